"""A program that reads the score.json of any release must find the same keys, with the same meaning, today."""

import json
import zipfile

import pytest

from tests.support.score_fixture import sample_scores
from tests.support.state_fixture import samples

PROSE = ("verdict", "advice", "notes", "failure")


def leaves(value, path=()):
    """Each number, word and null by its keys. Sentences may be reworded, so of them only the type is kept."""
    if path and path[-1] in PROSE:
        return {path: type(value).__name__}
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {inner: leaf for key, item in items for inner, leaf in leaves(item, (*path, key)).items()}


@pytest.mark.parametrize("sample", samples("score"), ids=lambda path: path.stem)
def test_the_same_log_still_gives_every_value_of_a_stored_score(sample, tmp_path):
    with zipfile.ZipFile(sample) as archive:
        then = leaves({name: json.loads(archive.read(name)) for name in archive.namelist()})
    now = leaves(sample_scores(tmp_path))
    assert then["one.json", "mae_kw", "24h"] == pytest.approx(2, abs=1e-3)  # the error that the log was made with
    assert {path: now.get(path, "absent") for path in then} == pytest.approx(then, abs=1e-3)
