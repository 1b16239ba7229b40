"""The three ways to lay out an ANFIS's rules: a grid, fuzzy c-means and subtractive clustering."""

from itertools import product

import numpy as np

from edge.forecast.series import Floats
from trainer.families.fuzzy.anfis import Premises
from trainer.families.fuzzy.membership import Gaussian, Shape
from trainer.families.training.holdout import spread_evenly

# Chiu 1994
_SQUASH, _ACCEPT, _REJECT = 1.5, 0.5, 0.15
_MAX_RULES, _MAX_POINTS = 12, 500
_MIN_WIDTH_SHARE = 0.05  # of an input's range


def grid(x: Floats, shape: Shape) -> Premises:
    """Two sets per input, at the ends of its range, and a rule for every combination."""
    inputs = x.shape[1]
    values = shape.start(np.c_[x.min(axis=0), x.max(axis=0)].ravel(), np.repeat(_span(x) / 2, 2))
    sets = 2 * np.arange(inputs) + np.array(list(product((0, 1), repeat=inputs)))
    return Premises(shape, values, np.repeat(np.arange(inputs), 2), np.eye(2 * inputs)[sets].sum(axis=1).T)


def fuzzy_c_means(x: Floats, rules: int) -> Premises:
    """Bezdek's clustering: c = Σ u²x / Σ u², with u ∝ 1 / ‖x − c‖². It starts from rows spread over the load."""
    centres = x[np.argsort(x.sum(axis=1))[(2 * np.arange(rules) + 1) * len(x) // (2 * rules)]]
    for _ in range(100):
        closeness = 1 / (_squared_distances(centres, x) + 1e-12)
        weights = (closeness / closeness.sum(axis=0)) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        centres, before = weights @ x, centres
        if np.abs(centres - before).max() < 1e-4:
            break
    deviations = np.sqrt(np.maximum(weights @ x**2 - centres**2, 0))
    # Members rise and fall together, so the product of k memberships is √k times narrower than each.
    return _rule_per_centre(centres, np.maximum(deviations, _MIN_WIDTH_SHARE * _span(x)) * np.sqrt(x.shape[1]))


def subtractive(x: Floats, radius: float) -> Premises:
    """Chiu's clustering: the densest row is a centre, its surroundings are discounted, and so on.

    A row's potential is Σ exp(−4 · distance² / radius²), with `radius` as a share of each input's range.
    """
    points = x[spread_evenly(len(x), _MAX_POINTS)]
    squares = _squared_distances(points / _span(x), points / _span(x)) / radius**2
    potential = np.exp(-4 * squares).sum(axis=1)
    first = potential.max()
    chosen: list[int] = []
    while len(chosen) < _MAX_RULES and potential.max() > _REJECT * first:
        best = int(potential.argmax())
        share = potential[best] / first
        if share > _ACCEPT or np.sqrt(squares[best, chosen].min()) + share >= 1:
            chosen.append(best)
            potential = potential - potential[best] * np.exp(-4 * squares[best] / _SQUASH**2)
        else:
            potential[best] = 0
    return _rule_per_centre(points[chosen], np.tile(radius * _span(x) / np.sqrt(8), (len(chosen), 1)))


def _rule_per_centre(centres: Floats, deviations: Floats) -> Premises:
    rules, inputs = centres.shape
    values = np.array([centres.ravel(), np.log(deviations).ravel()])
    return Premises(Gaussian(), values, np.tile(np.arange(inputs), rules), np.repeat(np.eye(rules), inputs, axis=0))


def _squared_distances(one: Floats, other: Floats) -> Floats:
    from scipy.spatial.distance import cdist  # it takes a while to load, and only a fit needs it

    return np.asarray(cdist(one, other, "sqeuclidean"))


def _span(x: Floats) -> Floats:
    return np.asarray(np.maximum(np.ptp(x, axis=0), 1e-3))
