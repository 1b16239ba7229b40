"""Ridge regression with forgetting, on named terms. The experts, the mixer and the weather's bias are each one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from edge.forecast.series import Floats
from edge.forecast.state import Stateful

Known = TypeVar("Known")


@dataclass(frozen=True, eq=False)
class Term(Generic[Known]):
    """One regressor, or a group of like ones. Its columns, scale and order among the others are a stored format."""

    name: str
    value: Callable[[Known], Floats | float]
    """From what is known to an array with an entry per case; with several columns, [column, case]."""
    columns: int = 1
    prior: Callable[[Floats], Floats] | float = 0.0
    """The weight to start from and to be drawn toward. In the mixer it may be a function of the lead in hours."""
    stiffness: Floats | float = 1.0
    """How hard it is drawn there, as a multiple of the regression's ridge; or one such number per column."""
    scale: float = 1.0
    """The value is multiplied by this, which makes the term 1 / scale² as stiff."""
    since: int = 1
    """The STATE_VERSION that brought it. In an older state it starts at its prior, and the other terms carry on."""


Values = dict[Term[Any], Floats | float]


def evaluate(terms: Iterable[Term[Known]], known: Known) -> Values:
    return {term: term.value(known) for term in terms}


class Ridge(Stateful):
    """Least squares with exponential forgetting, as in DTU's onlineforecast (Bacher et al.), drawn toward a prior.

    With x the terms, y the target, v a case's weight, p the priors and r the penalties:

        each case    gram += v·x·xᵀ    moment += v·x·y
        each day     weights = (gram + diag r)⁻¹ · (moment + r·p),  then  gram, moment *= λ

    Those weights minimise Σ λ^age·v·(y − xᵀw)² + Σ r·(w − p)². With a `shape`, that many regressions on the same
    terms lie side by side on the leading axes.
    """

    weights: Floats

    def __init__(self, terms: Iterable[Term[Any]], *shape: int) -> None:
        self.terms = tuple(terms)
        edges = [0, *accumulate(term.columns for term in self.terms)]
        self.place = {term: slice(*span) for term, span in zip(self.terms, pairwise(edges), strict=True)}
        """Each term's columns."""
        self.width = edges[-1]
        self._stiffness = np.concatenate([np.broadcast_to(term.stiffness, term.columns) for term in self.terms])
        self.gram, self.moment = np.zeros((*shape, self.width, self.width)), np.zeros((*shape, self.width))

    def first_column(self, name: str) -> int:
        return next(columns.start for term, columns in self.place.items() if term.name == name)

    def design(self, values: Values, *cases: int) -> Floats:
        """x, as [column, *cases]."""
        x = np.empty((self.width, *cases))
        for term, columns in self.place.items():
            x[columns] = values[term] if term.scale == 1 else term.scale * values[term]
        return x

    def predict(self, values: Values, weights: Floats) -> Floats:
        """xᵀw term by term. For hundreds of columns and steps, that takes half as long as building x."""
        parts = (np.dot(term.scale * weights[at], np.atleast_2d(values[term])) for term, at in self.place.items())
        return np.asarray(sum(parts))

    def priors(self, lead_h: Floats | None = None) -> Floats:
        priors = np.zeros_like(self.moment)
        for term, columns in self.place.items():
            if term.prior:
                priors[..., columns] = term.prior(np.c_[lead_h]) if callable(term.prior) else term.prior
        return priors

    def solve(self, ridge: Floats | float, priors: Floats) -> Floats:
        """The weights, for penalties r = ridge · stiffness."""
        penalties, penalised = np.multiply.outer(ridge, self._stiffness), self.gram.copy()
        np.einsum("...ii->...i", penalised)[:] += penalties  # a view of the diagonals
        return np.asarray(np.linalg.solve(penalised, (self.moment + penalties * priors)[..., None]))[..., 0]

    def forget(self, keep: Floats | float) -> None:
        """`keep` is λ, for all the regressions or for each."""
        self.gram *= np.asarray(keep)[..., None, None]
        self.moment *= np.asarray(keep)[..., None]

    def migrate(self, name: str, stored: np.ndarray, version: int) -> np.ndarray:
        """A term that the older version lacks gets no sums, and its prior as its weight."""
        if name not in ("gram", "moment", "weights"):
            return stored
        old = np.flatnonzero([term.since <= version for term in self.terms for _ in range(term.columns)])
        widened: np.ndarray = getattr(self, name).copy()
        widened[(..., old[:, None], old) if name == "gram" else (..., old)] = stored
        return widened
