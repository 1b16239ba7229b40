"""Where the plant obeys our setpoint as a limit, measured heat is less than the demand.

Taken at face value, it would drag the setpoint down for ever: every error would seem to be an overestimate.
"""

from __future__ import annotations

import math

import numpy as np

from edge.forecast.memory import Remembers
from edge.forecast.series import Floats

_TOLERANCE = 0.02
_AGAINST, _CONVINCED, _MOST = 4, 20, 60
_HEADROOM = 1.5


class SetpointLimit(Remembers):
    """Notices such a plant: its heat often meets the setpoint, and all but never exceeds it."""

    REMEMBERED = ("evidence", "usual_miss")

    def __init__(self, scale_kw: float) -> None:
        self._idle_kw = 0.02 * scale_kw
        self.evidence, self.usual_miss = 0, 0.1

    @property
    def limited(self) -> bool:
        return self.evidence >= _CONVINCED

    def held_down(self, heat_kw: Floats, setpoint_kw: Floats) -> Floats:
        """1 for each quarter hour in which the setpoint was what stopped the heat, and otherwise 0."""
        held = np.zeros(len(heat_kw))
        for row in np.flatnonzero(np.isfinite(heat_kw + setpoint_kw)):
            heat, setpoint = float(heat_kw[row]), float(setpoint_kw[row])
            miss = (heat - setpoint) / max(setpoint, self._idle_kw)
            met = abs(miss) <= min(_TOLERANCE, 0.4 * self.usual_miss)  # narrow, so that good forecasts seldom meet it
            if not met:
                self.usual_miss += 0.02 * (min(abs(miss), 0.2) - self.usual_miss)
            if max(heat, setpoint) > self._idle_kw:
                self.evidence = min(self.evidence + 1, _MOST) if met else max(self.evidence - _AGAINST * (miss > 0), 0)
            held[row] = met and self.limited
        return held


def demand_above(heat: float, forecast: float, sigma: float, static: float) -> float:
    """The mean of a normal demand, given that it was at least `heat`. All are in units of the model's scale.

    The result is missing where the model expects no heat, and far above what it does expect: a plant that
    delivers whatever it is asked for would otherwise be asked for ever more.
    """
    z = min((heat - forecast) / sigma, 6.0)
    mean = forecast + sigma * math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(z / math.sqrt(2))
    return max(mean, heat) if mean <= _HEADROOM * static + 0.1 * (static > 0.02) else math.nan
