"""The history day by day, and the suspect days: those whose heat the weather does not explain."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import DAY_S, HOUR_S, Bools, Floats, Ints, Series
from trainer.families.training.dataset import heating_load_kw
from trainer.history.runs import equal_runs, true_runs

NEW_NORMAL_DAYS = 15
"""A change that lasts longer is taken for the building's own, and no heat for so long is the summer stop."""
MIN_DAYS = 10
_BENDS_C = (0, 8, 13, 18)  # where the line of heat against temperature may change its slope
_REWEIGHTINGS, _CAUCHY_SIGMAS = 10, 2.4  # a day this many sigmas off counts half in the fit
_SIGMA_PER_MAD = 1.4826  # of a normal distribution
_HEATED_SHARE, _STOPPED_SHARE = 0.3, 0.01  # of the usual load
_SIGMAS, _SHARE_OF_DAY = 4.0, 0.25  # how far off a suspect day is at least, in scatters and in its own expected heat
_SHARE_OF_USUAL = (6, 10, 17, 20), (0.15, 0.35, 0.35, 0.15)
"""And in the usual load, by outdoor °C. Near its heating limit, a sound plant may run or rest in the same weather."""


@dataclass(frozen=True)
class Days:
    """Means over consecutive local days. NaN is unknown."""

    number: Ints
    hours: Floats
    working: Bools
    heat_kw: Floats
    outdoor_c: Floats
    expected_kw: Floats
    """What the weather, the kind of day and the weeks around would have it use."""
    suspect: Ints
    """1 for far more than expected, -1 for far less, and 0."""

    @property
    def measured(self) -> Bools:
        return np.isfinite(self.heat_kw + self.outdoor_c)


@dataclass(frozen=True)
class SuspectPeriod:
    """Suspect days in a row."""

    first: int
    last: int
    measured_kwh: float
    expected_kwh: float
    outdoor_c: float
    working: bool
    """Whether any of them is a working day."""


def daily(history: Series, calendar: Calendar) -> Days:
    """Days are judged by a fit of their own. The forecasting model would not do: many follow yesterday's meter."""
    days = whole_steps(history, Grid(DAY_S, calendar.timezone))
    clock, heat_kw, outdoor_c = calendar.clock(days.edges_s[:-1]), days["heat_kw"], days["outdoor_c"]
    judged = np.isfinite(heat_kw + outdoor_c) & ~_summer_stop(heat_kw)
    expected_kw, suspect = np.full(len(days), np.nan), np.zeros(len(days), dtype=np.int64)
    if judged.sum() >= MIN_DAYS and heating_load_kw(heat_kw[judged]) > 0:
        expected_kw = _expected_kw(_terms(days, clock.working, judged), heat_kw, judged)
        suspect = _suspect(heat_kw, expected_kw, outdoor_c)
    return Days(clock.day, np.diff(days.edges_s) / HOUR_S, clock.working, heat_kw, outdoor_c, expected_kw, suspect)


def suspect_periods(days: Days) -> list[SuspectPeriod]:
    """The largest difference first."""
    found = []
    for first, stop in zip(*equal_runs(days.suspect), strict=True):
        if days.suspect[first]:
            rows = slice(first, stop)
            measured_kwh, expected_kwh = (float(kw[rows] @ days.hours[rows]) for kw in (days.heat_kw, days.expected_kw))
            numbers = int(days.number[first]), int(days.number[stop - 1])
            outdoor_c, working = float(days.outdoor_c[rows].mean()), bool(days.working[rows].any())
            found.append(SuspectPeriod(*numbers, measured_kwh, expected_kwh, outdoor_c, working))
    return sorted(found, key=lambda period: -abs(period.measured_kwh - period.expected_kwh))


def enough_on_both_sides(outdoor_c: Floats, bend_c: float) -> bool:
    return min(int((outdoor_c < bend_c).sum()), int((outdoor_c > bend_c).sum())) >= MIN_DAYS


