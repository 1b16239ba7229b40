"""Habits: the experts' usual error by time of day and of week, in detail that a regression smooths over."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.schedule import DAY_MIN
from edge.forecast.learning.cases import SNAPSHOTS, with_newest
from edge.forecast.series import Floats, Ints
from edge.forecast.state import Stateful

_NO_LOAD_SHARE = 0.1  # the share of a habit that is left at no load
_PRIOR_STEPS = 0.5  # a cell starts as if it had seen this many steps with no error, so one step is not taken whole


class _Table(NamedTuple):
    """It has a cell for every step of its period."""

    period_days: int
    memory_days: int  # tuned


_TABLES = {
    "daily fast": _Table(period_days=1, memory_days=3),
    "daily slow": _Table(period_days=1, memory_days=12),
    "weekly": _Table(period_days=7, memory_days=35),
    "error size": _Table(period_days=1, memory_days=20),
}


class UsualErrors(NamedTuple):
    """What the tables say of each case."""

    daily_fast: Floats
    daily_slow: Floats
    weekly: Floats
    weekly_neighbours: Floats
    """Summed over the steps before and after."""
    error_size: Floats
    """The mean |error| at this time of day, for the intervals."""


@lru_cache
def _cells(per_day: int) -> Ints:
    """[table, then the weekly table's step before and after; step of the week]. The tables lie end to end."""
    cells, first = {}, 0
    for name, table in _TABLES.items():
        cells[name] = first + np.arange(7 * per_day) % (table.period_days * per_day)
        first += table.period_days * per_day
    return np.array([*cells.values(), np.roll(cells["weekly"], 1), np.roll(cells["weekly"], -1)])


def _load(static: Floats) -> Floats:
    """A habit, such as an hour more of ventilation, costs heat in proportion to the load."""
    return _NO_LOAD_SHARE + (1 - _NO_LOAD_SHARE) * static


class Habits(Stateful):
    """Each cell fits error = mean · load by least squares with forgetting. For the error's size, load is 1.

    each step    gram += load²    moment += load · error
    each day     mean = moment / (gram + prior steps),  then  gram, moment *= exp(−days / memory)
    """

    STORED = ("moment", "gram", "means")
    STORED_AS = {"moment": "total", "gram": "count"}

    def __init__(self, per_day: int) -> None:
        self._per_day = per_day
        self._memory_days = np.repeat(
            [table.memory_days for table in _TABLES.values()],
            [table.period_days * per_day for table in _TABLES.values()],
        )
        self.moment, self.gram = np.zeros((2, len(self._memory_days)))
        self.means = np.zeros((SNAPSHOTS, len(self._memory_days)))

    def week_steps(self, weekday: Ints, minute: Ints) -> Ints:
        """The place of each step in the week."""
        return weekday * self._per_day + minute * self._per_day // DAY_MIN

    def look_up(self, week_step: Ints, snapshot: Ints, static: Floats) -> UsualErrors:
        cells, load = _cells(self._per_day).take(week_step, axis=1), _load(static)
        fast, slow, weekly, error_size, before, after = self.means.take(snapshot * self.means.shape[1] + cells)
        return UsualErrors(fast * load, slow * load, weekly * load, (before + after) * load, error_size)

    def learn(self, week_step: Ints, error: Floats, static: Floats) -> None:
        fast, slow, weekly, error_size, _, _ = _cells(self._per_day).take(week_step, axis=1)
        cells, load = np.concatenate([fast, slow, weekly, error_size]), _load(static)
        np.add.at(self.moment, cells, np.concatenate([*[load * error] * 3, np.abs(error)]))
        np.add.at(self.gram, cells, np.concatenate([*[load * load] * 3, np.ones(len(load))]))

    def close_day(self, days: float) -> None:
        self.means = with_newest(self.means, self.moment / (self.gram + _PRIOR_STEPS))
        keep = np.exp(-days / self._memory_days)
        self.moment *= keep
        self.gram *= keep
