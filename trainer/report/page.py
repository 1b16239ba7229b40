"""The report: one HTML file that needs no network."""

from pathlib import Path
from typing import Any

from edge.formats.model_file import model_from_bytes
from trainer.fit.run_folder import Run
from trainer.report.analysis import accuracy
from trainer.report.analysis.days import NEW_NORMAL_DAYS, daily, suspect_periods
from trainer.report.analysis.drivers import drivers
from trainer.report.analysis.hours import shown_by_meter
from trainer.report.analysis.signature import energy_signature
from trainer.report.charts import forecast, history
from trainer.report.templates import render
from trainer.report.terminal_text import export_command
from trainer.report.text import tables
from trainer.report.text.choice import choice_text
from trainer.report.text.in_service import basis_text
from trainer.report.text.verdict import cautions, verdict


def render_report(run: Run, run_folder: Path | None = None) -> bytes:
    """The page, as UTF-8. Without a `run_folder`, the report takes the exported model to lie beside it."""
    export = run_folder and export_command(run_folder)
    return render("trainer.report", "page.html", _contents(run) | {"export": export})


def _contents(run: Run) -> dict[str, Any]:
    model = model_from_bytes(run.model, f"of {run.site.name}")
    series, grid, calendar = run.history.series, model.manifest.building.grid, model.manifest.building.calendar
    expected, exact = (run.in_service.trial, run.in_service.exact) if run.in_service else (run.test, None)
    days, by_band = daily(series, calendar), accuracy.by_band(expected)
    shown, stated = shown_by_meter(series, calendar), run.site.schedule
    with_plant = shown.hours or stated.working_plant is not None
    with_occupancy = shown.occupancy or stated.working_occupancy is not None
    signature, suspects = energy_signature(days), suspect_periods(days)
    return {
        "run": run,
        "grid": grid,
        "by_band": by_band,
        "exact_by_band": exact and accuracy.by_band(exact),
        "weather_basis": run.in_service and basis_text(run.in_service, grid.timezone),
        "day_energy_pct": None if grid.daily else accuracy.day_energy_error_pct(expected),
        "verdict": verdict(by_band["day_ahead"], run.in_service),
        "cautions": cautions(run, grid, days, suspects, shown),
        "choice_text": choice_text(run),
        "signature": signature,
        "schedule_parts": tables.schedule_parts(run, shown),
        "shown": shown,
        "baselines": {
            "Same as yesterday": run.test.scores(run.capacity_kw, "persistence_kw"),
            "Same as last week": run.test.scores(run.capacity_kw, "last_week_kw"),
        },
        "drivers": drivers(model, series),
        "suspects": tables.suspects(run, suspects),
        "exclusion": tables.exclusion(suspects[0]) if suspects else None,
        "max_suspects": tables.MAX_SUSPECTS,
        "new_normal_days": NEW_NORMAL_DAYS,
        "charts": {
            "history": history.history_chart(days, run.periods, grid.timezone),
            "signature": history.signature_chart(days, signature),
            "week": history.week_charts(series, calendar, with_plant, with_occupancy),
            "forecast": forecast.forecast_chart(run.test, series, grid),
            "lead": forecast.lead_chart(expected, exact, grid),
            "time": forecast.time_chart(expected, grid),
            "suspect": history.suspect_days_chart(days),
        },
    }
