"""The envelope of the weather that a model was trained on, and how every model behaves outside it.

Colder weather is moved up to the edge of the training data, all temperatures by the same amount, so that the model
sees a day like those it knows. The kelvins taken off are paid for along the building's heating slope. The same goes
for warmer weather. Whatever input still lies outside its training range is then held at the limit.
"""

from dataclasses import dataclass

import numpy as np

from edge.forecast.series import Floats, Ints
from trainer.families.training.graph import Graph
from trainer.families.training.task import Task

_BALANCE_C, _MIN_LIFT_K = 18.0, 6.0
_SLOPE_RANGE = (0.4, 1.5)
"""Times the degree-day slope, which is the load over the kelvins below the balance temperature."""
_PRIOR_K2 = 30.0
"""The degree-day slope counts as much as days whose squared deviations in temperature sum to this."""
_MIN_SLOPE_KW_K, _MIN_PROFILE = 1e-3, 0.1
_SHARES_RIDGE_K2 = 0.02  # per row
_EDGE_DAYS, _MAX_EDGE_SHARE = 2, 0.1
"""A model is least sure of its coldest days, so the edge lies this far inside them."""


@dataclass(frozen=True)
class Envelope:
    """Its inputs are the plain ones that the model's terms are made of. One of them is the load profile."""

    low: Floats
    high: Floats
    shares: Floats
    """Per input, its weight in the temperature that the building feels."""
    felt_range_c: tuple[float, float]
    slopes_kw_k: tuple[float, float]
    """Below and above that range, where the profile is 1."""
    is_temperature: Floats
    is_heat: Floats
    profile: int

    def move_inside(self, x: Floats) -> tuple[Floats, Floats]:
        """(the inputs for the model, the heat to add to its forecast). Past heat moves along with the weather."""
        felt_c = x @ self.shares
        moved_k = np.clip(felt_c, *self.felt_range_c) - felt_c
        beyond_kw = moved_k * np.where(moved_k > 0, *self.slopes_kw_k) * x[:, self.profile]
        moved = x + np.outer(moved_k, self.is_temperature) - np.outer(beyond_kw, self.is_heat)
        return np.clip(moved, self.low, self.high), beyond_kw

    def move_inside_graph(self, graph: Graph, x: str) -> tuple[str, str]:
        felt_c = graph.op("MatMul", x, self.shares[:, None])
        moved_k = graph.op("Sub", graph.op("Clip", felt_c, *self.felt_range_c), felt_c)
        slope = graph.op("Where", graph.op("Greater", moved_k, 0.0), *self.slopes_kw_k)
        profile = graph.columns(x, np.array([self.profile]), len(self.low))
        beyond_kw = graph.op("Mul", graph.op("Mul", moved_k, slope), profile)
        moves = graph.op("Concat", moved_k, beyond_kw, axis=1)
        moved = graph.op("Gemm", moves, np.array([self.is_temperature, -self.is_heat]), x)
        return graph.op("Min", graph.op("Max", moved, self.low), self.high), beyond_kw


def envelope_of(task: Task, names: tuple[str, ...], rows: Ints) -> Envelope:
    """For a model trained on these rows. `names` include outdoor_c and profile."""
    x, heat_kw, profile = task.inputs.matrix(names, rows), task.inputs["heat_kw"][rows], task.inputs["profile"][rows]
    is_temperature, is_heat = (np.array([name.startswith(kind) for name in names]) for kind in ("outdoor", "heat_kw"))
    shares = np.zeros(len(names))
    shares[is_temperature] = _shares(x[:, is_temperature], profile, heat_kw)
    felt_c = x @ shares
    day = np.unique(task.inputs.clock.day[rows], return_inverse=True)[1]
    daily = [np.bincount(day, values) / np.bincount(day) for values in (felt_c, heat_kw, profile)]
    colder_kw_k, warmer_kw_k = np.array(_heating_slopes(*daily)) / max(profile.mean(), _MIN_PROFILE)
    edge_share = min(_EDGE_DAYS / len(daily[0]), _MAX_EDGE_SHARE) if task.inertia else 0
    return Envelope(
        low=x.min(axis=0),
        high=x.max(axis=0),
        shares=shares,
        felt_range_c=(float(np.quantile(felt_c, edge_share)), float(felt_c.max())),
        slopes_kw_k=(colder_kw_k, warmer_kw_k),
        is_temperature=is_temperature.astype(float),
        is_heat=is_heat.astype(float),
        profile=names.index("profile"),
    )


def _heating_slopes(outdoor_c: Floats, heat_kw: Floats, profile: Floats) -> tuple[float, float]:
    """From daily means, kW per kelvin among the colder half and among the warmest third of the days.

    A few mild weeks can show any slope, even the wrong sign, so the cold one is kept near the degree-day slope.
    """
    heat_kw = heat_kw / np.maximum(profile / max(profile.mean(), 1e-9), _MIN_PROFILE)
    cold, warm = outdoor_c <= np.median(outdoor_c), outdoor_c >= np.quantile(outdoor_c, 2 / 3)
    load_kw = max(heat_kw[cold].mean(), heat_kw.mean())
    usual = max(load_kw / max(_BALANCE_C - outdoor_c[cold].mean(), _MIN_LIFT_K), _MIN_SLOPE_KW_K)
    colder = np.clip(_slope(outdoor_c[cold], heat_kw[cold], usual), _SLOPE_RANGE[0] * usual, _SLOPE_RANGE[1] * usual)
    return float(colder), float(np.clip(_slope(outdoor_c[warm], heat_kw[warm], colder / 2), 0, colder))


def _slope(outdoor_c: Floats, heat_kw: Floats, prior_kw_k: float) -> float:
    """Least squares, drawn toward a prior: (Σ ΔT·Q + λ·prior) / (Σ ΔT² + λ)."""
    drop_k = outdoor_c.mean() - outdoor_c
    return float((drop_k @ heat_kw + _PRIOR_K2 * prior_kw_k) / (drop_k @ drop_k + _PRIOR_K2))


def _shares(temperatures_c: Floats, profile: Floats, heat_kw: Floats) -> Floats:
    """How the response to cold is split among the present, filtered and lagged temperatures."""
    from scipy.optimize import nnls  # it takes a while to load, and only a fit needs it

    drops = (temperatures_c.mean(axis=0) - temperatures_c) * profile[:, None]
    rest_kw = heat_kw - profile * heat_kw.mean() / max(profile.mean(), 1e-9)
    count = drops.shape[1]
    ridge = np.sqrt(_SHARES_RIDGE_K2 * len(drops)) * np.eye(count)
    slopes = nnls(np.vstack([drops, ridge]), np.r_[rest_kw, np.zeros(count)])[0] + 1e-12
    return np.asarray(slopes / slopes.sum())
