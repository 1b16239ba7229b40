"""The mixing in service. The mixer has only seen exact weather, and so trusts a forecast change too far if the weather
service is poor. This regression on the forecasts that went out takes back what did not come true:

    forecast = draft + weight[lead] · (the draft's swing from the last days' heat, the layer's correction)

With a good weather service it changes next to nothing.
"""

from functools import lru_cache

import numpy as np

from edge.forecast.calibration.sent import Outcomes, knot_shares, per_forecast
from edge.forecast.series import HORIZON_DAYS, Floats, Ints
from edge.forecast.state import Stateful

_KNOTS_H = (0, 12, 36, 84)  # the weights at the first are 0: the next step hardly depends on the weather forecast
_RIDGE, _MEMORY_FORECASTS = 100, 300  # tuned; errors run on for days, so weights need weeks of evidence
_OUTLIER_HALF_WIDTHS = 2
_TERMS = 2


@lru_cache(maxsize=4)
def _shares(per_day: int) -> Floats:
    """[knot after the first, step], for more steps than any forecast has."""
    return knot_shares(np.arange((HORIZON_DAYS + 2) * per_day) * 24 / per_day, _KNOTS_H)[1:]


class Remix(Stateful):
    """A ridge regression per knot toward weights of 0. Errors and terms are in half widths of the interval."""

    STORED = ("gram", "moment", "weights")

    def __init__(self, per_day: int, kept_leads: Ints) -> None:
        self._per_day, self._kept_leads = per_day, kept_leads
        self.gram = np.zeros((len(_KNOTS_H) - 1, _TERMS, _TERMS))
        self.moment, self.weights = np.zeros((2, len(_KNOTS_H) - 1, _TERMS))

    def change_kw(self, terms_kw: Floats) -> Floats:
        """For terms of [term, step]."""
        return np.asarray((self.weights.T @ _shares(self._per_day)[:, : terms_kw.shape[1]] * terms_kw).sum(axis=0))

    def learn(self, cases: Outcomes, counted: Floats, half_width_kw: Floats) -> None:
        issued = cases.issued
        x = np.array([issued.swing_kw, issued.correction_kw]) / half_width_kw
        y = (cases.step_kw - issued.draft_kw) / half_width_kw
        huber = 1 / np.maximum(1, np.abs(y) / _OUTLIER_HALF_WIDTHS)
        v = per_forecast(_shares(self._per_day)[:, self._kept_leads])[:, cases.lead] * counted * huber
        keep = np.exp(-counted.sum() / len(self._kept_leads) / _MEMORY_FORECASTS)
        self.gram = keep * self.gram + (v[:, None] * x) @ x.T
        self.moment = keep * self.moment + (v * y) @ x.T
        self.weights = np.linalg.solve(self.gram + _RIDGE * np.eye(_TERMS), self.moment[..., None])[..., 0]
