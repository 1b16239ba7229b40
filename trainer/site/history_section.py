"""The `[history]` section of a site file: which columns to read, and how."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import timedelta, timezone, tzinfo
from functools import cache
from itertools import product
from zoneinfo import ZoneInfo, available_timezones

from edge.formats.csv_text import column_key
from edge.formats.settings import Section, nearest_hint
from edge.signals.quarters.measurements import WATER_KWH_PER_M3K
from edge.signals.units import Unit, units_of
from trainer.site.export_units import FUEL_KINDS, find_unit, unit_names


@dataclass(frozen=True)
class Signal:
    key: str
    """In the site file."""
    name: str
    """In history.csv and in a Series."""
    label: str
    kinds: tuple[str, ...]
    """Of unit."""
    required: bool = False

    @property
    def default_unit(self) -> Unit:
        return units_of(self.kinds[0])[0]


HEAT = Signal("heat", "heat_kw", "heat", ("power", "energy", *FUEL_KINDS), required=True)
OUTDOOR = Signal("outdoor", "outdoor_c", "outdoor temperature", ("temperature",), required=True)
SOLAR = Signal("solar", "solar_wm2", "solar radiation", ("solar", "solar energy"))
WIND = Signal("wind", "wind_ms", "wind speed", ("wind",))
HUMIDITY = Signal("humidity", "humidity_pct", "humidity", ("humidity",))
SIGNALS = (HEAT, OUTDOOR, SOLAR, WIND, HUMIDITY)
"""The columns of history.csv."""

FLOW = Signal("flow", "flow_m3h", "flow", ("flow",), required=True)
SUPPLY = Signal("supply", "supply_c", "supply temperature", ("temperature",), required=True)
RETURN = Signal("return", "return_c", "return temperature", ("temperature",), required=True)
CIRCUIT = (FLOW, SUPPLY, RETURN)
"""Together they stand in for heat."""

ALL_SIGNALS = (HEAT, *CIRCUIT, OUTDOOR, SOLAR, WIND, HUMIDITY)

NOTATION_CHOICES = {"stamp": ("start", "end"), "date_order": ("dmy", "mdy", "ymd"), "decimal": (".", ",")}
NUMBER_RANGES = {
    "scale": (-1e12, 1e12),
    "kwh_per_m3": (1, 15_000),  # from lean gas to heating oil, which holds about 10,000
    "efficiency": (0.1, 1.2),  # a condensing boiler passes 1 on the net calorific value
    "kwh_per_m3k": (0.3, 1.3),  # as on the gateway
}

Where = Mapping[str, tuple[str, ...]]
"""For some columns, the values that the wanted rows have there."""


@dataclass(frozen=True)
class Notation:
    """How a file writes its times and numbers. What is empty is worked out from the file."""

    time: tuple[str, ...] = ()
    stamp: str = "start"
    timezone: str = ""
    date_order: str = ""
    decimal: str = ""


@dataclass(frozen=True)
class Source:
    """Where one signal is found. The fields are the keys of the site file."""

    columns: tuple[str, ...]
    """Several are meters to add up, and so are several values in `where`."""
    unit: Unit | None = None
    counter: bool | None = None
    files: tuple[str, ...] = ()
    missing: tuple[float, ...] = ()
    notation: Notation = Notation()
    own_keys: frozenset[str] = frozenset()
    """The keys of `notation` that are given for this signal alone. Only they overrule what a file states."""
    where: Where = field(default_factory=dict)
    scale: float | None = None
    kwh_per_m3: float | None = None
    efficiency: float | None = None
    kwh_per_m3k: float = WATER_KWH_PER_M3K

    @property
    def column(self) -> str:
        return self.columns[0]

    def meters(self) -> dict[str, Source]:
        """Each meter of a sum as a source of its own, by name. A lone meter's name is empty."""
        meters = {}
        for column, *values in product(self.columns, *self.where.values()):
            where = {key: (value,) for key, value in zip(self.where, values, strict=True)}
            meters[" ".join((column, *values))] = replace(self, columns=(column,), where=where)
        return meters if len(meters) > 1 else {"": self}

    def on_clock(self, clock: str) -> Source:
        return replace(self, notation=replace(self.notation, timezone=clock), own_keys=self.own_keys | {"timezone"})


