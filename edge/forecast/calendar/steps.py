"""The model's own steps, and finer rows averaged onto them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge.forecast.calendar.local_time import local_day, midnight_s
from edge.forecast.series import DAY_S, HOUR_S, Ints, Series


@dataclass(frozen=True)
class Grid:
    """Numbers the model's steps. `offset_s` serves zones whose hours start at half past in UTC."""

    step_s: int
    timezone: str
    offset_s: int = 0

    @property
    def daily(self) -> bool:
        return self.step_s == DAY_S

    @property
    def per_day(self) -> int:
        return DAY_S // self.step_s

    def index(self, time_s: int) -> int:
        """The step that holds a time."""
        return local_day(time_s, self.timezone) if self.daily else (time_s - self.offset_s) // self.step_s

    def start_s(self, index: int) -> int:
        return midnight_s(index, self.timezone) if self.daily else index * self.step_s + self.offset_s

    def edges(self, first: int, stop: int) -> Ints:
        if self.daily:
            return np.array([self.start_s(index) for index in range(first, stop + 1)], dtype=np.int64)
        return np.arange(first, stop + 1, dtype=np.int64) * self.step_s + self.offset_s


def on_steps(series: Series, edges_s: Ints, grid: Grid) -> Series:
    """Means per step. A day also gets the lowest and highest of its hourly temperatures."""
    steps = series.resample(edges_s)
    if not grid.daily or len(steps) == 0:
        return steps
    hours = np.union1d(np.arange(edges_s[0], edges_s[-1], HOUR_S), edges_s)
    outdoor_c = Series(series.edges_s, {"outdoor_c": series["outdoor_c"]}).resample(hours)["outdoor_c"]
    firsts, gap = hours.searchsorted(edges_s[:-1]), 0 * steps["outdoor_c"]
    extremes = {
        "outdoor_min_c": np.fmin.reduceat(outdoor_c, firsts) + gap,
        "outdoor_max_c": np.fmax.reduceat(outdoor_c, firsts) + gap,
    }
    return Series(edges_s, {**steps.columns, **extremes})


def whole_steps(history: Series, grid: Grid) -> Series:
    """Means over the steps that lie wholly inside a history."""
    first = grid.index(history.start_s - 1) + 1
    return on_steps(history, grid.edges(first, max(first, grid.index(history.end_s))), grid)


def within_days(first: int, count: int, per_day: int, also_at: Iterable[int] = ()) -> list[tuple[int, int]]:
    """Cut `count` rows, numbered from `first`, wherever a day of `per_day` rows ends."""
    return list(pairwise(sorted({0, *range(per_day - first % per_day, count, per_day), *map(int, also_at), count})))
