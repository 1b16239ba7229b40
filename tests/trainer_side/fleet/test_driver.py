"""The driver with real fits, made in the test's own process."""

import errno
import gzip
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import onnx
import pytest

from edge.errors import HeatcastError
from edge.forecast.series import Series
from edge.formats.manifest import MANIFEST_KEY
from edge.formats.model_file import load_model
from tests.support.fleet import hourly, overview, with_heat, write_site
from trainer.api import start
from trainer.fit.options import Options
from trainer.fleet.driver import FleetSettings, run_fleet
from trainer.fleet.folders import site_results
from trainer.fleet.folders.sites import MAX_SITE_BYTES
from trainer.fleet.job import failure
from trainer.fleet.retrain import retrain

DAY_S = 86400
MODEL, REPORT, RECORD = (Path("out/a", name) for name in ("model.onnx", "report.html", "result.json"))
RESULTS = {}


def fit_here(jobs):
    """Several tests ask for the same fit, which is made once."""
    for job in jobs:
        key = job.fingerprint, job.previous_model, job.previous_summary
        try:
            RESULTS[key] = RESULTS.get(key) or retrain(job)
        except HeatcastError as error:
            RESULTS[key] = failure(error)
        yield job, RESULTS[key]


def run(folder, replace=(), out="out", **options):
    settings = FleetSettings(folder / "in", folder / out, Options(**{"families": ("mlr",), **options}), 600, replace)
    return dict(run_fleet(settings, fit_here, lambda *_: None))


def files(folder):
    return [(folder / path).read_bytes() for path in (MODEL, REPORT)]


def row(folder):
    return overview(folder / "out")["a"]


def trained_days(folder):
    start_s, end_s = load_model(folder / MODEL).manifest.building.trained_s
    return (end_s - start_s) / DAY_S


def rebuilt():
    """From day 16 on, the building's load comes eight hours later."""
    return with_heat(hourly(), range(16, 70), lambda heat_kw: np.roll(heat_kw, 8))


def summer():
    """From day 18 on, it is warm and the building takes only hot water."""
    series = with_heat(hourly(), range(18, 70), lambda heat_kw: heat_kw / 50)
    outdoor_c = series["outdoor_c"] + 22 * (np.arange(len(series)) >= 18 * 24)
    return Series(series.edges_s, {**series.columns, "outdoor_c": outdoor_c})


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    write_site(folder / "in/a")
    assert run(folder) == {"new": 1}
    return folder


@pytest.fixture
def fleet(first_run, tmp_path):
    """One site, with a model of its first 16 days."""
    return shutil.copytree(first_run, tmp_path / "fleet")


def test_a_first_model_learns_the_whole_history(fleet):
    assert trained_days(fleet) == 16
    assert (row(fleet)["family"], row(fleet)["step"], row(fleet)["trained_until"]) == ("mlr", "1h", "2025-01-21")
    assert 0 < float(row(fleet)["error_pct"]) < float(row(fleet)["last_week_pct"])


def test_a_rerun_skips_a_site_whose_files_were_written_again_unchanged(fleet):
    before = row(fleet)
    write_site(fleet / "in/a")
    for litter in ("README.txt", "~$history.xlsx", "._history.csv", "photo.jpg"):
        (fleet / "in/a" / litter).write_text("no history")
    assert run(fleet) == {"unchanged": 1}
    assert row(fleet) == before


def test_a_better_model_replaces_the_previous_and_has_not_seen_the_days_that_it_won_on(fleet):
    model, report = files(fleet)
    write_site(fleet / "in/a", rebuilt(), days=56)
    assert run(fleet) == {"replaced": 1}
    assert trained_days(fleet) == 36
    assert "20 held-out days from 2025-02-11" in row(fleet)["note"]
    assert float(row(fleet)["retrained_error_kw"]) < float(row(fleet)["previous_error_kw"])
    assert (fleet / "out/a/previous.onnx").read_bytes() == model
    assert (fleet / REPORT).read_bytes() != report
    assert run(fleet) == {"unchanged": 1}


def test_a_model_retrained_on_spoilt_data_loses_and_the_previous_keeps_its_report(fleet):
    before = files(fleet)
    write_site(fleet / "in/a", with_heat(hourly(), range(16), lambda heat_kw: np.roll(heat_kw, 12)), days=24)
    assert run(fleet) == {"kept": 1}
    assert files(fleet) == before
    assert float(row(fleet)["retrained_error_kw"]) > float(row(fleet)["previous_error_kw"])
    assert run(fleet) == {"unchanged": 1}


def test_a_tie_keeps_the_previous_model(fleet):
    write_site(fleet / "in/a", days=23)
    assert run(fleet) == {"kept": 1}
    assert row(fleet)["retrained_error_kw"] == row(fleet)["previous_error_kw"]


