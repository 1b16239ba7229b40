"""Whether a signal's likeliest column needs a question, and whether `--yes` may answer it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.errors import HeatcastError
from edge.questions import Question
from trainer.history.cells.names import says_fuel, says_heat, says_total
from trainer.history.quality import amount_text
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.evidence import (
    CLEAR_EVIDENCE,
    NOT_HEAT_ITSELF,
    Ranked,
    follows_cold,
    load_ratio,
    meaning,
)
from trainer.site.history_section import CIRCUIT, HEAT, OUTDOOR, Signal

LEAVE_OUT = "none"
_CHOICES_SHOWN, _SHOWN_WITHIN_POINTS = 8, 6
_RIVAL_EVIDENCE = 2


@dataclass(frozen=True)
class Contest:
    signal: Signal
    ranking: Sequence[Ranked]
    free_columns: Sequence[Candidate]
    """All that no other signal has taken, ranked or not."""
    outdoor: Candidate | None

    @property
    def is_clear(self) -> bool:
        if not self.ranking or self.ranking[0].points < CLEAR_EVIDENCE:
            return False
        if self.signal is HEAT:
            return not self._rivals(CLEAR_EVIDENCE) and self._is_heat(self.ranking[0].candidate)
        return not (self.signal.required and self._rivals(1))

    def question(self, unreadable_text: str) -> Question:
        signal = self.signal
        if not self.ranking:
            raise HeatcastError(
                f"No column is left for the {signal.label}. Add a file that has it, or name its column with "
                f"--{signal.key}.{unreadable_text}"
            )
        best, first = self.ranking[0]
        shown = [each for points, each in self.ranking if points > best - _SHOWN_WITHIN_POINTS]
        choices = {each.label: _described(each) for each in shown[:_CHOICES_SHOWN]}
        text = f"Which column holds the {signal.label}?{unreadable_text}"
        if signal is OUTDOOR:
            choices[LEAVE_OUT] = "there is none"
        if signal is HEAT:
            text += (
                ' To add up meters, repeat --heat, or answer as in "A + B". Gas will do, with --heat-kwh-per-m3;'
                " and so will --flow, --supply and --return."
            )
        is_proposed = best > NOT_HEAT_ITSELF if signal is HEAT else best >= 0
        return Question(signal.key, text, choices, first.label if is_proposed else "", self._is_safe())

    def _rivals(self, within_points: float) -> list[Candidate]:
        best = self.ranking[0].points
        return [
            each for points, each in self.ranking[1:] if points >= _RIVAL_EVIDENCE and best - points < within_points
        ]

    def _is_heat(self, candidate: Candidate) -> bool:
        """A unit such as kWh is electricity's too. So the name must say heat, or the load must follow the cold."""
        if says_heat(meaning(candidate)) or any(part.owners for part in candidate.parts):
            return True
        if any(says_fuel(meaning(each)) for each in self.free_columns):
            return False
        return follows_cold(candidate, self.outdoor) is not False

    def _is_safe(self) -> bool:
        """Whether the rivals of the first are as good as it: another outdoor sensor, or its own counter or parts."""
        best, first = self.ranking[0]
        if best < CLEAR_EVIDENCE or self.signal in CIRCUIT:
            return False
        if self.signal is OUTDOOR:
            return best > CLEAR_EVIDENCE + 1
        return self._is_heat(first) and all(
            load_ratio(first, rival) or (says_total(meaning(first)) and not says_total(meaning(rival)))
            for rival in self._rivals(CLEAR_EVIDENCE)
        )


def _described(candidate: Candidate) -> str:
    low, high = np.quantile(candidate.values, [0.05, 0.99])
    said = candidate.parts[0].column.stated.description[:60]
    return f"{said and said + '; '}{'a counter, ' * candidate.is_counter}from {amount_text(low)} to {amount_text(high)}"
