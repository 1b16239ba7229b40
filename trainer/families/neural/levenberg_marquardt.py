"""Levenberg-Marquardt for small networks, with early stopping and Bayesian regularisation.

The Jacobian and its product are float32, which halves the time. The weights and the solve are float64.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from edge.forecast.series import Floats
from trainer.families.neural.network import Network

# The damping μ: Paudel et al. 2014, section 3
_FIRST_DAMPING, _DAMPING_FACTOR, _MAX_DAMPING = 0.01, 10.0, 1e10
_MIN_DAMPING = 1e-7
_QUICKEST_FALL = 2  # of the damping. Falling tenfold, as in the paper, wastes every second step
_DECAY_RANGE = (1e-4, 1e3)
_EVIDENCE_EVERY_EPOCHS = 3
_LINK_PENALTY = 0.1
"""Of the hidden layer's, so that a strong decay leaves a linear model and not a constant."""


@dataclass(frozen=True)
class Trained:
    network: Network
    epochs: int
    decay: float
    mse: float
    """On the validation rows, or without any on the training rows."""


class Batch:
    """Rows laid out for one shape of network, with buffers that every iteration reuses."""

    def __init__(self, shape: Network, x: Floats, y: Floats) -> None:
        units, width = shape.hidden.shape
        self._x = np.ones((width, len(x)), dtype=np.float32)
        self._x[:-1] = x.T
        self._y = y.astype(np.float32)
        self._split = split = shape.hidden.size
        self._slopes = np.empty((units, len(x)), dtype=np.float32)
        # One row per weight, then the errors, so that a single product gives both JᵀJ and the gradient.
        # BLAS works in blocks of eight rows, and is slower on a ragged one.
        self._padded = np.zeros((shape.parameters // 8 * 8 + 8, len(x)), dtype=np.float32)
        self._rows = self._padded[: shape.parameters + 1]
        self._by_unit = self._rows[:split].reshape(units, width, len(x))
        self._units, self._errors = self._rows[split : split + units], self._rows[-1]
        self._rows[split + units : -1] = self._x[width - len(shape.direct) :]

    def squared_error(self, weights: Floats) -> float:
        """Run the network. `jacobian` and `normal_equations` then refer to these weights."""
        self._weights = single = weights.astype(np.float32)
        np.matmul(single[: self._split].reshape(len(self._units), -1), self._x, out=self._units)
        np.tanh(self._units, out=self._units)
        np.subtract(self._y, single[self._split :] @ self._rows[self._split : -1], out=self._errors)
        return float(self._errors @ self._errors)

    def jacobian(self) -> np.ndarray:
        """The derivative of each row's output by each weight, as [weights, rows]."""
        np.square(self._units, out=self._slopes)
        np.subtract(1, self._slopes, out=self._slopes)
        self._slopes *= self._weights[self._split : self._split + len(self._units), None]
        np.multiply(self._slopes[:, None], self._x, out=self._by_unit)
        return self._rows[:-1]

    def normal_equations(self) -> tuple[Floats, Floats]:
        """JᵀJ and Jᵀe."""
        self.jacobian()
        product, count = self._padded @ self._padded.T, len(self._weights)
        return product[:count, :count].astype(np.float64), product[count, :count].astype(np.float64)


def train(
    start: Network,
    x: Floats,
    y: Floats,
    validation: tuple[Floats, Floats] | None = None,
    *,
    epochs: int = 1000,
    patience: int = 6,
    goal_mse: float = 0.0,
    tolerance: float = 1e-4,
    decay: float = 0.0,
    bayesian: bool = False,
    redundancy: float = 1.0,
) -> Trained:
    """Minimise the squared error plus `decay` times the squared weights, on z-scored data.

    Training ends at `goal_mse`, when no step helps, after `patience` epochs in a row that each gain less than
    `tolerance` of the cost, or after as many without a new best on `validation`, whose best weights are then kept.
    With `bayesian`, the evidence sets the decay as training goes; `redundancy` rows count there as one observation.
    """
    batch, weights, penalty = Batch(start, x, y), start.weights, _penalty(start)
    check = Batch(start, *validation) if validation else None
    error, damping = batch.squared_error(weights), _FIRST_DAMPING
    best_error, best_weights = np.inf, weights
    epoch = failures = stalls = 0
    while epoch < epochs and max(failures, stalls) < patience and error > goal_mse * len(y):
        curvature, gradient = batch.normal_equations()
        if bayesian and (epoch + 1) % _EVIDENCE_EVERY_EPOCHS == 0:
            decay = _next_decay(curvature, weights, penalty, decay, error * redundancy, len(y))
        step = _descend(batch, curvature, gradient, weights, decay * penalty, error, damping)
        if step is None:
            break
        weights, error, gain, damping = step
        epoch += 1
        stalls = stalls + 1 if gain < tolerance else 0
        if check:
            failures += 1
            if (checked := check.squared_error(weights)) < best_error:
                best_error, best_weights, failures = checked, weights, 0
    if check and validation:
        mse = check.squared_error(best_weights) / len(validation[1])
        return Trained(start.with_weights(best_weights), epoch, decay, mse)
    return Trained(start.with_weights(weights), epoch, decay, error / len(y))


def _penalty(network: Network) -> Floats:
    penalty = np.ones(network.parameters)
    penalty[-len(network.direct) :] = _LINK_PENALTY
    return penalty


def _cholesky(curvature: Floats, diagonal: Floats) -> Floats | None:
    """The Cholesky factor in the lower triangle, or None where rounding has left the matrix indefinite."""
    matrix = curvature.copy()
    matrix.reshape(-1)[:: len(matrix) + 1] += diagonal
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
    return None if failed else factor


def _descend(
    batch: Batch, curvature: Floats, gradient: Floats, weights: Floats, decay: Floats, error: float, damping: float
) -> tuple[Floats, float, float, float] | None:
    """step = (JᵀJ + decay + μI)⁻¹ (Jᵀe − decay · w), damped more until the cost falls (Paudel's eq. 7, with decay).

    μ then follows ρ, the share of its promised gain that the step kept: μ *= max(½, 1 − (2ρ − 1)³), after Nielsen.
    Gives (weights, squared error, share of the cost gained, next μ).
    """
    pull = decay * weights
    cost, gradient = error + pull @ weights, gradient - pull
    while damping <= _MAX_DAMPING:
        factor = _cholesky(curvature, decay + damping)
        if factor is not None:
            step = lapack.dpotrs(factor, gradient, lower=True)[0]
            trial = weights + step
            error = batch.squared_error(trial)
            gain = cost - error - (decay * trial) @ trial
            if gain > 0:
                kept_promise = gain / (step @ (gradient + damping * step))
                damping *= max(1 / _QUICKEST_FALL, 1 - (2 * kept_promise - 1) ** 3)
                return trial, error, gain / cost, max(damping, _MIN_DAMPING)
        damping *= _DAMPING_FACTOR
    return None


def _next_decay(curvature: Floats, weights: Floats, penalty: Floats, decay: float, error: float, rows: int) -> float:
    """MacKay's update: decay = γ · SSE / ((n − γ) · Σ w²), where γ is the number of weights that the data fix."""
    decay = max(decay, _DECAY_RANGE[0])
    factor = _cholesky(curvature, decay * penalty)
    if factor is None:
        return min(decay * _DAMPING_FACTOR, _DECAY_RANGE[1])
    inverse = np.tril(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])
    determined = max(len(weights) - decay * np.einsum("ij,ij->j", inverse, inverse) @ penalty, 1.0)
    noise = error / max(rows - determined, 1.0)
    return float(np.clip(determined * noise / (penalty @ weights**2 + 1e-12), *_DECAY_RANGE))
