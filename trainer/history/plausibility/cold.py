"""Whether colder days take more heat: over the whole history, and from one day to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.local_time import weekday_of
from edge.forecast.series import Bools, Floats, Ints
from trainer.history.plausibility.local_days import LocalDays

_HEATING_LIMIT_C, _COOL_C = 16.0, 12.0
_YESTERDAYS_SHARE = 0.3  # a building's mass carries some of yesterday's cold into today
_AROUND_DAYS = 15
_MIN_DAYS, _MIN_SPREAD_K = 21, 1.0
_DAYS_PER_SPELL = 3  # weather lasts, so only about every third day is new evidence


class Correlation(NamedTuple):
    r: float
    days: int

    @property
    def at_most(self) -> float:
        """One standard error higher, by Fisher's z: tanh(artanh r + 1/√(n − 3)), with n the independent days."""
        independent = self.days / _DAYS_PER_SPELL
        return float(np.tanh(np.arctanh(np.clip(self.r, -0.999, 0.999)) + 1 / np.sqrt(independent - 3)))


class ColdResponse(NamedTuple):
    """Correlations of the days' heat with their degree days. Each is None if the history cannot tell."""

    overall: Correlation | None
    day_to_day: Correlation | None
    """On cool days with heat, each against the fortnight around it. The season has no part in this one."""


def cold_response(days: LocalDays, left_out: Sequence[int]) -> ColdResponse:
    """`left_out` are holidays and closures."""
    heat_kw, outdoor_c = _daily_means(days["heat_kw"]), _daily_means(days["outdoor_c"])
    yesterday_c = np.r_[np.nan, outdoor_c[:-1]]
    felt_c = outdoor_c + _YESTERDAYS_SHARE * np.nan_to_num(yesterday_c - outdoor_c)
    known = np.isfinite(heat_kw + felt_c) & ~np.isin(days.day, left_out)
    if np.count_nonzero(known & (felt_c < _COOL_C)) < _MIN_DAYS:
        return ColdResponse(None, None)
    limit_c = max(_HEATING_LIMIT_C, np.median(felt_c[known]))  # in a warm climate, heating starts higher up
    cold_k = np.maximum(limit_c - felt_c, 0)
    heated, weekday = known & (cold_k > 0) & (heat_kw > 0), weekday_of(days.day)
    heat_swing_kw, cold_swing_k = (values - _mean_around(values, heated) for values in (heat_kw, cold_k))
    return ColdResponse(
        _correlation(heat_kw[known], cold_k[known], weekday[known]),
        _correlation(heat_swing_kw[heated], cold_swing_k[heated], weekday[heated]),
    )


def _daily_means(values: Floats) -> Floats:
    """Of days that are three quarters known."""
    known = np.isfinite(values).sum(axis=1)
    return np.where(known >= 0.75 * values.shape[1], np.nansum(values, axis=1) / np.maximum(known, 1), np.nan)


def _mean_around(values: Floats, used: Bools) -> Floats:
    window = np.ones(_AROUND_DAYS)
    total, count = (np.convolve(part, window, "same") for part in (np.where(used, values, 0), used))
    return np.asarray(total / np.maximum(count, 1))


def _correlation(heat_kw: Floats, cold_k: Floats, weekday: Ints) -> Correlation | None:
    """Within each day of the week, so that quiet weekends are no noise. Heat that never varies has r = 0."""
    if len(weekday) < _MIN_DAYS:
        return None
    count = np.maximum(np.bincount(weekday), 1)
    heat, cold = (values - (np.bincount(weekday, values) / count)[weekday] for values in (heat_kw, cold_k))
    if cold.std() < _MIN_SPREAD_K:
        return None
    varies = heat.std() > 1e-9 * np.abs(heat_kw).max()
    return Correlation(float(np.mean(heat * cold) / (heat.std() * cold.std())) if varies else 0.0, len(weekday))
