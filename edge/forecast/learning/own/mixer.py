"""The mixer: per lead, a regression of the experts' error on the terms in `mixer_terms.py`.

    forecast = the experts' mean + Σ weight[lead, term] · term

So it is a combination of forecasts (Bates and Granger 1969) and an autoregression on their errors, in one.
"""

from typing import NamedTuple

import numpy as np

from edge.forecast.learning.cases import SNAPSHOTS, leads_h, with_newest
from edge.forecast.learning.own.mixer_terms import AtOrigin, mixer_terms
from edge.forecast.learning.record import huber_weight
from edge.forecast.ridge import Ridge, evaluate
from edge.forecast.series import Bools, Floats, Ints


class _Pace(NamedTuple):
    ridge_days: float
    """The prior of a term of stiffness 1 counts as much as this many days of data."""
    memory_days: float


# Errors far ahead run on for days, so they teach less: those leads are stiffer and remember longer. All are tuned.
_NEXT_STEP, _FAR_AHEAD, _FAR_AHEAD_H = _Pace(0.9, 25), _Pace(9.9, 60), 12
_DAILY = _Pace(4, 500)
_OUTLIER_SIZES = 2.5  # tuned
_CALM_ERROR_SIZE = 0.01  # per unit: so that a spell with next to no error does not outweigh all others
_LEAST_DAILY_NOISE = 1e-4  # so that there is a ridge before any error has been seen


class _Noise(NamedTuple):
    """Per lead, with forgetting."""

    squared_error: Floats
    days: Floats


class Mixer(Ridge):
    STORED = ("gram", "moment", "noise", "weights")

    def __init__(self, per_day: int) -> None:
        lead_h = leads_h(per_day)
        super().__init__(mixer_terms(per_day), len(lead_h))
        near, far = (_DAILY, _DAILY) if per_day == 1 else (_NEXT_STEP, _FAR_AHEAD)
        self._ridge_days = np.interp(lead_h, (0, _FAR_AHEAD_H), (near.ridge_days, far.ridge_days))
        self._memory_days = np.interp(lead_h, (0, _FAR_AHEAD_H), (near.memory_days, far.memory_days))
        self._priors = self.priors(lead_h)
        self.noise = _Noise(np.zeros(len(lead_h)), np.zeros(len(lead_h)))
        self.weights = np.tile(self._priors, (SNAPSHOTS, 1, 1))
        """[snapshot, lead, column]."""

    def design_for(self, known: AtOrigin) -> Floats:
        return self.design(evaluate(self.terms, known), *known.static.shape)

    def correction_ahead(self, x: Floats, lead_shares: Floats) -> Floats:
        """What to add to the experts' mean for x of [column, step], by today's weights."""
        return np.asarray((lead_shares * (self.weights[0] @ x)).sum(axis=0))

    def correction_behind(self, x: Floats, snapshot: Ints) -> Floats:
        """What would have been added for x of [column, lead, step], by the weights in use at each origin."""
        by_snapshot = self.weights.transpose(1, 0, 2) @ x.transpose(1, 0, 2)  # [lead, snapshot, step]
        return np.asarray(by_snapshot[np.arange(len(snapshot))[:, None], snapshot, np.arange(x.shape[2])])

    def learn(self, x: Floats, expert_error: Floats, final_error: Floats, error_size: Floats, counted: Bools) -> None:
        """Add cases of [lead, step] to the sums: y = expert_error and v = Huber's weight / (size + calm size).

        Dividing by the error's size at the origin keeps restless weeks from outweighing calm ones.
        """
        weight = counted * huber_weight(final_error, error_size, _OUTLIER_SIZES) / (error_size + _CALM_ERROR_SIZE)
        by_lead = x.transpose(1, 0, 2)
        weighted = by_lead * weight[:, None, :]
        self.gram += weighted @ by_lead.transpose(0, 2, 1)
        self.moment += (weighted @ expert_error[:, :, None])[:, :, 0]
        self.noise.squared_error[:] += (weight * expert_error**2).sum(axis=1)

    def close_day(self, days: float) -> None:
        """ridge = ridge days · (Σ v·y² per day + least noise), and λ = exp(−days / memory).

        The terms are of about the error's size, so that is what so many days would add to the gram's diagonal.
        """
        self.noise.days[:] += days
        daily_noise = self.noise.squared_error / np.maximum(self.noise.days, 1e-9) + _LEAST_DAILY_NOISE
        self.weights = with_newest(self.weights, self.solve(self._ridge_days * daily_noise, self._priors))
        keep = np.exp(-days / self._memory_days)
        self.forget(keep)
        self.noise = _Noise(self.noise.squared_error * keep, self.noise.days * keep)

    def migrate(self, name: str, stored: np.ndarray, version: int) -> np.ndarray:
        """Version 1's first term was a third expert less the experts' mean. Without that column, the sums and weights
        are those of a third expert that agrees with the other two.
        """
        if version < 2 and name != "noise":
            stored = stored[..., 1:, 1:] if name == "gram" else stored[..., 1:]
        return super().migrate(name, stored, version)
