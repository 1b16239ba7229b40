"""What a model file is and needs, as text for a terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from edge.forecast.model import Manifest, Model
from edge.forecast.series import DAY_S, HORIZON_S, HOUR_S, WEATHER
from edge.formats.manifest import HISTORY_NEEDED_S
from trainer.report.analysis.drivers import input_kinds
from trainer.report.terminal_text import printable
from trainer.report.text.in_service import weather_text
from trainer.report.text.tables import switches_text, working_days_text
from trainer.report.text.words import COLUMNS, STEPS, day_text, family_text, figure, period_text

_BANDS = {"next_hour": "Next hour", "day_ahead": "Tomorrow", "days_2_4": "Days 2 to 4"}

Rows = Iterator[tuple[str, str]]


def model_card(model: Model) -> str:
    manifest, lines = model.manifest, []
    for heading, rows in (
        ("What it is", _nature(model)),
        ("What it needs", _needs(manifest)),
        ("What it assumes", _assumptions(manifest)),
        *_error_sections(manifest),
    ):
        lines += ["", heading, *(f"  {name:<21}{text}" for name, text in rows)]
    # Whoever made the file chose its text.
    return "\n".join(printable(line.replace("\u00a0", " ").replace("−", "-")) for line in lines[1:])


def _nature(model: Model) -> Rows:
    manifest, grid = model.manifest, model.manifest.building.grid
    coldest, warmest = (figure(c, 0) for c in manifest.outdoor_range_c)
    yield "Site", manifest.site
    yield "Model", f"{manifest.family}, {family_text(manifest.family)}"
    yield "Forecasts", f"heat in kW, {HORIZON_S // HOUR_S} hours ahead in steps of {STEPS[grid.step_s]}"
    yield "Works from", "; ".join(input_kinds(manifest.inputs)).lower()
    trained_s = manifest.building.trained_s
    yield "Trained on", period_text(*trained_s, grid.timezone) if any(trained_s) else "other buildings"
    if not manifest.is_start:
        yield "Has seen", f"{coldest} to {warmest} °C outdoors, and up to {figure(manifest.peak_kw)} kW"
    yield "Pretrained network", "included" if manifest.network else "not included"
    yield "On the gateway", "keeps learning from the meter" if manifest.adaptive else "stays as it was trained"
    yield "Self-test", "passed"
    yield "SHA-256", model.identity


def _needs(manifest: Manifest) -> Rows:
    yield "Heat", "from the meter, as power or an energy counter"
    for name in WEATHER:
        label, unit = COLUMNS[name]
        if name == "outdoor_c":
            yield label, f"in {unit}, measured and forecast"
        elif name in manifest.building.typical:
            without = "optional" if manifest.is_start else "without it, usual values stand in"
            yield label, f"in {unit}, measured and forecast; {without}"
    yield "Recent history", f"none to start; at its best after {HISTORY_NEEDED_S // DAY_S} days of readings"


def _assumptions(manifest: Manifest) -> Rows:
    calendar = manifest.building.calendar
    yield "Time zone", calendar.timezone
    yield "Working days", working_days_text(calendar.schedule)
    yield "Plant, working days", switches_text(calendar.schedule.working.plant)
    yield "Plant, days off", switches_text(calendar.schedule.off.plant)
    if not calendar.schedule.summer_time:
        yield "Plant's clock", "stays on winter time all year"
    if not calendar.schedule.holidays_off:
        yield "Public holidays", "the plant runs as usual"
    until = "" if manifest.holidays_until is None else f" until {day_text(manifest.holidays_until)}"
    yield "Holidays, closures", f"listed{until}" if calendar.holidays else "none"


def _error_sections(manifest: Manifest) -> Iterator[tuple[str, Rows]]:
    if in_service := manifest.scores.get("in_service"):
        yield f"Typical error to expect in service, with {weather_text(in_service['weather'])}", _errors(in_service)
    test = manifest.scores.get("test", {})
    yield "Typical error in its test, with observed weather in place of a forecast", _errors(test)


def _errors(test: Mapping[str, Any]) -> Rows:
    known = [band for band in _BANDS if test.get(band, {}).get("mae_kw") is not None]
    for band in known:
        error_kw, load_kw = test[band]["mae_kw"], test[band]["mean_kw"]
        share = f", {figure(100 * error_kw / load_kw)} % of the mean load" if load_kw > 0 else ""
        yield _BANDS[band], f"{figure(error_kw)} kW{share}"
    if not known:
        yield "Not recorded", ""
