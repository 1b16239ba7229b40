"""heatcast as pip installs it, outside the checkout. It needs a network; .ci/installs runs it."""

import sys

import pytest

from edge.formats.csv_forms import write_history_csv
from edge.formats.model_file import load_model
from tests.support.deploy import CLEAN, REPO, new_environment, run, succeed
from trainer.demo.example import LIVE_FROM, simulate_example


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source distribution, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    succeed(sys.executable, "-m", "build", "--outdir", folder, REPO)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def trainer_bin(tmp_path_factory):
    """Shared, so that the dependencies are installed once."""
    return new_environment(tmp_path_factory.mktemp("trainer"))


def test_the_plain_install_runs_edge_and_says_how_to_get_the_trainer(wheel, tmp_path):
    programs, outside = new_environment(tmp_path / "plain"), {"cwd": tmp_path, "env": CLEAN}
    succeed(programs / "pip", "install", "--no-compile", wheel, **outside)
    for module in ("pandas", "scipy", "sklearn", "onnx"):
        assert "ModuleNotFoundError" in run(programs / "python", "-c", f"import {module}", **outside).stderr
    every_module = (
        "import edge, importlib, pkgutil\n"
        "for module in pkgutil.walk_packages(edge.__path__, 'edge.'):\n"
        "    if module.name != 'edge.__main__': importlib.import_module(module.name)"
    )
    succeed(programs / "python", "-c", every_module, **outside)

    write_history_csv(tmp_path / "history.csv", simulate_example()[1])
    times = ["--from", f"{LIVE_FROM}T06:00Z", "--until", f"{LIVE_FROM}T13:00Z", "--every", "7h"]
    succeed(
        programs / "edge", "replay", REPO / "models/example.onnx", "history.csv", *times, "--out", "f.csv", **outside
    )
    assert len((tmp_path / "f.csv").read_text().splitlines()) == 1 + 2 * 384

    done = run(programs / "trainer", "demo", **outside)
    assert done.returncode == 1
    assert "[trainer]" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_has_the_pretrained_network_and_the_pages_assets(source, wheel, trainer_bin, tmp_path):
    """check_lowest.py runs the whole demo from an install."""
    git_url = REPO.as_uri().replace("file://", "git+file://localhost")  # older pips want a host
    url, outside = wheel.as_uri() if source == "wheel" else git_url, {"cwd": tmp_path, "env": CLEAN}
    succeed(trainer_bin / "pip", "uninstall", "--yes", "heatcast", **outside)
    succeed(trainer_bin / "pip", "install", "--no-compile", f"heatcast[trainer] @ {url}", **outside)
    succeed(trainer_bin / "trainer", "start", "--site", REPO / "models/site.toml", "--out", "model.onnx", **outside)
    assert load_model(tmp_path / "model.onnx").manifest.network
    (installed,) = trainer_bin.parent.glob("lib/*/site-packages/trainer")
    assert all((installed / page.relative_to(REPO / "trainer")).is_file() for page in REPO.glob("trainer/**/*.html"))
