"""The outdoor sensor against the weather forecast. When they are far apart, which one lies?

The one that leapt away, if one did. Otherwise the one that the meter and the season bear out less. With no forecast,
the last day's mean temperature takes its place, with more latitude.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edge.forecast.series import HOUR_S, Floats, Ints, Series
from edge.forecast.state import Stateful
from edge.forecast.trust.doubts import Doubt
from edge.forecast.trust.suspicion import AT_ONCE, Suspicion, set_aside

_PATIENCE_H, _FORECAST_PATIENCE_H = 2.0, 6.0  # in doubt, the site's own sensor is the better witness
_APART_K, APART_UNFORECAST_K = 7.0, 12.0  # five times a good forecast's error; twice a clear day's swing
_AGREE_SHARE, _MOST_IN_FAVOUR = 0.6, 3  # of those: nearer than this, they bear each other out, in hours per hour
_LAPSE_RATE = 0.25  # hours per hour: a doubt of the forecast that no sensor keeps up
_LEAP_SHARE, _LEAP_H = 0.7, 1  # a leap covers this share of them in this time
_OUT_OF_SEASON = (1.4, 3.2)  # times as far apart, further from the month's usual: it says nothing; it is sure
_METER_HAS_A_SAY = (1.2, 1.8)  # times as far apart: heat lags, so it sides against any sudden true frost
_METER_IS_SURE = 0.5  # the difference between the logarithms of two misfits
_METER_FITS = 0.7  # the largest logarithm of a misfit: a meter that fits neither has no say
_GAP_MEMORY_DAYS, _MOST_USUAL_GAP_K = 3, 8.0  # a valley or a town is a few kelvin off its forecast
_TOWARD_TYPICAL_PER_DAY = 0.1


class Weighed(NamedTuple):
    sensor: Ints
    forecast: Ints
    sensor_c: Floats
    """Missing where it is doubted."""
    other_c: Floats
    """What takes its place: the forecast if that is believed, or else the last day's mean."""


class _Today(NamedTuple):
    """Sums over believed rows, in days."""

    days: float = 0.0
    outdoor_c: float = 0.0
    compared_days: float = 0.0
    gap_k: float = 0.0


class _Quoted(NamedTuple):
    sensor_c: float = 0.0
    other_c: float = 0.0


