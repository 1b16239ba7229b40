"""From one sensor's payload to readings in kW, kWh or °C."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

from edge.signals.payloads.content import (
    ABSENT,
    EARLIEST_S,
    MAX_POSITIONS,
    Rejected,
    comparable,
    follow,
    quoted,
    to_number,
    to_time_s,
    unwrapped,
)
from edge.signals.payloads.csv_rows import MAX_ROWS
from edge.signals.payloads.forms import FORMS, FORMS_BY_POSITION, parse
from edge.signals.payloads.outline import is_batch, paths_in
from edge.signals.payloads.quantities import stated_unit, to_quantity
from edge.signals.payloads.senml import Record, senml_records
from edge.signals.units import Unit

_NO_VALUE = frozenset({"", "-", "nan", "-nan", "none", "null", "unavailable", "unknown"})


@dataclass(frozen=True)
class Signal:
    """One `[inputs.NAME]` table. `sentinels` and `zero_values` are as sent; `low` and `high` are converted."""

    topic: str
    unit: Unit
    path: str = ""
    time_path: str = ""
    timezone: tzinfo | None = None
    low: float = -math.inf
    high: float = math.inf
    sentinels: tuple[float, ...] = ()
    zero_values: tuple[float, ...] = ()
    status_path: str = ""
    status_ok: tuple[str, ...] = ("ok",)
    max_age_s: float = 7800.0
    stuck_s: float = 0.0
    match: tuple[tuple[str, str | float], ...] = ()
    """Paths, each with the value that a message must have there."""
    unit_path: str = ""
    scale: float = 1.0
    signed_bits: int = 0

    @property
    def source(self) -> tuple[str, ...]:
        """All that decides which number is read, and what it is worth. It is part of the stored state's format."""
        match = sorted(f"match {path}={comparable(wanted)}" for path, wanted in self.match)
        optional = {"unit_path": self.unit_path, "scale": self.scale != 1 and self.scale, "bits": self.signed_bits}
        return (self.topic, self.path, self.unit.name, *match, *(f"{k} {v}" for k, v in optional.items() if v))


@dataclass(frozen=True)
class Reading:
    """A NaN value says that the sensor has none, for the reason in `fault`. No `time_s` means on arrival."""

    value: float
    time_s: float | None = None
    fault: str = ""
    detail: str = ""
    relative: bool = False
    """Whether `time_s` was counted from the arrival, as for SenML's "5 seconds ago"."""

    @property
    def is_dated(self) -> bool:
        """Whether its time holds however long the message has waited at the broker."""
        return self.time_s is not None and not self.relative


class Part(NamedTuple):
    """What `match` and the paths apply to: a whole message, or one row of a batch. SenML is keyed by its names."""

    content: Any
    records: list[Record] | None = None

    def matches(self, signal: Signal) -> bool:
        return all(comparable(follow(self.content, path)) == comparable(wanted) for path, wanted in signal.match)


def status_word(value: object) -> str:
    """One spelling for a status, so that "OK" equals "ok" and 0 equals "0"."""
    number = to_number(value)
    if number is not None:
        return repr(number)
    return (value if isinstance(value, str) else quoted(value)).strip().lower()


def decode(signal: Signal, payload: bytes, now_s: float, site_zone: tzinfo = UTC) -> list[Reading]:
    """The readings in a payload; none if it is about something else. Raises Rejected if it makes no sense."""
    parts = [part for part in parts_of(payload, signal.path) if part.matches(signal)]
    readings = [reading for part in parts for reading in part_readings(signal, part, now_s, site_zone)]
    return _one_per_time(readings) if len(parts) > 1 else readings


def parts_of(payload: bytes, path: str) -> list[Part]:
    first_key = path.partition(".")[0] or "0"
    by_position = first_key.isdigit() and len(first_key) < len(str(MAX_POSITIONS))
    content = parse(payload, FORMS_BY_POSITION if by_position else FORMS)
    if not path and isinstance(content, list) and content and not (to_quantity(content[0]) or _is_no_value(content[0])):
        content = parse(payload)  # it may be CSV, whose paths the refusal is to name
    if path.startswith("["):
        return [Part(content)]
    if (records := senml_records(content)) is not None:
        values = {record.name: None if record.value is ABSENT else record.value for record in records}
        return [Part(values, records)]
    if by_position or not is_batch(content):
        return [Part(content)]
    if len(content) > MAX_ROWS:
        raise Rejected("unreadable", f"it has over {MAX_ROWS} rows")
    return [Part(row) for row in content]


def part_readings(signal: Signal, part: Part, now_s: float, site_zone: tzinfo) -> list[Reading]:
    content = part.content
    status = follow(content, signal.status_path) if signal.status_path else ABSENT
    if part.records is not None:
        return _senml_readings(signal, part, status, now_s)
    if (raw := _raw_value(content, signal.path)) is ABSENT:
        return []
    unit_text = follow(content, signal.unit_path) if signal.unit_path else ABSENT
    unit = None if unit_text is ABSENT or _is_no_value(unit_text) else stated_unit(unit_text) or quoted(unit_text)
    return [replace(_reading(signal, raw, unit, status), time_s=_own_time_s(signal, content, now_s, site_zone))]


