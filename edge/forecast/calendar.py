"""From UTC seconds to the building's own clock and kind of day."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from edge.forecast.plan import Plan, day_date
from edge.forecast.schedule import DAY_MIN, Schedule
from edge.forecast.series import DAY_S, QUARTER_S, Bools, Ints

_YEAR_S = 31_556_952


@lru_cache(maxsize=512)
def _offset_s(timezone: str, time_s: int) -> int:
    offset = datetime.fromtimestamp(time_s, ZoneInfo(timezone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def local_seconds(times_s: Ints, timezone: str) -> Ints:
    """Ascending UTC seconds, moved so that they read as the local clock."""
    if len(times_s) == 0:
        return times_s
    first, last = int(times_s[0]) // DAY_S, int(times_s[-1]) // DAY_S
    local = times_s + _offset_s(timezone, first * DAY_S)
    for day_s in range(first * DAY_S, (last + 1) * DAY_S, DAY_S):
        before, after = _offset_s(timezone, day_s), _offset_s(timezone, day_s + DAY_S)
        if before != after:
            quarters = range(day_s, day_s + DAY_S + 1, QUARTER_S)
            change_s = next(t for t in quarters if _offset_s(timezone, t) == after)
            local[times_s.searchsorted(change_s) :] += after - before
    return local


@lru_cache(maxsize=64)
def _winter_offsets_s(timezone: str, first_year: int, last_year: int) -> Ints:
    """Winter time is the lower of the offsets in January and July. Years count from 1970."""
    years = range(first_year, last_year + 1)
    return np.array([min(_offset_s(timezone, year * _YEAR_S + day * DAY_S) for day in (15, 196)) for year in years])


def _summer_minutes(times_s: Ints, local_s: Ints, timezone: str) -> Ints:
    years = times_s // _YEAR_S
    first, last = years[[0, -1]].tolist() if len(years) else (0, 0)
    return np.maximum(local_s - times_s - _winter_offsets_s(timezone, first, last)[years - first], 0) // 60


def local_day(time_s: int, timezone: str) -> int:
    """The local day that holds a time, counted from 1970-01-01."""
    return (time_s + _offset_s(timezone, time_s // QUARTER_S * QUARTER_S)) // DAY_S


def midnight_s(day: int, timezone: str) -> int:
    return int(datetime.combine(day_date(day), time(), ZoneInfo(timezone)).timestamp())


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


@dataclass(frozen=True)
class Clock:
    """Per interval: the local day, the minute and weekday that the building acts as, and whether it works."""

    day: Ints
    minute: Ints
    weekday: Ints
    working: Bools
    holiday: Bools
    """A public holiday on what would be a working day, with nothing said of it by the site file or the plan."""
    summer_min: Ints
    """How far the local clock is ahead of winter time."""


@dataclass(frozen=True)
class Calendar:
    """`holidays` are public holidays and stated closures, and `closures` the latter, as ascending local days."""

    timezone: str
    holidays: tuple[int, ...] = ()
    schedule: Schedule = field(default_factory=Schedule)
    closures: tuple[int, ...] = ()

    @cached_property
    def _listed(self) -> list[Ints]:
        return [np.array([*days, np.iinfo(np.int64).max]) for days in (self.holidays, self.closures)]

    @cached_property
    def _works(self) -> Bools:
        return np.isin(np.arange(7), self.schedule.working_days)

    @cached_property
    def _rest_day(self) -> int:
        return 6 if self._works.all() else int(np.flatnonzero(~self._works)[-1])

    def clock(self, starts_s: Ints, plan: Plan | None = None) -> Clock:
        """A holiday acts as the week's last day off. A planned day acts as the usual day that it resembles."""
        local_s = local_seconds(starts_s, self.timezone)
        day, local_min = np.divmod(local_s // 60, DAY_MIN)
        summer_min, weekday = _summer_minutes(starts_s, local_s, self.timezone), (day + 3) % 7
        minute = (local_min - summer_min * (not self.schedule.summer_time)) % DAY_MIN
        listed, closed = (days[days.searchsorted(day)] == day for days in self._listed)
        holiday, off = listed & ~closed & self._works[weekday], listed if self.schedule.holidays_off else closed
        working = self._works[weekday] & ~off
        weekday[off] = self._rest_day
        for number, planned in (plan or {}).items():
            if len(day) == 0 or not day[0] <= number <= day[-1]:
                continue
            rows = day == number
            holiday[rows] = False
            if planned.closed and planned.plant_hours in (None, (0, 0)):
                working[rows], weekday[rows] = False, self._rest_day
            else:
                days = self.schedule.working_days
                weekday[rows & ~working] = days[len(days) // 2]
                working[rows] = True
            if planned.plant_hours is not None:
                minute[rows] = self._usual_minute(local_min[rows], *planned.plant_hours)
        return Clock(day, minute, weekday, working, holiday, summer_min)

    def _usual_minute(self, minute: Ints, start: int, stop: int) -> Ints:
        """Bend the day's clock so that the planned start and stop fall on the usual ones.

        Every family and the adaptive layer then follow other plant hours, whatever inputs they use.
        """
        usual = self.schedule.working.plant_hours()
        if usual is None:
            return minute
        on, off = usual
        night = DAY_MIN - (off - on)
        deep_night = on - min(120, night // 2)
        boost = min(180, (stop - start) // 2, (off - on) // 2)  # the morning boost keeps its length
        running = np.interp(minute, [start, start + boost, stop], [on, on + boost, off])
        before = np.maximum(on - (start - minute), deep_night)
        after = np.minimum(off + (minute - stop), deep_night + DAY_MIN)
        bent = np.select([start == stop, minute < start, minute < stop], [deep_night, before, running], after)
        return bent.astype(np.int64) % DAY_MIN
