"""The results of a fleet from any release must still be taken up as they are."""

import json
import shutil
from dataclasses import asdict

import pytest

from tests.support.fleet import overview
from tests.support.state_fixture import samples
from trainer.fit.options import Options
from trainer.fleet.driver import FleetSettings, run_fleet
from trainer.fleet.folders.record import read_record


@pytest.fixture(params=samples("fleet"), ids=lambda path: path.stem)
def stored(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path)
    return tmp_path


def test_a_stored_record_opens_whole(stored):
    body = json.loads((stored / "out/a/result.json").read_bytes())
    record = asdict(read_record(stored / "out/a/result.json"))
    del body["format_version"]
    assert body.pop("model").items() <= record["model"].items()
    assert body.items() <= record.items()


def test_a_stored_site_is_not_fitted_again_and_keeps_its_row(stored):
    def fit_none(jobs):
        assert list(jobs) == []
        yield from ()

    before = overview(stored / "out")["a"]
    settings = FleetSettings(stored / "in", stored / "out", Options(families=("mlr",), adaptive=False), 600)
    assert run_fleet(settings, fit_none, print) == {"unchanged": 1}
    assert before.items() <= overview(stored / "out")["a"].items()
