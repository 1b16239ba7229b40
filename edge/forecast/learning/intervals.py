"""The p10 to p90 interval: forecast ∓ width · spread, with a width per lead and bound that calibrates itself."""

import numpy as np

from edge.forecast.learning.cases import SNAPSHOTS, leads_h, with_newest
from edge.forecast.learning.record import Record
from edge.forecast.series import Floats, Ints
from edge.forecast.state import Stateful

MISS_RATE = 0.1
"""How often each bound is to be crossed."""
_GAIN_PER_DAY, _DAILY_GAIN_PER_DAY = 0.5, 0.15  # tuned; a daily model has only one case a day to go by
_HALF_GAIN_H = 72  # a far lead hears of its misses days late, and would overshoot
_WIDTH_LIMITS = (0.1, 8.0)  # in spreads: a width that a fault has driven to either still comes back within weeks
_NEXT_WIDTH, _FAR_WIDTH, _WIDTH_RISE_H = 1.0, 1.9, 6  # in spreads: the widths to start from, by lead

_HABIT_SHARE = 0.5  # of the spread; tuned, like the rest of this block
_BASE_LOAD_SHARE, _BASE_LOAD = 0.2, 0.02  # of recent heat, and per unit: errors do not vanish with the load
_HIGHEST_LEVEL = 3  # times recent heat
_LEAST_SPREAD, _LEAST_SPREAD_SHARE = 0.003, 0.01  # per unit, and of the forecast


def spread(forecast: Floats, usual_size: Floats, last: Record) -> Floats:
    """The size of error to expect: partly that of the time of day, partly the last days', at the forecast's level."""
    base = _BASE_LOAD_SHARE * last.mean_heat + _BASE_LOAD
    level = np.minimum((forecast + base) / (last.mean_heat + base), _HIGHEST_LEVEL)
    least = _LEAST_SPREAD + _LEAST_SPREAD_SHARE * forecast
    return _HABIT_SHARE * usual_size + (1 - _HABIT_SHARE) * last.error_size * level + least


class Intervals(Stateful):
    """Adaptive conformal prediction (Gibbs and Candès 2021), with the update made to the width's logarithm:

    each case    misses += (1 if the bound was crossed, else 0) − MISS_RATE
    each day     width *= exp(gain · misses / steps per day)
    """

    STORED = ("widths", "misses")

    def __init__(self, per_day: int) -> None:
        lead_h = leads_h(per_day)[:, None]
        self._gain = (_GAIN_PER_DAY if per_day > 1 else _DAILY_GAIN_PER_DAY) / (1 + lead_h / _HALF_GAIN_H)
        first = _FAR_WIDTH - (_FAR_WIDTH - _NEXT_WIDTH) * np.exp(-lead_h / _WIDTH_RISE_H)
        self.widths = np.tile(first, (SNAPSHOTS, 1, 2))
        """[snapshot, lead, below and above], in spreads."""
        self.misses = np.zeros_like(self.widths[0])
        """Of the running day. Only a state of version 1 brings any."""

    def half_widths(self, lead_shares: Floats, spreads: Floats) -> Floats:
        """[below and above, step]."""
        return self.widths[0].T @ lead_shares * spreads

    def close_day(self, error: Floats, spreads: Floats, snapshot: Ints) -> Floats:
        """Learn from cases spread over a day, as [lead, step]. One with a spread of 0 does not count.

        Returns the half widths that they would have had, as [below and above, lead, step].
        """
        half_widths = self.widths[snapshot, np.arange(len(snapshot))[:, None]].transpose(2, 0, 1) * spreads
        crossed = np.array([-error, error]) > half_widths
        misses = self.misses + ((crossed - MISS_RATE) * (spreads > 0)).mean(axis=2).T
        self.widths = with_newest(self.widths, (self.widths[0] * np.exp(self._gain * misses)).clip(*_WIDTH_LIMITS))
        self.misses[:] = 0
        return np.asarray(half_widths)
