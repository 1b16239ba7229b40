"""heatcast as pip installs it, outside the checkout. It needs a network; .ci/installs runs it.

The trainer is installed with the lowest release of each dependency that pyproject.toml allows, since the rest of the
tests run on the latest.
"""

import csv
import json
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from edge.formats.csv_forms import write_history_csv
from edge.formats.model_file import load_model
from tests.support.deploy import CLEAN, REPO, run, succeed
from tests.support.fleet import hourly, overview, write_site
from tests.support.raw_export import write_raw_export
from trainer.demo.building import TIMEZONE
from trainer.demo.example import LIVE_FROM, simulate_example

LOWEST_HAVE_WHEELS = sys.version_info < (3, 13)
GIT_URL = REPO.as_uri().replace("file://", "git+file://localhost")  # older pips want a host
DAYS = 16  # of history to learn from, which makes the replayed day 22 January 2025
SHORT_DEMO = (
    "from trainer.demo import example; example.HISTORY_DAYS, example.LIVE_DAYS = 15, 1\n"
    "from trainer.cli import main; main()"
)
"""test_demo.py runs it at full length."""


class Install:
    """A new virtual environment. Its programs run in `cwd`."""

    def __init__(self, folder):
        succeed(sys.executable, "-m", "venv", "--without-pip", folder)
        self.programs, self.cwd, self.environment = folder / "bin", folder, CLEAN | {"PYTHONDONTWRITEBYTECODE": ""}

    def pip(self, *words):
        pip = sys.executable, "-m", "pip", "--python", self.programs / "python"
        return succeed(*pip, *words, cwd=self.programs, env=self.environment)

    def attempt(self, name, *words):
        return run(self.programs / name, *words, cwd=self.cwd, env=self.environment)

    def run(self, name, *words):
        return succeed(self.programs / name, *words, cwd=self.cwd, env=self.environment)

    def replay_error(self, model):
        """The mean error of a forecast for the day after the history, as a share of that day's load."""
        write_history_csv(self.cwd / "later.csv", hourly().rows(0, 24 * (DAYS + 5)))
        times = "--from", "2025-01-22T00:00+01:00", "--until", "2025-01-22T00:00+01:00", "--every", "1d"
        self.run("edge", "replay", model, "later.csv", *times, "--out", "forecasts.csv")
        with (self.cwd / "forecasts.csv").open(encoding="utf-8") as file:
            heat_kw = [float(row["heat_kw"]) for row in csv.DictReader(file)]
        assert len(heat_kw) == 96
        measured_kw = hourly()["heat_kw"][24 * DAYS : 24 * (DAYS + 1)]
        return abs(heat_kw[:24] - measured_kw).mean() / measured_kw.mean()