class OutdoorWitness(Stateful):
    STORED = ("sensor", "forecast", "last_hour", "usual_gap_k", "last_day_c", "today", "quoted")

    def __init__(self, step_s: int) -> None:
        self.sensor, self.forecast = Suspicion(_PATIENCE_H), Suspicion(_FORECAST_PATIENCE_H)
        self.last_hour = np.full((2, max(_LEAP_H * HOUR_S // step_s, 1)), np.nan)
        """The sensor's temperatures, and the forecast's."""
        self.usual_gap_k, self.last_day_c = 0.0, np.nan
        self.today, self.quoted = _Today(), _Quoted()

    def weigh(self, rows: Series, usual_kw: Callable[[Floats], Floats]) -> Weighed:
        """`rows` have the judge's own columns. `usual_kw` is the heat that a temperature calls for, or NaN."""
        sensor_c, forecast_c, typical_c = rows["outdoor_c"], rows["forecast_c"] + self.usual_gap_k, rows["typical_c"]
        lately_c = typical_c if np.isnan(self.last_day_c) else np.full(len(rows), self.last_day_c)
        lines = np.concatenate([self.last_hour, [sensor_c, rows["forecast_c"]]], axis=1)
        self.last_hour = lines[:, len(rows) :]
        sensor_move_k, forecast_move_k = lines[:, -len(rows) :] - lines[:, : len(rows)]

        has_forecast = np.isfinite(forecast_c)
        apart_k = np.where(has_forecast, _APART_K, APART_UNFORECAST_K)
        other_c, other_move_k = np.where(has_forecast, [forecast_c, forecast_move_k], [lately_c, 0 * lately_c])
        gap_k = sensor_c - other_c
        # With no forecast, a temperature that is usual for the season is believed, however fast it came.
        distance_k = np.where(has_forecast, np.abs(gap_k), np.fmin(np.abs(gap_k), np.abs(sensor_c - typical_c)))
        agree, apart = distance_k < _AGREE_SHARE * apart_k, distance_k > apart_k
        against_sensor = np.where(agree, -float(_MOST_IN_FAVOUR), 0)
        against_forecast = np.where(np.isnan(sensor_c) | ~has_forecast, -_LAPSE_RATE, against_sensor)
        if apart.any():
            vote = _season_vote(sensor_c, other_c, typical_c, apart_k)
            meter_say = np.interp(distance_k / apart_k, _METER_HAS_A_SAY, (0, 1))
            vote += meter_say * _meter_vote(rows["heat_kw"], usual_kw, sensor_c, other_c)
            against_sensor[apart] = np.clip(vote, -1, 1)[apart]
            against_forecast[apart & has_forecast] = -against_sensor[apart & has_forecast]
        # Moves are counted away from each other.
        sensor_away_k, other_away_k = np.sign(gap_k) * sensor_move_k, -np.sign(gap_k) * other_move_k
        leapt = apart & (sensor_away_k + other_away_k > _LEAP_SHARE * apart_k)
        by_sensor = sensor_away_k > other_away_k
        against_sensor[leapt & by_sensor], against_forecast[leapt & ~by_sensor] = AT_ONCE, AT_ONCE
        came_back = ~has_forecast & ~apart & (np.abs(sensor_move_k) > _LEAP_SHARE * apart_k) & (sensor_away_k < 0)
        against_sensor[came_back] = -AT_ONCE

        sensor, forecast = self.sensor.weigh(rows, against_sensor), self.forecast.weigh(rows, against_forecast)
        if apart.any():
            self.quoted = _Quoted(float(sensor_c[apart][-1]), float(other_c[apart][-1]))
        sensor_c = np.where(set_aside(sensor), np.nan, sensor_c)
        other_c = np.where(set_aside(forecast), lately_c, other_c)
        return Weighed(sensor, forecast, sensor_c, other_c)

    def learn(self, days: float, outdoor_c: Floats, forecast_c: Floats) -> None:
        """From readings and forecasts that were believed; the others are NaN."""
        gap_k, outdoor_c = outdoor_c - forecast_c, np.where(np.isnan(outdoor_c), forecast_c, outdoor_c)
        sums = np.nansum(days * np.array([0 * outdoor_c + 1, outdoor_c, 0 * gap_k + 1, gap_k]), axis=1)
        self.today = _Today(*(sums + self.today).tolist())

    def close_day(self, typical_c: float) -> None:
        today, self.today = self.today, _Today()
        if today.days > 0:
            self.last_day_c = today.outdoor_c / today.days
        elif not np.isnan(typical_c):
            self.last_day_c += _TOWARD_TYPICAL_PER_DAY * (typical_c - self.last_day_c)
        gap_k = self.usual_gap_k + (today.gap_k - today.compared_days * self.usual_gap_k) / _GAP_MEMORY_DAYS
        self.usual_gap_k = min(max(gap_k, -_MOST_USUAL_GAP_K), _MOST_USUAL_GAP_K)

    def doubts(self) -> list[Doubt]:
        sensor_c, other_c = self.quoted
        issued_c = other_c - self.usual_gap_k
        both = (
            (self.sensor, Doubt("outdoor", "apart", self.sensor.spell.since_s, sensor_c, other_c)),
            (
                self.forecast,
                Doubt("weather", "apart", self.forecast.spell.since_s, issued_c, sensor_c),
            ),
        )
        return [doubt for suspicion, doubt in both if suspicion.is_doubted]


def _season_vote(sensor_c: Floats, other_c: Floats, typical_c: Floats, apart_k: Floats) -> Floats:
    """From −1 to 1; positive against the sensor."""
    further_k = np.nan_to_num(np.abs(sensor_c - typical_c) - np.abs(other_c - typical_c))
    return np.asarray(np.sign(further_k) * np.interp(np.abs(further_k) / apart_k, _OUT_OF_SEASON, (0, 1)))


def _meter_vote(heat_kw: Floats, usual_kw: Callable[[Floats], Floats], sensor_c: Floats, other_c: Floats) -> Floats:
    """Likewise, by which of the two temperatures explains the heat."""
    with np.errstate(all="ignore"):
        sensor_misfit, other_misfit = (np.abs(np.log(heat_kw / usual_kw(each_c))) for each_c in (sensor_c, other_c))
        fits_one = np.minimum(sensor_misfit, other_misfit) < _METER_FITS
        return np.where(fits_one, np.clip((sensor_misfit - other_misfit) / _METER_IS_SURE, -1, 1), 0)
