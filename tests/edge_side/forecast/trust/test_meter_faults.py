"""A faulty meter and excess use, on the simulated building."""

import numpy as np
import pytest

from tests.support.trained import (
    altered,
    error_pct,
    forecast_at,
    later,
    trained,
)


def test_a_building_three_times_the_size_is_not_a_spike_for_ever():
    grown = altered(later(40), "heat_kw", 5, 40, lambda heat: 3 * heat)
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


def test_a_day_of_excess_use_is_noticed():
    wasteful = altered(later(12), "heat_kw", 7, 8, lambda heat: 1.5 * heat)
    assert forecast_at(trained(), wasteful, 8)[1].condition().excess
    assert not forecast_at(trained(), later(12), 8)[1].condition().excess
