"""A lying sensor on the whole gateway: source, alarm, log, restart and acceptance."""

import numpy as np
import pytest

from edge.formats.csv_forms import read_history_csv
from edge.service.config.gateway_file import read_config
from edge.service.storage.history import write_history_files
from tests.support.gateway import HOUR, START_S, Bench, heat_kw, outdoor_c, write_model

ONSET_S = START_S + 2 * HOUR


@pytest.fixture
def bench(tmp_path):
    write_model(tmp_path / "model.onnx", step_s=HOUR)
    return Bench(tmp_path)


def test_a_counter_at_a_thousandth_is_named_left_out_of_the_history_and_believed_again(bench, tmp_path):
    bench.site.heat = lambda time_s: heat_kw(time_s) / (1000 if ONSET_S <= time_s < ONSET_S + 5 * HOUR else 1)
    bench.play(4 * 3)
    bench.restart()
    setpoint = bench.play(4 * 2 + 1)
    assert (setpoint["source"], bench.alarms) == ("no-meter+no-trust-in-meter", {("meter-fault", "heat")})
    assert setpoint["heat_kw"] == pytest.approx(heat_kw(bench.site.time_s), rel=0.2)
    message = bench.out["alarm"]["alarms"][0]["message"]
    assert "since 2026-01-12T02:00:00Z, because the meter reads about 1/" in message and "check its unit" in message
    assert (bench.play(4 * 4)["source"], bench.alarms) == ("model", set())

    summary = write_history_files(read_config(bench.path), tmp_path / "history.csv", None)
    rows = read_history_csv(tmp_path / "history.csv").between(START_S, START_S + 8 * HOUR)
    assert np.flatnonzero(np.isnan(rows["heat_kw"])).tolist() == list(range(8, 28))
    assert "Left out 20 doubted values of heat_kw" in summary


def test_an_outdoor_sensor_that_is_brought_indoors_gives_way_to_the_forecast(bench):
    bench.play(8)
    send = bench.site.send
    bench.site.send = lambda topic, payload: send(
        topic, str(21 + np.sin(len(bench.setpoints))) if topic == "outdoor" else payload
    )
    setpoint = bench.play(8)
    assert setpoint["source"] == "no-outdoor-sensor+no-trust-in-outdoor-sensor"
    assert bench.alarms == {("sensor-fault", "outdoor")}
    assert setpoint["heat_kw"] == pytest.approx(88 - 3 * outdoor_c(bench.site.time_s), rel=0.15)


def test_a_change_is_accepted_by_a_live_message_only(bench):
    bench.site.heat = lambda time_s: heat_kw(time_s) / 8
    bench.play(4 * 4)
    for payload, retained in (("heat", True), ("everything", False)):
        bench.send("heatcast/a/accept", payload, retained)
        assert "no-trust-in-meter" in bench.play(1)["source"]
    bench.send("heatcast/a/accept", "heat")
    assert (bench.play(1)["source"], bench.alarms) == ("model", set())
    assert bench.play(12)["heat_kw"] < 50


def test_a_shutdown_on_the_plan_raises_no_alarm(bench):
    bench.send("heatcast/a/plan", '{"days": [{"date": "2026-01-12", "closed": true}]}', True)
    bench.site.heat = lambda time_s: heat_kw(time_s) * (time_s < ONSET_S)
    assert (bench.play(4 * 8)["source"], bench.alarms) == ("model", set())
