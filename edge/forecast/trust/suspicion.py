"""Evidence against one witness, added up over time, and the verdict that it leads to for each row.

    evidence = max(0, evidence + hours that speak against the witness − hours that speak for it)

That is Page's CUSUM (1954). The last time that it was zero is the best estimate of a fault's onset, so a row is left
open while it is above zero. When it reaches the witness's patience, all the open rows are doubted at once.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.forecast.series import HOUR_S, Bools, Floats, Ints, Series
from edge.forecast.state import Stateful

BELIEVED, DOUBTED, SUSPECTED, RECOVERING = range(4)
"""The first two are final. A row with one of the others gets the next final verdict that follows it."""
AT_ONCE = math.inf
"""Evidence that needs no more."""
LONGEST_HABIT_H = 26
"""A register may be renewed daily, and a plant rest for a night and a day. A longer spell is never a habit."""
_HABIT_MARGIN, _HABIT_MEMORY_DAYS = 1.25, 45
_HABIT_SPELLS = 3  # two could well be faults, which must not buy the next one time
_LONGEST_OPEN_H = 48  # bounds the rows that are held back: after it, the stance so far becomes final


class _Spell(NamedTuple):
    """Since the evidence was last zero."""

    since_s: int = 0
    open_h: float = 0.0
    """Since the last final verdict."""
    length_h: float = 0.0
    longest_h: float = 0.0
    """The evidence, had there been no limit to it, and the most that it has been."""


class Suspicion(Stateful):
    """Its patience is learnt: a kind of spell that has three times ended by itself is a habit of the site."""

    STORED = ("evidence_h", "doubting", "accepted", "spell", "habits_h")

    def __init__(self, least_patience_h: float) -> None:
        self._least_h = least_patience_h
        self.evidence_h, self.doubting, self.spell = 0.0, False, _Spell()
        self.accepted = False
        """Whether the engineer has vouched for the running spell."""
        self.habits_h = np.zeros(_HABIT_SPELLS)
        """The longest spells of late, in descending order."""

    def weigh(self, rows: Series, against: Floats) -> Ints:
        """The verdicts. `against` is in hours per hour: negative for the witness, and 0 where a row says nothing."""
        verdicts = np.zeros(len(rows), np.int64)
        if self.evidence_h > 0 or (against > 0).any():
            starts_s, hours = rows.edges_s.tolist(), (np.diff(rows.edges_s) / HOUR_S).tolist()
            for row, rate in enumerate(against.tolist()):
                if rate > 0 or self.evidence_h > 0:
                    verdicts[row] = self._add(starts_s[row], hours[row], rate)
        return verdicts

    def accept(self) -> None:
        self.accepted = self.evidence_h > 0

    def forget_spell(self) -> None:
        self.evidence_h, self.doubting, self.accepted, self.spell = 0.0, False, False, _Spell()

    def close_day(self, days: int) -> None:
        self.habits_h *= math.exp(-days / _HABIT_MEMORY_DAYS)

    @property
    def is_doubted(self) -> bool:
        return self.doubting and not self.accepted

    def _add(self, start_s: int, hours: float, rate: float) -> int:
        spell = self.spell
        length_h = max(spell.length_h + min(rate, 1) * hours, 0)
        open_h, longest_h = spell.open_h + hours, max(spell.longest_h, length_h)
        # Once it is doubted, the way back is equally short for every witness, however patient.
        limit_h = self._least_h if self.doubting else max(self._least_h, _HABIT_MARGIN * self.habits_h[-1])
        self.evidence_h += rate * hours
        if self.evidence_h >= limit_h or (self.doubting and open_h >= _LONGEST_OPEN_H):
            self.evidence_h, self.doubting, open_h = self._least_h, True, 0.0
        elif self.evidence_h <= 0 or open_h >= _LONGEST_OPEN_H:
            if start_s - spell.since_s <= LONGEST_HABIT_H * HOUR_S:
                self.habits_h = np.array(sorted([*self.habits_h.tolist(), longest_h], reverse=True)[:-1])
            self.forget_spell()
            return BELIEVED
        self.spell = _Spell(spell.since_s or start_s, open_h, length_h, longest_h)
        if self.accepted:
            return BELIEVED
        return SUSPECTED if not self.doubting else RECOVERING if open_h else DOUBTED


def set_aside(verdicts: Floats | Ints) -> Bools:
    """As things stood at each row."""
    return np.asarray((verdicts == DOUBTED) | (verdicts == RECOVERING))


def with_hindsight(verdicts: Floats) -> Floats:
    """[witness, row]: each open verdict becomes the next final one, where there is one."""
    count = verdicts.shape[1]
    final_at = np.where(verdicts <= DOUBTED, np.arange(count), count)
    next_final = np.minimum.accumulate(final_at[:, ::-1], axis=1)[:, ::-1]
    return np.take_along_axis(verdicts, np.where(next_final < count, next_final, np.arange(count)), axis=1)
