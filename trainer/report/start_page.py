"""The report on a history that was too short to fit: what the start model is, and how it did on those days."""

from pathlib import Path

from trainer.fit.run_folder import Run
from trainer.fit.selection.periods import days_needed, usable_days
from trainer.fit.training_set import model_grid
from trainer.report.templates import render
from trainer.report.terminal_text import export_command
from trainer.report.text.words import figure


def start_notes(run: Run) -> list[str]:
    grid = model_grid(run.history.series, run.options.step, run.site.timezone)
    notes = [
        f"The history has {usable_days(run.history.series, grid):.1f} days with both heat and outdoor temperature, and "
        f"the families need {days_needed(grid)} at this step. So this is a start model: it rests on a network that has "
        "learnt from other buildings, has read this history, and carries on learning on the gateway.",
    ]
    scores = run.result_of(run.winner).test["day_ahead"]
    if scores["mae_kw"] is not None:
        notes.append(
            f"While it learnt these days, its forecast for the day ahead was off by {figure(scores['mae_kw'])} kW on "
            f"average, at a mean load of {figure(scores['mean_kw'])} kW, with observed weather in place of a forecast."
        )
    return [*notes, "The gateway's `health` will say when fitting again would pay."]


def render_start_report(run: Run, run_folder: Path | None) -> bytes:
    contents = {"run": run, "notes": start_notes(run), "export": run_folder and export_command(run_folder)}
    return render("trainer.report", "start.html", contents)
