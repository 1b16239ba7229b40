"""Forecasts from rolling origins, made by the gateway's forecaster, beside what was then measured."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from math import ceil

import numpy as np

from edge.forecast.backtest import backtest
from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.forecaster import Forecaster
from edge.forecast.series import HORIZON_DAYS, Floats, Ints, Series
from trainer.fit.selection.scores import Scores, lead_bands, point_scores

_MAX_FORECASTS, _MAX_FORECASTS_DAILY = 96, 250  # in one period
_LEAST_SPACING_H = 4  # forecasts that are closer together have nearly the same errors


@dataclass(frozen=True)
class Trial:
    """The arrays are [origin, lead], over four days."""

    issued_s: Ints
    measured_kw: Floats
    """Missing in gaps and past the end of the period."""
    heat_kw: Floats
    p10_kw: Floats
    p90_kw: Floats
    persistence_kw: Floats
    """The same time on the last day that was known."""
    last_week_kw: Floats

    @property
    def bands(self) -> dict[str, slice]:
        return lead_bands(self.heat_kw.shape[1] // 4)

    def at(self, issued_s: Ints) -> "Trial":
        """Some of its origins, in any order."""
        rows = self.issued_s.searchsorted(issued_s)
        return Trial(*(getattr(self, field.name)[rows] for field in fields(Trial)))

    def answered_by(
        self, forecaster: Forecaster, history: Series, weather: Iterable[tuple[int, Series]] | None = None
    ) -> "Trial":
        """With its forecasts. It must have seen nothing from the first origin on. `weather` is as for `backtest`."""
        columns = np.empty((3, *self.heat_kw.shape))
        for row, forecast in enumerate(backtest(forecaster, history, self.issued_s.tolist(), weather)):
            columns[:, row] = [forecast.steps[name][: columns.shape[2]] for name in ("heat_kw", "p10_kw", "p90_kw")]
        return replace(self, heat_kw=columns[0], p10_kw=columns[1], p90_kw=columns[2])

    def losses(self) -> Floats:
        """[origin, band]: each origin's part of the band's mean squared error."""
        squared = (self.heat_kw - self.measured_kw) ** 2
        parts = [squared[:, band] for band in self.bands.values()]
        return np.array([np.nansum(part, axis=1) / max(np.isfinite(part).sum(), 1) for part in parts]).T

    def scores(self, capacity_kw: float, of: str = "heat_kw") -> dict[str, Scores]:
        """Per band of lead and for `all`, of the forecast or of one of the two baselines."""
        forecast_kw = getattr(self, of)
        result = {}
        for name, band in {"all": slice(None), **self.bands}.items():
            measured_kw = self.measured_kw[:, band]
            result[name] = point_scores(forecast_kw[:, band], measured_kw, capacity_kw)
            if of == "heat_kw" and (count := np.isfinite(measured_kw).sum()):
                inside = (self.p10_kw[:, band] <= measured_kw) & (measured_kw <= self.p90_kw[:, band])
                result[name]["coverage_pct"] = float(100 * inside.sum() / count)
        return result


def run_trial(forecaster: Forecaster, history: Series, start_s: int, end_s: int) -> Trial:
    """Forecast from origins spread over a period, learning along the way. The history is cut at its end."""
    history = history.between(history.start_s, end_s)
    return blank_trial(history, forecaster.model.manifest.building.grid, start_s).answered_by(forecaster, history)


def blank_trial(history: Series, grid: Grid, start_s: int) -> Trial:
    """From a time to the history's end, with no forecasts yet."""
    steps = whole_steps(history, grid)
    width, day = HORIZON_DAYS * grid.per_day, grid.per_day
    measured = np.where(np.isfinite(steps["outdoor_c"]), steps["heat_kw"], np.nan)
    origins = _origins(measured, int(steps.edges_s.searchsorted(start_s)), grid)
    lead = np.arange(width)

    def measured_earlier(days: int | Ints) -> Floats:
        rows = origins[:, None] + lead - days * day
        return np.where((rows >= 0) & (rows < len(measured)), measured.take(rows, mode="clip"), np.nan)

    persistence_kw, last_week_kw = measured_earlier(lead // day + 1), measured_earlier(7)
    blank = np.full((len(origins), width), np.nan)
    return Trial(steps.edges_s[origins], measured_earlier(0), blank, blank, blank, persistence_kw, last_week_kw)


def _origins(measured: Floats, first: int, grid: Grid) -> Ints:
    """Evenly spread over the steps with a reading, at a spacing that visits every time of day."""
    known = first + np.flatnonzero(np.isfinite(measured[first:]))
    spacing = max(ceil(len(known) / (_MAX_FORECASTS_DAILY if grid.daily else _MAX_FORECASTS)), 1)
    spacing = max(spacing, _LEAST_SPACING_H * grid.per_day // 24)
    while np.gcd(spacing, 7 * grid.per_day) > 1:
        spacing += 1
    return known[::spacing]
