"""Simulated weather forecasts: the measured weather, with errors of the size and duration that real forecasts have."""

from collections.abc import Iterator

import numpy as np

from edge.forecast.inputs.gaps import within_limits
from edge.forecast.series import HORIZON_S, HOUR_S, Floats, Ints, Series

DAY_1_ERROR_K, DAY_4_ERROR_K = 1.1, 1.7
_ERRORS = {  # standard errors in the middle of day 1 and of day 4
    "outdoor_c": (DAY_1_ERROR_K, DAY_4_ERROR_K),
    "solar_wm2": (0.25, 0.4),  # shares of the sunshine, so that nights stay dark; assumed, like the next two
    "wind_ms": (1.2, 1.7),
    "humidity_pct": (8, 12),
}
_DAY_1_H, _DAY_4_H = 12, 84
_FADE_H = 12  # of an error: DMI's temperature errors for one Danish house correlate by 0.3 after 12 and after 24 hours
_AGE_S = 3 * HOUR_S  # of a forecast when it is used, if a new one comes every six hours
_HOURS = (_AGE_S + HORIZON_S) // HOUR_S + 3  # to the end of the last step, on a day of 25 hours too


def simulated_forecasts(history: Series, origins_s: Ints, seed: int, sign: int = 1) -> Iterator[tuple[int, Series]]:
    """(issue time, hourly forecast), one shortly before each origin. `sign` −1 gives the same errors reversed.

    error = standard error(lead) · u,   u[h] = φ·u[h − 1] + √(1 − φ²)·noise,   φ = exp(−1 h / fade)

    Each forecast's u starts where the one before stood, since a new issue does not mend the present hour's error.
    """
    random, fade = np.random.default_rng(seed), np.exp(-1 / _FADE_H)
    day_1, day_4 = np.array(list(_ERRORS.values())).T[:, :, None]
    standard_error = day_1 + (day_4 - day_1) * (np.arange(_HOURS) - _DAY_1_H) / (_DAY_4_H - _DAY_1_H)
    hours = np.arange(_HOURS)
    carried = np.triu(fade ** np.abs(hours - hours[:, None]))  # [k, h]: what is left in hour h of the noise of hour k
    issues_s = np.unique((origins_s - _AGE_S) // HOUR_S * HOUR_S)
    u = random.normal(size=standard_error.shape)
    for issued_s, passed_s in zip(issues_s.tolist(), np.diff(issues_s, prepend=issues_s[0]), strict=True):
        noise = np.sqrt(1 - fade**2) * random.normal(size=u.shape)
        noise[:, 0] = u[:, min(passed_s // HOUR_S, _HOURS - 1)]
        u = noise @ carried
        measured = history.resample(issued_s + HOUR_S * np.arange(_HOURS + 1))
        errors = zip(_ERRORS, sign * standard_error * u, strict=True)
        columns = {name: _wrong_by(name, measured[name], error) for name, error in errors if name in measured.columns}
        yield issued_s, Series(measured.edges_s, columns)


def _wrong_by(name: str, measured: Floats, error: Floats) -> Floats:
    return within_limits(name, measured * (1 + error) if name == "solar_wm2" else measured + error)
