"""A chosen reading's unit: by the options, by its sender, by its value, or by asking."""

import re
import shlex
from dataclasses import dataclass

from edge.errors import HeatcastError
from edge.formats.settings import nearest_hint
from edge.questions import Answers, Question
from edge.service.commissioning.setup.evidence import KINDS, OUTDOOR_RANGE_C
from edge.service.commissioning.traffic.sources import Source
from edge.signals.payloads.quantities import stated_unit
from edge.signals.units import Unit, find_unit, unit_names

_TEMPERATURE_UNITS = ("degC", "0.1 degC", "0.01 degC", "degF", "0.1 degF", "K", "0.1 K")
_USUAL_UNITS = {
    "heat": ("kW", "W", "0.1 kW", "0.01 kW", "MW", "kWh", "Wh", "0.1 kWh", "10 kWh", "MWh", "GJ"),
    "flow": ("m3/h", "l/h", "l/min", "l/s", "0.1 m3/h", "0.01 m3/h"),
}
_WATER_RANGE_C = 5, 130
_SURELY_CELSIUS_BELOW = {"outdoor": 25, "supply": 95, "return": 95}  # above, Fahrenheit or tenths are as likely
_FORECAST_AGREES_K = 6
_LOAD_PEAKS = 0.02, 1.5
_COUNTER_HOURS_AT_PEAK = 10, 100_000  # from a day's heat to that of decades
_SAYS_COUNTER = re.compile(r"energ|nrg|total|count|za?e?hler")
_REGISTER = re.compile(r"modbus|regist|holding|\bplc")
REGISTER_BITS = 16


@dataclass(frozen=True)
class Expected:
    """What a bare number is compared with."""

    peak_kw: float
    """0 if it is not known."""
    forecast_c: float | None

    def fits(self, role: str, source: Source, unit: Unit) -> bool:
        value = unit.convert(signed_number(role, source))
        if role == "outdoor" and self.forecast_c is not None:
            return abs(value - self.forecast_c) < _FORECAST_AGREES_K
        if unit.kind == "temperature":
            low_c, high_c = OUTDOOR_RANGE_C if role == "outdoor" else _WATER_RANGE_C
            return low_c <= value <= high_c
        if role == "flow" or not self.peak_kw:
            return False  # nothing to tell one unit from another by
        is_counter = _SAYS_COUNTER.search(source.name)
        kind, (low, high) = ("energy", _COUNTER_HOURS_AT_PEAK) if is_counter else ("power", _LOAD_PEAKS)
        return unit.kind == kind and low < value / self.peak_kw < high


def settle_unit(role: str, source: Source, expected: Expected, answers: Answers) -> Unit | None:
    """None while its question is open and nothing is proposed."""
    option = f"{role}-unit"
    if answers[option]:
        return given_unit(role, answers[option])
    if source.unit and source.unit.kind in KINDS[role]:
        return source.unit
    units = [given_unit(role, spelling) for spelling in _USUAL_UNITS.get(role, _TEMPERATURE_UNITS)]
    number = signed_number(role, source)
    fitting = [unit for unit in units if expected.fits(role, source, unit)]
    if _may_be_a_register(source):
        fitting.sort(key=lambda unit: unit.name != "0.1 degC")
    elif fitting and fitting[0].name == "degC" and abs(number) < _SURELY_CELSIUS_BELOW[role]:
        return fitting[0]
    elif role == "outdoor" and (forecast_c := expected.forecast_c) is not None:
        fitting.sort(key=lambda unit: abs(unit.convert(number) - forecast_c))
    choices = {unit.name: f"({converted_text(unit.convert(number), unit)})" for unit in units}
    text = f"In which unit is the {number:.10g} of {source.label}?"
    proposal = fitting[0].name if fitting else ""
    reply = answers.reply(Question(option, text, choices, proposal, understood=lambda t: given_unit(role, t).name))
    return given_unit(role, reply) if reply else None


def given_unit(role: str, spelling: str) -> Unit:
    unit = find_unit(spelling) or stated_unit(spelling)
    if unit is None or unit.kind not in KINDS[role]:
        hint = nearest_hint(spelling, unit_names(*KINDS[role]))
        raise HeatcastError(f"--{role}-unit {shlex.quote(spelling)} is no unit of {' or '.join(KINDS[role])}. {hint}")
    return unit


def signed_number(role: str, source: Source) -> float:
    """The latest. Frost is near the top of a register that was passed on without its sign."""
    number, top = source.numbers[-1], 1 << REGISTER_BITS
    return number - top if role == "outdoor" and not source.unit and 0.9 * top < number < top else number


def converted_text(value: float, unit: Unit) -> str:
    return f"{round(value, 4):.10g} {unit_names(unit.kind)[0]}{' on a counter' if unit.kind == 'energy' else ''}"


def _may_be_a_register(source: Source) -> bool:
    is_whole = all(number.is_integer() for number in source.numbers)
    return is_whole and bool(_REGISTER.search(f"{source.context} {source.name}"))
