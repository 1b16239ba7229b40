"""The adaptive layer under change, on the simulated building."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, Series
from tests.support.trained import (
    AFTER,
    altered,
    day_s,
    error_pct,
    forecast_at,
    later,
    trained,
)
from trainer.demo.building import SCHEDULE, simulate, true_calendar
from trainer.fit.selection.trial import run_trial


@pytest.mark.parametrize("factor", [0.6, 1.4])
def test_it_follows_a_lasting_change_that_the_model_alone_misses(factor):
    changed = altered(later(40), "heat_kw", 5, 40, lambda heat: factor * heat)
    adapted, forecaster = forecast_at(trained(), changed, 35)
    assert error_pct(adapted, changed) < 10
    assert error_pct(forecast_at(trained(adaptive=False), changed, 35)[0], changed) > 25
    assert forecaster.condition().drifted
    assert not forecast_at(trained(), later(40), 35)[1].condition().drifted


def test_without_the_meter_it_says_so_and_is_less_sure():
    silent = forecast_at(trained(), altered(later(24), "heat_kw", 7, 14, lambda _: np.nan), 14)[0]
    usual = forecast_at(trained(), later(24), 14)[0]
    assert silent.source == "no-meter"
    assert (silent.steps["p90_kw"] - silent.steps["p10_kw"])[0] > (usual.steps["p90_kw"] - usual.steps["p10_kw"])[0]


def test_a_summer_of_zero_load_is_forecast_and_autumn_finds_it_ready():
    year = simulate(AFTER, (date(2025, 11, 20) - AFTER).days)
    july, forecaster = forecast_at(trained(), year, 185)
    assert forecaster.condition().doubts == ()
    assert july.steps["heat_kw"].mean() < 2
    autumn = run_trial(forecaster, year, day_s(260), year.end_s).scores(200)["all"]
    assert autumn["cvrmse_pct"] < 18
    assert 70 < autumn["coverage_pct"] < 90


@pytest.mark.parametrize("adaptive", [True, False])
def test_intervals_calibrate_themselves_to_a_noisier_building(adaptive):
    noisy = simulate(AFTER, 90, noise=0.12)
    trial = run_trial(Forecaster(trained(adaptive=adaptive)), noisy, day_s(25), noisy.end_s)
    assert 76 <= trial.scores(200)["all"]["coverage_pct"] <= 84
    assert ((trial.p10_kw >= 0) & (trial.p10_kw <= trial.heat_kw) & (trial.heat_kw <= trial.p90_kw)).all()


def test_a_daily_model_sees_a_change_that_began_in_the_evening():
    rng, truth = np.random.default_rng(0), later(84)
    level = np.repeat(rng.choice([0.75, 1.25], 86), 96)[16:][: len(truth)]  # it changes at 20:00
    shifting = Series(truth.edges_s, {**truth.columns, "heat_kw": truth["heat_kw"] * level})
    daily_means = shifting.resample(shifting.start_s + DAY_S * np.arange(77))
    errors = [
        run_trial(Forecaster(trained("mlr", "1d")), history, day_s(45), day_s(75)).scores(200)["day_ahead"]["rmse_kw"]
        for history in (shifting, daily_means)
    ]
    assert errors[0] < 0.8 * errors[1]


def test_it_learns_that_the_plant_missed_the_clock_change():
    unchanged = replace(true_calendar(), schedule=replace(SCHEDULE, summer_time=False))
    truth = simulate(AFTER, 95, calendar=unchanged)
    forecasts = [forecast_at(model, truth, 84)[0] for model in (trained(), trained(adaptive=False))]
    assert error_pct(forecasts[0], truth) < 0.7 * error_pct(forecasts[1], truth)


def test_it_learns_that_the_plant_runs_on_public_holidays():
    ignoring = replace(true_calendar(), schedule=replace(SCHEDULE, holidays_off=False))
    truth = simulate(date(2025, 12, 1), 40, calendar=ignoring)
    forecaster, new_years_eve_s = Forecaster(trained()), truth.start_s + 30 * DAY_S
    forecaster.observe(truth.between(truth.start_s, new_years_eve_s))
    learnt, fresh = (each.forecast(new_years_eve_s, truth) for each in (forecaster, Forecaster(trained())))
    assert error_pct(learnt, truth, slice(96, 192)) < 0.7 * error_pct(fresh, truth, slice(96, 192))
