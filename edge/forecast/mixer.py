"""Per lead, a ridge regression with forgetting that weighs the experts, the habits and the latest errors."""

from __future__ import annotations

import numpy as np

from edge.forecast.experts import SNAPSHOTS
from edge.forecast.memory import Remembers
from edge.forecast.series import Floats, Ints

_LEADS = {  # in steps; between these, weights are interpolated
    96: (0, 1, 2, 3, 4, 6, 10, 18, 32, 56, 95, 140, 230, 330),
    24: (0, 1, 2, 4, 8, 14, 23, 35, 57, 82),
    1: (0, 1, 2, 3),
}
_LATEST_STEPS = {96: 16, 24: 16, 1: 3}
_MEMORY_DAYS = {96: 40, 24: 40, 1: 500}
_RIDGE = {96: (0.9, 9), 24: (0.9, 9), 1: (4, 0)}


def leads_for(per_day: int) -> Ints:
    return np.array(_LEADS[per_day])


def between_leads(per_day: int, values: Floats, lead: Ints) -> Floats:
    """Interpolate `values`, given along the first axis at `leads_for`, to any leads."""
    position = np.interp(lead, _LEADS[per_day], np.arange(len(values)))
    low = np.minimum(position.astype(int), len(values) - 2)
    share = (position - low)[:, None]
    return np.asarray((1 - share) * values[low] + share * values[low + 1])


class Mixer(Remembers):
    REMEMBERED = ("gram", "moment", "noise", "weights")

    def __init__(self, per_day: int) -> None:
        self._day, self._latest = per_day, np.arange(1, _LATEST_STEPS[per_day] + 1)[:, None]
        hours = leads_for(per_day) * 24 / per_day
        width = 3 + 4 + 3 + len(self._latest) + 6 + 4
        self._prior = np.zeros((len(hours), width))
        self._prior[:, 3:6] = 0.1, 0.1, 0.3
        self._prior[:, 10] = 0.6 * np.exp(-hours / 2)
        near, far = _RIDGE[per_day]
        self._ridge = np.outer(near + far * np.minimum(hours / 12, 1), np.r_[10, 10, 10, np.ones(width - 3)])
        self.gram, self.moment = np.zeros((len(hours), width, width)), np.zeros((len(hours), width))
        self.noise = np.zeros(len(hours) + 1)
        """Summed squared error per lead, then the days that it is summed over."""
        self.weights = np.tile(self._prior, (SNAPSHOTS, 1, 1))

    def terms(
        self, past: Floats, origin: Ints, lead: Ints, opinions: Floats, static: Floats, habits: Floats, minute: Ints
    ) -> Floats:
        """[term, pair] for pairs of origin and lead. `past` is the layer's record, read before `origin` only."""
        day, error, mean = self._day, past[0], opinions.mean(axis=0)
        latest = error[origin - self._latest]
        summed = np.concatenate([[0], np.cumsum(error)])
        spans = np.array([[day // 8], [day]] if day > 1 else [[7], [14]])
        same_time = origin + lead % day - day
        angle = 2 * np.pi / 1440 * np.array([minute, 2 * minute])
        by_hour = 0.5 * latest[0] * np.vstack([np.sin(angle), np.cos(angle)]) if day > 1 else past[8:, origin - 1]
        return np.vstack(
            [
                opinions[1:] - mean,
                mean - static,
                habits,
                past[2:5, origin - 1],
                latest,
                (summed[origin] - summed[origin - spans]) / spans,
                error[same_time],
                error[same_time - 1] + error[np.minimum(same_time + 1, origin - 1)],
                mean - past[1, origin - 1],
                0.5 * np.abs(latest[0]) - 0.5 * past[5, origin - 1],
                by_hour,
            ]
        )

    def learn(self, terms: Floats, error: Floats, weight: Floats) -> None:
        """`terms` is [lead, term, row]; the others are [lead, row]."""
        weighted = terms * weight[:, None, :]
        self.gram += weighted @ terms.transpose(0, 2, 1)
        self.moment += (weighted @ error[:, :, None])[:, :, 0]
        self.noise[:-1] += (weight * error * error).sum(axis=1)

    def close_day(self, days: float) -> None:
        """The ridge is worth a few days of error, and draws toward the prior: equal experts and a fading last error."""
        self.noise[-1] += days
        ridge = self._ridge * (self.noise[:-1, None] / max(self.noise[-1], 1e-9) + 1e-4)
        penalised = self.gram + ridge[:, :, None] * np.eye(ridge.shape[1])
        solved = np.linalg.solve(penalised, (self.moment + ridge * self._prior)[:, :, None])[:, :, 0]
        self.weights = np.concatenate([solved[None], self.weights[:-1]])
        keep = np.exp(-days / _MEMORY_DAYS[self._day])
        for sums in (self.gram, self.moment, self.noise):
            sums *= keep
