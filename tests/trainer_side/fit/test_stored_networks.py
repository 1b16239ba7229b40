"""A network file from any release must still serve, since a utility keeps the one that it trained."""

import numpy as np
import pytest

from edge.api import forecast, load
from tests.support.fleet import hourly, write_site
from tests.support.state_fixture import FIXTURES
from trainer.api import start

SAMPLES = sorted(FIXTURES.glob("network-*.onnx"))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_a_start_model_on_a_stored_network_learns_a_building(sample, tmp_path):
    write_site(tmp_path, days=16)
    start(tmp_path / "site.toml", tmp_path / "model.onnx", step="1h", network=sample)
    coming_kw = forecast(load(tmp_path / "model.onnx"), tmp_path / "history.csv", "2025-01-21T00:00+01:00")["heat_kw"]
    measured_kw = hourly()["heat_kw"][24 * 15 : 24 * 16]
    assert np.abs(coming_kw[:24] - measured_kw).mean() < 0.05 * measured_kw.mean()
