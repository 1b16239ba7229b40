"""The weather forecast's own error: its temperature as delivered, against the outdoor sensor's believed readings."""

from typing import NamedTuple

import numpy as np

from edge.forecast.series import DAY_S, HORIZON_DAYS, HOUR_S
from edge.forecast.trust.doubts import without_doubted
from trainer.score.folder import GatewayLog


class WeatherError(NamedTuple):
    """An error is forecast − measured."""

    day: int
    """1 for the first 24 hours after a forecast came."""
    hours: int
    """The measured hours that it rests on."""
    rmse_k: float
    bias_k: float


def weather_errors(log: GatewayLog, rows: slice) -> list[WeatherError]:
    """For each day ahead that has anything to compare."""
    measured = without_doubted(log.rows.rows(rows.start, rows.stop))
    if not log.weather or measured.end_s - measured.start_s < 2 * HOUR_S:
        return []
    hours = measured.resample(HOUR_S * np.arange(measured.start_s // HOUR_S, measured.end_s // HOUR_S + 1))
    starts_s, days, errors_k = [], [], []
    for forecast in log.weather:
        reached = hours.between(forecast.issued_s, forecast.issued_s + HORIZON_DAYS * DAY_S)
        starts_s.append(reached.edges_s[:-1])
        days.append((reached.edges_s[:-1] - forecast.issued_s) // DAY_S + 1)
        errors_k.append(forecast.weather.resample(reached.edges_s)["outdoor_c"] - reached["outdoor_c"])
    start_s, day_ahead, error_k = np.concatenate(starts_s), np.concatenate(days), np.concatenate(errors_k)
    found = []
    for day in range(1, HORIZON_DAYS + 1):
        if (chosen := (day_ahead == day) & np.isfinite(error_k)).any():
            rmse_k, bias_k = np.sqrt(np.mean(error_k[chosen] ** 2)), error_k[chosen].mean()
            found.append(WeatherError(day, len(np.unique(start_s[chosen])), float(rmse_k), float(bias_k)))
    return found
