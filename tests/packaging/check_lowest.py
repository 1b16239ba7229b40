"""heatcast with the lowest release of each dependency that pyproject.toml allows. .ci/installs runs it."""

import csv
import json
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from edge.formats.csv_forms import write_history_csv
from tests.support.deploy import CLEAN, REPO, new_environment, succeed
from trainer.demo.example import LIVE_FROM, simulate_example

pytestmark = pytest.mark.skipif(
    sys.version_info >= (3, 13), reason="the lowest releases have no wheels for this Python"
)

THROUGH_SKL2ONNX = ("svr", "trees")


def lower_bounds():
    """Of all that users install but JAX, which needs later numerics. Markers are ignored, so that
    Windows' tzdata is tried too.
    """
    project = tomllib.loads((REPO / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [lines for extra, lines in project["optional-dependencies"].items() if extra not in ("dev", "pretrain")]
    bounds = {}
    for requirement in (Requirement(line) for lines in (project["dependencies"], *extras) for line in lines):
        if requirement.name != project["name"]:
            stated = [Version(clause.version) for clause in requirement.specifier if clause.operator == ">="]
            assert len(stated) == 1, f"{requirement} needs one lower bound"
            bounds[canonicalize_name(requirement.name)] = stated[0]
    return bounds


@pytest.fixture(scope="module")
def lowest(tmp_path_factory):
    """Runs a program of the install."""
    folder = tmp_path_factory.mktemp("lowest")
    programs = new_environment(folder / "venv")

    def run(name, *words, cwd=folder):
        no_system_zones = {"PYTHONTZPATH": ""}
        return succeed(programs / name, *words, cwd=cwd, env=CLEAN | no_system_zones)

    pins = [f"{name}=={version}" for name, version in lower_bounds().items()]
    run("pip", "install", "--no-compile", "--only-binary", ":all:", f"{REPO}[cluster]", *pins)
    return run


def test_the_lowest_releases_are_the_ones_installed(lowest):
    listed = json.loads(lowest("pip", "list", "--format", "json"))
    installed = {canonicalize_name(package["name"]): Version(package["version"]) for package in listed}
    assert {name: installed.get(name) for name in lower_bounds()} == lower_bounds()


def test_the_help_reads_well(lowest):
    text = lowest("trainer", "fit", "--help")
    assert "[default:" in text
    assert "\\" not in text


def test_the_demo_and_a_fit_export_and_replay_work(lowest, tmp_path):
    assert "Their source: model (864)." in lowest("trainer", "demo", "--out", tmp_path)

    families = [word for family in THROUGH_SKL2ONNX for word in ("--family", family)]
    options = "--site", "site.toml", "--out", "hourly", "--step", "1h", "--jobs", "2"
    printed = lowest("trainer", "fit", "history.csv", *options, *families, cwd=tmp_path)
    assert " failed: " not in printed
    report = (tmp_path / "hourly/report.html").read_text(encoding="utf-8")
    assert all(family in report for family in THROUGH_SKL2ONNX)

    lowest("trainer", "export", "hourly", "--out", "hourly.onnx", cwd=tmp_path)
    live = simulate_example()[1]
    write_history_csv(tmp_path / "live.csv", live)
    times = "--from", f"{LIVE_FROM}T06:00Z", "--until", f"{LIVE_FROM}T13:00Z", "--every", "7h"
    lowest("edge", "replay", "hourly.onnx", "live.csv", *times, "--out", "forecasts.csv", cwd=tmp_path)
    with (tmp_path / "forecasts.csv").open(encoding="utf-8") as file:
        heat_kw = [float(row["heat_kw"]) for row in csv.DictReader(file)]
    assert len(heat_kw) == 2 * 96
    measured_kw = live["heat_kw"][7 * 4 : 31 * 4]  # the day from 06:00 UTC, which is 07:00 at the building
    assert sum(heat_kw[:24]) / 24 == pytest.approx(measured_kw.mean(), rel=0.15)
