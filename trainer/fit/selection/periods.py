"""Training, validation and test periods, in time order."""

from dataclasses import dataclass

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import day_date, local_day
from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.series import Series

_MIN_DAYS, _MIN_DAYS_DAILY = 14, 42  # with both heat and outdoor temperature
_HELD_SHARE = 0.15  # of the heat, for validation and again for the test
_MIN_HELD_DAYS, _MIN_HELD_DAYS_DAILY = 3, 8  # likewise for each


@dataclass(frozen=True)
class Periods:
    """Where training, validation and test start, and where the test ends."""

    start_s: int
    validation_s: int
    test_s: int
    end_s: int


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
    return Periods(history.start_s, validation_s, test_s, history.end_s)
