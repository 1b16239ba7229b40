"""What a model's forecast depends on, by kind of input."""

from collections.abc import Sequence

import numpy as np

from edge.forecast.inputs.catalogue import split_lag
from edge.forecast.model import Model
from edge.forecast.series import DAY_S, Floats, Series
from trainer.families.training.dataset import make_task

_KINDS = {
    "outdoor": "Outdoor temperature",
    "solar": "Sun",
    "wind": "Wind",
    "humidity": "Humidity",
    "heat": "Heat on the days before",
    **dict.fromkeys(("month", "year", "trend"), "Time of year"),
}
_SCHEDULE = "Schedule and day of the week"
_SWAPS = 1500  # pairs of times, drawn at random
_LATEST_S = 730 * DAY_S  # two years hold every season, and bound the work


def input_kind(factor: str) -> str:
    return _KINDS.get(split_lag(factor)[0].split("_")[0], _SCHEDULE)


def input_kinds(inputs: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(input_kind(factor) for name in inputs for factor in name.split("*")))


def drivers(model: Model, history: Series) -> dict[str, float]:
    """Per kind of input, how many kW the forecast moves when that kind is taken from another time. Largest first."""
    names, peak_kw = model.manifest.inputs, model.manifest.peak_kw
    end_s = int(history.edges_s[np.flatnonzero(np.isfinite(history["heat_kw"] + history["outdoor_c"]))[-1] + 1])
    task = make_task(history.between(end_s - _LATEST_S, history.end_s), model.manifest.building)
    own, other = np.random.default_rng(0).choice(task.rows, (2, _SWAPS))

    def forecast_kw(swapped: str | None) -> Floats:
        columns = [
            np.prod([task.inputs[f][other if input_kind(f) == swapped else own] for f in name.split("*")], axis=0)
            for name in names
        ]
        return np.nan_to_num(model.predict(np.array(columns).T)).clip(0, 2 * peak_kw)

    usual_kw = forecast_kw(None)
    moved_kw = {kind: float(np.abs(forecast_kw(kind) - usual_kw).mean()) for kind in input_kinds(names)}
    return dict(sorted(moved_kw.items(), key=lambda item: -item[1]))
