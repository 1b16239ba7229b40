"""Charts of the test period: forecast against measured, and the error by lead and by time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edge.forecast.calendar.schedule import WEEKDAYS
from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.series import DAY_S, HOUR_S, Floats, Series
from trainer.fit.selection.trial import Trial
from trainer.report.analysis.accuracy import Accuracy, by_lead, by_time, valid_s
from trainer.report.charts.chart import Chart, Layer, clock_offsets_s
from trainer.report.charts.history import weekday_ticks

_LEAD_EDGES_H = np.arange(0, 97, 3)
_MAX_STEPS = 60_000
"""The latest 20 months of quarter hours. It bounds the file's size."""
_FIRST_VIEW_DAYS, _FIRST_VIEW_DAYS_DAILY = 7, 90


def forecast_chart(trial: Trial, history: Series, grid: Grid) -> Chart:
    """Each step shows the test forecast that was issued nearest to a day before it."""
    starts_s = valid_s(trial, grid)
    end_s = min(int(starts_s[-1, -1]) + grid.step_s + HOUR_S * grid.daily, history.end_s)
    steps = whole_steps(history, grid).between(max(int(starts_s[0, 0]), end_s - _MAX_STEPS * grid.step_s), end_s)
    heat_kw, p10_kw, p90_kw, lead = np.full((4, len(steps)), np.nan)
    # The leads nearest to a day come last, and so overwrite the others.
    for ahead in sorted(range(starts_s.shape[1]), key=lambda ahead: -abs(ahead + 1 - grid.per_day)):
        shown = (steps.start_s <= starts_s[:, ahead]) & (starts_s[:, ahead] < steps.end_s)
        rows = steps.edges_s.searchsorted(starts_s[shown, ahead])
        heat_kw[rows], p10_kw[rows], p90_kw[rows] = (
            kw[shown, ahead] for kw in (trial.heat_kw, trial.p10_kw, trial.p90_kw)
        )
        lead[rows] = ahead + 1
    layers = [
        Layer("band", "Likely range (8 in 10)", "range", p10_kw, p90_kw),
        Layer("line", "Measured", "measured", steps["heat_kw"]),
        Layer("line", "Forecast", "forecast", heat_kw),
        Layer("note", "Looking ahead", "", np.ceil(lead * grid.step_s / HOUR_S), unit="h"),
        Layer("note", "Outdoors", "", steps["outdoor_c"], unit="°C"),
    ]
    start = grid.index(steps.start_s) * DAY_S if grid.daily else steps.start_s
    compared_kw = np.where(np.isfinite(heat_kw), steps["heat_kw"], np.nan)
    first, stop = _highest_load(compared_kw, _FIRST_VIEW_DAYS_DAILY if grid.daily else _FIRST_VIEW_DAYS * grid.per_day)
    return Chart(
        "Forecast and measured heat in the test period",
        "Heat (kW)",
        layers,
        start=start,
        step=grid.step_s,
        offsets_s=[(0, 0)] if grid.daily else clock_offsets_s(steps.edges_s, grid.timezone),
        view=(start + first * grid.step_s, start + stop * grid.step_s),
        height=340,
    )


def _highest_load(heat_kw: Floats, width: int) -> tuple[int, int]:
    """The first and the stop row of the `width` steps in a row that took the most heat."""
    width = min(width, len(heat_kw))
    total = np.r_[0, np.nancumsum(heat_kw)]
    first = int(np.argmax(total[width:] - total[:-width]))
    return first, first + width


def lead_chart(trial: Trial, exact: Trial | None, grid: Grid) -> Chart:
    """With the same forecasts from `exact` weather, the weather forecast's part shows above their line."""
    title = "Error by how far ahead the forecast looks"
    if grid.daily:
        edges, names = np.arange(5), ["Tomorrow", "Day 2", "Day 3", "Day 4"]
        ticks = [(day + 0.5, name) for day, name in enumerate(names)]
        chart = _error_chart(title, by_lead(trial, edges), ticks=ticks, labels=names)
    else:
        edges, ticks = _LEAD_EDGES_H * HOUR_S // grid.step_s, [(hours, str(hours)) for hours in range(0, 97, 24)]
        labels = [f"{hours} to {hours + 3} hours ahead" for hours in _LEAD_EDGES_H[:-1]]
        chart = _error_chart(title, by_lead(trial, edges), x_label="Hours ahead", step=3, ticks=ticks, labels=labels)
    if exact is None:
        return chart
    exact_kw = np.array([each and each.error_kw for each in by_lead(exact, edges)], float)
    return replace(chart, layers=[*chart.layers, Layer("steps", "With exact weather", "measured", exact_kw)])


def time_chart(trial: Trial, grid: Grid) -> Chart:
    if grid.daily:
        return _error_chart("Error by weekday", by_time(trial, grid), ticks=weekday_ticks(), labels=WEEKDAYS)
    ticks = [(hour, f"{hour:02}:00") for hour in range(0, 25, 6)]
    labels = [f"{hour:02}:00 to {hour + 1:02}:00" for hour in range(24)]
    return _error_chart("Error by time of day", by_time(trial, grid), x_label="Local time", ticks=ticks, labels=labels)


def _error_chart(title: str, bins: Sequence[Accuracy | None], step: int = 1, **x_axis: Any) -> Chart:
    layers = [
        Layer("bars", "This model", "forecast", np.array([each and each.error_kw for each in bins], float)),
        Layer("steps", "Same as last week", "baseline", np.array([each and each.last_week_kw for each in bins], float)),
    ]
    return Chart(title, "Typical error (kW)", layers, step=step, height=230, **x_axis)
