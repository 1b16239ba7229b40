"""The interval in service: the adaptive layer's, with the weather forecast's part added, and held to its coverage."""

from functools import lru_cache

import numpy as np

from edge.forecast.calibration.sent import Outcomes, knot_shares, per_forecast
from edge.forecast.learning.intervals import MISS_RATE
from edge.forecast.series import HORIZON_DAYS, Floats, Ints
from edge.forecast.state import Stateful

# All of these are tuned.
_KNOTS_H = (0.75, 1, 8, 30, 80)  # the first hour has a factor of its own, since the setpoint rests on it
_GAIN, _DAILY_GAIN = 0.2, 0.05  # per forecast; a daily model's single cases already drive the layer's own widths
_HALF_GAIN_H = 72  # a far lead hears of its misses days late, and would overshoot
_OTHER_BOUND_SHARE = 0.35  # misses come in runs on one side, and say nearly as much of the other bound
_FIRST_RESPONSE = 0.7 * 1.2816  # p90 of a normal error, of which buildings pass on 0.3 to 1.2 times their heating slope
_RESPONSE_RISE_H = 3  # a building's mass hides an error in the weather at first
_RESPONSE_GAIN, _RESPONSE_FORECASTS, _LEAST_RESPONSE_GAIN = 1.0, 15, 0.03  # it halves after so many forecasts
_LOG_LIMIT = 1.5  # a factor that a fault has driven to either limit comes back within weeks


@lru_cache(maxsize=4)
def _by_step(per_day: int) -> tuple[Floats, Floats]:
    """The knots' shares and the response's rise, for more steps than any forecast has."""
    lead_h = np.arange((HORIZON_DAYS + 2) * per_day) * 24 / per_day
    return knot_shares(lead_h, _KNOTS_H), 1 - np.exp(-(lead_h + 12 / per_day) / _RESPONSE_RISE_H)


class Widths(Stateful):
    """half width = factor[load, bound, lead] · √(the layer's² + (response · heating slope · weather error)²)

    The weather's part follows at once when the forecast is lost or comes back, which no learnt factor could. Both
    `factor` and `response` are learnt as in adaptive conformal prediction (Gibbs and Candès 2021):

        log factor += gain · (1 if the bound was crossed, else 0, less MISS_RATE)

    and the response likewise, by as much as the weather's share of the width. Since the logarithms stay bounded, the
    misses must average out at MISS_RATE. Days outside the heating season have factors of their own.
    """

    STORED = ("log_factors", "log_response", "response_forecasts")

    def __init__(self, per_day: int, kept_leads: Ints) -> None:
        self._per_day, self._kept_leads = per_day, kept_leads
        self.log_factors = np.zeros((2, 2, len(_KNOTS_H)))
        """[heating and low load, below and above, knot]."""
        self.log_response, self.response_forecasts = 0.0, 0.0

    def half_widths(self, own_kw: Floats, weather_kw: Floats, low_load: Floats) -> tuple[Floats, Floats]:
        """[below and above, step], and the weather's share. `weather_kw` is heating slope · weather error."""
        shares, rise = (array[..., : len(weather_kw)] for array in _by_step(self._per_day))
        weather_kw = _FIRST_RESPONSE * np.exp(self.log_response) * rise * weather_kw
        heating, low = self.log_factors @ shares
        both_kw = np.hypot(own_kw, weather_kw)
        share = (weather_kw / np.maximum(both_kw.mean(axis=0), 1e-9)) ** 2
        return np.exp(np.where(low_load, low, heating)) * both_kw, share

    def learn(self, cases: Outcomes, counted: Floats) -> None:
        issued, knots_h = cases.issued, np.array(_KNOTS_H)
        crossed = np.array([cases.row_kw < issued.p10_kw, cases.row_kw > issued.p90_kw])
        misses = (crossed - MISS_RATE) * counted
        misses += _OTHER_BOUND_SHARE * (misses[::-1] - misses)
        shares = per_forecast(_by_step(self._per_day)[0][:, self._kept_leads])[:, cases.lead]
        gain = (_GAIN if self._per_day > 1 else _DAILY_GAIN) / (1 + knots_h / _HALF_GAIN_H)
        by_load = np.array([1 - issued.low_load, issued.low_load])[:, None] * misses
        self.log_factors = (self.log_factors + gain * (by_load @ shares.T)).clip(-_LOG_LIMIT, _LOG_LIMIT)

        weight = issued.weather_share / len(self._kept_leads)
        gain_now = max(_RESPONSE_GAIN / (1 + self.response_forecasts / _RESPONSE_FORECASTS), _LEAST_RESPONSE_GAIN)
        log_response = self.log_response + gain_now * float(misses.sum(axis=0) @ weight)
        self.log_response = min(max(log_response, -_LOG_LIMIT), _LOG_LIMIT)
        self.response_forecasts += float(counted @ (weight > 0)) / len(self._kept_leads)
