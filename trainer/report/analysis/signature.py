"""The building's energy signature: daily heat against outdoor temperature."""

from dataclasses import dataclass

import numpy as np

from edge.forecast.series import Floats
from trainer.report.analysis.days import MIN_DAYS, Days, enough_on_both_sides

_HEATING_LIMITS_C = np.arange(8, 24, 0.5).tolist()
_MIN_RANGE_K = 2  # between the coldest and the warmest day, for a slope to mean anything


@dataclass(frozen=True)
class Signature:
    base_kw: float
    kw_per_k: float
    limit_c: float
    levels_off: bool
    """Whether days were warm enough to show the heating limit. If not, `limit_c` is just the warmest."""

    def heat_kw(self, outdoor_c: Floats) -> Floats:
        return np.maximum(self.base_kw + self.kw_per_k * np.maximum(self.limit_c - outdoor_c, 0), 0)


def energy_signature(days: Days) -> Signature | None:
    """A straight line up to the heating limit, and level beyond. None where colder days took no more heat."""
    rows = days.measured & (days.suspect == 0)
    heat_kw, outdoor_c = days.heat_kw[rows], days.outdoor_c[rows]
    if len(heat_kw) < MIN_DAYS or np.ptp(outdoor_c) < _MIN_RANGE_K:
        return None
    limits_c = [c for c in _HEATING_LIMITS_C if enough_on_both_sides(outdoor_c, c)]
    fits = []
    for limit_c in (*limits_c, float(outdoor_c.max())):
        slope, base = np.polyfit(np.maximum(limit_c - outdoor_c, 0), heat_kw, 1)
        fits.append(Signature(float(base), float(slope), limit_c, limit_c in limits_c))
    best = min(fits, key=lambda fit: float(np.square(fit.heat_kw(outdoor_c) - heat_kw).sum()))
    return best if best.kw_per_k > 0 else None
