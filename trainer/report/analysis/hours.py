"""Whether the meter shows a time clock and a working week at all.

The fit always learns a schedule, since even a slight daily pattern helps a forecast. But sun, thermal mass, hot water
and chance make such patterns too, and the report must not pass those off as the building's hours.
"""

from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.schedule import by_minute
from edge.forecast.series import Bools, Floats, Series
from trainer.schedule.load_shape import LoadShape, load_shape

_LEAST_SETBACK = 0.15  # of the high level. Simulated buildings with no clock show up to 0.13, measured clocks from 0.17
_LOW_AND_HIGH = (0.15, 0.85)  # quantiles of the day: a level must hold for hours, which a morning's showers do not
_LEAST_WEEK_DIFFERENCE = 0.1  # between the two kinds of day, as a share of a working day's mean level
_LEAST_EXPLAINED = 0.08  # of the squared error, on days that the levels were not taken from
_LEAST_DAYS = 4  # of a kind: two to learn from, and two to try on


class Shown(NamedTuple):
    hours: bool
    """The load steps down and up at the same times, day after day."""
    week: bool
    """Days off differ from working days."""
    occupancy: bool
    """With both, and the plant running by day, its hours say when people are there."""


def shown_by_meter(history: Series, calendar: Calendar) -> Shown:
    """A pattern counts if it is large enough to matter, and if every other day's pattern fits the days between."""
    schedule = calendar.schedule
    if (shape := load_shape(history, calendar, schedule.summer_time)) is None:
        return Shown(False, False, False)
    working = np.isin(shape.weekday, schedule.working_days) & ~(shape.holiday & schedule.holidays_off)
    plant, plant_hours = by_minute(schedule.working.plant), schedule.working.plant_hours()
    low, high = np.quantile(plant, _LOW_AND_HIGH)
    hours = high - low >= _LEAST_SETBACK * high > 0 and _hours_repeat(shape, working)
    week = _week_repeats(shape, working)
    by_day = plant_hours is not None and plant_hours[0] < 12 * 60 < plant_hours[1]
    return Shown(bool(hours), week, bool(hours and week and by_day))


def _hours_repeat(shape: LoadShape, working: Bools) -> bool:
    """Each day is scaled to its own total, so that only the course within the day counts."""
    if working.sum() < _LEAST_DAYS:
        return False
    heat_kw = shape.heat_kw[working]

    def squared_error(course_kw: Floats) -> float:
        scale = heat_kw.sum(axis=1) / np.maximum(course_kw.sum(axis=1), 1e-9)
        return float(((heat_kw - scale[:, None] * course_kw) ** 2).sum())

    with_hours, level = squared_error(_from_other_days(shape, working)), squared_error(shape.weather_kw[working])
    return with_hours < (1 - _LEAST_EXPLAINED) * level


def _week_repeats(shape: LoadShape, working: Bools) -> bool:
    if min(working.sum(), (~working).sum()) < _LEAST_DAYS:
        return False
    on, off = shape.levels(working), shape.levels(~working)
    apart = sum(((shape.heat_kw[days] - _from_other_days(shape, days)) ** 2).sum() for days in (working, ~working))
    together = ((shape.heat_kw - _from_other_days(shape, np.ones_like(working))) ** 2).sum()
    differ = np.abs(on - off).mean() >= _LEAST_WEEK_DIFFERENCE * on.mean()
    return bool(differ and apart < (1 - _LEAST_EXPLAINED) * together)


def _from_other_days(shape: LoadShape, days: Bools) -> Floats:
    """[chosen day, slot]: its heat by the levels of the other half. The halves alternate in pairs of days, so that
    each has Saturdays and Sundays.
    """
    first_half = days & ((days.cumsum() - 1) // 2 % 2 == 0)
    levels = np.where(first_half[:, None], shape.levels(days & ~first_half), shape.levels(first_half))
    return (levels * shape.weather_kw)[days]
