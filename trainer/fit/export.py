"""Refit a family on the whole history, and write it as the one file that the gateway needs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from threadpoolctl import threadpool_limits

from edge.errors import HeatcastError
from edge.forecast.model import Manifest
from edge.formats.atomic_write import write_file
from edge.formats.manifest import MANIFEST_KEY, write_manifest
from edge.formats.model_file import TOLERANCE, model_from_bytes
from edge.formats.settings import nearest_hint
from trainer.fit.run_folder import FamilyResult, Run, load_run
from trainer.fit.selection.candidate import Candidate, Check, fit_candidate
from trainer.fit.training_set import TrainingSet, holidays_until, training_set

_WARM_UP_DAYS, _WARM_UP_DAYS_DAILY = 365, 730  # what the forecaster learns from them ships in the model file
_SELF_TEST_ROWS = 16  # of the check's rows, for the manifest


def refit(training: TrainingSet, family: str, settings: Mapping[str, Any], network: bytes) -> Candidate:
    """With its warm state."""
    days = _WARM_UP_DAYS_DAILY if training.grid.daily else _WARM_UP_DAYS
    with threadpool_limits(1):
        candidate = fit_candidate(family, training, training.task(), settings).with_network(network)
        state = candidate.warm_state(training.history, days)
    manifest = replace(candidate.manifest, holidays_until=holidays_until(training.history.end_s), state=state)
    return replace(candidate, manifest=manifest)


def with_scores(final: Candidate, result: FamilyResult) -> bytes:
    """The model file's content."""
    scores = {"validation": result.validation, "test": result.test, "in_service": result.in_service}
    return model_file(final, replace(final.manifest, scores=scores))


def final_model(training: TrainingSet, result: FamilyResult, network: bytes = b"") -> tuple[bytes, Check]:
    """The model file's content, and the fitted model's own answers to check it against."""
    final = refit(training, result.family, result.settings, network)
    return with_scores(final, result), final.check


def model_file(candidate: Candidate, manifest: Manifest) -> bytes:
    graph, check = onnx.load_from_string(candidate.graph), candidate.check
    rows = np.linspace(0, len(check.heat_kw) - 1, _SELF_TEST_ROWS).astype(int)
    text = write_manifest(manifest, check.inputs[rows], check.heat_kw[rows])
    onnx.helper.set_model_props(graph, {MANIFEST_KEY: text})
    return graph.SerializeToString()


def verified_model(run: Run, family: str) -> bytes:
    """The model file's content for one of a run's families, once ONNX Runtime has reproduced the fitted model."""
    content, check = run.model, run.check
    if family != run.winner:
        fitted = [result.family for result in run.ranking if result.failure is None]
        if family not in fitted:
            raise HeatcastError(f"This run has no fitted family {family!r}. {nearest_hint(family, fitted)}")
        training = training_set(run.site, run.history.series, run.options, run.schedule)
        # The run's own holidays, whatever today's rules list, and its own network.
        winner = model_from_bytes(run.model, f"of the family {run.winner}").manifest
        training = replace(training, calendar=winner.building.calendar)
        content, check = final_model(training, run.result_of(family), winner.network)
    model = model_from_bytes(content, f"of the family {family}")
    same_inputs = check.inputs.shape[1] == len(model.manifest.inputs)
    worst_kw = float(np.abs(model.predict(check.inputs) - check.heat_kw).max()) if same_inputs else np.inf
    if not worst_kw <= TOLERANCE * model.manifest.peak_kw:
        raise HeatcastError(
            f"ONNX Runtime does not reproduce the fitted {family}: they differ by up to {worst_kw:.3g} kW. "
            "Nothing was written. Run `trainer fit` again, or export another family with --family."
        )
    return content


def export_model(run_folder: Path, out: Path, family: str | None = None) -> str:
    """Write the winner of a run, or another of its families, and return the family's name."""
    run = load_run(run_folder)
    family = family or run.winner
    content = verified_model(run, family)
    check_out_file(out, "model.onnx")
    write_file(out, content)
    return family


def check_out_file(out: Path, usual_name: str) -> None:
    """Refuse an --out that cannot take a file, and make its folder."""
    if out.is_dir():
        raise HeatcastError(f"--out {out} is a folder. Name a file, such as {out / usual_name}.")
    out.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(out.parent, os.W_OK):
        raise HeatcastError(f"Cannot write to {out.parent}. Name another --out.")
