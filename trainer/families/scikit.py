"""Support-vector regression and boosted trees, from scikit-learn.

Neither follows a trend beyond its data, so each is fitted to the residuals of a linear regression.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.forecast.series import Floats
from trainer.families.linear.least_squares import RIDGES, Linear, Sum, search_ridge
from trainer.families.training import input_sets
from trainer.families.training.graph import OPSETS, Fitted, Graph, Model
from trainer.families.training.holdout import Attempt, Rows, grid_search
from trainer.families.training.sample import Sample, sample_of
from trainer.families.training.task import Task

_SVR_ROWS = 1200
_MAX_SUPPORT_VECTORS = 60
"""The runtime's time grows with each."""
_TREE_ROWS = 3500
_MAX_TREES = 60


@dataclass(frozen=True)
class Estimator:
    """A fitted scikit-learn regressor. It sees float32 inputs, as its ONNX operator does."""

    estimator: Any
    parameters: int

    def predict(self, x: Floats) -> Floats:
        return np.asarray(self.estimator.predict(x.astype(np.float32)), dtype=np.float64)

    def graph(self, graph: Graph, x: str) -> str:
        from skl2onnx import to_onnx

        example = np.zeros((1, self.estimator.n_features_in_), dtype=np.float32)
        return graph.merge(to_onnx(self.estimator, example, target_opset=dict(OPSETS)), x)


def family(task: Task, search: Callable[[Task, Sample], Attempt]) -> Fitted:
    sample = sample_of(task, input_sets.members(task)[1])
    return sample.finished(search(task, sample))


def search_svr(task: Task, sample: Sample) -> Attempt:
    costs = task.choices("cost", (0.3, 1.5), (0.1, 0.3, 1.0, 3.0, 10.0))
    gammas = task.choices("gamma", (0.4, 1.2), (0.1, 0.2, 0.4, 0.8, 1.6, 3.2))
    return _search(task, sample, _fit_svr, cost=costs, gamma=gammas)


def search_trees(task: Task, sample: Sample) -> Attempt:
    depths = task.choices("depth", (2, 4), (2, 3, 4, 5, 6))
    rates = task.choices("rate", (0.04, 0.1), (0.02, 0.04, 0.1, 0.2))
    return _search(task, sample, _fit_trees, depth=depths, rate=rates)


def _search(task: Task, sample: Sample, fit: Callable[..., Model], **options: tuple[float, ...]) -> Attempt:
    """Done once, for the family itself and for the ensembles' pool."""

    def on_residuals(rows: Rows, **settings: float) -> Sum:
        line = search_ridge(rows, RIDGES).final
        return Sum(line, fit(rows.residual(line), task.seed % 2**32, **settings))

    key = fit.__name__, sample.terms, str(options)
    return task.once(key, lambda: grid_search(sample.rows, on_residuals, **options))


def _fit_svr(rows: Rows, _seed: int, cost: float, gamma: float) -> Model:
    """On noisy rows most become support vectors. A second SVR of the first one's smooth output needs few."""
    from sklearn.svm import SVR

    rows = rows.thinned(_SVR_ROWS)
    x, spread = rows.x.astype(np.float32), max(float(rows.y.std()), 1e-6)
    model = SVR(C=cost * spread, epsilon=0.3 * spread, gamma=gamma / x.shape[1], tol=1e-2 * spread).fit(x, rows.y)
    smooth = model.predict(x)
    tube = 0.2 * smooth.std()  # rows within ±ε of the curve are no support vectors, so ε grows until few are left
    while len(model.support_) > _MAX_SUPPORT_VECTORS:
        model.set_params(C=5 * cost * spread, epsilon=tube).fit(x, smooth)
        tube = 1.3 * tube + 1e-3 * spread
    if len(model.support_) == 0:  # the line left nothing to explain, and the ONNX operator needs a vector
        return Linear(np.zeros(x.shape[1]), float(model.intercept_[0]))
    return Estimator(model, model.support_vectors_.size + len(model.support_) + 1)


def _fit_trees(rows: Rows, seed: int, depth: int, rate: float) -> Estimator:
    from sklearn.ensemble import GradientBoostingRegressor

    rows = rows.thinned(_TREE_ROWS)
    model = GradientBoostingRegressor(
        n_estimators=_MAX_TREES,
        learning_rate=rate,
        max_depth=depth,
        min_samples_leaf=max(3, len(rows.y) // 200),
        subsample=0.6,
        max_features=0.35,
        random_state=seed,
    ).fit(rows.x, rows.y)
    return Estimator(model, sum(tree.tree_.node_count for tree in model.estimators_[:, 0]))
