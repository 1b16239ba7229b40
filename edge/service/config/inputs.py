"""The `[inputs.NAME]` tables of the gateway file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from edge.forecast.inputs.ranges import SENSOR_RANGES
from edge.formats.settings import Section
from edge.signals.payloads.content import to_number
from edge.signals.payloads.decode import Signal, status_word
from edge.signals.payloads.quantities import stated_unit
from edge.signals.quarters.measurements import FLOW_INPUTS, KWH_PER_M3K_RANGE, WATER_KWH_PER_M3K
from edge.signals.units import Unit, find_unit, read_unit

_KEYS = (
    *("topic", "path", "time_path", "timezone", "unit", "min", "max", "sentinels", "zero_values"),
    *("status_path", "status_ok", "max_age_min", "stuck_min", "match", "unit_path", "scale", "signed_bits"),
)
_OWN_KEYS = {"heat": ("counter",), "flow": ("kwh_per_m3k",)}


@dataclass(frozen=True)
class _Defaults:
    kind: str
    low: float
    high: float
    max_age_min: float
    stuck_min: float = 0


_COUNTER = _Defaults("energy", 0, 1e13, 130)  # 130 minutes bridge one lost telegram of an hourly meter
_DEFAULTS = {
    "heat": _Defaults("power", -1e7, 1e7, 75),  # a heat pump takes heat back while it defrosts
    "flow": _Defaults("flow", 0, 1e6, 75),
    "supply": _Defaults("temperature", 0, 200, 75),
    "return": _Defaults("temperature", 0, 200, 75),
    "outdoor": _Defaults("temperature", *SENSOR_RANGES["outdoor_c"], 130, 1440),
    "solar": _Defaults("solar", *SENSOR_RANGES["solar_wm2"], 130),
    "wind": _Defaults("wind", *SENSOR_RANGES["wind_ms"], 130),
    "humidity": _Defaults("humidity", *SENSOR_RANGES["humidity_pct"], 130),
}


def read_topic(section: Section, key: str, default: str | None = None) -> str:
    topic = section.text(key, default).strip()
    if not topic or len(topic) > 1000 or not topic.isprintable() or set(topic) & set("+#"):
        section.refuse(key, f"is {topic[:60]!r}. It must be one exact name, without the wildcards + and #.")
    return topic


def read_inputs(top: Section) -> tuple[dict[str, Signal], float]:
    """The inputs by name, and the heat that a cubic metre of the circuit's water carries per kelvin."""
    inputs = top.section("inputs", _DEFAULTS)
    tables = {name: inputs.section(name, (*_KEYS, *_OWN_KEYS.get(name, ()))) for name in _DEFAULTS}
    if any(name in inputs for name in FLOW_INPUTS):
        if "heat" in inputs:
            inputs.refuse("heat", "is set as well as flow, supply or return. Keep either heat or those three.")
        for name in FLOW_INPUTS:
            if name not in inputs:
                inputs.refuse(name, "is missing. Heat from flow needs inputs.flow, inputs.supply and inputs.return.")
    signals = {name: read_signal(name, table) for name, table in tables.items() if name in inputs}
    return signals, tables["flow"].number("kwh_per_m3k", WATER_KWH_PER_M3K, *KWH_PER_M3K_RANGE)


def read_signal(name: str, table: Section) -> Signal:
    unit = _heat_unit(table) if name == "heat" else _unit(table, _DEFAULTS[name].kind)
    defaults = _COUNTER if unit.kind == "energy" else _DEFAULTS[name]
    low = unit.convert(table.number("min")) if "min" in table else defaults.low
    high = unit.convert(table.number("max")) if "max" in table else defaults.high
    if low >= high:
        table.refuse("min", f"must be below max. Give both in {unit.name}.")
    if "status_ok" in table and "status_path" not in table:
        table.refuse("status_path", "is missing. Add it, to say where in the payload the status is.")
    return Signal(
        topic=read_topic(table, "topic"),
        unit=unit,
        path=table.text("path", "").strip(),
        time_path=table.text("time_path", "").strip(),
        timezone=read_timezone(table) if "timezone" in table else None,
        low=low,
        high=high,
        sentinels=_numbers(table, "sentinels"),
        zero_values=_numbers(table, "zero_values"),
        status_path=table.text("status_path", "").strip(),
        status_ok=_statuses(table),
        max_age_s=60 * table.number("max_age_min", defaults.max_age_min, 1, 1440),
        stuck_s=60 * table.number("stuck_min", defaults.stuck_min, 0, 525600),
        match=_match(table),
        unit_path=table.text("unit_path", "").strip(),
        scale=_scale(table),
        signed_bits=_signed_bits(table),
    )


def _unit(table: Section, *kinds: str) -> Unit:
    """Any that a payload could state will do, as "10 kWh" does."""
    spelling = table.text("unit", "")
    unit = find_unit(spelling) or stated_unit(spelling)
    return unit if unit and unit.kind in kinds else read_unit(table, *kinds)


def _heat_unit(table: Section) -> Unit:
    counter = table.flag("counter", False)
    unit = _unit(table, *(("energy", "power") if counter else ("power", "energy")))
    if counter and unit.kind == "power":
        table.refuse("unit", f'is {unit.name}, but a counter counts energy. Use "kWh", or remove counter = true.')
    if not counter and unit.kind == "energy":
        table.refuse("unit", f'is {unit.name}, an energy. Add counter = true for a running total, or use "kW".')
    return unit


def read_timezone(table: Section) -> ZoneInfo:
    try:
        return ZoneInfo(table.text("timezone").strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        table.refuse("timezone", 'is not known. Write it as in "Europe/Berlin" or "UTC".')


def _numbers(table: Section, key: str) -> tuple[float, ...]:
    numbers = [to_number(item) for item in table.items(key)]
    if None in numbers:
        table.refuse(key, "must hold only numbers, as in [-127, 85].")
    return tuple(number for number in numbers if number is not None)


def _statuses(table: Section) -> tuple[str, ...]:
    items = table.items("status_ok") if "status_ok" in table else ["ok"]
    if not items or not all(isinstance(item, str | int | float) for item in items):
        table.refuse("status_ok", 'must list the statuses of a good reading, as in ["OK"] or [0].')
    return tuple(map(status_word, items))


def _match(table: Section) -> tuple[tuple[str, str | float], ...]:
    example = '{ id = 4711, model = "Probe-T" }'
    pairs = tuple(_flattened(table.value("match", (dict,), f"a table, as in {example}", {})))
    if not all(path and isinstance(value, str | int | float) for path, value in pairs):
        table.refuse("match", f"must give one text or number for each path, as in {example}.")
    return pairs


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a path without quotes, `device.id = 1`, as a table in a table."""
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _scale(table: Section) -> float:
    scale = table.number("scale", 1, -1e12, 1e12)
    if scale == 0:
        table.refuse("scale", "is 0, which would make every reading zero. For a value sent in tenths, write 0.1.")
    return scale


def _signed_bits(table: Section) -> int:
    bits = table.number("signed_bits", 0)
    if bits not in (0, 16, 32):
        table.refuse("signed_bits", f"is {bits:g}. It must be the register's width: 16 or 32.")
    return int(bits)
