"""What the mixer weighs. To add a term, add it in `mixer_terms`; docs/adaptation.md has the steps.

The terms, their priors, scales and stiffness are tuned. Each term is heat, and 0 when it has nothing to say.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edge.forecast.learning.cases import Cases
from edge.forecast.learning.evening import EVENING_COLUMNS
from edge.forecast.learning.own.expert_terms import day_waves
from edge.forecast.learning.own.habits import UsualErrors
from edge.forecast.learning.record import MAX_ERROR_LAG, Record
from edge.forecast.ridge import Term
from edge.forecast.series import Floats, Ints

_CLIP_SIZES = 1.5  # clipped copies let the mixer follow a small error further than a large one, which seldom lasts
_SHORT_H, _DAILY_LAGS, _DAILY_SHORT_DAYS, _DAILY_LONG_DAYS = 3, 3, 7, 14  # how far back the errors are taken


@dataclass(frozen=True)
class AtOrigin:
    """What each case's forecast could know at its origin. A term must read the record only before the origin."""

    cases: Cases
    per_day: int
    minute: Ints
    """Of the local day, at the step that is forecast. The next four are for that step too."""
    static: Floats
    experts: Mapping[str, Floats]
    expert_mean: Floats
    habits: UsualErrors
    record: Record
    last: Record
    """The last step before the origin."""

    def errors(self, first_ago: int, last_ago: int) -> Floats:
        """[steps ago, case], newest first. 1 step ago is `last.error`."""
        return self.record.error[np.add.outer(-np.arange(first_ago, last_ago + 1), self.cases.origin)]

    def clipped(self, error: Floats) -> Floats:
        limit = _CLIP_SIZES * self.last.error_size
        return np.minimum(np.maximum(error, -limit), limit)

    def mean_error(self, steps: int) -> Floats:
        return (self._summed_error[self.cases.origin] - self._summed_error[self.cases.origin - steps]) / steps

    def error_at_same_time(self, shift: int = 0) -> Floats:
        """At the forecast step's time of day, and `shift` steps later, in the last day before the origin."""
        origin = self.cases.origin
        return self.record.error[np.minimum(self._same_time + shift, origin - 1)]

    @cached_property
    def _same_time(self) -> Ints:
        return self.cases.origin + self.cases.lead % self.per_day - self.per_day

    @cached_property
    def _summed_error(self) -> Floats:
        return np.concatenate([[0], self.record.error.cumsum()])


def mixer_terms(per_day: int) -> list[Term[AtOrigin]]:
    if daily := per_day == 1:
        lags = clipped_steps = _DAILY_LAGS
        short_steps, long_steps = _DAILY_SHORT_DAYS, _DAILY_LONG_DAYS
    else:
        lags, long_steps = MAX_ERROR_LAG, per_day
        short_steps = clipped_steps = _SHORT_H * per_day // 24
    terms: list[Term[AtOrigin]] = [
        # The experts: a prior of 0 weighs the two equally. They differ little, so they need the stiffest weights.
        Term("seasonal expert", lambda at: at.experts["seasonal"] - at.expert_mean, stiffness=10),
        Term("experts' correction", lambda at: at.expert_mean - at.static, stiffness=10),
        # The habits of the step that is forecast.
        Term("fast daily habit", lambda at: at.habits.daily_fast, prior=0.1),
        Term("slow daily habit", lambda at: at.habits.daily_slow, prior=0.1),
        Term("weekly habit", lambda at: at.habits.weekly, prior=0.3),
        Term("weekly habit's neighbours", lambda at: at.habits.weekly_neighbours),
        # The latest errors, and how much of the last one was only habit.
        Term("last error", lambda at: at.last.error, prior=lambda lead_h: 0.6 * np.exp(-lead_h / 2)),  # fades in hours
        Term("earlier errors", lambda at: at.errors(2, lags), columns=lags - 1, stiffness=1 + np.arange(lags - 1) / 2),
        Term("last step's habits", lambda at: at.last.habits, columns=3),
        Term("last error, clipped", lambda at: at.clipped(at.last.error)),
        Term("mean of clipped errors", lambda at: at.clipped(at.errors(1, clipped_steps)).sum(axis=0) / clipped_steps),
        Term("short mean error", lambda at: at.mean_error(short_steps)),
        Term("long mean error", lambda at: at.mean_error(long_steps)),
        Term("error at the same time", lambda at: at.error_at_same_time()),
        Term("errors beside that time", lambda at: at.error_at_same_time(-1) + at.error_at_same_time(1)),
        # The experts' swings may be too large or too small, and an error may fade differently up and down.
        Term("change since the last step", lambda at: at.expert_mean - at.last.forecast),
        Term("last error's excess size", lambda at: np.abs(at.last.error) - at.last.error_size, scale=0.5),
    ]
    if daily:
        return [*terms, Term("how the last day ended", lambda at: at.last.evening, columns=EVENING_COLUMNS)]
    # An error lasts longer at some times of day than at others.
    return [*terms, Term("error by hour", lambda at: at.last.error * day_waves(at.minute, 2), columns=4, scale=0.5)]
