"""From finer rows to the model's own steps."""

from __future__ import annotations

import numpy as np

from edge.forecast.calendar import Grid
from edge.forecast.series import HOUR_S, QUARTER_S, Ints, Series


def on_steps(series: Series, edges_s: Ints, grid: Grid) -> Series:
    """Means per step. A day also gets the lowest and highest of its hourly temperatures."""
    steps = series.resample(edges_s)
    if not grid.daily or len(steps) == 0:
        return steps
    hours = np.union1d(np.arange(edges_s[0], edges_s[-1], HOUR_S), edges_s)
    outdoor_c = Series(series.edges_s, {"outdoor_c": series["outdoor_c"]}).resample(hours)["outdoor_c"]
    firsts, gap = hours.searchsorted(edges_s[:-1]), 0 * steps["outdoor_c"]
    extremes = {
        "outdoor_min_c": np.fmin.reduceat(outdoor_c, firsts) + gap,
        "outdoor_max_c": np.fmax.reduceat(outdoor_c, firsts) + gap,
    }
    return Series(edges_s, {**steps.columns, **extremes})


def join_quarters(earlier: Series, later: Series, until_s: int) -> Series:
    """Quarter-hour rows, carried on with whatever whole quarters `later` adds, up to a time."""
    end_s = until_s // QUARTER_S * QUARTER_S
    if end_s <= earlier.end_s:
        return earlier
    added = later.resample(np.arange(earlier.end_s, end_s + 1, QUARTER_S))
    columns = {name: np.concatenate([column, added[name]]) for name, column in earlier.columns.items()}
    return Series(np.concatenate([earlier.edges_s, added.edges_s[1:]]), columns)
