"""Choose each signal's column and rows. What the files leave open is asked."""

from dataclasses import dataclass, field

from edge.errors import HeatcastError
from trainer.history.setup.answers import Answers
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.evidence import CLEAR_EVIDENCE, Ranked, ranked
from trainer.history.setup.columns.search import Search
from trainer.history.setup.questions.columns import LEAVE_OUT, Contest
from trainer.history.setup.questions.rows import choose_rows
from trainer.history.signals.belonging import refuse_unknown_rows
from trainer.site.history_section import CIRCUIT, HEAT, HUMIDITY, OUTDOOR, SOLAR, WIND, Signal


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
            rows = choose_rows(signal, columns[0], owners, self.chosen, self.answers)
            self.answers.add(f"{signal.key}-where", rows)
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
        has_circuit = all(ranking and ranking[0].points >= CLEAR_EVIDENCE for ranking in rankings)
        return has_circuit and not any(points >= CLEAR_EVIDENCE for points, _ in self._ranking(HEAT))

    @property
    def _outdoor(self) -> Candidate | None:
        return self.chosen[OUTDOOR][0] if OUTDOOR in self.chosen else None

    def _candidates(self, signal: Signal) -> list[Candidate]:
        """Of meters that are added up, the first stands for all. A column's rows serve only one signal."""
        where = self.answers.where(signal.key)
        refuse_unknown_rows(where, self.search.contents.tables, f"--{signal.key}-where")
        taken = [each for columns in self.chosen.values() for each in columns]
        return [
            candidate
            for candidate in self.search.candidates({name: values[:1] for name, values in where.items()})
            if not any(each.label == candidate.label and each.where == candidate.where for each in taken)
        ]

    def _ranking(self, signal: Signal) -> list[Ranked]:
        """Rows that were picked for a signal speak for their table."""
        ranking = ranked(self._candidates(signal), signal, self._outdoor)
        picked = [each for each in ranking if each.candidate.where]
        if len(picked) == 1 and picked[0].points >= 0:
            return [Ranked(max(picked[0].points, CLEAR_EVIDENCE), picked[0].candidate)]
        return picked or ranking

    def _columns(self, signal: Signal) -> list[Candidate]:
        labels = self.answers.listed(signal.key)
        if not labels:
            ranking = self._ranking(signal)
            contest = Contest(signal, ranking, self._candidates(signal), self._outdoor)
            if contest.is_clear:
                return [ranking[0].candidate]
            if self._goes_without(signal, ranking):
                return []
            reply = self.answers.reply(contest.question(self.search.unreadable_text))
            is_sum = signal is HEAT and all(reply != each.label for _, each in ranking)
            labels = tuple(label.strip() for label in reply.split(" + ")) if is_sum else (reply,)
        if labels == (LEAVE_OUT,) and (signal is OUTDOOR or not signal.required):
            return []
        if len(labels) > 1 and signal is not HEAT:
            raise HeatcastError(f"--{signal.key} is given several times, but only heat is added up. Give one column.")
        return [self.search.named(label, self._candidates(signal), signal.key) for label in dict.fromkeys(labels)]

    def _goes_without(self, signal: Signal, ranking: list[Ranked]) -> bool:
        """A site with no temperature gets it from `trainer weather`."""
        if signal is not OUTDOOR:
            return not signal.required
        is_absent = len(ranking) < 2 or ranking[0].points < 0
        if is_absent and (unreadable := self.search.unreadable_text) and not self.search.fetched:
            raise HeatcastError(f"No column looks like the {signal.label}.{unreadable}")
        return is_absent or (bool(self.search.fetched) and ranking[0].points < CLEAR_EVIDENCE)
