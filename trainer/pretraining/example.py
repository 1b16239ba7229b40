"""One building to learn from, in the form that the network reads."""

from dataclasses import dataclass

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.steps import Grid
from edge.forecast.inputs.catalogue import Building, Inputs, smoothed
from edge.forecast.network.conditions import conditions_of
from edge.forecast.series import DAY_S, HOUR_S, Floats, Series

_WEATHER = ("outdoor_c", "solar_wm2")
_SPIKE_PEAKS = 2  # the gateway sets such a reading aside too


@dataclass(frozen=True)
class Example:
    """Hourly, over whole UTC days. Heat is per unit of its mean, and missing wherever the outdoor temperature was."""

    name: str
    calendar: Calendar
    hours: Series

    @classmethod
    def of(cls, name: str, calendar: Calendar, history: Series) -> "Example":
        hours = history.resample(np.arange(history.start_s // DAY_S * DAY_S, history.end_s + DAY_S, HOUR_S))
        hours = hours.rows(0, len(hours) // 24 * 24)
        heat = np.where(np.isfinite(hours["outdoor_c"]), np.maximum(hours["heat_kw"], 0), np.nan)
        if np.isfinite(heat).any():
            heat[heat > _SPIKE_PEAKS * np.nanquantile(heat, 0.999)] = np.nan
        weather = {name: _bridged(hours[name]) for name in _WEATHER if np.isfinite(hours[name]).any()}
        mean = np.nansum(heat) / max(np.isfinite(heat).sum(), 1)
        return cls(name, calendar, Series(hours.edges_s, {"heat_kw": heat / (mean or 1), **weather}))

    def lines(self, daily: bool) -> Floats:
        """[heat, then each field of `Conditions`; day; slot]."""
        grid = Grid(DAY_S if daily else HOUR_S, self.calendar.timezone)
        steps = self.hours
        if daily:
            steps = steps.resample(grid.edges(grid.index(steps.start_s) + 1, grid.index(steps.end_s)))
        weather = {name: steps[name] for name in _WEATHER if name in steps.columns}
        building = Building(grid, self.calendar, typical=dict.fromkeys(weather, np.empty(0)))
        inputs = Inputs(building, Series(steps.edges_s, weather | smoothed(weather, grid.step_s, {})))
        lines = np.vstack([steps["heat_kw"], conditions_of(inputs, slice(None))])
        return lines.reshape(len(lines), -1, grid.per_day).astype(np.float32)


def _bridged(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known])
