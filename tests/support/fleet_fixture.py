"""Keep a fleet's input and results as this release leaves them: `python -m tests.support.fleet_fixture`.

Run it once for each release that changes what is stored. Later releases must still open every such archive.
"""

import tempfile
from pathlib import Path

from tests.support.fleet import start_fleet, write_site
from tests.support.state_fixture import FIXTURES, archive


def write_fleet_fixture(folder):
    """Without the adaptive layer, whose learnt state would make the sample several times as large."""
    with tempfile.TemporaryDirectory() as name:
        write_site(Path(name, "in/a"))
        with start_fleet(Path(name), "--no-adaptive") as driver:
            assert driver.wait() == 0
        Path(name, "out/.lock").unlink()
        return archive(name, folder, "fleet")


if __name__ == "__main__":
    print(write_fleet_fixture(FIXTURES))
