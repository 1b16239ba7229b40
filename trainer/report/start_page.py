"""The report on a history that was too short to fit: what the start model is, and how it did on those days."""

from importlib.resources import files
from pathlib import Path

from jinja2 import Template

from trainer.fit.run_folder import Run
from trainer.fit.selection.periods import days_needed, usable_days
from trainer.fit.training_set import model_grid
from trainer.report.terminal_text import shell_words
from trainer.report.text.words import figure

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{{ name }}: heat forecast report</title>
<style>{{ style | safe }}</style>
</head>
<body>
<main>
<h1>{{ name }}</h1>
{% for note in notes %}<p>{{ note }}</p>
{% endfor %}
{% if export %}<p>To write the model file: <code>{{ export }}</code></p>{% endif %}
<h2>The data</h2>
<p>{{ quality.summary }}</p>
<ul>{% for finding in quality.findings %}<li>{{ finding.text }}</li>{% endfor %}</ul>
</main>
</body>
</html>
"""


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
    page = Template(_PAGE, autoescape=True).render(
        name=run.site.name,
        notes=start_notes(run),
        quality=run.history.quality,
        export=run_folder and shell_words("trainer", "export", run_folder, "--out", "model.onnx"),
        style=(files("trainer.report") / "assets" / "page.css").read_text(encoding="utf-8"),
    )
    return page.encode(errors="replace")  # a file's name may hold bytes that are no text