def _summer_stop(heat_kw: Floats) -> Bools:
    stopped = np.zeros(len(heat_kw), bool)
    for first, stop in zip(*true_runs(~(heat_kw > _STOPPED_SHARE * heating_load_kw(heat_kw))), strict=True):
        stopped[first:stop] = np.isfinite(heat_kw[first:stop]).sum() > NEW_NORMAL_DAYS
    return stopped


def _terms(days: Series, working: Bools, judged: Bools) -> Floats:
    """[day, term], scaled over the judged days. A short history gets few, so that none can fit one suspect day."""
    rows = np.arange(len(days))

    def filled(name: str) -> Floats:
        known = np.isfinite(days[name])
        return np.interp(rows, rows[known], days[name][known])

    today_c = filled("outdoor_c")
    felt_c = (today_c + low_pass(today_c, 2, np.nan)) / 2  # the walls remember about two days
    cold_k = np.maximum(max(_BENDS_C[-1], float(np.median(felt_c))) - felt_c, 0)
    terms = [felt_c, working * cold_k]
    if judged.sum() >= 3 * MIN_DAYS:
        terms += [today_c, working * 1.0]
        terms += [np.maximum(bend_c - felt_c, 0) for bend_c in _BENDS_C if enough_on_both_sides(felt_c[judged], bend_c)]
        for name in ("solar_wm2", "wind_ms"):
            if np.isfinite(days[name][judged]).mean() > 0.9:
                terms += [filled(name), filled(name) * cold_k]
    x = np.array(terms).T
    return np.c_[np.ones(len(days)), (x - x[judged].mean(axis=0)) / np.maximum(x[judged].std(axis=0), 1e-6)]


def _expected_kw(terms: Floats, heat_kw: Floats, judged: Bools) -> Floats:
    """Least squares with Cauchy weights, which suspect days hardly pull, on top of the level of the weeks around."""
    x, y = terms[judged], heat_kw[judged]
    weights, level_kw = np.ones(len(y)), np.zeros(len(heat_kw))
    ridge = 0.01 * np.diag(np.arange(x.shape[1]) > 0)
    for _ in range(_REWEIGHTINGS):
        weighted = x.T * weights
        fitted_kw = terms @ np.linalg.solve(weighted @ x + ridge, weighted @ (y - level_kw[judged]))
        left_kw = pd.Series(np.where(judged, heat_kw - fitted_kw, np.nan))
        level_kw = left_kw.rolling(2 * NEW_NORMAL_DAYS + 1, min_periods=1, center=True).median().to_numpy()
        expected_kw = np.where(judged, np.maximum(fitted_kw + level_kw, 0), np.nan)
        weights = 1 / (1 + ((y - expected_kw[judged]) / (_CAUCHY_SIGMAS * _scatter_kw(heat_kw, expected_kw))) ** 2)
    return expected_kw


def _scatter_kw(heat_kw: Floats, expected_kw: Floats) -> float:
    """A standard deviation that suspect days do not inflate, from the days on which the building is heated."""
    usual = heating_load_kw(heat_kw[np.isfinite(expected_kw)])
    apart_kw = np.abs(heat_kw - expected_kw)[np.maximum(heat_kw, expected_kw) > _HEATED_SHARE * usual]
    return max(_SIGMA_PER_MAD * float(np.median(apart_kw)), 0.01 * usual)


def _suspect(heat_kw: Floats, expected_kw: Floats, outdoor_c: Floats) -> Ints:
    """A day is suspect if it is beyond the scatter, and by an amount that matters both to it and to the building."""
    least_kw = np.maximum(
        np.interp(outdoor_c, *_SHARE_OF_USUAL) * heating_load_kw(heat_kw), _SHARE_OF_DAY * expected_kw
    )
    limit_kw = np.maximum(_SIGMAS * _scatter_kw(heat_kw, expected_kw), least_kw)
    return (heat_kw - expected_kw > limit_kw).astype(np.int64) - (expected_kw - heat_kw > limit_kw)
