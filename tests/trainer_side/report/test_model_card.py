import re
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.errors import HeatcastError
from edge.forecast.series import Series
from edge.formats.model_file import model_from_bytes
from tests.support.report import MONDAY, run_of
from trainer.cli.app import app
from trainer.demo.building import simulate
from trainer.report.analysis.drivers import drivers
from trainer.report.model_card import model_card


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_of(simulate(MONDAY, 21), tmp_path_factory.mktemp("run"), name="[bold]hall[/bold]")


@pytest.fixture(scope="module")
def model(run):
    return model_from_bytes(run.model, "model.onnx")


def inspect(path):
    return CliRunner().invoke(app, ["inspect", str(path)], catch_exceptions=False).output


def test_inspect_says_what_a_model_is_and_needs(run, tmp_path):
    (tmp_path / "model.onnx").write_bytes(run.model)
    text = " ".join(inspect(tmp_path / "model.onnx").split())
    for fact in (
        "Site [bold]hall[/bold]",
        "Model mlr",
        "15 minutes",
        "6 to 26 Jan 2025",
        "Europe/Berlin",
        "Sun in W/m²",
    ):
        assert fact in text
    assert "Wind" not in text
    next_hour_kw = np.nanmean(abs(run.test.heat_kw - run.test.measured_kw)[:, :4])
    in_service_kw, exact_kw = map(float, re.findall(r"Next hour ([\d.]+) kW", text))
    assert exact_kw == pytest.approx(next_hour_kw, rel=0.05)
    assert in_service_kw == pytest.approx(exact_kw, rel=0.2)  # the weather forecast hardly matters an hour ahead


def test_inspect_refuses_what_is_no_model_with_a_remedy(run, tmp_path):
    (tmp_path / "cut.onnx").write_bytes(run.model[:-100])
    for name, remedy in (("cut.onnx", "copy it over again"), ("absent.onnx", "Check the path"), ("", "is a folder")):
        with pytest.raises(HeatcastError, match=remedy):
            inspect(tmp_path / name)


def test_text_in_a_model_file_cannot_steer_the_terminal_and_scores_may_be_absent(model):
    card = model_card(replace(model, manifest=replace(model.manifest, site="a\x1b[2J\nb", scores={})))
    assert "a?[2J?b" in card
    assert "Not recorded" in card


def test_drivers_credit_what_the_model_uses_also_inside_products(model):
    manifest = replace(model.manifest, inputs=("working*outdoor_c_lag1d", "solar_wm2"))
    history = simulate(MONDAY, 21)
    moved_kw = drivers(replace(model, manifest=manifest, predict=lambda x: 100 - x[:, 0]), history)
    assert moved_kw["Sun"] == 0
    assert min(moved_kw["Outdoor temperature"], moved_kw["Schedule and day of the week"]) > 0.2
    steady = Series(history.edges_s, {**history.columns, "outdoor_c": 0 * history["outdoor_c"] + 7})
    moved_kw = drivers(replace(model, manifest=manifest, predict=lambda x: 100 - x[:, 0]), steady)
    assert moved_kw["Outdoor temperature"] == 0
    assert moved_kw["Schedule and day of the week"] == pytest.approx(7 * 2 * (5 / 7) * (2 / 7), rel=0.1)
