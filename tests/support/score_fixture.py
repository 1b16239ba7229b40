"""Keep score.json as this release writes it: `python -m tests.support.score_fixture`.

Run it once for each release that changes the file. Later releases must still write all that is in every such archive.
"""

import json
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.support.state_fixture import FIXTURES, archive
from tests.support.state_folder import scored, write_folder


def sample_scores(work):
    """By file name: the score of one gateway that has had each kind of trouble, and a table that also has a failure."""

    def said(day):
        return None if 1 <= day < 1.5 else ("no-meter", ["stale-input (heat)"]) if 2 <= day < 2.25 else ("model", ())

    with chdir(work):
        folder = write_folder(Path("state"), 8, said=said, doubted=lambda day: 3 <= day < 3.125)
        return {"one.json": scored(folder, Path()), "many.json": scored([folder, Path("lost")], Path())}


def write_score_fixture(folder):
    with tempfile.TemporaryDirectory() as work, tempfile.TemporaryDirectory() as kept:
        for name, body in sample_scores(work).items():
            Path(kept, name).write_text(json.dumps(body, indent=1), encoding="utf-8")
        return archive(kept, folder, "score")


if __name__ == "__main__":
    print(write_score_fixture(FIXTURES))