def _raw_value(content: Any, path: str) -> Any:
    if not isinstance(content, str):
        return follow(content, path or ("0" if isinstance(content, list) else ""))
    if path in ("", "0") or content.lower() in _NO_VALUE:
        return content
    if not path.isdigit() and unwrapped(content) is content:
        remedy = ": remove path" if to_quantity(content) else ""
        raise Rejected("unreadable", f"{quoted(content)} is not JSON, XML or CSV, so it has no {quoted(path)}{remedy}")
    return follow(content, path)


def _senml_readings(signal: Signal, part: Part, status: Any, now_s: float) -> list[Reading]:
    if not signal.path:
        raise Rejected("unreadable", f"it is SenML: set path to one of {paths_in([part.content])}")
    records = [record for record in part.records or () if record.name == signal.path]
    sums = [record for record in records if record.total is not ABSENT]
    if sums and signal.unit.kind == "energy":
        records = [record._replace(value=record.total, unit=record.total_unit) for record in sums]
    elif sums:
        records = [record for record in records if record.value is not ABSENT]
        if not records:
            raise Rejected("unreadable", f"{quoted(signal.path)} has only a sum: for heat, set counter = true")
    readings = [
        replace(_reading(signal, r.value, r.unit, status), time_s=r.time_at(now_s), relative=r.is_relative)
        for r in records
    ]
    return sorted(readings, key=lambda reading: reading.time_s or now_s)


def _one_per_time(readings: list[Reading]) -> list[Reading]:
    """In the order of time. Rows that disagree about one moment are of several meters, or lack their times."""
    by_time: dict[float | None, Reading] = {}
    for reading in readings:
        other = by_time.setdefault(reading.time_s, reading)
        if other.fault == "unavailable":  # another meter's row leaves this one's column empty
            by_time[reading.time_s] = reading
        elif not (other.fault or reading.fault == "unavailable" or other.value == reading.value):
            detail = "its rows differ: set match to choose a meter, or time_path to tell their times"
            by_time[reading.time_s] = Reading(math.nan, reading.time_s, "ambiguous", detail)
    return sorted(by_time.values(), key=lambda reading: reading.time_s or math.inf)


def _own_time_s(signal: Signal, content: Any, now_s: float, site_zone: tzinfo) -> float | None:
    stamp = follow(content, signal.time_path) if signal.time_path else ABSENT
    if stamp is ABSENT or stamp is None:
        return None
    time_s = to_time_s(stamp, signal.timezone or site_zone, now_s)
    return time_s if time_s >= EARLIEST_S else None  # a device that has not yet heard from NTP


def _is_no_value(raw: Any) -> bool:
    return raw is None or (isinstance(raw, str | float) and str(raw).strip().lower() in _NO_VALUE)


def _reading(signal: Signal, raw: Any, stated: Unit | str | None, status: Any) -> Reading:
    """`stated` is the unit beside the value, or the text there if that is no unit."""
    if status is not ABSENT and status_word(status) not in signal.status_ok:
        return _missing("status", f"its status is {quoted(status)}")
    if isinstance(inner := unwrapped(raw), list) and len(inner) == 1:  # a block of one register
        raw = inner[0]
    if raw is ABSENT or _is_no_value(raw):
        return _missing("unavailable", f"it sends {quoted(raw)}")
    if (quantity := to_quantity(raw)) is None:
        inside = paths_in([inner], signal.path) if isinstance(inner, dict | list) else ""
        raise Rejected("unreadable", f"{quoted(raw)} is not a number{inside and f': set path to one of {inside}'}")
    number, unit = quantity.number, quantity.unit or stated or signal.unit
    if number in signal.sentinels:
        return _missing("sentinel", f"it sends the sentinel {number:g}")
    if isinstance(unit, str):
        return _missing("unit", f"its unit {unit} is not known: remove unit_path, and set unit and scale")
    if unit.kind != signal.unit.kind:
        return _missing("unit", _wrong_kind(unit, signal.unit.kind))
    scaled = signal.scale * _signed(number, signal.signed_bits)
    value = 0.0 if number in signal.zero_values else unit.convert(scaled)
    if not signal.low <= value <= signal.high:
        return _missing("range", f"{scaled:g} {unit.name} is out of range")
    return Reading(value)


def _missing(fault: str, detail: str) -> Reading:
    return Reading(math.nan, None, fault, detail)


def _wrong_kind(unit: Unit, kind: str) -> str:
    remedies = {("energy", "power"): "set counter = true", ("power", "energy"): "remove counter = true"}
    return f"it is in {unit.name}, which is no unit of {kind}: {remedies.get((unit.kind, kind), 'check path')}"


def _signed(number: float, bits: int) -> float:
    """Two's complement, for a bridge that passes a register on without its sign: 65472 in 16 bits is −64."""
    return number - (1 << bits) if bits and 1 << (bits - 1) <= number < 1 << bits else number
