"""How every model behaves outside the weather that it was trained on.

Inputs are held to their training range, where the model can be trusted. Beyond it the forecast carries on along the
building's heating slope.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import nnls

from edge.forecast.series import Floats, Ints
from trainer.families.task import Regressor, Task

if TYPE_CHECKING:
    from trainer.export.graph import Graph

_BALANCE_C, _MIN_LIFT_K = 18.0, 6.0
_SLOPE_RANGE = (0.4, 1.5)
"""Times the degree-day slope, which is the load over the kelvins below the balance temperature."""
_PRIOR_K2 = 30.0
"""The degree-day slope counts as much as days whose squared deviations in temperature sum to this."""
_MIN_SLOPE_KW_K = 1e-3


@dataclass(frozen=True)
class Envelope:
    """Its inputs are the plain ones that the model's terms are made of. One of them is the load profile."""

    low: Floats
    high: Floats
    colder_kw_k: Floats
    """Per input, the heat added per kelvin below `low`, at the profile's mean."""
    warmer_kw_k: Floats
    profile: int

    def predict(self, x: Floats, model: Regressor) -> Floats:
        beyond_kw = np.maximum(self.low - x, 0) @ self.colder_kw_k - np.maximum(x - self.high, 0) @ self.warmer_kw_k
        return model.predict(np.clip(x, self.low, self.high)) + beyond_kw * x[:, self.profile]

    def graph(self, graph: Graph, x: str, model: Regressor) -> str:
        raised = graph.op("Max", x, self.low)
        held = graph.op("Min", raised, self.high)
        colder = graph.op("MatMul", graph.op("Sub", raised, x), self.colder_kw_k[:, None])
        beyond = graph.op("Gemm", graph.op("Sub", held, raised), self.warmer_kw_k[:, None], colder)
        profile = graph.columns(x, np.array([self.profile]), len(self.low))
        return graph.op("Add", model.graph(graph, held), graph.op("Mul", beyond, profile))


@dataclass(frozen=True)
class Enveloped:
    envelope: Envelope
    model: Regressor

    def predict(self, x: Floats) -> Floats:
        return self.envelope.predict(x, self.model)

    def graph(self, graph: Graph, x: str) -> str:
        return self.envelope.graph(graph, x, self.model)


def envelope_of(task: Task, names: tuple[str, ...], rows: Ints) -> Envelope:
    """For a model trained on these rows. `names` include outdoor_c and profile."""
    x, profile = task.inputs.matrix(names, rows), names.index("profile")
    temperatures = [i for i, name in enumerate(names) if name.startswith("outdoor")]
    shares = np.zeros(len(names))
    shares[temperatures] = _shares(x[:, temperatures], x[:, profile], task.inputs["heat_kw"][rows])
    colder_kw_k, warmer_kw_k = heating_slopes(task)
    shares /= max(x[:, profile].mean(), 0.1)
    return Envelope(x.min(axis=0), x.max(axis=0), colder_kw_k * shares, warmer_kw_k * shares, profile)


def heating_slopes(task: Task) -> tuple[float, float]:
    """kW per kelvin among the colder half and among the warmest third of the days.

    A few mild weeks can show any slope, even the wrong sign, so the cold one is kept near the degree-day slope.
    """
    day = np.unique(task.inputs.clock.day[task.rows], return_inverse=True)[1]
    count = np.bincount(day)
    outdoor_c, heat_kw, profile = (
        np.bincount(day, task.inputs[name][task.rows]) / count for name in ("outdoor_c", "heat_kw", "profile")
    )
    heat_kw = heat_kw / np.maximum(profile / max(profile.mean(), 1e-9), 0.1)
    cold, warm = outdoor_c <= np.median(outdoor_c), outdoor_c >= np.quantile(outdoor_c, 2 / 3)
    load_kw = max(heat_kw[cold].mean(), heat_kw.mean())
    usual = max(load_kw / max(_BALANCE_C - outdoor_c[cold].mean(), _MIN_LIFT_K), _MIN_SLOPE_KW_K)
    colder = np.clip(_slope(outdoor_c[cold], heat_kw[cold], usual), _SLOPE_RANGE[0] * usual, _SLOPE_RANGE[1] * usual)
    return float(colder), float(np.clip(_slope(outdoor_c[warm], heat_kw[warm], colder / 2), 0, colder))


def _slope(outdoor_c: Floats, heat_kw: Floats, prior_kw_k: float) -> float:
    drop_k = outdoor_c.mean() - outdoor_c
    return float((drop_k @ heat_kw + _PRIOR_K2 * prior_kw_k) / (drop_k @ drop_k + _PRIOR_K2))


def _shares(temperatures_c: Floats, profile: Floats, heat_kw: Floats) -> Floats:
    """How the response to cold is split among the present, filtered and lagged temperatures."""
    drops = (temperatures_c.mean(axis=0) - temperatures_c) * profile[:, None]
    rest_kw = heat_kw - profile * heat_kw.mean() / max(profile.mean(), 1e-9)
    count = drops.shape[1]
    ridge = np.sqrt(0.02 * len(drops)) * np.eye(count)
    slopes = nnls(np.vstack([drops, ridge]), np.r_[rest_kw, np.zeros(count)])[0] + 1e-12
    return np.asarray(slopes / slopes.sum())
