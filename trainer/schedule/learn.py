"""Learn from the meter whatever the site file does not say about the schedule."""

from itertools import combinations

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.schedule import DAY_MIN, DaySchedule, Schedule, Switches, by_minute
from edge.forecast.series import Bools, Series
from edge.formats.schedule_table import StatedSchedule
from trainer.schedule.load_shape import LoadShape, load_shape
from trainer.schedule.switches import SwitchFit, fit_switches, minutes_apart
from trainer.schedule.time_clock import follows_summer_time, keeps_holidays

TIME_CONSTANTS_MIN = (5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0)
"""No longer ones: they would explain gentle swings, such as hot water use, by wild switching."""
_MIN_DAYS_OF_A_KIND = 2
_MAX_BOOST_MIN = _MAX_RUN_DOWN_MIN = 240
_MIN_GAIN_VARIANCES = 12
"""A switch, or another working week, must explain this many times the noise. Many are tried, so some gain by chance."""
_MIN_WEEK_GAIN, _MIN_SWITCH_GAIN = 0.25, 0.005  # shares of what the split explains, and of the day's variance
_NEGLIGIBLE = 1e-4  # of the squared load: an RMS error of 1 %
_OCCUPIED_SHARE = 0.9
"""Days off count as occupied if their mean plant level is above this share of a working day's."""


def learn_schedule(history: Series, calendar: Calendar, stated: StatedSchedule) -> Schedule:
    """The stated parts as they are, and the rest from the data. `calendar` gives the zone and the holidays.

    A daily history shows no times: it gives one level for each kind of day, and no time constant.
    """
    shape = load_shape(history, calendar)
    if shape is None:
        return stated.over(Schedule())
    summer_time = follows_summer_time(shape) if stated.summer_time is None else stated.summer_time
    if not summer_time:
        shape = load_shape(history, calendar, summer_time) or shape
    working_days = stated.working_days or _working_days(shape)
    working = np.isin(shape.weekday, working_days) & ~shape.holiday
    time_constant_min, fits = _fit_days(shape, working, stated)
    working_plant, off_plant = _plant_levels(shape, fits, stated)
    used_when_off = by_minute(off_plant).mean() > _OCCUPIED_SHARE * by_minute(working_plant).mean()
    learnt = Schedule(
        DaySchedule(working_plant, _occupancy(working_plant)),
        DaySchedule(off_plant, _occupancy(off_plant) if used_when_off else ((0, 0.0),)),
        working_days,
        time_constant_min if any(len(fit.slots) > 1 for fit in fits) else None,
        summer_time,
        keeps_holidays(shape, working_days, calendar.closures),
    )
    return stated.over(learnt)


def _working_days(shape: LoadShape) -> tuple[int, ...]:
    """Monday to Friday, unless another split of the week into two kinds of day is clearly better."""
    usual, ordinary = Schedule().working_days, ~shape.holiday
    if np.bincount(shape.weekday[ordinary], minlength=7).min() < 2:
        return usual

    def squared_error(days: tuple[int, ...]) -> float:
        working = np.isin(shape.weekday, days)
        return shape.squared_error(ordinary & working) + shape.squared_error(ordinary & ~working)

    errors = {days: squared_error(days) for count in (4, 5, 6) for days in combinations(range(7), count)}
    best = min(errors, key=errors.__getitem__)
    gain = errors[usual] - errors[best]
    # Errors run through whole days, so a day is one observation.
    beyond_chance = gain > _MIN_GAIN_VARIANCES * errors[best] / ordinary.sum()
    explained = shape.squared_error(ordinary) - errors[best]
    matters = gain > max(_MIN_WEEK_GAIN * explained, _NEGLIGIBLE * (shape.heat_kw**2).sum())
    return best if beyond_chance and matters else usual


def _fit_days(shape: LoadShape, working: Bools, stated: StatedSchedule) -> tuple[float, list[SwitchFit]]:
    """The time constant that suits both kinds of day best, and the switches of the working and the off day."""
    kinds = [days if days.sum() >= _MIN_DAYS_OF_A_KIND else np.ones_like(days) for days in (working, ~working)]
    levels = [shape.levels(days) for days in kinds]
    # A switch must stand out from the noise, explain a visible part of the day's swing, and move the load by a few %.
    swing = max(level.var() for level in levels)
    least = max(_MIN_SWITCH_GAIN * swing, _NEGLIGIBLE * levels[0].mean() ** 2) * len(levels[0])
    penalties = [max(least, _MIN_GAIN_VARIANCES * shape.uncertainty(days)) for days in kinds]
    slots = [
        _slots(shape, stated.working_plant, stated.working_occupancy),
        _slots(shape, stated.off_plant, stated.off_occupancy),
    ]
    tried = TIME_CONSTANTS_MIN if stated.time_constant_min is None else (stated.time_constant_min,)
    fits = {
        tau: [fit_switches(level, tau, cost, at) for level, cost, at in zip(levels, penalties, slots, strict=True)]
        for tau in tried
    }
    best = min(tried, key=lambda tau: sum(fit.cost * days.sum() for fit, days in zip(fits[tau], kinds, strict=True)))
    return best, fits[best]


def _slots(shape: LoadShape, plant: Switches | None, occupancy: Switches | None) -> tuple[int, ...] | None:
    if plant is None:
        return None
    minutes = np.array([minute for minute, _ in (*plant, *(occupancy or ()))])
    return tuple(minutes_apart(minutes[:, None], shape.slot_minutes).argmin(axis=1).tolist())


def _plant_levels(shape: LoadShape, fits: list[SwitchFit], stated: StatedSchedule) -> list[Switches]:
    """Levels with the highest at 1, or on the scale of the kind of day that is stated."""
    given = (stated.working_plant, stated.off_plant)
    scale = 1 / max(*(fit.levels.max() for fit in fits), 1e-9)
    for fit, plant in zip(fits, given, strict=True):
        if plant and fit.levels.max() > 0 and by_minute(plant).max() > 0:
            scale = by_minute(plant).max() / fit.levels.max()
    plants = []
    for fit, plant in zip(fits, given, strict=True):
        levels = np.minimum(fit.levels * scale, 1).round(2)
        minutes = shape.slot_minutes[list(fit.slots)]
        changes = np.flatnonzero(levels != np.roll(levels, 1))
        plants.append(plant or tuple((int(minutes[i]), float(levels[i])) for i in changes) or ((0, float(levels[0])),))
    return plants


def _occupancy(plant: Switches) -> Switches:
    """A meter cannot count people. They are taken to come as the morning boost ends and to go as the load runs down."""
    hours = DaySchedule(plant).plant_hours()
    if hours is None:
        return ((0, 1.0),)
    (on, off), level = hours, by_minute(plant)
    falls = [minute for minute, _ in plant if on < minute < off and level[minute] < level[minute - 1]]
    margin = 60 if off - on > 240 else 0
    arrival = min((minute for minute in falls if minute <= on + _MAX_BOOST_MIN), default=on + margin)
    departure = min((minute for minute in falls if minute >= off - _MAX_RUN_DOWN_MIN), default=off - margin)
    if departure - arrival < (off - on) / 3:
        arrival, departure = on, off
    return tuple(sorted({arrival % DAY_MIN: 1.0, departure % DAY_MIN: 0.0}.items()))
