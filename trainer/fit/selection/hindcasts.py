"""What the forecaster would have forecast from every step, beside what was then measured.

Its adaptive layer works that out as it learns, at the leads that it learns. So a family is validated without issuing a
forecast, and on all origins rather than on a sample.
"""

from dataclasses import dataclass, replace

import numpy as np

from edge.forecast.calendar.steps import Grid
from edge.forecast.core import Core
from edge.forecast.learning.cases import LEADS
from edge.forecast.model import Model
from edge.forecast.series import HORIZON_DAYS, QUARTER_S, Floats, Ints, Series
from trainer.fit.selection.scores import Scores, lead_bands, point_scores

_LEADS_PER_BAND = 24  # spread evenly, each with the nearest learnt lead standing for it


@dataclass(frozen=True)
class Hindcasts:
    """The forecasts are [learnt lead, step]. Observed weather stands in for the weather forecast."""

    grid: Grid
    steps: Ints
    measured_kw: Floats
    heat_kw: Floats
    own_kw: Floats
    """Without the pretrained network, if the model has it."""
    half_widths_kw: Floats
    """[below and above, learnt lead, step]; 0 where no interval was worked out."""

    def between(self, start_s: int, end_s: int) -> "Hindcasts":
        at = slice(*self.steps.searchsorted([self.grid.index(start_s), self.grid.index(end_s)]))
        arrays = self.measured_kw, self.heat_kw, self.own_kw, self.half_widths_kw
        return Hindcasts(self.grid, self.steps[at], *(array[..., at] for array in arrays))

    def without_network(self) -> "Hindcasts":
        return replace(self, heat_kw=self.own_kw)

    def losses(self) -> Floats:
        """[step, band]: each measured step's part of the band's mean squared error."""
        squared = ((self.heat_kw - self.measured_kw) ** 2)[:, np.isfinite(self.measured_kw)]
        parts = [squared[self._leads(band)].mean(axis=0) for band in lead_bands(self.grid.per_day).values()]
        return np.array(parts).T / max(squared.shape[1], 1)

    def scores(self, capacity_kw: float) -> dict[str, Scores]:
        """Per band of lead, and for `all`."""
        result = {}
        for name, band in {"all": slice(None), **lead_bands(self.grid.per_day)}.items():
            leads = self._leads(band)
            heat_kw, (below_kw, above_kw) = self.heat_kw[leads], self.half_widths_kw[:, leads]
            measured_kw = np.broadcast_to(self.measured_kw, heat_kw.shape)
            result[name] = point_scores(heat_kw, measured_kw, capacity_kw)
            if (counted := (above_kw > 0) & np.isfinite(measured_kw)).any():
                inside = (heat_kw - below_kw <= measured_kw) & (measured_kw <= heat_kw + above_kw)
                result[name]["coverage_pct"] = 100 * float(inside[counted].mean())
        return result

    def _leads(self, band: slice) -> Ints:
        leads = np.arange(HORIZON_DAYS * self.grid.per_day)[band]
        if len(leads) > _LEADS_PER_BAND:
            leads = leads[(2 * np.arange(_LEADS_PER_BAND) + 1) * len(leads) // (2 * _LEADS_PER_BAND)]
        return np.asarray(np.abs(leads[:, None] - LEADS[self.grid.per_day]).argmin(axis=1))


def hindcasts_of(model: Model, history: Series) -> Hindcasts:
    """From a model that knows nothing yet, through a history that has been cleaned and so needs no judge."""
    grid, scale_kw = model.manifest.building.grid, model.manifest.scale_kw
    first = grid.index(history.start_s)
    stop = (grid.index(history.end_s - 1) // grid.per_day + 1) * grid.per_day  # so that the last day closes
    quarters = history.resample(np.arange(grid.start_s(first), grid.start_s(stop) + 1, QUARTER_S))
    core = Core(model, {})
    core.start_at(first)
    core.hindcasts = []
    core.observe(Series(quarters.edges_s, {**quarters.columns, "heat_kw": np.maximum(quarters["heat_kw"], 0)}))
    steps, *per_unit = (np.concatenate(part, axis=-1) for part in zip(*core.hindcasts, strict=True))
    measured = quarters.resample(grid.edges(first, stop))
    measured_kw = np.where(np.isfinite(measured["outdoor_c"]), measured["heat_kw"], np.nan)[steps - first]
    return Hindcasts(grid, steps, measured_kw, *(scale_kw * part for part in per_unit))
