"""Each day's load with the weather taken out, so that what is left is the time clock's doing."""

from dataclasses import dataclass

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import weekday_of
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Bools, Floats, Ints, Series

_GAUSS_NEWTON_STEPS = 4
_MILD_SHARE = 0.25
"""Days on which the weather calls for less than this share of a cold day's heat say little about the clock."""
_WEEK_SCALE_RANGE = (0.3, 3)
"""A week's heat over the line's. A week below it has no say in the slopes, and one above it is held to the limit."""


@dataclass(frozen=True)
class LoadShape:
    """The heated days as [day, slot]: the heat, and what the weather alone calls for. Gaps are 0 in both."""

    heat_kw: Floats
    weather_kw: Floats
    weekday: Ints
    holiday: Bools
    slot_minutes: Ints
    """The local minute at which each slot starts."""
    day: Ints
    summer: Bools

    def levels(self, days: Bools) -> Floats:
        """Per slot, the chosen days' heat over what the weather calls for. A slot never seen takes its neighbours'."""
        heat_kw, weather_kw = self.heat_kw[days].sum(axis=0), self.weather_kw[days].sum(axis=0)
        seen, slots = np.flatnonzero(weather_kw > 0), len(heat_kw)
        if len(seen) == 0:
            return np.ones(slots)
        return np.asarray(np.interp(np.arange(slots), seen, heat_kw[seen] / weather_kw[seen], period=slots))

    def squared_error(self, days: Bools) -> float:
        """The sum of squares, in kW², that the chosen days' common levels leave unexplained."""
        return float(((self.heat_kw[days] - self.levels(days) * self.weather_kw[days]) ** 2).sum())

    def uncertainty(self, days: Bools) -> float:
        """The variance of one of those levels, from the scatter about each day's own mean."""
        weather_kw = self.weather_kw[days]
        errors_kw = self.heat_kw[days] - self.levels(days) * weather_kw
        errors_kw -= weather_kw * _ratio(errors_kw.sum(axis=1), weather_kw.sum(axis=1))[:, None]
        return float(_ratio((errors_kw**2).sum(axis=0), weather_kw.sum(axis=0) ** 2).mean())


def load_shape(history: Series, calendar: Calendar, summer_time: bool = True) -> LoadShape | None:
    """None if the history has no heat at all."""
    if len(history) and history.step_s < QUARTER_S:
        history = history.resample(np.arange(history.start_s // QUARTER_S * QUARTER_S, history.end_s + 1, QUARTER_S))
    known = np.isfinite(history["heat_kw"])
    used_kw = history["heat_kw"][history["heat_kw"] > 0]
    if len(used_kw) == 0:
        return None
    heat_kw = np.where(known, np.clip(history["heat_kw"], 0, 1.5 * np.quantile(used_kw, 0.99)), 0)
    calendar = Calendar(calendar.timezone, calendar.holidays, Schedule(summer_time=summer_time))
    clock = calendar.clock(history.edges_s[:-1])
    step_min, slots = history.step_s // 60, -(-DAY_S // history.step_s)
    slot, day = clock.minute // step_min, clock.day - clock.day[0]
    weather_kw = _weather_kw(history, heat_kw, known, clock.weekday * slots + slot, day)

    numbers = clock.day[0] + np.arange(day[-1] + 1)
    heat, weather, count = (
        np.bincount(day * slots + slot, values, len(numbers) * slots).astype(float).reshape(-1, slots)
        for values in (heat_kw, weather_kw, known)
    )
    daily_kw = _ratio(weather.sum(axis=1), count.sum(axis=1))
    if not daily_kw.any():
        return None
    heated = daily_kw >= _MILD_SHARE * np.quantile(daily_kw[daily_kw > 0], 0.9)
    slot_minutes = step_min * np.arange(slots) + clock.minute[-1] % step_min
    numbers = numbers[heated]
    holiday, summer = np.isin(numbers, calendar.holidays), np.isin(numbers, clock.day[clock.summer_min > 0])
    return LoadShape(heat[heated], weather[heated], weekday_of(numbers), holiday, slot_minutes, numbers, summer)


def _weather_kw(history: Series, heat_kw: Floats, known: Bools, cell: Ints, day: Ints) -> Floats:
    """The line in heat = level of the week's `cell` × a line in the weather, by Gauss-Newton.

    Sun and temperature follow the time of day as the levels do, so slopes rest only on differences within a cell.
    The line is rescaled week by week, which takes out summer shutdowns and slow changes in the building.
    """
    weather = _weather_terms(history)
    slopes = np.linalg.lstsq(weather[known], heat_kw[known])[0]
    for _ in range(_GAUSS_NEWTON_STEPS):
        line_kw = known * np.maximum(weather @ slopes, 0)
        level = _ratio(np.bincount(cell, heat_kw), np.bincount(cell, line_kw))[cell]
        scale = np.minimum(_ratio(_over_week(heat_kw, day), _over_week(level * line_kw, day)), _WEEK_SCALE_RANGE[1])
        used = (scale > _WEEK_SCALE_RANGE[0]) & (line_kw > 0)
        columns = np.c_[weather * level[:, None], heat_kw] * used[:, None]
        squares = np.bincount(cell, used * line_kw**2)
        for column in columns.T:
            column -= used * line_kw * _ratio(np.bincount(cell, column * line_kw), squares)[cell]
        slopes = slopes + np.linalg.lstsq(columns[:, :-1], columns[:, -1], rcond=1e-6)[0]
    return np.asarray(line_kw * scale)


def _weather_terms(history: Series) -> Floats:
    rows = np.arange(len(history))
    terms = [np.ones(len(history))]
    for name, hours in (("outdoor_c", (1, 24)), ("solar_wm2", (0, 3))):
        known = np.isfinite(history[name])
        if known.mean() > 0.5:
            values = np.interp(rows, rows[known], history[name][known])
            terms += [low_pass(values, h * HOUR_S / history.step_s, np.nan) if h else values for h in hours]
    return np.array(terms).T


def _over_week(values: Floats, day: Ints) -> Floats:
    """For each row, the sum over the seven days around its own, or the nearest seven that the history has."""
    total = np.r_[0, np.bincount(day, values).cumsum()]
    first = np.clip(day - 3, 0, max(len(total) - 8, 0))
    return np.asarray(total[np.minimum(first + 7, len(total) - 1)] - total[first])


def _ratio(above: np.ndarray, below: np.ndarray) -> Floats:
    return np.asarray(np.divide(above, below, out=np.zeros(len(above)), where=below > 1e-9))