@dataclass(frozen=True)
class HistorySettings:
    notation: Notation = Notation()
    sources: Mapping[str, Source] = field(default_factory=dict)
    """By signal key; only those that the site file states."""
    encoding: str = ""
    sheet: str = ""
    clocks: Mapping[str, str] = field(default_factory=dict)
    """By file name or pattern."""

    def source(self, signal: Signal) -> Source:
        """As stated, or else the signal's column of history.csv."""
        return self.sources.get(signal.key, Source((signal.name,), notation=self.notation))

    @property
    def signals(self) -> tuple[Signal, ...]:
        """Those to look for. The first is heat, or the flow that stands in for it."""
        return (*CIRCUIT, *SIGNALS[1:]) if FLOW.key in self.sources else SIGNALS

    @property
    def alters_plain_columns(self) -> bool:
        """Whether a file in the history.csv form would be taken for the export, and converted a second time."""
        stated = [(signal, self.source(signal)) for signal in (HEAT, OUTDOOR)]
        return all(column_key(source.column) == column_key(signal.name) for signal, source in stated) and any(
            source.notation.stamp == "end"
            or source.counter
            or source.unit not in (None, signal.default_unit)
            or {source.scale, source.efficiency} - {None, 1}
            for signal, source in stated
        )


_NOTATION_KEYS = tuple(item.name for item in fields(Notation))
_SIGNAL_KEYS = ("column", "unit", "scale", "where", "file", "missing", *_NOTATION_KEYS)
_FURTHER_KEYS = {HEAT: ("counter", "kwh_per_m3", "efficiency"), FLOW: ("kwh_per_m3k",)}
HISTORY_KEYS = (*_NOTATION_KEYS, "encoding", "sheet", "clocks", *(signal.key for signal in ALL_SIGNALS))


@cache
def zone_names() -> dict[str, str]:
    """Time zones by their lower-case names."""
    return {name.lower(): name for name in sorted(available_timezones()) if name != "localtime"}


