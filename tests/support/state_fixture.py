"""Keep a gateway's folder as this release leaves it: `python -m tests.support.state_fixture`.

Run it once for each release that changes what is stored. Later releases must still open every such archive.
"""

import shutil
import tempfile
import tomllib
from pathlib import Path

from tests.support.gateway import HOUR, Bench, write_model

FIXTURES = Path(__file__).parents[1] / "fixtures"
QUARTERS = 27


def archive(source, folder, kind):
    """Named for the release in pyproject.toml. A sample that is there is never replaced."""
    project = tomllib.loads((FIXTURES.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    name = f"{kind}-{project['version']}"
    if (folder / f"{name}.zip").exists():
        raise SystemExit(f"{name}.zip is a released sample. Raise the version in pyproject.toml first.")
    return Path(shutil.make_archive(str(folder / name), "zip", source))


def samples(kind):
    """Oldest first."""
    return sorted(FIXTURES.glob(f"{kind}-*.zip"), key=lambda path: [*map(int, path.stem.partition("-")[2].split("."))])


def write_state_fixture(folder):
    """As after a kill: with a journal, a plan, an alarm, and readings and a weather forecast that have not settled."""
    with tempfile.TemporaryDirectory() as name:
        write_model(Path(name) / "model.onnx", step_s=HOUR)
        bench = Bench(Path(name), more='[inputs.wind]\ntopic = "wind"')
        bench.send("heatcast/a/plan", '{"days": [{"date": "2026-01-13", "closed": true}]}')
        bench.play(QUARTERS - 3)
        bench.play(3, ["meter"])
        return archive(name, folder, "gateway")


if __name__ == "__main__":
    print(write_state_fixture(FIXTURES))
