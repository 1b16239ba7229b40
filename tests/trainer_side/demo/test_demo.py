import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from edge.errors import HeatcastError
from edge.forecast.backtest import backtest
from edge.forecast.forecaster import Forecaster
from edge.formats.model_file import load_model
from edge.service.config.gateway_file import read_config
from trainer.cli.demo import demo
from trainer.demo import example, live
from trainer.site.site_file import load_site

MODELS = Path(__file__).parents[3] / "models"


def test_the_demo_shows_setpoints_near_the_heat_and_leaves_files_to_start_from(tmp_path):
    command = [sys.executable, "-c", "from trainer.cli import main; main()", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=600)
    assert done.returncode == 0, done.stderr
    assert "simulated" in done.stdout
    assert "Their source: model (864)." in done.stdout
    lines = [re.findall(r"-?\d+\.\d", line) for line in done.stdout.splitlines() if re.match(r"\d\d:00", line)]
    _, setpoint_kw, heat_kw = np.array(lines, dtype=float).reshape(24, 2, 3).T
    assert heat_kw.ravel() == pytest.approx(
        example.simulate_example()[1]["heat_kw"][:192].reshape(48, 4).mean(1), abs=0.06
    )
    assert np.abs(setpoint_kw - heat_kw).mean() < 0.05 * heat_kw.mean()

    folder = tmp_path / "heatcast-demo"
    assert done.stdout.splitlines()[-1] == f"Page: {Path('heatcast-demo/score.html')}"
    assert "Nothing needs doing" in (folder / "score.html").read_text(encoding="utf-8")
    config = read_config(folder / "gateway.toml")
    assert config.site == load_site(folder / "site.toml").name == load_model(config.model).manifest.site
    assert (config.broker.port, config.clock_topic) == (1883, "")

    edited = (folder / "site.toml").read_text(encoding="utf-8").replace("Berlin", "Vienna")
    (folder / "site.toml").write_text(edited, encoding="utf-8")
    with pytest.raises(HeatcastError, match=r"site\.toml is not as the demo left it"):
        demo(folder)
    assert (folder / "site.toml").read_text(encoding="utf-8") == edited


def test_a_folder_that_the_demo_wrote_is_used_again_even_after_an_interruption(tmp_path):
    with pytest.raises(KeyboardInterrupt), example.demo_folder(tmp_path):
        (tmp_path / "history.csv").write_text("first")
        raise KeyboardInterrupt
    (tmp_path / "notes.txt").write_text("mine")
    with example.demo_folder(tmp_path):
        (tmp_path / "history.csv").write_text("second")
    assert [(tmp_path / name).read_text() for name in ("history.csv", "notes.txt")] == ["second", "mine"]


@pytest.mark.parametrize("name", ["history.csv", "model.onnx", "gateway.toml", "run/schedule.toml", "demo-state/a"])
@pytest.mark.parametrize("record", ["", "[]", '{"format_version": 2, "sha256": {}}'])
def test_a_users_own_file_is_never_overwritten(tmp_path, name, record):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    (tmp_path / ".demo.json").write_text(record)
    for _ in range(2):
        with pytest.raises(HeatcastError, match="Name a new folder"), example.demo_folder(tmp_path):
            pass


def test_a_file_as_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(HeatcastError, match="is a file"):
        demo(tmp_path / "taken")


def test_a_gateway_that_stops_is_reported_with_its_reason(monkeypatch, tmp_path):
    monkeypatch.setattr(example, "gateway_toml", lambda *_, **__: "sight = 1")
    with pytest.raises(HeatcastError, match=r"gateway stopped.*unknown key 'sight'"):
        next(live.play(MODELS / "example.onnx", example.simulate_example()[1], tmp_path))


def test_the_example_model_belongs_to_its_site_file_and_forecasts_its_building():
    model, (_, days) = load_model(MODELS / "example.onnx"), example.simulate_example()
    assert (MODELS / "site.toml").read_text(encoding="utf-8") == example.SITE_TOML
    assert model.manifest.site == load_site(MODELS / "site.toml").name
    days = days.rows(0, 192)
    (forecast,) = backtest(Forecaster(model), days, [days.start_s])
    errors_kw = forecast.steps["heat_kw"][: len(days)] - days["heat_kw"]
    assert np.abs(errors_kw).mean() < 0.08 * days["heat_kw"].mean()
