"""The experts: two regressions that each forecast heat from the terms in `expert_terms.py`.

One corrects the static forecast. The other forecasts afresh, from the last season, so that it does not inherit the
model's mistakes.
"""

from typing import NamedTuple

import numpy as np

from edge.forecast.inputs.catalogue import Building
from edge.forecast.learning.cases import SNAPSHOTS, Cases, with_newest
from edge.forecast.learning.own.expert_terms import LEVEL_SCALE, Conditions, ExpertSettings, expert_settings
from edge.forecast.ridge import Ridge, Values, evaluate
from edge.forecast.series import Floats
from edge.forecast.state import Stateful

_FIRST_DAYS, _CONFIDENT_DAYS = 1, 6  # its confidence grows from none to full between these amounts of data
_LEAST_SPREAD = 0.2  # scaled: 2 K, so that after days of even weather not all other weather is far off
_HALF_SHARE_SPREADS = 6  # tuned
_FULL_LOAD = 0.7  # per unit: below it a day is mild
_BIAS_MEMORY_DAYS = 3  # tuned
_FAST_FORGETTING_PER_DAY, _MOST_EXCESS_SIZES = 0.3, 3  # tuned
_CALM_ERROR_SIZE = 0.01  # per unit: a bias below this is never a change


class _WeatherSeen(NamedTuple):
    """What an expert had learnt from when a snapshot was solved. The temperatures are scaled."""

    confidence: float = 0.0
    mean_outdoor: float = 0.0
    outdoor_spread: float = 1.0


class _Bias(NamedTuple):
    today: float = 0.0
    """Today's errors so far, summed over days."""
    recent: float = 0.0
    """The running mean error of the days before."""


class Expert(Ridge):
    STORED = ("gram", "moment", "weights", "weather_seen", "bias")
    STORED_AS = {"weights": "coefficients", "weather_seen": "familiar", "bias": "missed"}

    def __init__(self, settings: ExpertSettings) -> None:
        super().__init__(settings.terms)
        self._settings, self._priors = settings, self.priors()
        self._outdoor = self.first_column("weather")
        self.weights = np.tile(self._priors, (SNAPSHOTS, 1))
        self.weather_seen = np.array([_WeatherSeen()] * SNAPSHOTS)
        self.bias = _Bias()

    def forecast_ahead(self, values: Values, static: Floats, outdoor: Floats) -> Floats:
        """By today's weights."""
        return self._heat(self.predict(values, self.weights[0]), static, outdoor, self.weather_seen[0])

    def forecast_behind(self, x: Floats, static: Floats, cases: Cases) -> Floats:
        """By the weights in use at each case's origin."""
        fitted = (self.weights @ x)[cases.snapshot, cases.step]
        return self._heat(fitted, static, x[self._outdoor, cases.step], self.weather_seen.T[:, cases.snapshot])

    def _heat(self, fitted: Floats, static: Floats, outdoor: Floats, weather_seen: Floats) -> Floats:
        """static + xᵀw if it corrects. If not, it gives way to the model in weather that it has not met:

        forecast = static + share·(xᵀw − static)
        share = confidence / (1 + z⁴), with z = (outdoor − mean outdoor seen) / (half-share spreads · its spread)
        """
        if self._settings.corrects:
            return static + fitted
        seen = _WeatherSeen(*weather_seen)
        z_squared = np.square((outdoor - seen.mean_outdoor) / (_HALF_SHARE_SPREADS * seen.outdoor_spread))
        return np.asarray(static + seen.confidence / (1 + z_squared * z_squared) * (fitted - static))

    def learn(self, x: Floats, static: Floats, heat: Floats, weight_days: Floats) -> None:
        """Add steps to the sums, with v = weight_days, so that the sums count in days at any step."""
        target, weighted = heat - static if self._settings.corrects else heat, x * weight_days
        self.gram += np.dot(weighted, x.T)
        self.moment += weighted @ target
        self.bias = _Bias(self.bias.today + weight_days @ (target - self.weights[0] @ x), self.bias.recent)

    def close_day(self, days: float, mean_heat: float, error_size: float) -> None:
        """Solve, and forget by λ = exp(−days · (coldness / memory + fast rate)).

        A mild day counts for less, or a summer would wipe out what is known of winter. A bias beyond the usual size
        of error means that the building has changed: the fast rate grows with that excess, and is otherwise 0.
        """
        self.weights = with_newest(self.weights, self.solve(self._settings.ridge_days, self._priors))
        if not self._settings.corrects:
            self.weather_seen = with_newest(self.weather_seen, np.array(self._weather_in_sums()))
        self.bias = _Bias(recent=self.bias.recent + (self.bias.today - days * self.bias.recent) / _BIAS_MEMORY_DAYS)
        excess_sizes = np.clip(abs(self.bias.recent) / (error_size + _CALM_ERROR_SIZE) - 1, 0, _MOST_EXCESS_SIZES)
        coldness = min(mean_heat / _FULL_LOAD, 1)
        self.forget(np.exp(-days * (coldness / self._settings.memory_days + _FAST_FORGETTING_PER_DAY * excess_sizes)))

    def _weather_in_sums(self) -> _WeatherSeen:
        """The level is a constant, so the gram holds Σ v, Σ v·outdoor and Σ v·outdoor²."""
        level, outdoor = self.first_column("level"), self._outdoor
        days = self.gram[level, level] / LEVEL_SCALE**2 + 1e-9
        mean = self.gram[level, outdoor] / LEVEL_SCALE / days
        variance = max(self.gram[outdoor, outdoor] / days - mean**2, 0)
        confidence = np.clip((days - _FIRST_DAYS) / (_CONFIDENT_DAYS - _FIRST_DAYS), 0, 1)
        return _WeatherSeen(confidence, mean, np.sqrt(variance + _LEAST_SPREAD**2))


class Experts(Stateful):
    """The two together. Designs and forecasts are by the expert's name."""

    STORED = ("correcting", "seasonal")
    STORED_AS = {"correcting": "correction"}

    def __init__(self, building: Building) -> None:
        settings = expert_settings(building)
        self.correcting, self.seasonal = Expert(settings["correcting"]), Expert(settings["seasonal"])
        self._terms = dict.fromkeys((*self.correcting.terms, *self.seasonal.terms))

    @property
    def by_name(self) -> dict[str, Expert]:
        return {"correcting": self.correcting, "seasonal": self.seasonal}

    def forecasts_ahead(self, conditions: Conditions) -> dict[str, Floats]:
        values, static, outdoor = evaluate(self._terms, conditions), conditions.static, conditions.scaled["outdoor_c"]
        return {name: expert.forecast_ahead(values, static, outdoor) for name, expert in self.by_name.items()}

    def designs(self, conditions: Conditions) -> dict[str, Floats]:
        values = evaluate(self._terms, conditions)
        return {name: expert.design(values, len(conditions.static)) for name, expert in self.by_name.items()}

    def forecasts_behind(self, designs: dict[str, Floats], static: Floats, cases: Cases) -> dict[str, Floats]:
        return {name: expert.forecast_behind(designs[name], static, cases) for name, expert in self.by_name.items()}