def lower_bounds(*extras):
    """Markers are ignored, so that Windows' tzdata is tried too."""
    project = tomllib.loads((REPO / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = project["dependencies"] + [line for extra in extras for line in project["optional-dependencies"][extra]]
    bounds = {}
    for requirement in map(Requirement, lines):
        if requirement.name != project["name"]:
            stated = [Version(clause.version) for clause in requirement.specifier if clause.operator == ">="]
            assert len(stated) == 1, f"{requirement} needs one lower bound"
            bounds[canonicalize_name(requirement.name)] = stated[0]
    return bounds


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source distribution, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    succeed(sys.executable, "-m", "build", "--outdir", folder, REPO)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """One environment for both sources, so that the dependencies are installed once."""
    install = Install(tmp_path_factory.mktemp("trainer"))
    install.environment["PYTHONTZPATH"] = ""  # no system zones, as on Windows
    return install


@pytest.fixture(scope="module", params=["wheel", "git"])
def source(request, shared, wheel):
    """The wheel comes first and has [trainer] alone, so that what Dask brings along cannot hide a missing library.
    [pretrain] is left out, as JAX needs later numerics.
    """
    url, extras = (wheel.as_uri(), ["trainer"]) if request.param == "wheel" else (GIT_URL, ["trainer", "cluster"])
    bounds = lower_bounds(*extras)
    pins = [f"{name}=={version}" for name, version in bounds.items()] if LOWEST_HAVE_WHEELS else ["tzdata"]
    shared.pip("install", "--no-compile", "--only-binary", ":all:", f"heatcast[{extras[-1]}] @ {url}", *pins)
    yield request.param
    shared.pip("uninstall", "--yes", "heatcast")


@pytest.fixture
def installed(source, shared, tmp_path):
    shared.cwd = tmp_path
    return shared


def test_with_no_history_a_start_model_learns_the_building(installed):
    installed.run("trainer", "start", "--site", REPO / "models/site.toml", "--step", "1h", "--out", "model.onnx")
    assert load_model(installed.cwd / "model.onnx").manifest.network
    assert installed.replay_error("model.onnx") < 0.15


def test_a_raw_export_leads_to_a_report_and_a_model(installed, source):
    """Once with the families that go through skl2onnx, and on two cores."""
    families, jobs = (("svr", "trees"), 2) if source == "wheel" else (("mlr",), 1)
    write_raw_export(installed.cwd / "meter.csv", hourly().rows(0, 24 * DAYS))
    installed.run("trainer", "init", "meter.csv", "--timezone", TIMEZONE, "--name", "campus-a", "--yes")
    options = "--site", "site.toml", "--out", "run", "--jobs", jobs, *(f"--family={family}" for family in families)
    assert " failed: " not in installed.run("trainer", "fit", "meter.csv", *options)
    report = (installed.cwd / "run/report.html").read_text(encoding="utf-8")
    assert all(family in report for family in families)
    installed.run("trainer", "export", "run", "--out", "model.onnx")
    assert installed.replay_error("model.onnx") < 0.15


def test_a_fleet_gets_its_models_and_an_overview(installed):
    write_site(installed.cwd / "sites/old", days=DAYS)
    write_site(installed.cwd / "sites/young", days=2)
    installed.run("trainer", "fleet", "sites", "--out", "results", "--family", "mlr", "--jobs", 1)
    families = {name: row["family"] for name, row in overview(installed.cwd / "results").items()}
    assert families == {"old": "mlr", "young": "pretrained"}
    assert installed.replay_error("results/old/model.onnx") < 0.15


def test_each_extra_s_own_libraries_work(installed, source):
    """The demo has the embedded broker, the gateway and the score; [cluster] has Dask."""
    if source == "wheel":
        assert "Their source: model (96)." in installed.run("python", "-c", SHORT_DEMO, "demo")
    else:
        installed.run("python", "-c", "import trainer.fleet.workers.cluster")


def test_every_file_of_the_packages_is_installed_and_the_help_reads_well(installed):
    (packages,) = installed.programs.parent.glob("lib/*/site-packages")
    committed = succeed("git", "ls-files", "edge", "trainer", cwd=REPO).splitlines()
    assert [name for name in committed if not (packages / name).is_file()] == []
    text = installed.run("trainer", "fit", "--help")
    assert "[default:" in text
    assert "\\" not in text


def test_the_plain_install_runs_edge_and_says_how_to_get_the_trainer(wheel, tmp_path):
    plain = Install(tmp_path)
    plain.pip("install", "--no-compile", wheel)
    names = {package["name"] for package in json.loads(plain.pip("list", "--format", "json"))}
    assert "heatcast" in names and not names & {"pandas", "scipy", "scikit-learn", "onnx"}
    every_module = (
        "import edge, importlib, pkgutil\n"
        "for module in pkgutil.walk_packages(edge.__path__, 'edge.'):\n"
        "    if module.name != 'edge.__main__': importlib.import_module(module.name)"
    )
    plain.run("python", "-c", every_module)

    write_history_csv(tmp_path / "history.csv", simulate_example()[1].rows(0, 5 * 96))
    times = "--from", f"{LIVE_FROM}T06:00Z", "--until", f"{LIVE_FROM}T13:00Z", "--every", "7h"
    plain.run("edge", "replay", REPO / "models/example.onnx", "history.csv", *times, "--out", "forecasts.csv")
    assert len((tmp_path / "forecasts.csv").read_text().splitlines()) == 1 + 2 * 384

    done = plain.attempt("trainer", "demo")
    assert done.returncode == 1
    assert "[trainer]" in done.stderr
    assert "Traceback" not in done.stderr
