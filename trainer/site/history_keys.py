"""Read the keys of a site file's `[history]` section, and refuse those that cannot hold."""

import codecs
from dataclasses import fields, replace

from edge.formats.settings import Section, nearest_hint
from edge.signals.quarters.measurements import WATER_KWH_PER_M3K
from edge.signals.units import Unit
from trainer.site.export_units import FUEL_KINDS, find_unit, unit_names
from trainer.site.history_section import (
    ALL_SIGNALS,
    CIRCUIT,
    FLOW,
    HEAT,
    NOTATION_CHOICES,
    NUMBER_RANGES,
    HistorySettings,
    Notation,
    Signal,
    Source,
    find_clock,
    zone_hint,
)

_NOTATION_KEYS = tuple(item.name for item in fields(Notation))
_SIGNAL_KEYS = ("column", "unit", "scale", "where", "file", "missing", *_NOTATION_KEYS)
_FURTHER_KEYS = {HEAT: ("counter", "kwh_per_m3", "efficiency"), FLOW: ("kwh_per_m3k",)}
HISTORY_KEYS = (*_NOTATION_KEYS, "encoding", "sheet", "clocks", *(signal.key for signal in ALL_SIGNALS))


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