def find_clock(name: str) -> tzinfo | None:
    """A time zone, or a clock that never changes, written as in "UTC+01:00"."""
    if fixed := re.fullmatch(r"(?:UTC|GMT)? ?([-+])(0?[0-9]|1[0-4])(?::?([0-5][0-9]))?", name.strip().upper()):
        return timezone(int(fixed[1] + "1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0)))
    known = zone_names().get(name.strip().lower())
    return ZoneInfo(known) if known else None


def zone_hint(name: str) -> str:
    cities = {zone.rpartition("/")[2]: zone for zone in zone_names().values() if "/" in zone}
    hint = nearest_hint(name.rpartition("/")[2], cities)
    city = next((city for city in cities if hint == f"Did you mean {city!r}?"), None)
    return f"Did you mean {cities[city]!r}?" if city else 'Name the region and a city, as in "Europe/Berlin".'


def read_history_settings(section: Section) -> HistorySettings:
    notation = _notation(section, Notation())
    sources = {signal.key: _source(section, signal, notation) for signal in ALL_SIGNALS if signal.key in section}
    if circuit := [signal.key for signal in CIRCUIT if signal.key in sources]:
        if HEAT.key in sources:
            section.refuse(circuit[0], "is given beside heat. Give either heat, or flow with supply and return.")
        for lacking in (signal.key for signal in CIRCUIT if signal.key not in sources):
            section.refuse(lacking, "is missing. Heat is worked out from flow, supply and return: give all three.")
    encoding = section.text("encoding", "")
    try:
        "".encode(codecs.lookup(encoding or "utf-8").name)
    except (LookupError, ValueError):
        section.refuse("encoding", f'is {encoding!r}, which is not known. Name it as in "cp1250" or "utf-8".')
    by_file = section.section("clocks", None)
    clocks = {file: _clock(by_file, file, "") for file in by_file.table}
    return HistorySettings(notation, sources, encoding, section.text("sheet", ""), clocks)


def _clock(section: Section, key: str, default: str) -> str:
    clock = section.text(key, default)
    if clock and not find_clock(clock):
        section.refuse(key, f'is {clock!r}, which is no time zone or offset like "UTC+01:00". {zone_hint(clock)}')
    return clock


def _notation(section: Section, notation: Notation) -> Notation:
    """What the section does not state stays as in `notation`."""
    time = section.value("time", (str, list), "a column name in quotes, or a list of them", notation.time)
    names = (time,) if isinstance(time, str) else tuple(time)
    if "time" in section and not (names and all(isinstance(name, str) for name in names)):
        section.refuse("time", 'must name columns, as in "Timestamp" or ["Date", "Time"].')
    clock = _clock(section, "timezone", notation.timezone)
    chosen = {key: section.text(key, choices=choices) for key, choices in NOTATION_CHOICES.items() if key in section}
    return replace(notation, time=names, timezone=clock, **chosen)


def _source(history: Section, signal: Signal, notation: Notation) -> Source:
    if isinstance(history.table[signal.key], (str, list)):
        return Source(_names(history, signal.key, several=signal is HEAT), notation=notation)
    section = history.section(signal.key, (*_SIGNAL_KEYS, *_FURTHER_KEYS.get(signal, ())))
    missing = section.items("missing")
    if not all(type(value) in (int, float) for value in missing):
        section.refuse("missing", "must list numbers, as in [-999, 0].")
    numbers = {key: section.number(key, None, *bounds) for key, bounds in NUMBER_RANGES.items() if key in section}
    where = section.section("where", None)
    source = Source(
        columns=_names(section, "column", several=signal is HEAT),
        unit=_unit(section, signal) if "unit" in section else None,
        counter=section.flag("counter", False) if "counter" in section else None,
        files=_names(section, "file", several=True) if section.table.get("file") else (),
        missing=tuple(missing),
        notation=_notation(section, notation),
        own_keys=frozenset(key for key in _NOTATION_KEYS if section.table.get(key)),
        where={key: _names(where, key, several=signal is HEAT, kinds=(str, int)) for key in where.table},
        scale=numbers.get("scale"),
        kwh_per_m3=numbers.get("kwh_per_m3"),
        efficiency=numbers.get("efficiency"),
        kwh_per_m3k=numbers.get("kwh_per_m3k", WATER_KWH_PER_M3K),
    )
    _refuse_contradiction(section, signal, source)
    return source


def _names(section: Section, key: str, several: bool, kinds: tuple[type, ...] = (str,)) -> tuple[str, ...]:
    wanted = "text in quotes" + (", or a list of such" if several else "")
    stated = section.value(key, (*kinds, list) if several else kinds, wanted)
    names = stated if isinstance(stated, list) else [stated]
    if not names or not all(type(name) in kinds for name in names):
        section.refuse(key, f"must be {wanted}.")
    if len(set(names)) < len(names):
        section.refuse(key, "lists the same one twice. Give each once.")
    return tuple(map(str, names))


def _unit(section: Section, signal: Signal) -> Unit:
    spelling = section.text("unit")
    unit = find_unit(spelling, *signal.kinds)
    if unit is None:
        kinds = " or ".join(kind for kind in signal.kinds if signal is not HEAT or kind not in FUEL_KINDS)
        hint = nearest_hint(spelling, unit_names(*signal.kinds))
        section.refuse("unit", f"is {spelling!r}, which is no unit of {kinds}. {hint}")
    return unit


def _refuse_contradiction(section: Section, signal: Signal, source: Source) -> None:
    if source.scale == 0:
        section.refuse("scale", "is 0. Give the factor that turns the file's numbers into the unit, as in 0.1.")
    if signal is not HEAT or (unit := source.unit) is None:
        return
    if source.counter and unit.kind not in ("energy", "volume"):
        section.refuse("unit", f'is {unit.name!r}, but a counter counts energy. Give a unit such as "kWh".')
    if unit.kind in FUEL_KINDS and not source.kwh_per_m3:
        section.refuse(
            "kwh_per_m3", f"is missing, and fuel in {unit.name} needs it. Take it from the bill, as in 10.2."
        )
    if unit.kind not in FUEL_KINDS and source.kwh_per_m3:
        section.refuse("kwh_per_m3", f"is for fuel by volume, but the unit is {unit.name}. Remove or correct one.")
