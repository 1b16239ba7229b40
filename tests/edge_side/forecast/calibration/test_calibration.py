"""A made-up building whose errors are known, so that only the calibration is under test."""

from dataclasses import replace

import numpy as np
import pytest

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.steps import Grid
from edge.forecast.calibration.calibration import Calibration, Draft
from edge.forecast.inputs.catalogue import Building
from edge.forecast.model import Manifest
from edge.forecast.series import HOUR_S, QUARTER_S, Series
from edge.forecast.state import STATE_VERSION

MANIFEST = Manifest("a", "tiny", (), Building(Grid(HOUR_S, "UTC"), Calendar("UTC"), (0, 0)), 100, 200, slope_kw_per_k=5)
BANDS = slice(0, 1), slice(1, 24), slice(24, 96)
HALF_WIDTH_KW = 1.2816 * 4  # right for the building's own noise of 4 kW


def play(hours, weather_k=0.0, kw_per_k=3.5, noise_kw=4.0, quarter_noise_kw=0.0, load=None, every_h=7, **options):
    """(measured quarter hours, heat, p10, p90), each [forecast, lead]. The draft is the true load plus what a weather
    error of `weather_k(hour)` brings.
    """
    random, calibration = np.random.default_rng(0), Calibration(replace(MANIFEST, **options))
    load_kw = np.full(hours + 96, 100.0) if load is None else load(np.arange(hours + 96))
    noise = random.normal(0, noise_kw, len(load_kw)).repeat(4) + random.normal(0, quarter_noise_kw, 4 * len(load_kw))
    quarters = Series.regular(0, QUARTER_S, {"heat_kw": load_kw.repeat(4) + noise * (load_kw.repeat(4) > 0)})
    steps, results = quarters.resample(quarters.edges_s[::4]), []
    for hour in range(every_h, hours, every_h):
        calibration.take_measured(hour - every_h, steps.rows(hour - every_h, hour), quarters)
        error_k = (weather_k(hour) if callable(weather_k) else weather_k) * np.ones(96)
        off_kw = kw_per_k * error_k * (1 - np.exp(-(np.arange(96) + 0.5) / 3)) * random.normal(size=4).repeat(24)
        heat_kw = np.maximum(load_kw[hour : hour + 96] + off_kw, 0)
        draft = Draft(heat_kw, np.full((2, 96), HALF_WIDTH_KW), heat_kw, error_k, exact_weather=not error_k.any())
        columns, issued = calibration.calibrated(draft)
        calibration.note_sent(hour * HOUR_S, issued, in_quarters=quarter_noise_kw > 0)
        results.append([quarters["heat_kw"][4 * hour + hour % 4 :: 4][:96], *columns.values()])
    return np.array(results).transpose(1, 0, 2)


def coverage_pct(results, forecasts=slice(None)):
    measured_kw, _, p10_kw, p90_kw = results[:, forecasts]
    return [100 * ((p10_kw <= measured_kw) & (measured_kw <= p90_kw))[:, band].mean() for band in BANDS]


@pytest.mark.parametrize(
    "building",
    [
        {},
        {"noise_kw": 7},
        {"weather_k": 1.5, "kw_per_k": 1.5},
        {"weather_k": 4, "kw_per_k": 1.5},
        {"weather_k": 4, "kw_per_k": 6},
        {"weather_k": 1.5, "every_h": 1},
    ],
    ids=str,
)
def test_every_band_covers_80_percent_whatever_the_layer_and_the_heating_slope_suggest(building):
    assert coverage_pct(play(24 * 100, **building)) == pytest.approx([80] * 3, abs=4)


def test_the_interval_holds_at_once_when_the_weather_forecast_is_lost():
    results = play(24 * 110, weather_k=lambda hour: 1.5 if hour < 24 * 100 else 4.5, kw_per_k=6, adaptive=False)
    assert coverage_pct(results, slice(-34, None))[1:] == pytest.approx([80, 80], abs=7)


def test_a_summer_s_zeros_do_not_narrow_the_autumn_s_interval():
    results = play(24 * 110, load=lambda hour: np.where(hour < 24 * 100, 0.0, 100.0))
    assert coverage_pct(results, slice(-30, None))[1:] == pytest.approx([80, 80], abs=4)


def test_an_hourly_model_s_interval_holds_for_the_quarter_hours_that_went_out():
    results = play(24 * 150, quarter_noise_kw=6)
    assert coverage_pct(results, slice(100, None)) == pytest.approx([80] * 3, abs=4)


def test_swings_that_a_poor_weather_service_invents_are_taken_back_unless_the_model_may_not_learn():
    def far_error_kw(**options):
        measured_kw, heat_kw, _, _ = play(24 * 100, weather_k=4, **options)[:, -100:, 24:]
        return np.sqrt(np.mean((heat_kw - measured_kw) ** 2))

    unmixed_kw = far_error_kw(adaptive=False)
    assert unmixed_kw == pytest.approx(np.hypot(4, 4 * 3.5), rel=0.1)
    assert far_error_kw() < 0.7 * unmixed_kw


def test_with_exact_weather_the_forecast_is_the_draft():
    assert (play(24 * 20)[1] == 100).all()


def test_the_state_carries_on_whole_however_the_measurements_are_cut_up():
    quarters = Series.regular(0, QUARTER_S, {"heat_kw": np.random.default_rng(1).normal(100, 9, 4 * 200)})
    steps, heat_kw = quarters.resample(quarters.edges_s[::4]), np.linspace(90, 120, 96)
    draft = Draft(heat_kw, np.full((2, 96), 5.0), heat_kw - 3, np.ones(96), exact_weather=False)

    def final_forecast(piece, restart):
        calibration = Calibration(MANIFEST)
        for hour in range(0, 200, piece):
            if hour % 10 == 0:
                calibration.note_sent(hour * HOUR_S, calibration.calibrated(draft)[1], in_quarters=True)
            calibration.take_measured(hour, steps.rows(hour, hour + piece), quarters)
            if restart:
                state, calibration = calibration.save("part"), Calibration(MANIFEST)
                calibration.restore(state | {"version": np.array(STATE_VERSION)}, "part")
        return np.array(list(calibration.calibrated(draft)[0].values()))

    assert final_forecast(1, restart=True) == pytest.approx(final_forecast(10, restart=False), rel=1e-9)
    assert not np.allclose(final_forecast(10, restart=False)[2], Calibration(MANIFEST).calibrated(draft)[0]["p90_kw"])
