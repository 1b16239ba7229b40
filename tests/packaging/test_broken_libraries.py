"""The real commands, with a broken package on the path in front of the sound one."""

import os
import re
import shutil
import sys
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from tests.support.deploy import REPO, run
from tests.support.fleet import write_site
from trainer.api import fit
from trainer.cli.app import app

PROGRAMS = {
    "trainer": ("-c", "from trainer.cli import main; main()"),
    "edge": ("-m", "edge"),
    "load": (
        "-c",
        "import sys, edge.api\ntry: edge.api.load(sys.argv[1])\nexcept edge.api.HeatcastError as e: sys.exit(e)",
    ),
    "fit": (
        "-c",
        "import sys, trainer.api as api\ntry: api.fit(*sys.argv[1:])\nexcept api.HeatcastError as e: sys.exit(e)",
    ),
}
FIT = "trainer fit in/a/history.csv --site in/a/site.toml --step 1d --jobs 1 --out"
REPLAY = "edge replay model.onnx in/a/history.csv --from 2025-01-20T00:00Z --until 2025-01-20T00:00Z --every 1d --out"
NO_NATIVE_LIBRARY = "import ctypes; ctypes.CDLL('libabsent.so')"


def command(line):
    name, *words = line.split()
    return sys.executable, *PROGRAMS[name], *words


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A sound history, run and model."""
    folder = tmp_path_factory.mktemp("sound")
    write_site(folder / "in/a", days=70)
    fit(folder / "in/a/history.csv", folder / "in/a/site.toml", folder / "run", step="1d", families="mlr")
    shutil.copy(REPO / "models/example.onnx", folder / "model.onnx")
    return folder


@pytest.fixture
def run_with(folder, tmp_path):
    def run_with(packages, line):
        for name, source in packages.items():
            (tmp_path / name).mkdir()
            (tmp_path / name / "__init__.py").write_text(source)
        path = os.pathsep.join((str(tmp_path), str(REPO)))
        return run(*command(line), cwd=folder, env=os.environ | {"PYTHONPATH": path})

    return run_with


def refusal(done):
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1, done.stderr
    assert len(done.stderr) < 500
    assert "new virtual environment" in done.stderr
    return done.stderr


@pytest.mark.parametrize(
    "line",
    [
        f"{REPLAY} out",
        "load model.onnx",
        "fit in/a/history.csv in/a/site.toml out",
        f"{FIT} out",
        "trainer export run --out out",
        "trainer inspect model.onnx",
        "trainer fleet in --out out",
        "trainer demo --out out",
    ],
)
def test_every_command_blames_a_broken_runtime_and_writes_nothing(run_with, folder, line):
    said = refusal(run_with({"onnxruntime": NO_NATIVE_LIBRARY}, line))
    assert re.match(r"ONNX Runtime itself fails to import \(\w+Error: .*libabsent", said)
    assert not any(path.is_file() for path in (folder / "out", *folder.glob("out/**/*")))


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("import sys; del sys.modules[__name__]; sys.path.clear(); import onnxruntime", "No module named"),
        ("raise ImportError('DLL load failed' + '\\nand more' * 10_000)", "DLL load failed and more"),
        ("raise SystemError", "SystemError"),
        ("def", "SyntaxError"),
        ("", "cannot import name 'InferenceSession'"),
    ],
)
def test_however_the_runtime_fails_the_reason_is_one_line(run_with, source, why):
    said = refusal(run_with({"onnxruntime": source}, "load model.onnx"))
    assert said.startswith("ONNX Runtime itself fails to import")
    assert why in said


@pytest.mark.parametrize(
    ("library", "source", "line"),
    [
        ("skl2onnx", "raise AttributeError('sklearn has changed')", f"{FIT} out --family trees"),
        ("holidays", NO_NATIVE_LIBRARY, "trainer check in/a/history.csv --site in/a/site.toml"),
        ("numpy", "raise ImportError('advice\\n' * 100)", f"{FIT} out"),
        ("typer", "raise AttributeError('click has changed')", "trainer --help"),
    ],
)
def test_a_broken_library_of_the_trainer_is_named(run_with, library, source, line):
    assert refusal(run_with({library: source}, line)).startswith(f"The library {library} fails to import")


def test_a_fleet_gives_a_broken_library_as_the_reason_that_a_site_failed(run_with):
    done = run_with(
        {"skl2onnx": "from sklearn.utils import long_gone"}, "trainer fleet in --out fleet --step 1d --family trees"
    )
    assert done.returncode == 1
    assert done.stderr.startswith("1/1 a: failed. The library skl2onnx fails to import")


def test_a_librarys_endless_message_becomes_one_line(folder, monkeypatch):
    def to_onnx(*_, **__):
        raise ValueError("Unable to create node" + "\n 0," * 10_000)

    monkeypatch.chdir(folder)
    monkeypatch.setitem(sys.modules, "skl2onnx", SimpleNamespace(to_onnx=to_onnx, __spec__=find_spec("skl2onnx")))
    done = CliRunner().invoke(app, f"{FIT} partial --family mlr --family trees".split()[1:], catch_exceptions=False)
    assert "trees failed: Unable to create node 0, 0," in done.stdout
    assert len(done.stdout) < 5000


@pytest.mark.parametrize("line", ["trainer --help", "trainer fit --help"])
def test_help_waits_for_no_heavy_library(run_with, line):
    heavy = dict.fromkeys(("numpy", "scipy", "sklearn", "pandas", "onnx", "onnxruntime"), "import os; os._exit(9)")
    done = run_with(heavy, line)
    assert (done.returncode, done.stdout.split()[0]) == (0, "Usage:")
