"""Choose each signal's column and rows. What the files leave open is asked."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from edge.errors import HeatcastError
from edge.formats.settings import nearest_hint
from trainer.history.cells.names import says_fuel, says_heat, says_total
from trainer.history.quality import amount_text
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.evidence import (
    CLEAR_EVIDENCE,
    NOT_HEAT_ITSELF,
    follows_cold,
    load_ratio,
    meaning,
    ranked,
)
from trainer.history.setup.columns.search import Search
from trainer.history.setup.questions import Answers, Question
from trainer.history.signals.belonging import Owners
from trainer.history.signals.file_names import matching
from trainer.site.history_section import CIRCUIT, HEAT, HUMIDITY, OUTDOOR, SOLAR, WIND, Signal, Where

LEAVE_OUT = "none"
_CHOICES_SHOWN = 8
_RIVAL_EVIDENCE = 2

Ranking = list[tuple[float, Candidate]]


def choose_columns(search: Search, answers: Answers) -> dict[Signal, list[Candidate]]:
    """One column for each signal that the files have; for heat, all that are to be added up."""
    chooser = _Chooser(search, answers)
    if not search.candidates({}):
        first = next(iter(search.contents.by_file))
        text = f"{first} has no column of numbers beside its times. Check that the export worked."
        raise HeatcastError(search.unreadable_text.strip() or text)
    chooser.choose(OUTDOOR)  # first, since heat is told partly by following the cold
    for signal in (*(CIRCUIT if chooser.takes_circuit() else (HEAT,)), SOLAR, WIND, HUMIDITY):
        chooser.choose(signal)
    return chooser.chosen


@dataclass
class _Chooser:
    search: Search
    answers: Answers
    chosen: dict[Signal, list[Candidate]] = field(default_factory=dict)

    def choose(self, signal: Signal) -> None:
        while columns := self._columns(signal):
            owners = next((part.owners for column in columns for part in column.parts if part.owners), None)
            if owners is None or self.answers.where(signal.key).get(owners.label.name):
                self.chosen[signal] = columns
                return
            self._add(f"{signal.key}-where", self._owner(signal, columns[0], owners))
            self.answers.repeated.setdefault(signal.key, tuple(column.label for column in columns))

    def takes_circuit(self) -> bool:
        """Whether heat is to be worked out from flow, supply and return."""
        if any(self.answers.listed(signal.key) for signal in CIRCUIT):
            if self.answers.listed(HEAT.key):
                raise HeatcastError("Give either --heat, or --flow with --supply and --return.")
            return True
        if self.answers.listed(HEAT.key) or self.answers["heat-unit"]:
            return False
        rankings = [self._ranking(signal) for signal in CIRCUIT]
        has_circuit = all(ranking and ranking[0][0] >= CLEAR_EVIDENCE for ranking in rankings)
        return has_circuit and not any(points >= CLEAR_EVIDENCE for points, _ in self._ranking(HEAT))

    @property
    def _outdoor(self) -> Candidate | None:
        return self.chosen[OUTDOOR][0] if OUTDOOR in self.chosen else None

    def _add(self, flag: str, answer: str) -> None:
        self.answers.repeated[flag] = (*self.answers.listed(flag), answer)

    def _candidates(self, signal: Signal) -> list[Candidate]:
        """Of meters that are added up, the first stands for all. A column's rows serve only one signal."""
        where = self.answers.where(signal.key)
        self._refuse_unknown_rows(signal, where)
        taken = [each for columns in self.chosen.values() for each in columns]
        return [
            candidate
            for candidate in self.search.candidates({name: values[:1] for name, values in where.items()})
            if not any(each.label == candidate.label and each.where == candidate.where for each in taken)
        ]

    def _ranking(self, signal: Signal) -> Ranking:
        """Rows that were picked for a signal speak for their table."""
        ranking = ranked(self._candidates(signal), signal, self._outdoor)
        picked = [(points, each) for points, each in ranking if each.where]
        return (
            [(max(picked[0][0], CLEAR_EVIDENCE), picked[0][1])]
            if len(picked) == 1 and picked[0][0] >= 0
            else (picked or ranking)
        )

    def _columns(self, signal: Signal) -> list[Candidate]:
        labels = self.answers.listed(signal.key)
        if not labels:
            ranking = self._ranking(signal)
            if ranking and self._is_clear(signal, ranking):
                return [ranking[0][1]]
            if self._goes_without(signal, ranking):
                return []
            reply = self.answers.reply(self._question(signal, ranking))
            is_sum = signal is HEAT and all(reply != each.label for _, each in ranking)
            labels = tuple(label.strip() for label in reply.split(" + ")) if is_sum else (reply,)
        if labels == (LEAVE_OUT,) and (signal is OUTDOOR or not signal.required):
            return []
        if len(labels) > 1 and signal is not HEAT:
            raise HeatcastError(f"--{signal.key} is given several times, but only heat is added up. Give one column.")
        return [self._named(signal, label) for label in dict.fromkeys(labels)]

    def _is_clear(self, signal: Signal, ranking: Ranking) -> bool:
        best, candidate = ranking[0]
        margin = CLEAR_EVIDENCE if signal is HEAT else 1
        if best < CLEAR_EVIDENCE or (signal.required and any(_rivals(ranking, margin))):
            return False
        return signal is not HEAT or self._is_heat(candidate)

    def _is_heat(self, candidate: Candidate) -> bool:
        """A unit such as kWh is electricity's too. So the name must say heat, or the load must follow the cold."""
        if says_heat(meaning(candidate)) or any(part.owners for part in candidate.parts):
            return True
        if any(says_fuel(meaning(each)) for each in self._candidates(HEAT)):
            return False
        return follows_cold(candidate, self._outdoor) is not False

    def _goes_without(self, signal: Signal, ranking: Ranking) -> bool:
        """A site with no temperature gets it from `trainer weather`."""
        if signal is not OUTDOOR:
            return not signal.required
        is_absent = len(ranking) < 2 or ranking[0][0] < 0
        if is_absent and (unreadable := self.search.unreadable_text) and not self.search.fetched:
            raise HeatcastError(f"No column looks like the {signal.label}.{unreadable}")
        return is_absent or (bool(self.search.fetched) and ranking[0][0] < CLEAR_EVIDENCE)

    def _question(self, signal: Signal, ranking: Ranking) -> Question:
        if not ranking:
            raise HeatcastError(
                f"No column is left for the {signal.label}. Add a file that has it, or name its column with "
                f"--{signal.key}.{self.search.unreadable_text}"
            )
        best, first = ranking[0]
        shown = [each for points, each in ranking if points > best - 6]
        choices = {each.label: _described(each) for each in shown[:_CHOICES_SHOWN]}
        text = f"Which column holds the {signal.label}?{self.search.unreadable_text}"
        if signal is OUTDOOR:
            choices[LEAVE_OUT] = "there is none"
        if signal is HEAT:
            text += (
                ' To add up meters, repeat --heat, or answer as in "A + B". Gas will do, with --heat-kwh-per-m3;'
                " and so will --flow, --supply and --return."
            )
        return Question(
            signal.key,
            text,
            choices,
            first.label if best > NOT_HEAT_ITSELF or (best >= 0 and signal is not HEAT) else "",
            self._is_safe(signal, ranking),
        )

    def _is_safe(self, signal: Signal, ranking: Ranking) -> bool:
        """Whether the rivals of the first are as good as it: another outdoor sensor, or its own counter or parts."""
        best, first = ranking[0]
        if best < CLEAR_EVIDENCE or signal in CIRCUIT:
            return False
        if signal is OUTDOOR:
            return best > CLEAR_EVIDENCE + 1
        return self._is_heat(first) and all(
            load_ratio(first, rival) or (says_total(meaning(first)) and not says_total(meaning(rival)))
            for rival in _rivals(ranking, CLEAR_EVIDENCE)
        )

    def _owner(self, signal: Signal, candidate: Candidate, owners: Owners) -> str:
        """COLUMN=VALUE. The meter or station that was chosen for another column of the table serves this one too."""
        table, own = candidate.parts[0].table, self.answers.where(signal.key)
        for other in dict.fromkeys((*self.chosen, HEAT, *CIRCUIT)):
            labels = [each.label for each in self.chosen.get(other, [])] or self.answers.listed(other.key)
            for name, (value, *_) in self.answers.where(other.key).items():
                column = table.find_field(name)
                if column and name not in own and candidate.label not in labels and column.holds(value).any():
                    return f"{name}={value}"
        shown = owners.values[: 3 * _CHOICES_SHOWN]
        text = (
            f"{candidate.parts[0].table.origin.name} has {candidate.name!r} for {len(owners.values):,} values of "
            f"{owners.label.name!r}. Which rows hold the {signal.label}?"
        )
        choices = dict.fromkeys((f"{owners.label.name}={value}" for value in shown), "")
        reply = self.answers.reply(Question(f"{signal.key}-where", text, choices))
        return reply if "=" in reply else f"{owners.label.name}={reply}"

    def _named(self, signal: Signal, label: str) -> Candidate:
        candidates, places = self._candidates(signal), self.search.contents.places
        file, _, name = label.partition(":")
        meant = matching([file], places) if file and name else set()
        found = (
            [each for each in candidates if each.label == label]
            or [each for each in candidates if each.is_named(label)]
            or [c for c in candidates if c.is_named(name) and any(part.table.origin in meant for part in c.parts)]
        )
        if len(found) > 1 and all(part.table.origin in meant for each in found for part in each.parts):
            return Candidate([part for each in found for part in each.parts], (file,))  # a pattern joins them
        if len(found) > 1:
            labels = " or ".join(repr(candidate.label) for candidate in found[:_CHOICES_SHOWN])
            raise HeatcastError(f"--{signal.key} {label!r} is in several files, with other values. Give {labels}.")
        if not found:
            hint = nearest_hint(label, [candidate.label for candidate in candidates[:200]])
            text = f"--{signal.key} {label!r} is no column of numbers in these files. {hint}"
            raise HeatcastError(text + self.search.unreadable_text)
        return found[0]

    def _refuse_unknown_rows(self, signal: Signal, where: Where) -> None:
        tables = self.search.contents.tables
        for name, values in where.items():
            columns = [column for table in tables if (column := table.find_field(name))]
            if not columns:
                hint = nearest_hint(name, [column.name for table in tables for column in table.labels or table.fields])
                raise HeatcastError(f"--{signal.key}-where names the column {name!r}, which no file has. {hint}")
            for value in values:
                if not any(column.holds(value).any() for column in columns):
                    hint = nearest_hint(value, columns[0].groups[0][:30])
                    raise HeatcastError(f"--{signal.key}-where: no row has {value!r} in the column {name!r}. {hint}")


def _rivals(ranking: Ranking, margin: float) -> Iterator[Candidate]:
    return (each for points, each in ranking[1:] if points >= _RIVAL_EVIDENCE and ranking[0][0] - points < margin)


def _described(candidate: Candidate) -> str:
    low, high = np.quantile(candidate.values, [0.05, 0.99])
    said = candidate.parts[0].column.stated.description[:60]
    return f"{said and said + '; '}{'a counter, ' * candidate.is_counter}from {amount_text(low)} to {amount_text(high)}"
