"""A trial's forecasts, made again as they would be in service: from a weather forecast, and not from the weather."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, Bools, Ints, Series
from trainer.fit.in_service.weather_errors import simulated_forecasts
from trainer.fit.selection.scores import point_scores
from trainer.fit.selection.trial import Trial

IssuedForecasts = Sequence[tuple[int, Series]]
"""Weather forecasts as (issue time, forecast), in order."""

LOGGED, SIMULATED = "logged", "simulated"
_FRESH_S = DAY_S  # an origin has a logged forecast if one was issued so shortly before
_LEAST_LOGGED_SHARE = 0.25  # of the origins; fewer would be a test of a few days' weather
LEAD_IN_S = 30 * DAY_S  # of logged forecasts before the trial, from which their bias is learnt
_LEADS_H = {"0h": (0, 0), "1h": (1, 2), "6h": (4, 8), "24h": (18, 30), "72h": (60, 84)}
"""The leads that the gateway logs, each with those around it that stand for it. One alone has too few forecasts."""


@dataclass(frozen=True)
class InService:
    weather: str
    """LOGGED or SIMULATED."""
    trial: Trial
    exact: Trial
    """The same origins, row for row, with the measured weather in place of a forecast."""
    logged_too_few: bool = False
    """Whether logged forecasts were given, but missed most of the trial."""

    def scores(self, capacity_kw: float) -> dict[str, Any]:
        """For run.json and the model file: per band as in any trial, and per lead for `trainer score`."""
        trial, by_lead = self.trial, {}
        step_h = 96 / trial.heat_kw.shape[1]
        for name, (first_h, last_h) in _LEADS_H.items():
            leads = slice(int(first_h / step_h), int(last_h / step_h) + 1)
            by_lead[name] = point_scores(trial.heat_kw[:, leads], trial.measured_kw[:, leads], capacity_kw)
        return {"weather": self.weather, **trial.scores(capacity_kw), "by_lead": by_lead}


def try_in_service(
    forecaster: Forecaster, history: Series, exact: Trial, logged: IssuedForecasts = (), seed: int = 0
) -> InService:
    """`forecaster` has seen nothing from the first origin of `exact` on. It is used up.

    Simulated errors are run twice, the second time reversed. Whatever one run gains by an error that happens to offset
    the model's own, the other loses, so that even a short trial shows what the weather forecast costs.
    """
    fresh = _has_fresh_forecast(exact.issued_s, logged)
    if fresh.mean() >= _LEAST_LOGGED_SHARE:
        exact = exact.at(exact.issued_s[fresh])
        recent = [forecast for forecast in logged if forecast[0] >= exact.issued_s[0] - LEAD_IN_S]
        return InService(LOGGED, exact.answered_by(forecaster, history, recent), exact)
    forecaster.observe(history.between(forecaster.observed_until_s, int(exact.issued_s[0]) - DAY_S))
    runs = [
        exact.answered_by(forecaster.copy(), history, weather)
        for weather in (simulated_forecasts(history, exact.issued_s, seed, sign) for sign in (1, -1))
    ]
    return InService(SIMULATED, _joined(runs), _joined([exact, exact]), logged_too_few=bool(logged))


def _has_fresh_forecast(origins_s: Ints, logged: IssuedForecasts) -> Bools:
    issued_s = np.array([forecast[0] for forecast in logged], dtype=np.int64)
    return issued_s.searchsorted(origins_s, "right") > issued_s.searchsorted(origins_s - _FRESH_S)


def _joined(trials: Sequence[Trial]) -> Trial:
    return Trial(*(np.concatenate([getattr(trial, field.name) for trial in trials]) for field in fields(Trial)))
