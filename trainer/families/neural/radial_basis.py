"""A network of Gaussian units, added one at a time by orthogonal least squares (Chen, Cowan and Grant 1991)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from edge.forecast.series import Floats
from trainer.families.training.graph import Graph
from trainer.families.training.holdout import Attempt, Rows, spread_evenly
from trainer.families.training.task import Task

_CANDIDATE_CENTRES, _ROWS_AT_ONCE = 250, 1000


@dataclass(frozen=True)
class RadialBasis:
    """y = Σ w_j · exp(−‖x − c_j‖² / 2σ²) + bias, with one width σ for all units."""

    centres: Floats
    width: float
    weights: Floats
    bias: float

    @property
    def parameters(self) -> int:
        return self.centres.size + self.weights.size + 2

    def predict(self, x: Floats) -> Floats:
        return _gaussians(x, self.centres, self.width) @ self.weights + self.bias

    def graph(self, graph: Graph, x: str) -> str:
        gain = 0.5 / self.width**2
        cross = graph.affine(x, 2 * gain * self.centres.T, -gain * (self.centres**2).sum(axis=1))
        exponent = graph.op("Gemm", graph.op("Mul", x, x), np.full(self.centres.T.shape, -gain), cross)
        return graph.affine(graph.op("Exp", exponent), self.weights, self.bias)


def search_radial_basis(task: Task, rows: Rows, ridge: float, most: int) -> Attempt:
    """The network on all rows, with the spread and the number of units, up to `most`, that do best when held out."""
    learn, held = rows.split()
    trials = []
    for spread in task.choices("spread", (0.5, 1.0, 2.0), (0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 4.0)):
        networks = grow(learn, spread, task.settings.get("units", most), ridge)
        largest = networks[-1]
        units = _gaussians(held.x, largest.centres, largest.width)
        for network in [largest] if "units" in task.settings else networks:
            count = len(network.weights)
            trials.append((np.mean((units[:, :count] @ network.weights + network.bias - held.y) ** 2), count, spread))
    error, count, spread = min(trials)
    return Attempt(float(error), {"spread": spread, "units": count}, grow(rows, spread, count, ridge)[-1])


def grow(rows: Rows, spread: float, most: int, ridge: float) -> list[RadialBasis]:
    """Networks of 1 to `most` units. Each adds the centre, among the rows, that lowers the penalised error most.

    `spread` is a unit's width over the rows' typical distance from their mean.
    """
    centres = rows.x[spread_evenly(len(rows.y), _CANDIDATE_CENTRES)]
    width = spread * max(float(np.sqrt(rows.x.var(axis=0).sum())), 1e-3)
    means, gram, covariance = _centred_sums(rows, centres, width)
    gram += ridge * np.eye(len(centres))
    # A Cholesky factorisation that pivots on the gain. `variance` and `covariance` are of what is yet unexplained.
    most = min(most, len(centres))
    factor, along, variance = np.zeros((most, len(centres))), np.zeros(most), np.diag(gram).copy()
    chosen: list[int] = []
    networks = []
    for count in range(most):
        gain = covariance**2 / np.maximum(variance, 1e-12)
        gain[chosen] = -1
        unit = int(gain.argmax())
        chosen.append(unit)
        pivot = np.sqrt(max(variance[unit], 1e-12))
        factor[count], along[count] = (gram[unit] - factor[:, unit] @ factor) / pivot, covariance[unit] / pivot
        variance, covariance = variance - factor[count] ** 2, covariance - factor[count] * along[count]
        weights = solve_triangular(factor[: count + 1, chosen], along[: count + 1], check_finite=False)
        networks.append(RadialBasis(centres[chosen], width, weights, float(rows.y.mean() - means[chosen] @ weights)))
    return networks


def _centred_sums(rows: Rows, centres: Floats, width: float) -> tuple[Floats, Floats, Floats]:
    """With u the units' outputs: ū, Σ (u − ū)(u − ū)ᵀ and Σ (u − ū)·y. A few rows at a time, to spare memory."""
    count = len(centres)
    total, products, moment = np.zeros(count), np.zeros((count, count)), np.zeros(count)
    for first in range(0, len(rows.y), _ROWS_AT_ONCE):
        units = _gaussians(rows.x[first : first + _ROWS_AT_ONCE], centres, width)
        total += units.sum(axis=0)
        products += units.T @ units
        moment += units.T @ rows.y[first : first + _ROWS_AT_ONCE]
    means = total / len(rows.y)
    return means, products - np.outer(total, means), moment - means * rows.y.sum()


def _gaussians(x: Floats, centres: Floats, width: float) -> Floats:
    exponent = x @ centres.T  # −‖x − c‖² / 2 = x·c − x²/2 − c²/2
    exponent -= 0.5 * (x**2).sum(axis=1)[:, None]
    exponent -= 0.5 * (centres**2).sum(axis=1)
    exponent /= width**2
    return np.asarray(np.exp(exponent, out=exponent))
