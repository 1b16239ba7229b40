"""A reading against itself: does it stand still for longer than this sensor ever does?

An hour's repeat counts by how surprising it is, (ln p / ln p_fine)², where p is how often this sensor repeats itself
for an hour. So a coarse or slow one is given longer. It counts in full once another witness has clearly moved.
"""

import math
from typing import NamedTuple

import numpy as np

from edge.forecast.series import HOUR_S, Bools, Floats, Ints, Series
from edge.forecast.state import Stateful
from edge.forecast.trust.doubts import Doubt
from edge.forecast.trust.suspicion import AT_ONCE, LONGEST_HABIT_H, Suspicion

_SAME_WITHIN = 1e-9  # of the value: means of one repeated reading differ by rounding
_GRACE_S = HOUR_S  # any sensor may be hourly
SLOW_S = 1.75 * HOUR_S
"""A mean over this long or longer hides the course of the day."""
_FINE_REPEATS, _PRIOR_REPEATS, _PRIOR_H = 0.0025, 0.02, 24  # p of a fine sensor; of an unknown one, and its weight
_LEAST_RATE = 0.15  # hours per hour, for the coarsest
_MEMORY_DAYS = 14


class _Runs(NamedTuple):
    """Of equal values."""

    value: float = 0.0
    other: float = np.nan
    """What the other witness said when the running one began."""
    running_s: float = 0.0
    last_s: float = 0.0
    last_but_one_s: float = 0.0


class _Hours(NamedTuple):
    """Time spent in the first hour of a run, and in the second."""

    first: float = 0.0
    second: float = 0.0


def is_same(one: Floats | float, other: Floats | float) -> Bools:
    return np.asarray(np.abs(one - other) <= _SAME_WITHIN * np.abs(one))


class Frozen(Stateful):
    STORED = ("suspicion", "runs", "hours", "rate")

    def __init__(self, patience_h: float) -> None:
        self.suspicion, self.runs, self.hours = Suspicion(patience_h), _Runs(), _Hours()
        self.close_day(0)

    def weigh(self, rows: Series, values: Floats, telling: Bools, other: Floats, span_s: Floats) -> tuple[Ints, Bools]:
        """The verdicts, and which rows are part of a slow sensor's long mean.

        A repeat counts only where it is `telling`: not at a value, such as zero, at which a sensor may rest. `other`
        is another witness to the same thing, scaled so that 1 is a clear change. `span_s` is how long each
        value is known to be a mean over: within it, a repeat is only natural.
        """
        against, coarse = np.zeros(len(rows)), np.zeros(len(rows), bool)
        if (known := np.isfinite(values)).any():
            telling, span_s = telling[known], span_s[known]
            grace_s = np.maximum(span_s, _GRACE_S)
            age_s, habit_s, moved = self._follow(values[known], other[known], rows.step_s)
            repeated = telling & (age_s > grace_s)
            against[known] = np.where(repeated, np.where(moved > 1, 1, self.rate), -AT_ONCE)
            is_slow = np.maximum(habit_s, span_s) >= SLOW_S
            coarse[known] = is_slow & telling & (age_s <= LONGEST_HABIT_H * HOUR_S)
            counts = np.count_nonzero(telling & ~repeated), np.count_nonzero(repeated & (age_s <= 2 * grace_s))
            self.hours = _Hours(
                *(old + new * rows.step_s / HOUR_S for old, new in zip(self.hours, counts, strict=True))
            )
        return self.suspicion.weigh(rows, against), coarse

    def close_day(self, days: int) -> None:
        repeats = (self.hours.second + _PRIOR_REPEATS * _PRIOR_H) / (self.hours.first + _PRIOR_H)
        self.rate = min(max((math.log(min(repeats, 1)) / math.log(_FINE_REPEATS)) ** 2, _LEAST_RATE), 1)
        self.hours = _Hours(*(hours * math.exp(-days / _MEMORY_DAYS) for hours in self.hours))

    def doubt(self, subject: str) -> Doubt | None:
        since_s = self.suspicion.spell.since_s - _GRACE_S
        return Doubt(subject, "frozen", since_s, self.runs.value) if self.suspicion.is_doubted else None

    def _follow(self, values: Floats, other: Floats, step_s: int) -> tuple[Floats, Floats, Floats]:
        """How long each value has stood; the shorter of the two runs before; how far `other` has moved meanwhile."""
        runs = self.runs
        is_new = ~is_same(values, np.concatenate([[runs.value], values[:-1]]))
        run, ends_s = is_new.cumsum(), step_s * np.arange(1, len(values) + 1)
        starts_s = np.concatenate([[-runs.running_s], ends_s[is_new] - step_s])
        lengths_s = np.concatenate([[runs.last_but_one_s, runs.last_s], starts_s[1:] - starts_s[:-1]])
        age_s, other_at_start = ends_s - starts_s[run], np.concatenate([[runs.other], other[is_new]])[run]
        self.runs = _Runs(*map(float, (values[-1], other_at_start[-1], age_s[-1], lengths_s[-1], lengths_s[-2])))
        return age_s, np.minimum(lengths_s[run], lengths_s[run + 1]), np.abs(other - other_at_start)


def long_means(heat_kw: Floats, coarse: Bools) -> list[slice]:
    """The runs of one value among the coarse rows."""
    if not coarse.any():
        return []
    goes_on = coarse[1:] & coarse[:-1] & is_same(heat_kw[1:], heat_kw[:-1])
    firsts, lasts = np.flatnonzero(coarse & ~np.r_[False, goes_on]), np.flatnonzero(coarse & ~np.r_[goes_on, False])
    return [slice(first, last + 1) for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)]


def spread_like(heat_kw: Floats, coarse: Bools, shape: Floats) -> Floats:
    """Give each long mean the usual course of its hours, with the energy kept. Flat, it would unteach the mornings."""
    result = heat_kw.copy()
    for mean in long_means(heat_kw, coarse):
        result[mean] *= shape[mean] / shape[mean].mean()
    return result
