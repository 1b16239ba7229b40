"""A faulty meter and excess use, on the simulated building."""

import numpy as np
import pytest

from tests.support.trained import (
    altered,
    closed_loop,
    day_s,
    error_pct,
    forecast_at,
    later,
    trained,
)


def test_a_building_four_times_the_size_is_followed_once_that_is_accepted():
    grown = altered(later(40), "heat_kw", 5, 40, lambda heat: 4 * heat)
    assert forecast_at(trained(), grown, 9)[0].source == "no-meter+no-trust-in-meter"
    grown = altered(grown, "heat_accepted", 9, 9.01, lambda _: 1)
    assert error_pct(forecast_at(trained(), grown, 35)[0], grown) < 15


@pytest.mark.parametrize("family", ["mlr", "arx"])
@pytest.mark.parametrize(
    ("fault", "change"),
    [
        (None, lambda heat: np.nan),
        ("frozen", lambda heat: heat[0]),
        ("low", lambda heat: 0.0),
        ("high", lambda heat: np.where(np.arange(len(heat)) % 8 == 7, 40 * heat, heat)),
        ("low", lambda heat: -200.0 - heat),
    ],
)
def test_a_week_of_a_bad_meter_does_no_harm(family, fault, change):
    truth = later(24)
    faulty = altered(truth, "heat_kw", 7, 14, change)
    during, forecaster = forecast_at(trained(family), faulty, 14)
    assert [doubt.kind for doubt in forecaster.condition().doubts] == [fault] * bool(fault)
    assert error_pct(during, truth) < 12
    after, undisturbed = (forecast_at(trained(family), history, 16)[0] for history in (faulty, truth))
    assert error_pct(after, truth) < error_pct(undisturbed, truth) + 2
    assert after.degraded == ()


@pytest.mark.parametrize(("day_c", "factor", "doubted"), [(4, 0, True), (9, 0, False), (9, 0.001, True)])
def test_on_a_mild_day_a_stop_is_followed_but_a_wrong_scale_is_not(day_c, factor, doubted):
    def with_cold_nights(outdoor_c):
        return day_c + 4 * np.sin(2 * np.pi * np.arange(len(outdoor_c)) / 96)

    mild = altered(later(12), "outdoor_c", 0, 12, with_cold_nights)
    history = altered(mild, "heat_kw", 2.3, 12, lambda heat: factor * heat)
    assert bool(forecast_at(trained("mlr", "1h"), history, 3.7)[1].condition().doubts) == doubted


def test_two_faults_that_ended_by_themselves_buy_a_third_no_time():
    history = later(12)
    for first_day in (0.3, 1.3, 2.3):
        history = altered(history, "heat_kw", first_day, first_day + 0.5, lambda heat: heat / 10)
    assert forecast_at(trained("mlr", "1h"), history, 2.3 + 3 / 24)[0].source == "no-meter+no-trust-in-meter"


def test_a_day_of_excess_use_is_noticed():
    wasteful = altered(later(12), "heat_kw", 7, 8, lambda heat: 1.5 * heat)
    assert forecast_at(trained(), wasteful, 8)[1].condition().excess
    assert not forecast_at(trained(), later(12), 8)[1].condition().excess


@pytest.mark.parametrize(("family", "step"), [("mlr", "15min"), ("arx", "1h"), ("arx", "1d")])
@pytest.mark.parametrize("factor", [0, 0.1, 10])
def test_nothing_false_stays_learnt_so_a_lying_meter_gives_a_silent_ones_forecast(family, step, factor):
    lying, silent = (altered(later(12), "heat_kw", 1.4, 3, lambda heat, f=f: f * heat) for f in (factor, np.nan))
    for day in (1.4 + 3 / 24, 3):
        ours, wanted = (forecast_at(trained(family, step), history, day)[0] for history in (lying, silent))
        assert ours.source == "no-meter+no-trust-in-meter"
        np.testing.assert_allclose(ours.steps["heat_kw"], wanted.steps["heat_kw"], rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_plant_that_obeys_the_setpoint_stays_as_warm_with_a_lying_meter_as_with_a_silent_one(seed):
    rng = np.random.default_rng(seed)
    first_s = day_s(rng.uniform(0.1, 0.5))
    last_s, factor = first_s + rng.uniform(10, 20) * 3600, [0, 10 ** rng.uniform(-3, -1), 10 ** rng.uniform(1, 3)][seed]

    def outcome(factor):
        def meter(time_s, heat_kw):
            return heat_kw * (factor if first_s <= time_s < last_s else 1)

        building, setpoints_kw, forecaster = closed_loop(trained("mlr", "1h"), 2, meter=meter)
        assert forecaster.condition().doubts == ()
        return np.mean([step.indoor_c for step in building.steps[-144:]]), setpoints_kw.sum()

    (lying_c, lying_kw), (silent_c, silent_kw) = outcome(factor), outcome(np.nan)
    assert lying_c > silent_c - 0.5
    assert lying_kw == pytest.approx(silent_kw, rel=0.08)