@pytest.mark.parametrize(
    ("series", "days", "more", "options", "note"),
    [
        (hourly(), 22, "", {}, "needs 7 heating days after those that the model was trained on, and the history has 6"),
        (hourly(), 15, "", {}, "the history has 0"),
        (summer(), 40, "", {}, "the history has 2"),
        (hourly().rows(24 * 10, 24 * 70), 16, "", {}, "Too little history is left"),
        (hourly(), 16, "closures = [2025-12-22]", {}, "The site file has changed"),
        (hourly(), 16, "", {"seed": 1}, "the history has 0"),
        (hourly(), 60, "", {"step": "1d"}, "cannot be compared"),
    ],
    ids=["few days", "cut short", "summer", "rolling export", "site file", "options", "step"],
)
def test_without_a_fair_comparison_the_model_stays_and_the_note_says_why(fleet, series, days, more, options, note):
    before, error_pct = files(fleet), row(fleet)["error_pct"]
    write_site(fleet / "in/a", series, days, more)
    assert run(fleet, **options) == {"waiting": 1}
    assert note in row(fleet)["note"]
    assert (files(fleet), row(fleet)["error_pct"]) == (before, error_pct)


def test_a_comment_in_the_site_file_is_no_change_of_settings(fleet):
    write_site(fleet / "in/a", more="# the boiler house")
    run(fleet)
    assert "site file" not in row(fleet)["note"]


def test_replace_changes_the_step_once_and_daily_models_are_then_compared(fleet):
    write_site(fleet / "in/a", days=45)
    assert run(fleet, replace=("*",), step="1d") == {"new": 1}
    assert load_model(fleet / MODEL).manifest.building.grid.daily
    assert run(fleet, replace=("a",), step="1d") == {"unchanged": 1}
    write_site(fleet / "in/a", days=70)
    run(fleet, step="1d")
    assert "14 held-out days from 2025-03-03" in row(fleet)["note"]


@pytest.mark.parametrize(
    "harm",
    [
        lambda folder: (folder / MODEL).write_bytes(b"half a mod"),
        lambda folder: (folder / MODEL).unlink(),
        lambda folder: (folder / REPORT).unlink(),
    ],
    ids=["damaged model", "lost model", "lost report"],
)
def test_what_is_damaged_or_lost_is_made_again(fleet, harm):
    model = (fleet / MODEL).read_bytes()
    harm(fleet)
    assert run(fleet) == {"new": 1}
    assert (fleet / MODEL).read_bytes() == model
    assert (fleet / REPORT).exists()


@pytest.mark.parametrize(
    "harm",
    [lambda text: text[:50], lambda text: "[]", lambda text: text.replace('"note": ""', '"note": 5')],
)
def test_a_model_without_a_readable_record_must_still_be_beaten(fleet, harm):
    before, error_pct = files(fleet), row(fleet)["error_pct"]
    (fleet / RECORD).write_text(harm((fleet / RECORD).read_text()))
    assert run(fleet) == {"waiting": 1}
    assert (files(fleet), row(fleet)["error_pct"]) == (before, error_pct)


def test_a_model_put_there_by_hand_does_not_get_anothers_report(fleet):
    run(fleet, replace=("a",), families=("temperature",))
    (fleet / "out/a/previous.onnx").replace(fleet / MODEL)
    assert run(fleet, families=("temperature",)) == {"waiting": 1}
    assert row(fleet)["family"] == "mlr"
    assert not (fleet / REPORT).exists()


def test_after_an_upgrade_only_replace_fits_a_site_whose_files_are_unchanged(fleet):
    record = json.loads((fleet / RECORD).read_bytes())
    (fleet / RECORD).write_text(json.dumps(record | {"release": "0.0.1"}))
    assert run(fleet) == {"unchanged": 1}
    assert run(fleet, replace=("a",)) == {"new": 1}
    assert run(fleet, replace=("a",)) == {"unchanged": 1}


def test_a_model_from_trainer_start_is_given_no_training_date(tmp_path):
    write_site(tmp_path / "in/a", days=3)
    start(tmp_path / "in/a/site.toml", tmp_path / MODEL, step="1h")
    assert run(tmp_path) == {"waiting": 1}
    assert (row(tmp_path)["family"], row(tmp_path)["trained_until"]) == ("pretrained", "")


def test_a_model_of_a_later_release_is_left_alone(fleet):
    graph = onnx.load(fleet / MODEL)
    onnx.helper.set_model_props(graph, {MANIFEST_KEY: json.dumps({"format_version": 99})})
    onnx.save(graph, fleet / MODEL)
    assert run(fleet) == {"failed": 1}
    assert "Upgrade heatcast" in row(fleet)["note"]
    assert (fleet / MODEL).read_bytes() == graph.SerializeToString()


