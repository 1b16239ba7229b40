"""From release 0.1 to this one and back, with that release's own code."""

import json
import shutil
import sys

import pytest

from edge.forecast.forecaster import Forecaster
from edge.formats.model_file import load_model
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state_file import read_state
from tests.support.deploy import DEPLOY, REPO, program, run, succeed
from tests.support.gateway import DAY, HOUR, QUARTER, START_S, Bench, write_model
from tests.support.state_fixture import FIXTURES, QUARTERS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the gateway's installer is for Linux")
RELEASE_0_1 = "cd3adba"
PLAY = """
import json, pathlib, sys
from tests.support.gateway import Bench
bench = Bench(pathlib.Path(sys.argv[1]))
send, bench.site.send = bench.site.send, lambda *_: None
for _ in range(int(sys.argv[2])):
    bench.site.tick()
bench.site.send = send
bench.play(int(sys.argv[3]))
print(json.dumps(bench.out))
"""


@pytest.fixture
def old_python(tmp_path):
    """A program that runs Python on the source of release 0.1. It stands in for that release's environment."""
    source = tmp_path / "0.1"
    if run(program("git"), "-C", REPO, "archive", "-o", tmp_path / "0.1.tar", RELEASE_0_1, "edge", "tests").returncode:
        pytest.skip("this checkout lacks the history")
    shutil.unpack_archive(tmp_path / "0.1.tar", source, filter="data")
    python = source / "python"
    python.write_text(f'#!/bin/sh\nshift\nPYTHONPATH="{source}" exec "{sys.executable}" -P "$@"\n')
    python.chmod(0o755)
    return python


def test_release_0_1_goes_on_as_if_it_had_run_all_along_even_after_a_kill_and_a_newer_model(tmp_path, old_python):
    def played_by_0_1(folder, skipped, quarters):
        return json.loads(succeed(old_python, "-I", "-c", PLAY, folder, skipped, quarters))

    for name in ("stayed", "upgraded"):
        shutil.unpack_archive(FIXTURES / "gateway-0.1.0.zip", tmp_path / name)
    bench = Bench(tmp_path / "upgraded")
    send, bench.site.send = bench.site.send, lambda *_: None
    for _ in range(QUARTERS):
        bench.site.tick()
    bench.site.send = send
    bench.play(5)
    write_model(bench.folder / "model.onnx", base_kw=62, step_s=HOUR)
    bench.play(5)

    said = succeed(sys.executable, DEPLOY / "back_to_0_1.py", old_python, bench.path)
    assert "uses the one from before the upgrade" in said
    (learnt,) = read_state(bench.folder / "state").learnt.values()
    model = load_model(tmp_path / "stayed/model.onnx")
    assert Forecaster(model, learnt).observed_until_s == bench.site.time_s  # so it need not start over from the log
    back, stayed = played_by_0_1(bench.folder, QUARTERS + 10, 3), played_by_0_1(tmp_path / "stayed", QUARTERS, 13)
    assert back["setpoint"]["source"] == "model"
    assert [alarm["name"] for alarm in back["alarm"]["alarms"]] == ["model"]
    assert back["forecast"]["heat_kw"] == pytest.approx(stayed["forecast"]["heat_kw"], rel=1e-3)
    logs = [MeasurementLog(tmp_path / name / "state", 9).rows(START_S // DAY) for name in ("upgraded", "stayed")]
    logged_kw = [log.between(START_S, START_S + (QUARTERS + 12) * QUARTER)["heat_kw"] for log in logs]
    assert logged_kw[0] == pytest.approx(logged_kw[1])
