"""Keep a gateway's folder as this release leaves it: `python -m tests.support.state_fixture`.

Run it once for each release that changes what is stored. Later releases must still open every such archive.
"""

import shutil
import tempfile
from pathlib import Path

from edge.version import version
from tests.support.gateway import HOUR, Bench, write_model

FIXTURES = Path(__file__).parents[1] / "fixtures"
QUARTERS = 27


def write_state_fixture(folder):
    """The archive also holds a plan, an alarm, and readings and a weather forecast that have not settled yet."""
    with tempfile.TemporaryDirectory() as name:
        write_model(Path(name) / "model.onnx", step_s=HOUR)
        bench = Bench(Path(name), more='[inputs.wind]\ntopic = "wind"')
        bench.send("heatcast/a/plan", '{"days": [{"date": "2026-01-13", "closed": true}]}')
        bench.play(QUARTERS - 3)
        bench.play(3, ["meter"])
        return Path(shutil.make_archive(str(folder / f"gateway-{version()}"), "zip", name))


if __name__ == "__main__":
    print(write_state_fixture(FIXTURES))
