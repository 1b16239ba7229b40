"""From a service's rows, at whatever steps, to means over UTC hours."""

import numpy as np

from edge.forecast.inputs.ranges import WEATHER_RANGES
from edge.forecast.series import DAY_S, HOUR_S, WEATHER, Floats, Ints, Series
from edge.formats.csv_forms import weather_steps_s
from edge.signals.means import span_means
from edge.signals.payloads.content import EARLIEST_S, LATEST_S, Rejected, iso
from edge.signals.weather.table import Table

_KEPT_BEFORE_S, _KEPT_AHEAD_S = DAY_S, 7 * DAY_S


def hourly_means(table: Table, now_s: float) -> Series:
    """The hours from a day ago to a week ahead that the table covers. Raises Rejected if none of them is to come."""
    times_s, order = np.unique(table.times_s.clip(0, LATEST_S).round(), return_index=True)
    is_dated = (times_s > EARLIEST_S) & (times_s < LATEST_S)
    times_s, order = times_s[is_dated], order[is_dated]
    hour_s = int(now_s // HOUR_S) * HOUR_S
    edges_s = np.arange(hour_s - _KEPT_BEFORE_S, hour_s + _KEPT_AHEAD_S + 1, HOUR_S)
    columns = {}
    for name in (name for name in WEATHER if name in table.columns):
        low, high = WEATHER_RANGES[name]
        values = table.columns[name][order]
        values = np.where((values >= low) & (values <= high), values, np.nan)
        if not np.isfinite(values).any():
            continue
        if name in table.means_before:
            starts_s = np.maximum(times_s - min(table.step_s, DAY_S), np.r_[-np.inf, times_s[:-1]])
            means = span_means(starts_s, times_s, values, edges_s)
        elif name in table.means_after:
            steps_s = weather_steps_s(times_s.astype(np.int64))
            means = span_means(times_s, times_s + np.minimum(steps_s, DAY_S), values, edges_s)
        else:
            means = _between_instants(times_s, values, edges_s, table.longest_gap_s)
        columns[name] = means.round(3)
    if "outdoor_c" not in columns:
        low, high = WEATHER_RANGES["outdoor_c"]
        raise Rejected("outdated", f"the forecast has no temperature that is a number from {low} to {high} °C")
    known = np.flatnonzero(np.isfinite(columns["outdoor_c"]))
    if len(known) == 0 or edges_s[known[-1] + 1] <= now_s:
        rows = f"its rows run from {iso(times_s[0])} to {iso(times_s[-1])}"
        raise Rejected("outdated", f"the forecast has no temperature for the time from now on: {rows}")
    hours = Series(edges_s, columns).rows(known[0], known[-1] + 1)
    return Series(hours.edges_s, {name: c for name, c in hours.columns.items() if np.isfinite(c).any()})


def _between_instants(times_s: Floats, values: Floats, edges_s: Ints, longest_gap_s: float) -> Floats:
    """Means of the straight lines between instants."""
    known = np.isfinite(values)
    times_s, values = times_s[known], values[known]
    if len(times_s) < 2:
        return np.full(len(edges_s) - 1, np.nan)
    cuts_s = np.union1d(times_s, edges_s[(edges_s > times_s[0]) & (edges_s < times_s[-1])])
    middles_s = (cuts_s[:-1] + cuts_s[1:]) / 2
    bridged = np.diff(times_s)[times_s.searchsorted(cuts_s[:-1], "right") - 1] <= longest_gap_s
    means = np.where(bridged, np.interp(middles_s, times_s, values), np.nan)
    return span_means(cuts_s[:-1], cuts_s[1:], means, edges_s)
