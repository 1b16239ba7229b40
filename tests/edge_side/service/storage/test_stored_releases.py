"""A gateway's folder from any release must still open."""

import json
import shutil

import pytest

from edge.forecast.forecaster import Forecaster
from edge.formats.model_file import load_model
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state_file import read_state, write_state
from edge.service.storage.state_folder import StateFolder
from tests.support.gateway import DAY, QUARTER, START_S, Bench, Site, heat_kw
from tests.support.state_fixture import QUARTERS, samples, write_state_fixture


def only_keys_of(old, new):
    return {key: only_keys_of(old[key], new[key]) for key in old} if isinstance(old, dict) else new


@pytest.mark.parametrize("archive", samples("gateway"), ids=lambda archive: archive.stem)
def test_a_stored_state_is_read_whole(tmp_path, archive):
    shutil.unpack_archive(archive, tmp_path)
    write_state(tmp_path / "again", read_state(tmp_path / "state"))
    stored, again = ((tmp_path / name / "state.bin").read_bytes().split(b"\n", 1) for name in ("state", "again"))
    header = {key: json.loads(stored[0])[key] for key in ("facts", "arrays")}
    assert only_keys_of(header, json.loads(again[0])) == header
    assert again[1][:-4] == stored[1][:-4]  # the arrays, without the checksum


@pytest.mark.parametrize("archive", [None, *samples("gateway")], ids=lambda a: a.stem if a else "now")
def test_a_stored_gateway_carries_on_with_its_learning_counter_weather_and_plan(tmp_path, archive):
    shutil.unpack_archive(archive or write_state_fixture(tmp_path), tmp_path)
    model = load_model(tmp_path / "model.onnx")
    folder = StateFolder(tmp_path / "state", 9)
    ends_s = [Forecaster(model, folder.state.learnt[model.identity]).observed_until_s]
    ends_s += [lesson.settled.rows.end_s for lesson in folder.lessons]
    assert ends_s[-1] == START_S + (QUARTERS - 4) * QUARTER

    bench, site = Bench(tmp_path), Site(lambda *_: None)
    for _ in range(QUARTERS):
        site.tick()
    bench.site, site.send = site, bench.send
    assert (bench.play(2)["source"], bench.alarms) == ("model", set())
    rows, _ = MeasurementLog(tmp_path / "state", 9).read(START_S // DAY, strict=True)
    sent_kw = [heat_kw(START_S + quarter * QUARTER) for quarter in range(QUARTERS + 1)]
    assert rows["heat_kw"][: QUARTERS + 1].sum() == pytest.approx(sum(sent_kw))
    closed_kwh = bench.out["tomorrow/kwh"]
    bench.send("heatcast/a/plan", "")
    bench.play(1)
    assert closed_kwh < 0.9 * bench.out["tomorrow/kwh"]
