"""The score page's charts, as data for the report's script."""

from collections.abc import Sequence

import numpy as np

from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Floats, Series
from trainer.report.charts.chart import Chart, Layer, Shade, clock_offsets_s
from trainer.report.text.words import day_text, days_text
from trainer.score.analysis.energy import Energy
from trainer.score.analysis.errors import LeadScore
from trainer.score.analysis.figures import Figures
from trainer.score.words import LEADS

_MAX_QUARTERS = 20_000  # about seven months. A longer period is drawn by the hour, which bounds the file's size
_FIRST_VIEW_S = 14 * DAY_S
_DOUBTED_REACH = 2  # times the highest other value: a reading in the wrong unit would flatten all the rest
_WEEK_TICKS = 4
_SHADES = (
    ("No setpoint", "missing", "stopped"),
    ("Degraded mode", "degraded", "mode"),
    ("A reading doubted", "doubted", "doubted"),
)


def forecast_chart(figures: Figures) -> Chart:
    log, card, lead = figures.log, figures.log.card, figures.lead
    lines = {
        "p10": card.p10_kw[lead],
        "p90": card.p90_kw[lead],
        "measured": card.measured_kw,
        "forecast": card.heat_kw[lead],
        "doubted": np.where(log.rows["heat_doubted"] > 0, log.rows["heat_kw"], np.nan),
        "setpoint": card.setpoint_kw,
        "outdoor": log.rows["outdoor_c"],
    }
    rows = Series(log.rows.edges_s, lines).between(log.start_s, log.end_s)
    step_s = QUARTER_S if len(rows) <= _MAX_QUARTERS else HOUR_S
    rows = rows.resample(np.arange(log.start_s // step_s * step_s, log.end_s + step_s, step_s), min_coverage=0.25)
    highest_kw = np.nan_to_num([rows["measured"], rows["forecast"]]).max()
    in_reach = np.abs(rows["doubted"]) <= _DOUBTED_REACH * highest_kw
    layers = [
        Layer("band", "Likely range (8 in 10)", "range", rows["p10"], rows["p90"]),
        Layer("line", "Measured", "measured", rows["measured"]),
        Layer("line", "Forecast", "forecast", rows["forecast"]),
        Layer("dots", "Doubted heat", "more", np.where(in_reach, rows["doubted"], np.nan)),
        Layer("note", "Doubted heat", "", np.where(in_reach, np.nan, rows["doubted"])),
        Layer("note", "Setpoint", "", rows["setpoint"]),
        Layer("note", "Outdoors", "", rows["outdoor"], unit="°C"),
    ]
    shades = [
        Shade(name, style, [spell for each in figures.troubles if each.kind == kind for spell in each.spells_s(log)])
        for name, style, kind in _SHADES
    ]
    return Chart(
        "Forecast and measured heat",
        "Heat (kW)",
        layers,
        start=rows.start_s,
        step=step_s,
        offsets_s=clock_offsets_s(rows.edges_s, log.timezone),
        view=(max(rows.start_s, rows.end_s - _FIRST_VIEW_S), rows.end_s),
        shades=shades,
        height=340,
    )


def lead_chart(figures: Figures) -> Chart:
    scores = figures.by_lead
    ticks = [(place + 0.5, f"{score.lead_h} h") for place, score in enumerate(scores)]
    return _error_chart("Error by lead", scores, [LEADS[score.lead_h] for score in scores], ticks)


def week_charts(figures: Figures) -> tuple[Chart, Chart]:
    """The error, and the interval's coverage."""
    weeks, scores = figures.weeks, [week.score for week in figures.weeks]
    labels = [days_text(week.first_day, week.last_day) for week in weeks]
    named = range(0, len(weeks), -(-len(weeks) // _WEEK_TICKS))
    ticks = [(place + 0.5, day_text(weeks[place].first_day).rpartition(" ")[0]) for place in named]
    layers = [
        Layer("bars", "Held", "forecast", _values([score.coverage_pct for score in scores]), unit="%"),
        Layer("steps", "Should hold", "promise", np.full(len(weeks), 80.0), unit="%"),
    ]
    title = "Share of readings in the likely range, by week"
    coverage = Chart(title, "Readings in the range (%)", layers, step=1, ticks=ticks, labels=labels, height=230)
    return _error_chart("Error by week", scores, labels, ticks), coverage


def _error_chart(title: str, scores: Sequence[LeadScore], labels: list[str], ticks: list[tuple[float, str]]) -> Chart:
    last_week_kw = [score.beside_last_week[1].mae_kw if score.beside_last_week else None for score in scores]
    layers = [
        Layer("bars", "In service", "forecast", _values([s.errors.mae_kw if s.errors else None for s in scores])),
        Layer("steps", "Promised", "promise", _values([s.promise.mae_kw if s.promise else None for s in scores])),
        Layer("steps", "Same as last week", "baseline", _values(last_week_kw)),
    ]
    return Chart(title, "Typical error (kW)", layers, step=1, ticks=ticks, labels=labels, height=230)


def _values(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)


def energy_chart(energy: Energy) -> Chart:
    more_kwh = energy.used_kwh - energy.expected_kwh
    layers = [
        Layer("bars", "That day", "off", more_kwh, unit="kWh"),
        Layer("line", "Added up", "measured", np.nancumsum(more_kwh), unit="kWh"),
        Layer("note", "Used", "", energy.used_kwh, unit="kWh"),
        Layer("note", "Expected", "", energy.expected_kwh, unit="kWh"),
    ]
    title, start = "Heat used beyond what was expected, added up", int(energy.days[0]) * DAY_S
    return Chart(title, "Used less expected (kWh)", layers, start=start, step=DAY_S, offsets_s=[(0, 0)])
