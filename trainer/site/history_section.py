"""The `[history]` section of a site file: which columns to read, and how. `history_keys` reads it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone, tzinfo
from functools import cache
from itertools import product
from zoneinfo import ZoneInfo, available_timezones

from edge.formats.csv_text import column_key
from edge.formats.settings import nearest
from edge.signals.quarters.measurements import KWH_PER_M3K_RANGE, WATER_KWH_PER_M3K
from edge.signals.units import Unit, units_of
from trainer.site.export_units import FUEL_KINDS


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
    "kwh_per_m3k": KWH_PER_M3K_RANGE,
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
    city = nearest(name.rpartition("/")[2], cities)
    return f"Did you mean {cities[city]!r}?" if city else 'Name the region and a city, as in "Europe/Berlin".'
