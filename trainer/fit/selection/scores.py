"""Error measures. Percentages are of the mean load unless they say otherwise."""

import numpy as np

from edge.forecast.series import Floats

Scores = dict[str, float | None]
MAPE_FLOOR = 0.1
"""MAPE leaves out rows below this share of the mean load, where any error is a huge percentage."""


def lead_bands(per_day: int) -> dict[str, slice]:
    """The steps of a forecast that are scored together."""
    if per_day == 1:
        return {"day_ahead": slice(0, 1), "days_2_4": slice(1, None)}
    hour = per_day // 24
    return {"next_hour": slice(0, hour), "day_ahead": slice(hour, per_day), "days_2_4": slice(per_day, None)}


def point_scores(forecast_kw: Floats, measured_kw: Floats, capacity_kw: float) -> Scores:
    """Over the rows where both are known. A measure that is undefined, as with no load at all, is None."""
    known = np.isfinite(forecast_kw + measured_kw)
    measured, error = measured_kw[known], (forecast_kw - measured_kw)[known]
    if not known.any():
        return dict.fromkeys(
            ("r2", "rmse_kw", "mae_kw", "mean_kw", "cvrmse_pct", "mape_pct", "marne_pct", "energy_pct")
        )
    mean, rmse, mae = float(measured.mean()), float(np.sqrt(np.mean(error**2))), float(np.abs(error).mean())
    loaded = measured > MAPE_FLOOR * mean
    return {
        "r2": 1 - rmse**2 / float(measured.var()) if np.ptp(measured) > 0 else None,
        "rmse_kw": rmse,
        "mae_kw": mae,
        "mean_kw": mean,
        "cvrmse_pct": 100 * rmse / mean if mean > 0 else None,
        "mape_pct": 100 * float(np.abs(error[loaded] / measured[loaded]).mean()) if mean > 0 else None,
        "marne_pct": 100 * mae / capacity_kw,
        "energy_pct": 100 * float(error.mean()) / mean if mean > 0 else None,
    }
