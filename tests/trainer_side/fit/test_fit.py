"""`trainer fit` and `trainer export`, from files to a model."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from edge.errors import HeatcastError
from edge.forecast.series import Series
from edge.formats.csv_forms import write_history_csv
from edge.formats.model_file import load_model
from tests.support.trained import SITE, SITE_TOML, START
from trainer.demo.building import simulate
from trainer.families.registry import FAMILIES
from trainer.fit.export import export_model, final_model
from trainer.fit.fitting import fit_run
from trainer.fit.options import Options
from trainer.fit.run_folder import check_run_folder, load_run, save_run
from trainer.fit.training_set import training_set
from trainer.history.reading import read_history
from trainer.report.page import render_report

QUICK = ("persistence", "temperature", "arx", "ffnn")


def trainer(folder, *words):
    command = [sys.executable, "-c", "from trainer.cli import main; main()", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    quarters = simulate(START, 28)
    hours = quarters.resample(quarters.edges_s[::4])
    hours["heat_kw"][100:130] = np.nan
    write_history_csv(folder / "history.csv", hours)
    write_history_csv(folder / "short.csv", hours.rows(0, 100))
    (folder / "site.toml").write_text(SITE_TOML)
    families = [word for name in QUICK for word in ("--family", name)]
    done = trainer(folder, "fit", "history.csv", "--site", "site.toml", "--out", "run", "--jobs", "2", *families)
    assert done.returncode == 0, done.stderr
    (folder / "printed.txt").write_text(done.stdout)
    return folder


@pytest.fixture(scope="module")
def history(folder):
    return read_history([folder / "history.csv"], SITE)


def test_fit_ranks_the_families_and_export_takes_the_winner(folder):
    run, printed = load_run(folder / "run"), (folder / "printed.txt").read_text()
    assert [result.error_kw for result in run.ranking] == sorted(result.error_kw for result in run.ranking)
    assert run.winner in ("arx", "ffnn")
    assert all(word in printed for word in (*QUICK, "MARNE", "plain persistence", "Observed weather stood in"))
    assert trainer(folder, "export", "run", "--out", "model.onnx").returncode == 0
    manifest = load_model(folder / "model.onnx").manifest
    assert manifest.family == run.winner
    assert manifest.building.trained_s == (run.periods.start_s, run.periods.end_s)


def test_the_same_seed_gives_the_same_file_on_any_number_of_cores(folder, history):
    assert fit_run(history, SITE, Options(families=QUICK), jobs=1).model == (folder / "run/winner.onnx").read_bytes()


def test_families_that_tie_are_named_and_no_seed_changes_the_choice(folder, history):
    runs = [fit_run(history, SITE, Options(families=("ffnn", "nnll", "arx"), seed=seed)) for seed in (1, 2)]
    assert runs[0].result_of("ffnn").error_kw != runs[1].result_of("ffnn").error_kw
    assert runs[0].winner == runs[1].winner
    tied = [result.family for result in runs[0].ranking if result.ties]
    assert runs[0].winner in tied
    assert f"{len(tied)} models tie" in render_report(runs[0]).decode()


def test_another_family_exports_as_if_it_had_won(folder, history, tmp_path):
    assert export_model(folder / "run", tmp_path / "other.onnx", "temperature") == "temperature"
    won = fit_run(history, SITE, Options(families=("temperature",)))
    untried = load_run(folder / "run").result_of("temperature")  # with the network, or with erring weather
    assert (untried.settings, untried.error_kw) == (won.ranking[0].settings, won.ranking[0].error_kw)
    network = load_model(folder / "run/winner.onnx").manifest.network
    expected, _ = final_model(training_set(SITE, history.series, won.options), untried, network)
    assert (tmp_path / "other.onnx").read_bytes() == expected
    with pytest.raises(HeatcastError, match="no fitted family 'svr'"):
        export_model(folder / "run", tmp_path / "other.onnx", "svr")


def test_the_test_period_has_no_say_in_the_choice(folder, history):
    run, heat_kw = load_run(folder / "run"), history.series["heat_kw"].copy()
    tested = history.series.edges_s[:-1] > run.periods.test_s
    heat_kw[tested] = heat_kw[tested][::-1]
    other = replace(history, series=Series(history.series.edges_s, {**history.series.columns, "heat_kw": heat_kw}))
    again = fit_run(other, SITE, Options(families=QUICK))
    assert [(s.family, s.error_kw) for s in again.ranking] == [(s.family, s.error_kw) for s in run.ranking]
    assert again.ranking[0].test != run.ranking[0].test


def test_a_family_that_fails_is_reported_and_stops_no_other(history, monkeypatch):
    monkeypatch.setitem(FAMILIES, "svr", lambda task: 1 / 0)
    run = fit_run(history, SITE, Options(families=("svr", "mlr")))
    assert (run.winner, run.ranking[-1].failure) == ("mlr", "division by zero")
    with pytest.raises(HeatcastError, match="No family could be fitted"):
        fit_run(history, SITE, Options(families=("svr",)))


def test_export_refuses_a_graph_that_does_not_reproduce_the_fit(folder, tmp_path):
    run = load_run(folder / "run")
    check_run_folder(tmp_path / "run")
    save_run(replace(run, check=run.check._replace(heat_kw=run.check.heat_kw + 1)), tmp_path / "run")
    with pytest.raises(HeatcastError, match="does not reproduce"):
        export_model(tmp_path / "run", tmp_path / "model.onnx")
    assert list(tmp_path.iterdir()) == [tmp_path / "run"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("run.json", json.dumps({"format_version": 99}), "too new"),
        ("run.json", json.dumps({"format_version": 1, "unfinished": True}), "interrupted"),
        ("run.json", "{", "damaged"),
        ("test.npz", "PK", "damaged"),
    ],
)
def test_a_run_that_cannot_be_read_says_why(folder, tmp_path, name, content, words):
    copy = shutil.copytree(folder / "run", tmp_path / "run")
    (copy / name).write_text(content)
    with pytest.raises(HeatcastError, match=words):
        load_run(copy)


def test_a_run_never_overwrites_the_engineers_own_files(folder):
    with pytest.raises(HeatcastError, match="would be lost"):
        check_run_folder(folder)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("short.csv", "--no-adaptive"), "too short"),
        (("history.csv", "--family", "pseudodynamic"), "Did you mean 'pseudo-dynamic'"),
        (("history.csv", "--step", "1hr"), "Did you mean '1h'"),
        (("history.csv", "--step", "15min"), "finer than the history"),
    ],
)
def test_a_refusal_is_one_message_and_no_traceback(folder, words, message):
    done = trainer(folder, "fit", *words, "--site", "site.toml", "--out", "refused")
    assert done.returncode == 1
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
