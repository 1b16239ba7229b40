"""One family fitted to one stretch of history, in the form in which the gateway would run it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.forecaster import Forecaster
from edge.forecast.model import Manifest, Model
from edge.forecast.series import DAY_S, Floats, Series
from edge.forecast.state import State
from edge.formats.model_file import open_graph, open_network
from trainer.families.registry import FAMILIES
from trainer.families.training.dataset import heating_load_kw
from trainer.families.training.graph import to_onnx
from trainer.families.training.task import Task
from trainer.fit.training_set import TrainingSet

_CHECK_ROWS = 500  # spread evenly from the coldest training row to the warmest
_HEATING_LIMIT_C = 14
_NETWORK_WARM_UP_DAYS = 120


class Check(NamedTuple):
    """Rows of inputs, and what the fitted model itself gives for them. Its ONNX graph must agree."""

    inputs: Floats
    heat_kw: Floats


@dataclass(frozen=True)
class Candidate:
    manifest: Manifest
    graph: bytes
    parameters: int
    check: Check

    def model(self) -> Model:
        return Model(self.manifest, open_graph(self.graph)[0], network=open_network(self.manifest.network))

    def with_network(self, network: bytes) -> "Candidate":
        return replace(self, manifest=replace(self.manifest, network=network))

    def warm_state(self, history: Series, days: int) -> State:
        """Of a forecaster that has run through the last days of the training rows.

        The network joins only for the last of them. It is slower than all the rest, and its memories are shorter.
        """
        end_s = self.manifest.building.trained_s[1]
        network_days = days if self.manifest.building.grid.daily else _NETWORK_WARM_UP_DAYS
        joins_s = (end_s // DAY_S - network_days) * DAY_S
        plain = Forecaster(self.with_network(b"").model())
        plain.observe(history.between(end_s - days * DAY_S, joins_s))
        model = self.model()
        forecaster = Forecaster(model, Forecaster(model).state() | plain.state())
        forecaster.observe(history.between(max(end_s - days * DAY_S, joins_s), end_s))
        return forecaster.state()


def fit_candidate(
    family: str, training: TrainingSet, task: Task, settings: Mapping[str, Any] | None = None
) -> Candidate:
    fitted = FAMILIES[family](replace(task, settings=settings or {}))
    heat_kw, outdoor_c = np.maximum(task.heat_kw, 0), task.inputs["outdoor_c"][task.rows]
    by_cold = task.rows[np.argsort(outdoor_c, kind="stable")]
    check_inputs = task.inputs.matrix(fitted.inputs, by_cold[np.linspace(0, len(by_cold) - 1, _CHECK_ROWS).astype(int)])
    check = Check(check_inputs, fitted.regressor.predict(check_inputs))
    if not np.isfinite(check.heat_kw).all():
        raise ArithmeticError("its forecasts are not finite")
    scale_kw = max(heating_load_kw(heat_kw), 1e-6)
    manifest = Manifest(
        site=training.site_name,
        family=family,
        inputs=fitted.inputs,
        building=task.inputs.building,
        scale_kw=scale_kw,
        peak_kw=max(float(heat_kw.max()), scale_kw),
        adaptive=training.options.adaptive,
        slope_kw_per_k=_heating_slope(heat_kw, task.inputs["outdoor_c_smooth12h"][task.rows]),
        outdoor_range_c=(float(outdoor_c.min()), float(outdoor_c.max())),
        settings=dict(fitted.settings),
    )
    return Candidate(manifest, to_onnx(fitted).SerializeToString(), fitted.parameters, check)


def _heating_slope(heat_kw: Floats, outdoor_c: Floats) -> float:
    """kW per kelvin, by least squares over the weather that calls for heat."""
    cool = outdoor_c <= max(_HEATING_LIMIT_C, np.median(outdoor_c))
    colder = outdoor_c[cool].mean() - outdoor_c[cool]
    return max(float(colder @ heat_kw[cool] / (colder @ colder + 1e-9)), 0.0)
