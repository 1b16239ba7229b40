"""From the numbers that were heard to the `[inputs.NAME]` tables, asking only what they do not tell."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import partial
from typing import Any, NamedTuple

from edge.errors import HeatcastError
from edge.formats.settings import Section, nearest_hint
from edge.service.commissioning.setup.evidence import CLEAR, KINDS, LIKELY, OUTDOOR_RANGE_C, UNLIKELY, Ranked, ranked
from edge.service.commissioning.setup.questions import Answers, Question
from edge.service.commissioning.setup.sources import Source
from edge.service.commissioning.setup.stamps import status_keys, time_keys
from edge.service.config.inputs import read_signal
from edge.signals.payloads.content import Rejected
from edge.signals.payloads.decode import decode
from edge.signals.payloads.quantities import stated_unit
from edge.signals.quarters.measurements import FLOW_INPUTS
from edge.signals.units import Unit, find_unit, unit_names

NONE = "none"
_MEANINGS = {
    "heat": "the building's heat",
    "flow": "the heating water's flow",
    "supply": "the supply temperature",
    "return": "the return temperature",
    "outdoor": "the outdoor temperature",
}
_TEMPERATURE_UNITS = ("degC", "0.1 degC", "0.01 degC", "degF", "0.1 degF", "K", "0.1 K")
_USUAL_UNITS = {
    "heat": ("kW", "W", "0.1 kW", "0.01 kW", "MW", "kWh", "Wh", "0.1 kWh", "10 kWh", "MWh", "GJ"),
    "flow": ("m3/h", "l/h", "l/min", "l/s", "0.1 m3/h", "0.01 m3/h"),
}
_SHOWN, _OFFERED = 5, 20
_WATER_RANGE_C = 5, 130
_SURELY_CELSIUS_BELOW = {"outdoor": 25, "supply": 95, "return": 95}  # above, Fahrenheit or tenths are as likely
_FORECAST_AGREES_K = 6
_REGISTER = re.compile(r"modbus|regist|holding|\bplc")
_WORD = 1 << 16


class Proposed(NamedTuple):
    keys: dict[str, Any]
    reads: str
    """What the gateway makes of the last message with these keys."""


@dataclass(frozen=True)
class Proposer:
    sources: Sequence[Source]
    answers: Answers
    show: Callable[[str], None]
    zone: tzinfo | None = None
    peak_kw: float = 0.0
    """0 if it is not known."""
    forecast_c: float | None = None

    def inputs(self) -> dict[str, Proposed]:
        rankings = {role: ranked(role, self.sources, self.forecast_c) for role in KINDS}
        roles = (*(FLOW_INPUTS if self._is_by_flow(rankings) else ["heat"]), "outdoor")
        for role in roles:
            self._show_likely(role, rankings[role])
        chosen = {role: self._choose(role, rankings[role]) for role in roles}
        if not all(chosen.get(role) for role in FLOW_INPUTS):  # they are of use only together
            chosen = {role: source for role, source in chosen.items() if role not in FLOW_INPUTS}
        units = {role: self._unit(role, source) for role, source in chosen.items() if source}
        return {r: self._table(r, source, unit) for r, source in chosen.items() if source and (unit := units[r])}

    def _is_by_flow(self, rankings: dict[str, list[Ranked]]) -> bool:
        if self.answers.given.get("heat") or any(self.answers.given.get(role) for role in FLOW_INPUTS):
            return not self.answers.given.get("heat")
        best = {role: ranking[0].score for role, ranking in rankings.items()}
        return best["heat"] < CLEAR["heat"] - 2 and all(best[role] >= LIKELY[role] for role in FLOW_INPUTS)

    def _show_likely(self, role: str, ranking: list[Ranked]) -> None:
        likely = [source for score, source in ranking[:_SHOWN] if score > UNLIKELY]
        self.show(f"\nLikely to be {_MEANINGS[role]}:{'' if likely else ' nothing'}")
        for source in likely:
            self.show(f"  {_as_sent(source):>18}  {source.label}")

    def _choose(self, role: str, ranking: list[Ranked]) -> Source | None:
        answer = self.answers.given.get(role, "")
        if answer and answer != NONE:
            ranking = _named(role, answer, ranking)
        if answer == NONE:
            return None
        best_score, best = ranking[0]
        rivals = [one for one in ranking[1:] if not _is_twin(one.source, best)]
        leads = not rivals or best_score > rivals[0].score
        is_alone = all(one.source.device == best.device or one.score < CLEAR[role] for one in rivals)
        is_clear = best_score >= CLEAR[role] or (answer and (best_score or not rivals))
        if leads and is_alone and is_clear:
            return best
        offered = [source for score, source in ranking[:_OFFERED] if score or best_score < CLEAR[role]]
        choices = {source.label: f"({_as_sent(source)})" for source in offered} | {NONE: "(do without it)"}
        proposal = best.label if leads and best_score >= LIKELY[role] else ""
        if role == "outdoor" and best_score <= UNLIKELY and not answer:
            proposal = NONE  # the weather forecast stands in
        text = f"Which is {_MEANINGS[role]}?"
        reply = self.answers.settle(Question(role, text, choices, proposal, partial(_only_named, role, ranking)))
        return next((source for _, source in ranking if source.label == reply), None)

    def _unit(self, role: str, source: Source) -> Unit | None:
        option = f"{role}-unit"
        if spelling := self.answers.given.get(option):
            return given_unit(role, spelling)
        if source.unit and source.unit.kind in KINDS[role]:
            return source.unit
        units = [given_unit(role, spelling) for spelling in _USUAL_UNITS.get(role, _TEMPERATURE_UNITS)]
        number = _signed(role, source)
        fitting = [unit for unit in units if self._fits(role, source, unit)]
        if _may_be_a_register(source):
            fitting.sort(key=lambda unit: unit.name != "0.1 degC")
        elif fitting and fitting[0].name == "degC" and abs(number) < _SURELY_CELSIUS_BELOW[role]:
            return fitting[0]
        elif role == "outdoor" and (forecast_c := self.forecast_c) is not None:
            fitting.sort(key=lambda unit: abs(unit.convert(number) - forecast_c))
        choices = {unit.name: f"({_inside(unit.convert(number), unit)})" for unit in units}
        text = f"In which unit is the {number:.10g} of {source.label}?"
        proposal = fitting[0].name if fitting else ""
        reply = self.answers.settle(Question(option, text, choices, proposal, lambda t: given_unit(role, t).name))
        return given_unit(role, reply) if reply else None

    def _fits(self, role: str, source: Source, unit: Unit) -> bool:
        value = unit.convert(_signed(role, source))
        if role == "outdoor" and self.forecast_c is not None:
            return abs(value - self.forecast_c) < _FORECAST_AGREES_K
        if unit.kind == "temperature":
            low_c, high_c = OUTDOOR_RANGE_C if role == "outdoor" else _WATER_RANGE_C
            return low_c <= value <= high_c
        if role == "flow" or not self.peak_kw:
            return False  # nothing to tell one unit from another by
        if re.search(r"energ|nrg|total|count|za?e?hler", source.name):
            return unit.kind == "energy" and 10 < value / self.peak_kw < 100_000  # hours at peak: a day to decades
        return unit.kind == "power" and 0.02 < value / self.peak_kw < 1.5

    def _table(self, role: str, source: Source, unit: Unit) -> Proposed:
        keys: dict[str, Any] = {"topic": source.topic, "match": source.sender.match, "path": source.path}
        factor, _, name = unit.name.rpartition(" ")
        if source.is_sum:
            keys["unit"] = "kWh" if unit is source.unit else unit.name  # the pack states its own
        elif source.unit_path and unit is source.unit:
            keys |= {"unit_path": source.unit_path, "unit": unit.name}
        elif source.is_stated:
            keys["unit"] = unit.name
        else:
            keys |= {"unit": name, "scale": factor and float(factor)}
        keys["counter"] = unit.kind == "energy"
        keys["signed_bits"] = 16 * (_signed(role, source) != source.numbers[-1] and "scale" in keys)
        keys |= time_keys(source, self.zone) | status_keys(source)
        keys = {key: value for key, value in keys.items() if value}
        return Proposed(keys, self._reads(role, source, keys))

    def _reads(self, role: str, source: Source, keys: dict[str, Any]) -> str:
        assert source.row
        signal, heard = read_signal(role, Section(keys, None, "The proposal")), source.row.heard
        try:
            readings = decode(signal, heard.payload, heard.arrival_s, self.zone or UTC)
        except Rejected as rejection:
            return f"nothing, since {rejection}"
        if not readings or readings[-1].fault:
            return f"nothing, since {readings[-1].detail}" if readings else "nothing"
        return _inside(readings[-1].value, signal.unit)


def given_unit(role: str, spelling: str) -> Unit:
    unit = find_unit(spelling) or stated_unit(spelling)
    if unit is None or unit.kind not in KINDS[role]:
        hint = nearest_hint(spelling, unit_names(*KINDS[role]))
        raise HeatcastError(f"--{role}-unit {shlex.quote(spelling)} is no unit of {' or '.join(KINDS[role])}. {hint}")
    return unit


def _named(role: str, answer: str, ranking: list[Ranked]) -> list[Ranked]:
    """Those whose label is the answer; or else has each of its words; or else holds them anywhere."""
    wanted = answer.casefold().split()
    tests: tuple[Callable[[str], bool], ...] = (
        lambda label: label.split() == wanted,
        lambda label: set(wanted) <= set(label.split()),
        lambda label: all(word in label for word in wanted),
    )
    for test in tests:
        if named := [one for one in ranking if test(one.source.label.casefold())]:
            return named
    heard = "".join(f"\n  {shlex.quote(one.source.label)}" for one in ranking[:_OFFERED])
    raise HeatcastError(
        f"--{role} {shlex.quote(answer)} fits nothing that was heard. Wait longer, or give one of:{heard}"
    )


def _only_named(role: str, ranking: list[Ranked], answer: str) -> str:
    named = _named(role, answer, ranking)
    if len(named) > 1:
        raise HeatcastError(f"{len(named)} readings fit {shlex.quote(answer)}.")
    return named[0].source.label


def _is_twin(one: Source, other: Source) -> bool:
    """Whether it is the same reading in another unit, as Shelly's tF is beside tC."""
    if not (one.unit and other.unit and one.leaf and other.leaf) or one.unit == other.unit:
        return False
    gap = one.unit.convert(one.numbers[-1]) - other.unit.convert(other.numbers[-1])
    return one.leaf.holder is other.leaf.holder and one.unit.kind == other.unit.kind and abs(gap) < 0.1


def _may_be_a_register(source: Source) -> bool:
    is_whole = all(number.is_integer() for number in source.numbers)
    return is_whole and bool(_REGISTER.search(f"{source.context} {source.name}"))


def _signed(role: str, source: Source) -> float:
    """Frost, from a register that was passed on without its sign."""
    number = source.numbers[-1]
    return number - _WORD if role == "outdoor" and not source.unit and 0.9 * _WORD < number < _WORD else number


def _as_sent(source: Source) -> str:
    name = source.unit.name if source.unit else ""
    return f"{source.numbers[-1]:.10g} {'x ' if ' ' in name else ''}{name}".strip()


def _inside(value: float, unit: Unit) -> str:
    return f"{round(value, 4):.10g} {unit_names(unit.kind)[0]}{' on a counter' if unit.kind == 'energy' else ''}"
