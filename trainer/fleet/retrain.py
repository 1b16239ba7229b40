"""One site's work: fit it, and decide whether the result takes the place of the model that it has."""

import hashlib
import json
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from edge.errors import BrokenLibraryError, HeatcastError
from edge.forecast.forecaster import Forecaster
from edge.forecast.model import Model
from edge.formats.model_file import ModelTooNewError, model_from_bytes
from edge.formats.settings import read_settings
from trainer.fit.export import verified_model
from trainer.fit.fitting import fit_run
from trainer.fit.in_service.trial import InService, try_in_service
from trainer.fit.selection.choice import overall_error_kw
from trainer.fit.selection.periods import days_needed, local_date, usable_days
from trainer.fit.selection.trial import run_trial
from trainer.fit.training_set import model_grid, step_name
from trainer.fleet.folders.record import KEPT, NEW, REPLACED, WAITING, ModelSummary, Record, Result
from trainer.fleet.folders.sites import SITE_FILE
from trainer.fleet.held_out import NotComparableError, held_out
from trainer.fleet.job import Job
from trainer.history.reading import History
from trainer.pipeline import read_inputs, report_of
from trainer.report.analysis.accuracy import by_band
from trainer.site.site_file import Site

_START_NOTE = "The history is too short to fit, so this is a start model, which learns on the gateway."


def retrain(job: Job) -> Result:
    with chdir(job.folder):  # so that messages name a file alike on the driver's disk and in a worker's copy
        history, site = read_inputs([Path(name) for name in job.history_names], Path(SITE_FILE))
        settings = json.dumps(read_settings(Path(SITE_FILE)), sort_keys=True, default=str)
    settings_sha256 = hashlib.sha256(settings.encode()).hexdigest()
    if job.previous_model is not None and (previous := _unless_damaged(job.previous_model)):
        result = _compare_with(previous, job, history, site, settings_sha256)
    else:
        run = fit_run(history, site, job.options)
        summary = _with_errors(_summary(model_from_bytes(run.model, "just fitted"), settings_sha256), run.in_service)
        note = "" if job.previous_model is None else "The model in place was damaged."
        note = f"{note} {_START_NOTE}".strip() if run.is_start else note
        result = Result(Record(NEW, note, summary), verified_model(run, run.winner), report_of(run))
    warnings = [finding.text for finding in history.quality.findings if finding.warning]
    if history.quality.cold_weather != "enough":
        warnings.append(history.quality.cold_weather_text)
    return replace(result, record=replace(result.record, warnings=" ".join(warnings)))


def _unless_damaged(content: bytes) -> Model | None:
    try:
        return model_from_bytes(content, "in place")
    except (ModelTooNewError, BrokenLibraryError):
        raise  # the file may be sound, and gateways may be running it
    except HeatcastError:
        return None


def _compare_with(previous: Model, job: Job, history: History, site: Site, settings_sha256: str) -> Result:
    """The file that wins is the one that is installed. A refit on the held-out days would be a model never judged."""
    series, building = history.series, previous.manifest.building
    summary = job.previous_summary or _summary(previous, settings_sha256="")
    outdated = summary.settings_sha256 not in ("", settings_sha256)
    advice = " The site file has changed, and this model does not know it: use --replace." if outdated else ""
    grid = model_grid(series, job.options.step, site.timezone)
    if previous.manifest.is_start and usable_days(series, grid) < days_needed(grid):
        return Result(Record(WAITING, f"{_START_NOTE}{advice}", summary))
    try:
        held = held_out(series, grid, building.grid, building.trained_s[1])
    except NotComparableError as reason:
        return Result(Record(WAITING, f"{reason}{advice}", summary))
    run = fit_run(replace(history, series=series.between(series.start_s, held.start_s)), site, job.options)
    retrained = model_from_bytes(run.model, "just fitted")
    old, new = (run_trial(Forecaster(model), series, held.start_s, held.end_s) for model in (previous, retrained))
    old_kw, new_kw = overall_error_kw(old.losses()), overall_error_kw(new.losses())
    note = (
        f"On {held.days} held-out days from {local_date(held.start_s, site.timezone)}, "
        f"the retrained model's error was {new_kw:,.2f} kW and the previous one's {old_kw:,.2f} kW."
    )
    if new_kw < old_kw:
        summary = _with_errors(_summary(retrained, settings_sha256), try_in_service(Forecaster(retrained), series, new))
        record = Record(REPLACED, note, summary, old_kw, new_kw)
        return Result(record, verified_model(run, run.winner), report_of(run))
    summary = _with_errors(summary, try_in_service(Forecaster(previous), series, old))
    return Result(Record(KEPT, note + advice, summary, old_kw, new_kw))


def _summary(model: Model, settings_sha256: str) -> ModelSummary:
    """With the errors that the model file states."""
    manifest, grid = model.manifest, model.manifest.building.grid
    until_s = manifest.building.trained_s[1]
    step, until = step_name(grid.step_s), local_date(until_s - 1, grid.timezone) if until_s else ""
    exact, in_service = (manifest.scores.get(name, {}).get("day_ahead", {}) for name in ("test", "in_service"))
    scores = in_service or exact
    summary = ModelSummary(model.identity, manifest.family, step, until, settings_sha256)
    exact_pct = _percent(exact) if in_service else None
    return replace(summary, error_kw=scores.get("mae_kw"), error_pct=_percent(scores), exact_weather_pct=exact_pct)


def _percent(scores: dict[str, float]) -> float | None:
    return 100 * scores["mae_kw"] / scores["mean_kw"] if scores.get("mean_kw") else None


def _with_errors(summary: ModelSummary, in_service: InService | None) -> ModelSummary:
    """By the report's own measure, so that the overview agrees with it."""
    if not in_service or not (errors := by_band(in_service.trial)["day_ahead"]):
        return summary
    exact = by_band(in_service.exact)["day_ahead"]
    summary = replace(summary, exact_weather_pct=exact.percent(exact.error_kw) if exact else None)
    error_pct, last_week_pct = errors.percent(errors.error_kw), errors.percent(errors.last_week_kw)
    return replace(summary, error_kw=errors.error_kw, error_pct=error_pct, last_week_pct=last_week_pct)
