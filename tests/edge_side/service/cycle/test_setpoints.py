import math
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.service.config.gateway_file import Limits
from edge.service.cycle.setpoints import limited_kw
from edge.signals.quarters.measurements import Setpoint
from tests.support.gateway import (
    HOUR,
    MODES,
    QUARTER,
    START_S,
    STATIC,
    Bench,
    heat_kw,
    open_meteo,
    stamp,
    steady,
    write_model,
)


def test_limits_and_ramp_hold_across_restarts(tmp_path):
    bench = Bench(tmp_path, top=STATIC, more="[limits]\nmin_kw = 40\ncapacity_kw = 100\nramp_kw_per_h = 80")
    steady(bench, -20)
    bench.send("weather", open_meteo(START_S, temperature=lambda _: 25))
    for quarter in range(1, 5):
        bench.restart()
        bench.send("weather", open_meteo(START_S, temperature=lambda _: 25))
        bench.send("time", stamp(START_S + quarter * QUARTER))
    assert [setpoint["heat_kw"] for setpoint in bench.setpoints] == [100, 80, 60, 40, 40]


def test_a_safety_quantile_of_nine_tenths_is_p90(tmp_path):
    bench = Bench(tmp_path, more="[limits]\nquantile = 0.9")
    setpoint_kw = bench.play(2)["heat_kw"]
    assert setpoint_kw == pytest.approx(bench.out["forecast"]["p90_kw"][0], abs=1e-3)
    assert setpoint_kw > bench.out["forecast"]["heat_kw"][0]


@pytest.mark.parametrize("lost", [lost for n in range(5) for lost in combinations(MODES, n)], ids="+".join)
def test_any_combination_of_losses_is_named_gives_a_sensible_setpoint_and_mends(tmp_path, lost):
    bench = Bench(tmp_path, more="[limits]\ncapacity_kw = 150")
    bench.send("weather", open_meteo(START_S, hours=3))
    bench.play(4, ["weather"])
    if "model" in lost:
        for path in tmp_path.rglob("*.onnx"):
            path.write_bytes(b"damaged")
        bench.restart()
    if "weather" not in lost:
        bench.send("weather", open_meteo(START_S))
    setpoint = bench.play(11, lost)
    assert setpoint["source"] == ("+".join(MODES[name] for name in lost) or "model")
    assert setpoint["heat_kw"] == pytest.approx(heat_kw(bench.site.time_s), rel=0.3)
    write_model(tmp_path / "model.onnx")
    bench.send("weather", open_meteo(START_S + HOUR))
    assert bench.play(3)["source"] == "model"
    assert not bench.alarms


@given(st.lists(st.tuples(st.floats(), st.booleans()), min_size=2, max_size=20))
def test_any_wishes_give_setpoints_within_limits_and_ramp_even_if_one_never_reached_the_plant(wishes):
    limits, earlier = Limits(min_kw=10, capacity_kw=100, ramp_kw_per_h=20), []
    for quarter, (wanted_kw, again) in enumerate(wishes):
        for wish_kw in (wanted_kw, -wanted_kw)[: 1 + again]:
            heat_kw = limited_kw(wish_kw, limits, 900 * quarter, earlier[-2:])
            assert 10 <= heat_kw <= 100
            for time_s, earlier_kw in earlier[-2:]:
                assert abs(heat_kw - earlier_kw) <= 5 * max(quarter - time_s / 900, 1) + 1e-6
            earlier.append(Setpoint(900 * quarter, heat_kw))


def test_a_wish_that_is_no_number_repeats_the_last_setpoint():
    assert limited_kw(math.nan, Limits(), 900, [Setpoint(0, 42.0)]) == 42