def test_a_runtime_that_fails_to_import_does_not_make_the_model_in_place_count_as_damaged(fleet, monkeypatch):
    before = files(fleet)
    write_site(fleet / "in/a", days=17)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert run(fleet) == {"failed": 1}
    assert row(fleet)["note"].startswith("ONNX Runtime itself fails to import")
    assert files(fleet) == before


def test_a_record_of_a_later_release_is_left_alone(fleet):
    (fleet / RECORD).write_text('{"format_version": 99}')
    assert run(fleet) == {"failed": 1}
    assert "Upgrade heatcast" in row(fleet)["note"]
    assert (fleet / RECORD).read_text() == '{"format_version": 99}'


def test_a_new_site_gets_a_start_model_until_a_fit_can_be_compared_with_it(tmp_path):
    write_site(tmp_path / "in/a", days=3)
    assert run(tmp_path) == {"new": 1}
    assert (row(tmp_path)["family"], trained_days(tmp_path)) == ("pretrained", 3)
    write_site(tmp_path / "in/a", days=9)
    assert run(tmp_path) == {"waiting": 1}
    write_site(tmp_path / "in/a", days=32)
    assert run(tmp_path) in ({"replaced": 1}, {"kept": 1})
    assert "held-out days" in row(tmp_path)["note"]


def test_a_site_that_breaks_keeps_its_model_and_fails_on_every_run(fleet):
    before = files(fleet)
    write_site(fleet / "in/a", days=3)
    assert run(fleet) == run(fleet) == {"failed": 1}
    assert "too short" in row(fleet)["note"]
    assert (files(fleet), row(fleet)["family"]) == (before, "mlr")


def test_broken_sites_say_what_to_mend_and_come_before_the_least_accurate(fleet):
    for name in ("bare", "huge", "no-history", "blocked", "overview.csv", "typo"):
        write_site(fleet / "in" / name, days=1, more="capacty_kw = 5" * (name == "typo"))
    (fleet / "in/bare/site.toml").unlink()
    (fleet / "in/no-history/history.csv").unlink()
    with (fleet / "in/huge/more.csv").open("wb") as file:
        file.truncate(MAX_SITE_BYTES)
    (fleet / "out/blocked").write_text("a file where the folder should be")
    write_site(fleet / "in/noisy", hourly(noise=0.3))
    plain = fleet / "in/noisy/history.csv"
    plain.with_name("History.CSV.gz").write_bytes(gzip.compress(plain.read_bytes()))
    plain.unlink()
    (fleet / "in/.git").mkdir()

    assert run(fleet) == {"unchanged": 1, "new": 1, "failed": 6}
    rows = overview(fleet / "out")
    notes = {"bare": "trainer init", "blocked": "Cannot use", "huge": "512 MiB", "no-history": ".csv"}
    notes |= {"overview.csv": "Rename", "typo": "capacity_kw"}
    assert list(rows) == [*notes, "noisy", "a"]
    assert all(note in rows[name]["note"] for name, note in notes.items())


@pytest.mark.parametrize("file", ["result.json", "previous.onnx", "report.html", "model.onnx"])
def test_a_run_that_stops_at_any_write_resumes_to_the_same_end(fleet, monkeypatch, file):
    def until_full(path, content, write=site_results.write_atomically):
        if path.name == file:
            path.with_name(f".{file}.1.partial").write_bytes(content[0][:9])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    model = (fleet / MODEL).read_bytes()
    write_site(fleet / "in/a", rebuilt(), days=56)
    with monkeypatch.context() as patch, pytest.raises(HeatcastError, match="is full"):
        patch.setattr(site_results, "write_atomically", until_full)
        run(fleet)
    assert ((fleet / MODEL).read_bytes(), row(fleet)["outcome"]) == (model, "pending")
    assert run(fleet) == {"replaced": 1}
    assert (fleet / "out/a/previous.onnx").read_bytes() == model
    assert {p.name for p in (fleet / "out/a").iterdir()} == {
        "result.json",
        "previous.onnx",
        "report.html",
        "model.onnx",
    }


def test_results_inside_the_input_folder_are_no_site(fleet):
    (fleet / "out").rename(fleet / "in/results")
    assert run(fleet, out="in/results") == {"unchanged": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"out": "in"}, "holds the input"), ({"out": "in/a"}, "holds the input"), ({"replace": ("b",)}, "matches no")],
)
def test_a_wrong_command_is_refused_before_anything_is_written(fleet, arguments, message):
    before = set(fleet.rglob("*"))
    with pytest.raises(HeatcastError, match=message):
        run(fleet, **arguments)
    assert set(fleet.rglob("*")) == before


def test_two_runs_cannot_share_a_folder(fleet):
    with site_results.lock_output(fleet / "out"), pytest.raises(HeatcastError, match="Another"):
        run(fleet)
