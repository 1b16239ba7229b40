"""The building's signature: the heat that it usually takes, for the outdoor temperature and the hour.

    usual = kW per kelvin(T) · (heating limit − T) · profile(kind of day, hour)

It is far rougher than the forecast, and learns slowly. That is what a witness needs: it is the same for every family
and step, it exists before any model does, and a few hours of a false meter cannot talk it round.
"""

from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.days import Clock
from edge.forecast.series import Floats, Ints
from edge.forecast.state import Stateful

_KNOT_K = 5
_KNOTS_C = np.arange(-20.0, 26, _KNOT_K)
_HEATING_LIMIT_C, _BASE_K = 17, 2  # hot water and losses count as this much cold
_KINDS_OF_DAY, _HOURS = 3, 24  # working days, Saturdays, and Sundays with holidays
# Memories count the days of the same weather or kind, so that a summer does not wipe out the winter.
_CURVE_MEMORY_DAYS, _PROFILE_MEMORY_DAYS = 30, 8
_PRIOR_DAYS = 0.3  # how strongly a temperature or an hour that is new leans on all the others
_KNOWN_AFTER_DAYS = (4, 7)  # a whole week has its working days and its days off
_HEATING_WEATHER_C = 5
_LEVELS = (0.5, 2.0)  # how far the last days may move the season's curve, so that no fault creeps in by steps


class _Sums(NamedTuple):
    """Per knot or hour, over days, with forgetting."""

    days: Floats
    heat_kw: Floats
    yardstick: Floats
    """Kelvin of cold for the curve, and the curve's kW for the profile."""
    lapses: Floats
    """The days on which heat was far below the usual."""


def hours_of(clock: Clock) -> Ints:
    """Each row's place in the profile."""
    kind = np.where(clock.working, 0, np.where(clock.weekday == 6, 2, 1))
    return np.asarray(kind * _HOURS + clock.minute // 60)


def cold_k(outdoor_c: Floats) -> Floats:
    return np.maximum(_HEATING_LIMIT_C - outdoor_c, 0) + _BASE_K


class Signature(Stateful):
    """What it says changes only when a day closes."""

    STORED = (
        "curve_sums",
        "profile_sums",
        "curve_today",
        "profile_today",
        "kw_per_k",
        "known",
        "profile",
        "steadiness",
    )

    def __init__(self) -> None:
        knots, hours = len(_KNOTS_C), _KINDS_OF_DAY * _HOURS
        self.curve_sums, self.curve_today = np.zeros((2, len(_Sums._fields), knots))
        self.profile_sums, self.profile_today = np.zeros((2, len(_Sums._fields), hours))
        self.kw_per_k, self.known = np.zeros((2, knots))
        self.profile = np.ones(hours)
        self.steadiness = np.ones(hours)
        """The share of days on which this hour's heat did not lapse."""

    def seasonal_kw(self, outdoor_c: Floats) -> Floats:
        """A day's mean."""
        return np.interp(outdoor_c, _KNOTS_C, self.kw_per_k) * cold_k(outdoor_c)

    def experience(self, outdoor_c: Floats) -> Floats:
        """From 0 to 1: whether it has seen the building in such weather."""
        return np.interp(outdoor_c, _KNOTS_C, self.known)

    @property
    def knows_winter(self) -> bool:
        return bool(self.known[0] == 1)

    def day_level(self, hours: Ints) -> Floats:
        """The profile's mean over each row's kind of day."""
        return np.asarray(self.profile.reshape(_KINDS_OF_DAY, _HOURS).mean(axis=1)[hours // _HOURS])

    def learn(self, row_days: float, heat_kw: Floats, outdoor_c: Floats, hours: Ints, lapsed: Floats) -> None:
        """Rows with no gaps, that each last `row_days`."""
        days = np.full(len(heat_kw), row_days)
        shares = np.maximum(1 - np.abs(outdoor_c.clip(*_KNOTS_C[[0, -1]])[:, None] - _KNOTS_C) / _KNOT_K, 0)
        self.curve_today += np.array(_Sums(days, days * heat_kw, days * cold_k(outdoor_c), days * lapsed)) @ shares
        by_hour = _Sums(days, days * heat_kw, days * self.seasonal_kw(outdoor_c), days * lapsed)
        self.profile_today += [np.bincount(hours, _HOURS * line, len(self.profile)) for line in by_hour]

    def start_from(self, mean_kw: float, mean_c: float, relative_profile: Floats) -> None:
        """As if it had seen a week of such weather. The profile is [day off and working day, minute]."""
        off, working = relative_profile.reshape(2, _HOURS, -1).mean(axis=2)
        heat_kw, hours = mean_kw * np.concatenate([working, off, off]), np.arange(len(self.profile))
        for _ in range(2):  # the curve, and then the profile against it
            self.learn(_KNOWN_AFTER_DAYS[1] / len(hours), heat_kw, np.full(len(hours), mean_c), hours, 0 * heat_kw)
            self.close_day()

    def rescale(self, factor: float) -> None:
        """The building takes this many times the heat from now on."""
        curve, profile = _Sums(*self.curve_sums), _Sums(*self.profile_sums)
        for line_kw in (curve.heat_kw, profile.heat_kw, profile.yardstick, self.kw_per_k):
            line_kw *= factor

    def close_day(self) -> None:
        if not self.curve_today.any():
            return
        if self.kw_per_k.any():  # the profile is measured against the curve, which the first day does not have
            self.profile_sums = _with_day(self.profile_sums, self.profile_today, _PROFILE_MEMORY_DAYS)
        self.curve_sums = _with_day(self.curve_sums, self.curve_today, _CURVE_MEMORY_DAYS)
        self.curve_today[:], self.profile_today[:] = 0, 0

        curve = _Sums(*self.curve_sums)
        prior_k = _PRIOR_DAYS * cold_k(_KNOTS_C)
        overall_kw_per_k = curve.heat_kw.sum() / curve.yardstick.sum()
        self.kw_per_k = (curve.heat_kw + prior_k * overall_kw_per_k) / (curve.yardstick + prior_k)
        # Any day of heating tells roughly what a colder one takes, but a summer's day does not.
        heating = _KNOTS_C <= _HEATING_WEATHER_C
        self.known = np.interp(np.where(heating, curve.days[heating].sum(), curve.days), _KNOWN_AFTER_DAYS, (0, 1))

        profile = _Sums(*self.profile_sums.reshape(-1, _KINDS_OF_DAY, _HOURS))
        if profile.yardstick.any():
            prior_kw = _PRIOR_DAYS * profile.yardstick.sum() / profile.days.sum()
            any_day = (profile.heat_kw.sum(axis=0) + prior_kw) / (profile.yardstick.sum(axis=0) + prior_kw)
            ratio = (profile.heat_kw + prior_kw * any_day) / (profile.yardstick + prior_kw) + 1e-9
            level = ratio.mean(axis=1, keepdims=True)
            self.profile = (ratio * level.clip(*_LEVELS) / level).ravel()
            self.steadiness = (1 - profile.lapses / (profile.days + _PRIOR_DAYS)).ravel()


def _with_day(sums: Floats, today: Floats, memory_days: float) -> Floats:
    return np.asarray(sums * np.exp(-_Sums(*today).days / memory_days) + today)
