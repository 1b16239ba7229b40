"""Whether the load's switching keeps its local time when the clocks change."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.local_time import weekday_of
from edge.forecast.series import Floats
from trainer.history.plausibility.local_days import LocalDays

_SIDE_DAYS, _MIN_SIDE_DAYS = 21, 4
_CLEAR_GAIN = 0.3  # in likeness, by which one reading of a clock change must beat the other


class Shift(NamedTuple):
    later_h: int
    """When the load switches in summer time, against winter time, by the local clock: −1 or 1."""
    days: list[int]
    """The clock changes that show it."""


def load_shift(days: LocalDays, left_out: Sequence[int]) -> Shift | None:
    """None unless most of the changes that tell either way show the same shift. `left_out` are holidays and closures.

    One change among many is more likely a new schedule.
    """
    changes = list(_sides_of_changes(days, left_out))
    for later_h in (-1, 1):
        gains = {
            day: _likeness(np.roll(winter, later_h, axis=1), summer) - max(_likeness(winter, summer), 0)
            for day, winter, summer in changes
        }
        shifted = [day for day, gain in gains.items() if gain > _CLEAR_GAIN]
        steady = [day for day, winter, summer in changes if _likeness(winter, summer) > _CLEAR_GAIN and gains[day] < 0]
        if len(shifted) > len(steady) and len(shifted) >= len(changes) / 3:
            return Shift(later_h, shifted)
    return None


def _sides_of_changes(days: LocalDays, left_out: Sequence[int]) -> Iterator[tuple[int, Floats, Floats]]:
    """Each clock change's day, and the switching on the weekdays of its three weeks of winter and of summer time."""
    switching = _switching(days["heat_kw"])
    usable = np.isfinite(switching).all(axis=1) & (weekday_of(days.day) < 5) & ~np.isin(days.day, left_out)
    steps_h = np.diff(days.offset_h, prepend=days.offset_h[0])
    for change in np.flatnonzero(np.abs(steps_h) == 1):
        sides = slice(max(change - _SIDE_DAYS, 0), change), slice(change + 1, change + 1 + _SIDE_DAYS)
        before, after = (switching[side][usable[side]] for side in sides)
        if min(len(before), len(after)) >= _MIN_SIDE_DAYS:
            winter, summer = (before, after) if steps_h[change] > 0 else (after, before)
            yield int(days.day[change]), winter, summer


def _switching(heat_kw: Floats) -> Floats:
    """Each day's second differences, scaled to length 1.

    They keep a time clock's edges, and drop the weather's slow wave, which rightly stays with the sun.
    """
    bends = np.diff(heat_kw.ravel(), 2, prepend=np.nan, append=np.nan).reshape(heat_kw.shape)
    length = np.linalg.norm(bends, axis=1, keepdims=True)
    return np.asarray(bends / np.where(length > 0, length, np.nan))


def _likeness(winter: Floats, summer: Floats) -> float:
    """The mean cosine between a day of one side and a day of the other. It is near 0 for a load with no pattern."""
    return float(winter.mean(axis=0) @ summer.mean(axis=0))
