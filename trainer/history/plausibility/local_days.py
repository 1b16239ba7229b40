"""A series as a table of local days by hours, which all the checks work on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.series import DAY_S, HOUR_S, Floats, Ints, Series


@dataclass(frozen=True)
class LocalDays:
    day: Ints
    """Every local day from the first to the last, counted from 1970-01-01."""
    offset_h: Floats
    """How far the local clock is ahead of UTC at noon."""
    columns: Mapping[str, Floats]
    """[day, local hour]; a daily history has one value to a day. An hour that the clock skips or repeats is missing."""

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]


def local_days(series: Series, timezone: str) -> LocalDays:
    middles_s = (series.edges_s[:-1] + series.edges_s[1:]) // 2
    day, second = np.divmod(local_seconds(middles_s, timezone), DAY_S)
    days, slots = np.arange(day[0], day[-1] + 1), 1 if series.step_s == DAY_S else 24
    cell = (day - day[0]) * slots + second * slots // DAY_S
    whole = np.bincount(cell, minlength=len(days) * slots) == max(HOUR_S // series.step_s, 1)
    columns = {}
    for name, values in series.columns.items():
        means = np.bincount(cell, values, len(whole)) / max(HOUR_S // series.step_s, 1)
        columns[name] = np.where(whole, means, np.nan).reshape(-1, slots)
    noons_s = days * DAY_S + DAY_S // 2
    noons_s -= local_seconds(noons_s, timezone) - noons_s
    return LocalDays(days, (local_seconds(noons_s, timezone) - noons_s) / HOUR_S, columns)
