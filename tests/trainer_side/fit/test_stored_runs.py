"""A run folder and a model file from any release must still open."""

import shutil

import numpy as np
import pandas as pd
import pytest

from edge.formats.model_file import load_model
from edge.replay import replay_files
from tests.support.run_fixture import REPLAY
from tests.support.state_fixture import samples
from trainer.fit.export import export_model
from trainer.fit.run_folder import load_run
from trainer.report.page import render_report


@pytest.fixture(params=samples("run"), ids=lambda path: path.stem)
def stored(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path)
    shutil.copy(tmp_path / "model.onnx", tmp_path / "run/winner.onnx")
    return tmp_path


def test_a_stored_model_forecasts_from_its_warm_state_as_it_did(stored):
    """But for the third expert of a version-1 state, which is dropped."""
    replay_files(stored / "model.onnx", stored / "history.csv", *REPLAY, stored / "now.csv")
    then, now = (pd.read_csv(stored / name) for name in ("forecasts.csv", "now.csv"))
    assert list(now.valid_at) == list(then.valid_at)
    for column in ("heat_kw", "p10_kw", "p90_kw"):
        assert np.abs(now[column] - then[column]).mean() < 0.04 * then[column].mean()
    measured = pd.read_csv(stored / "history.csv", index_col="timestamp").heat_kw.reindex(now.valid_at).to_numpy()
    assert (now.heat_kw - measured).abs().mean() < 1.05 * (then.heat_kw - measured).abs().mean()


def test_a_stored_run_exports_each_of_its_families_and_still_makes_a_report(stored):
    run = load_run(stored / "run")
    assert len(run.history.series) == 21 * 24
    for family in ("temperature", "arx"):
        export_model(stored / "run", stored / "again.onnx", family)
        assert load_model(stored / "again.onnx").manifest.family == family
    assert run.winner in render_report(run).decode()
