"""From the numbers that were heard to the `[inputs.NAME]` tables, asking only what they do not tell."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import partial
from typing import Any, NamedTuple

from edge.errors import HeatcastError
from edge.formats.settings import Section
from edge.questions import Answers, Question
from edge.service.commissioning.setup.evidence import CLEAR, KINDS, LIKELY, UNLIKELY, Ranked, ranked
from edge.service.commissioning.setup.stamps import status_keys, time_keys
from edge.service.commissioning.setup.units import REGISTER_BITS, Expected, converted_text, settle_unit, signed_number
from edge.service.commissioning.traffic.sources import Source
from edge.service.config.inputs import read_signal
from edge.signals.payloads.content import Rejected
from edge.signals.payloads.decode import decode
from edge.signals.quarters.measurements import FLOW_INPUTS
from edge.signals.units import Unit

NONE = "none"
_MEANINGS = {
    "heat": "the building's heat",
    "flow": "the heating water's flow",
    "supply": "the supply temperature",
    "return": "the return temperature",
    "outdoor": "the outdoor temperature",
}
_SHOWN, _OFFERED = 5, 20


class Proposed(NamedTuple):
    keys: dict[str, Any]
    reads: str
    """What the gateway makes of the last message with these keys."""


@dataclass(frozen=True)
class Proposer:
    sources: Sequence[Source]
    answers: Answers
    show: Callable[[str], None]
    zone: tzinfo | None
    expected: Expected

    def inputs(self) -> dict[str, Proposed]:
        rankings = {role: ranked(role, self.sources, self.expected.forecast_c) for role in KINDS}
        roles = (*(FLOW_INPUTS if self._is_by_flow(rankings) else ["heat"]), "outdoor")
        for role in roles:
            self._show_likely(role, rankings[role])
        chosen = {role: self._choose(role, rankings[role]) for role in roles}
        if not all(chosen.get(role) for role in FLOW_INPUTS):  # they are of use only together
            chosen = {role: source for role, source in chosen.items() if role not in FLOW_INPUTS}
        return {
            role: self._table(role, source, unit)
            for role, source in chosen.items()
            if source and (unit := settle_unit(role, source, self.expected, self.answers))
        }

    def _is_by_flow(self, rankings: dict[str, list[Ranked]]) -> bool:
        if any(self.answers[role] for role in ("heat", *FLOW_INPUTS)):
            return not self.answers["heat"]
        best = {role: ranking[0].score for role, ranking in rankings.items()}
        return best["heat"] < CLEAR["heat"] - 2 and all(best[role] >= LIKELY[role] for role in FLOW_INPUTS)

    def _show_likely(self, role: str, ranking: list[Ranked]) -> None:
        likely = [source for score, source in ranking[:_SHOWN] if score > UNLIKELY]
        self.show(f"\nLikely to be {_MEANINGS[role]}:{'' if likely else ' nothing'}")
        for source in likely:
            self.show(f"  {_as_sent(source):>18}  {source.label}")

    def _choose(self, role: str, ranking: list[Ranked]) -> Source | None:
        answer = self.answers[role]
        if answer == NONE:
            return None
        ranking = _named(role, answer, ranking) if answer else ranking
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
        text, understood = f"Which is {_MEANINGS[role]}?", partial(_only_named, role, ranking)
        reply = self.answers.reply(Question(role, text, choices, proposal, understood=understood))
        return next((source for _, source in ranking if source.label == reply), None)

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
        keys["signed_bits"] = REGISTER_BITS * (signed_number(role, source) != source.numbers[-1] and "scale" in keys)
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
        return converted_text(readings[-1].value, signal.unit)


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


def _as_sent(source: Source) -> str:
    name = source.unit.name if source.unit else ""
    return f"{source.numbers[-1]:.10g} {'x ' if ' ' in name else ''}{name}".strip()
