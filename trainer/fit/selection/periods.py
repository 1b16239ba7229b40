"""Training, validation and test periods, in time order."""

from dataclasses import dataclass, replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import day_date, local_day
from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.series import DAY_S, Series

_MIN_DAYS, _MIN_DAYS_DAILY = 14, 42  # with both heat and outdoor temperature
_HELD_SHARE = 0.15  # of the heat, for validation and again for the test
_MIN_HELD_DAYS, _MIN_HELD_DAYS_DAILY = 3, 8  # likewise for each
_MOST_HELD_DAYS = 100  # for the two together: the fit's time grows with them, and more would hardly change the choice
_HEATING_SHARE = 0.7  # of the most heat in so many days


@dataclass(frozen=True)
class Periods:
    """Where training, validation and test start, where the test ends, and where the history does."""

    start_s: int
    validation_s: int
    test_s: int
    test_end_s: int
    end_s: int

    @property
    def validation_days(self) -> float:
        return (self.test_s - self.validation_s) / DAY_S


def local_date(time_s: int, timezone: str) -> str:
    return day_date(local_day(time_s, timezone)).isoformat()


def days_needed(grid: Grid) -> int:
    return _MIN_DAYS_DAILY if grid.daily else _MIN_DAYS


def usable_days(history: Series, grid: Grid) -> float:
    """With both heat and outdoor temperature."""
    steps = whole_steps(history, grid)
    return float(np.isfinite(steps["heat_kw"] + steps["outdoor_c"]).sum() / grid.per_day)


def split_periods(history: Series, grid: Grid) -> Periods:
    """Validation and test each get 15 % of the heat, not of the time, so that neither is just a summer."""
    steps = whole_steps(history, grid)
    usable = np.flatnonzero(np.isfinite(steps["heat_kw"] + steps["outdoor_c"]))
    needed = days_needed(grid)
    if len(usable) < needed * grid.per_day:
        raise HeatcastError(
            f"The history is too short: it has {len(usable) / grid.per_day:.1f} days with both heat and outdoor "
            f"temperature, and this step needs {needed}. Export a longer period, ideally a whole winter."
        )
    heat_kw = np.maximum(steps["heat_kw"][usable], 0)
    if np.ptp(heat_kw) == 0:
        raise HeatcastError(
            f"Heat is {heat_kw[0]:g} kW throughout, so there is nothing to learn. "
            "Check the heat column with `trainer check`, or export a period in the heating season. "
            "`trainer start` needs no history."
        )
    min_held = (_MIN_HELD_DAYS_DAILY if grid.daily else _MIN_HELD_DAYS) * grid.per_day
    min_training = min(len(usable) // 2, 2 * needed * grid.per_day)
    share = np.cumsum(heat_kw) / heat_kw.sum()
    test = int(np.clip(share.searchsorted(1 - _HELD_SHARE), min_training + min_held, len(usable) - min_held))
    validation = int(np.clip(share.searchsorted(1 - 2 * _HELD_SHARE), min_training, test - min_held))
    validation_s, test_s = steps.edges_s[usable[[validation, test]]].tolist()
    return Periods(history.start_s, validation_s, test_s, history.end_s, history.end_s)


def shortened(periods: Periods, history: Series, grid: Grid) -> Periods:
    """Validation and test within the latest `_MOST_HELD_DAYS` of heating, with half of that heat each.

    Daily models keep their periods, since they have only one case a day.
    """
    held = whole_steps(history.between(periods.validation_s, periods.end_s), grid)
    width, least = _MOST_HELD_DAYS * grid.per_day, _MIN_HELD_DAYS * grid.per_day
    if grid.daily or len(held) <= width:
        return periods
    usable = np.isfinite(held["heat_kw"] + held["outdoor_c"])
    heat_before = np.r_[0, np.where(usable, np.maximum(held["heat_kw"], 0), 0).cumsum()]
    heat_from = heat_before[width:] - heat_before[:-width]
    first = np.flatnonzero(heat_from >= _HEATING_SHARE * heat_from.max())[-1]
    middle = heat_before.searchsorted(heat_before[first] + heat_from[first] / 2)
    if min(usable[first:middle].sum(), usable[middle : first + width].sum()) < least:
        return periods
    validation_s, test_s, test_end_s = held.edges_s[[first, middle, first + width]].tolist()
    return replace(periods, validation_s=validation_s, test_s=test_s, test_end_s=test_end_s)
