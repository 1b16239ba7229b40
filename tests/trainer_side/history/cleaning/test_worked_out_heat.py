"""Heat from gas, from several meters, and from flow and spread."""

import numpy as np
import pytest

from edge.errors import HeatcastError
from tests.support.exports import Truth, found, read
from tests.support.init_runs import TRUTH, WEATHER, lines

OUTSIDE = '[history]\noutdoor = "Outside"\n'
CIRCUIT = OUTSIDE + 'flow = { column = "V", unit = "m3/h" }\nsupply = "Hot"\nreturn = "Cold"\n'


def counters(header, *readings):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(TRUTH.edges_s, *readings, strict=True))])


def test_a_gas_counter_becomes_heat(tmp_path):
    text = counters("Time,Gas (ccf)", TRUTH.counter_kwh / 10.2 / 0.9 / 2.8316846592)
    keys = 'heat = { column = "Gas", kwh_per_m3 = 10.2, efficiency = 0.9 }'
    TRUTH.assert_read(read(tmp_path, text, OUTSIDE + keys, weather=WEATHER).series, 0.01)
    with pytest.raises(HeatcastError, match="is in ccf, which is no heat"):
        read(tmp_path, text, OUTSIDE + 'heat = "Gas"', weather=WEATHER)


def test_counters_are_added_up_after_each_one_s_reset(tmp_path):
    reset = TRUTH.counter_kwh / 4 - np.where(np.arange(577) > 100, TRUTH.counter_kwh[100] / 4, 0)
    text = counters("Time,A,B", TRUTH.counter_kwh * 3 / 4, reset)
    keys = 'heat = { column = ["A", "B"], unit = "kWh", counter = true }'
    heat_kw = read(tmp_path, text, OUTSIDE + keys, weather=WEATHER).series["heat_kw"]
    np.testing.assert_allclose(np.delete(heat_kw, 100), np.delete(TRUTH.heat_kw, 100), atol=0.01)


def test_a_sum_is_missing_where_one_meter_is_and_keeps_a_boiler_that_runs_level(tmp_path):
    text = lines("Time,A,B", lambda t, h, _: f"{t:%F %R},{'' if t.day == 20 else 300},{h - 300:.2f}")
    history = read(tmp_path, text, OUTSIDE + 'heat = ["A", "B"]', weather=WEATHER)
    lacking = np.array([t.day == 20 for t, _, _ in TRUTH.rows()])
    np.testing.assert_allclose(history.series["heat_kw"], np.where(lacking, np.nan, TRUTH.heat_kw))
    assert "missing where 'A' is: 24 h" in found(history, "gap")[0].text


def test_a_circuit_s_heat_is_the_mean_of_the_product(tmp_path):
    def row(t, _, o):
        flow_m3h, spread_k = (10, 10) if t.minute % 15 < 5 else (1, 30 + o)
        return f"{t.isoformat()},{flow_m3h},{40 + spread_k},40,{o}"

    fine = Truth(days=2, step_s=300)
    series = read(tmp_path, lines("Time,V,Hot,Cold,Outside", row, fine), CIRCUIT).series
    expected_kw = 1.147 * (100 + (30 + fine.outdoor_c.reshape(-1, 3)[:, 1:]).sum(axis=1)) / 3
    np.testing.assert_allclose(series["heat_kw"], expected_kw, atol=1e-3)


def test_a_failed_probe_is_no_heat_and_swapped_pipes_are_refused(tmp_path):
    text = lines("Time,V,Hot,Cold,Outside", lambda t, _, o: f"{t:%F %R},2,{70 - o},{-127 if t.day == 20 else 40},{o}")
    assert np.isnan(read(tmp_path, text, CIRCUIT).series["heat_kw"]).sum() == 24
    with pytest.raises(HeatcastError, match=r"Swap history\.supply"):
        read(tmp_path, text.replace("Hot,Cold", "Cold,Hot"), CIRCUIT)


def test_a_gateway_s_log_continues_a_circuit(tmp_path):
    text = lines("Time,V,Hot,Cold,Outside", lambda t, h, o: f"{t:%F %R},{h / 1.147 / 20},60,40,{o}")
    header, *log = TRUTH.text().splitlines()
    TRUTH.assert_read(
        read(tmp_path, "\n".join(text.split("\n")[:200]), CIRCUIT, log="\n".join([header, *log[150:]])).series
    )
    TRUTH.assert_read(read(tmp_path, TRUTH.text(), CIRCUIT).series)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('heat = { column = "Gas", unit = "m3" }', "kwh_per_m3 is missing"),
        ('heat = { column = "Gas", unit = "kWh", kwh_per_m3 = 10 }', "for fuel by volume"),
        ('heat = { column = "Gas", efficiency = 90 }', "from 0.1 to 1.2"),
        ('heat = { column = "Gas", scale = 0 }', "scale is 0"),
        ('heat = ["A", "A"]', "the same one twice"),
        ('heat = { column = "A", where = { Meter = 1.5 } }', "where.Meter is 1.5"),
        ('wind = ["A", "B"]', "must be text in quotes"),
        ('flow = "V"\nsupply = "Hot"', "return is missing"),
        ('heat = "A"\nflow = "V"', "either heat, or flow"),
        ('clocks = { "a.csv" = "Mars" }', "no time zone"),
    ],
)
def test_keys_that_cannot_hold_are_refused(tmp_path, keys, message):
    with pytest.raises(HeatcastError, match=message):
        read(tmp_path, WEATHER, OUTSIDE + keys)
