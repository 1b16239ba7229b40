"""A model that starts with no history, and a fitted one with the network, on the simulated building."""

from datetime import date

import numpy as np
import pytest

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, Series
from edge.formats.manifest import pack_state, unpack_state
from tests.support.started import started, trained_with_network
from tests.support.trained import altered, day_s, error_pct, forecast_at, later, trained
from trainer.demo.building import simulate
from trainer.fit.selection.trial import run_trial


def scaled(history, factor):
    return Series(history.edges_s, {**history.columns, "heat_kw": factor * history["heat_kw"]})


@pytest.mark.parametrize("step", ["15min", "1h", "1d"])
def test_learning_does_not_depend_on_pieces_questions_or_restarts(step):
    history = altered(altered(later(12), "heat_kw", 2.3, 2.6, lambda _: np.nan), "outdoor_c", 0, 0.2, lambda _: np.nan)
    model, rng = started(step, None), np.random.default_rng(0)
    forecaster, row = Forecaster(model), 0
    while row < 5 * 96:
        stop = min(row + int(rng.choice([1, 3, 50])), 5 * 96)
        forecaster.observe(history.rows(row, stop))
        forecaster.forecast(forecaster.observed_until_s)
        forecaster, row = Forecaster(model, unpack_state(pack_state(forecaster.state()))), stop
    in_pieces, at_once = forecaster.forecast(day_s(5), history), forecast_at(model, history, 5)[0]
    for column in ("heat_kw", "p10_kw", "p90_kw"):
        np.testing.assert_allclose(in_pieces.steps[column], at_once.steps[column], rtol=1e-5, atol=1e-5)


def test_before_any_reading_it_follows_the_capacity_and_is_very_unsure():
    steps = Forecaster(started()).forecast(day_s(0), later(12)).steps
    measured = later(12).resample(steps.edges_s)["heat_kw"]
    assert 0.6 < steps["heat_kw"].mean() / measured.mean() < 1.6
    assert np.mean((steps["p10_kw"] <= measured) & (measured <= steps["p90_kw"])) > 0.7


@pytest.mark.parametrize(("factor", "capacity_kw"), [(1, 250.0), (1, 1000.0), (0.01, None), (500, None)])
def test_it_finds_the_buildings_size_within_hours_and_its_ways_within_two_weeks(factor, capacity_kw):
    history, model = scaled(later(24), factor), started("1h", capacity_kw)
    early = forecast_at(model, history, 0.5)[0].steps
    assert early["heat_kw"].mean() == pytest.approx(history.resample(early.edges_s)["heat_kw"].mean(), rel=0.35)
    scores = run_trial(Forecaster(model), history, day_s(14), day_s(24)).scores(1)["day_ahead"]
    assert scores["cvrmse_pct"] < 9
    assert scores["coverage_pct"] > 70


@pytest.mark.parametrize("model", [started, trained_with_network])
def test_a_forecast_20_k_colder_than_anything_seen_still_rises_sensibly(model):
    """The simulated plant takes 4 to 8 kW more for each kelvin."""
    history = later(24)
    coldest_c, forecaster = history["outdoor_c"].min(), forecast_at(model(), history, 14)[1]
    means_kw = []
    for colder_k in (0, 10, 20):
        weather = altered(history, "outdoor_c", 14, 24, lambda _, k=colder_k: coldest_c - k)
        means_kw.append(forecaster.forecast(day_s(14), weather).steps["heat_kw"][48:].mean())
    assert ((np.diff(means_kw) > 10 * 3) & (np.diff(means_kw) < 10 * 9)).all(), means_kw


@pytest.mark.parametrize("capacity_kw", [250.0, None])
def test_a_start_in_july_is_right_by_november(capacity_kw):
    year = simulate(date(2025, 7, 10), 128)
    year = year.resample(year.edges_s[::4])
    november = run_trial(Forecaster(started("1h", capacity_kw)), year, year.end_s - 14 * DAY_S, year.end_s)
    scores = november.scores(1)["day_ahead"]
    assert scores["cvrmse_pct"] < 13
    assert abs(scores["energy_pct"]) < 4


def test_it_forecasts_through_days_without_a_reading():
    silent = altered(later(24), "heat_kw", 14, 19, lambda _: np.nan)
    assert error_pct(forecast_at(started("15min"), silent, 19)[0], later(24)) < 15


def test_the_network_helps_a_fitted_model_through_a_lasting_change():
    changed = altered(later(24), "heat_kw", 5, 24, lambda heat: 0.7 * heat)
    with_it, without = (
        run_trial(Forecaster(model), changed, day_s(8), day_s(16)).scores(1)["all"]["rmse_kw"]
        for model in (trained_with_network(), trained("mlr", "1h"))
    )
    assert with_it < without
