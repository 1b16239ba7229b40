"""The forecaster's promises, on the simulated building."""

from datetime import date, timedelta

import numpy as np
import pytest

from edge.forecast.calendar.local_time import day_number, midnight_s
from edge.forecast.calendar.plan import PlannedDay
from edge.forecast.calendar.steps import whole_steps
from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, HOUR_S, Series
from edge.formats.manifest import pack_state, unpack_state
from tests.support.started import started
from tests.support.trained import AFTER, START, TRAINED_DAYS, altered, day_s, error_pct, forecast_at, later, trained
from trainer.demo.building import TIMEZONE, Simulation, simulate

MODELS = [("mlr", "15min"), ("arx", "15min"), ("arx", "1h"), ("arx", "1d")]


@pytest.mark.parametrize(("family", "step"), MODELS)
def test_learning_does_not_depend_on_pieces_questions_or_restarts(family, step):
    history = altered(altered(later(12), "heat_kw", 2.3, 2.6, lambda _: np.nan), "outdoor_c", 3, 4.5, lambda _: np.nan)
    model, rng = trained(family, step), np.random.default_rng(0)
    forecaster, row = Forecaster(model), 0
    while row < 7 * 96:
        stop = min(row + int(rng.choice([1, 1, 3, 50])), 7 * 96)
        forecaster.observe(history.rows(max(row - 2, 0), stop))
        forecaster.forecast(forecaster.observed_until_s)
        forecaster, row = (
            Forecaster(model, unpack_state(pack_state(forecaster.state())) if stop % 9 == 0 else forecaster.state()),
            stop,
        )
    in_pieces, at_once = forecaster.forecast(day_s(7), history), forecast_at(model, history, 7)[0]
    for column in ("heat_kw", "p10_kw", "p90_kw"):
        np.testing.assert_allclose(in_pieces.steps[column], at_once.steps[column], rtol=1e-7, atol=1e-7)


def test_a_copy_goes_on_as_a_restart_would_and_leaves_the_original_alone():
    history, forecaster = later(12), Forecaster(started("1h"))
    forecaster.observe(history.between(day_s(0), day_s(2.4)))
    forecaster.take_weather(day_s(2.4), history)
    before, twins = forecaster.state(), (forecaster.copy(), Forecaster(forecaster.model, forecaster.state()))
    for twin in twins:
        twin.observe(history.between(day_s(2), day_s(4.5)))
        twin.note_sent(twin.forecast(day_s(4.5)))
    np.testing.assert_equal(forecaster.state(), before)
    np.testing.assert_equal(twins[0].state(), twins[1].state())


def test_while_rows_are_held_a_forecast_does_not_depend_on_the_ones_before_it():
    history = altered(later(12), "heat_kw", 1.9, 2.3, lambda heat: heat / 4)
    forecaster, held = Forecaster(trained()), 0
    for row in range(180, 240):
        forecaster.observe(history.rows(0, row))
        if row % 4 == 0:
            forecaster.take_weather(forecaster.observed_until_s, history)
        forecasts = [each.forecast(forecaster.observed_until_s) for each in (forecaster, forecaster.copy())]
        np.testing.assert_allclose(forecasts[0].steps["p90_kw"], forecasts[1].steps["p90_kw"], rtol=1e-9)
        held += forecaster.state()["held"].shape[1] > 1
    assert held > 4


@pytest.mark.parametrize(("family", "step"), MODELS)
def test_a_forecast_does_not_move_when_later_heat_does(family, step):
    halved = altered(later(12), "heat_kw", 5.25, 12, lambda heat: heat / 2)
    usual, other = (forecast_at(trained(family, step), history, 5.25)[0] for history in (later(12), halved))
    np.testing.assert_array_equal(usual.steps["heat_kw"], other.steps["heat_kw"])


@pytest.mark.parametrize("step", ["1h", "1d"])
def test_a_coarser_model_is_spread_over_quarters_with_its_energy_kept(step):
    forecast = forecast_at(trained("arx", step), later(12), 3)[0]
    assert len(forecast.quarters()) == 384
    assert forecast.quarters()["heat_kw"].sum() * 900 == pytest.approx(
        forecast.steps["heat_kw"] @ np.diff(forecast.steps.edges_s)
    )


def test_training_rows_fill_the_lags_but_are_not_learnt_twice():
    model, training = trained("arx"), simulate(START, TRAINED_DAYS)
    forecaster = Forecaster(model)
    forecaster.rewind(day_s(-20))
    forecaster.observe(training)
    gram = "parts.adaptive.experts.seasonal.gram"
    np.testing.assert_allclose(forecaster.state()[gram], model.manifest.state[gram], rtol=0.02, atol=0.05)
    assert forecaster.state()["parts.static.past_kw"][0] == pytest.approx(training["heat_kw"][-384:])


@pytest.mark.parametrize("monday", [date(2025, 3, 31), date(2025, 10, 27)])
def test_the_morning_boost_keeps_its_local_time_across_a_clock_change(monday):
    history = simulate(monday - timedelta(days=17), 21)
    issued_s = midnight_s(day_number(monday) - 3, TIMEZONE) + 12 * HOUR_S
    forecaster = Forecaster(trained())
    forecaster.observe(history.between(history.start_s, issued_s))
    steps = forecaster.forecast(issued_s, history).quarters()
    morning = steps.between(midnight_s(day_number(monday), TIMEZONE), steps.end_s)["heat_kw"][:40]
    assert len(steps) == 384
    assert np.diff(morning).argmax() + 1 in (22, 23)  # 05:30, and the plant takes 20 minutes to follow


def test_a_public_holiday_is_forecast_as_a_day_off():
    history = simulate(date(2025, 12, 8), 21)  # German offices close on Christmas Eve
    christmas_s = midnight_s(day_number(date(2025, 12, 24)), TIMEZONE)
    forecaster = Forecaster(trained())
    forecaster.observe(history.between(history.start_s, christmas_s - DAY_S))
    forecast = forecaster.forecast(christmas_s - DAY_S, history)
    eve, day = forecast.steps["heat_kw"][:192].reshape(2, 96)
    assert eve[26] > 1.6 * eve[16]
    assert day[26] < 1.25 * day[16]
    assert error_pct(forecast, history, slice(96, 192)) < 12


@pytest.mark.parametrize("family", ["mlr", "pseudo-dynamic"])
@pytest.mark.parametrize(
    ("day", "planned"),
    [
        (9, PlannedDay(True)),
        (9, PlannedDay(False, (510, 840))),
        (12, PlannedDay(False, (330, 1140))),
        (9, PlannedDay(True, (0, 0))),
    ],
)
def test_the_forecast_follows_the_plan(family, day, planned):
    plan = {day_number(AFTER) + day: planned}
    truth = Simulation(AFTER, day + 3, plan=plan).run()
    told, untold = (forecast_at(trained(family), truth, day - 1, given)[0] for given in (plan, None))
    assert error_pct(told, truth, slice(96, 192)) < 0.5 * error_pct(untold, truth, slice(96, 192))


def test_a_clock_that_goes_back_still_gets_a_forecast():
    forecaster = forecast_at(trained(), later(12), 8)[1]
    forecast = forecaster.forecast(day_s(2), later(12))
    assert forecast.steps.start_s == day_s(2)
    assert error_pct(forecast, later(12)) < 12


def test_with_no_data_at_all_it_forecasts_the_season_and_says_so():
    issued_s = day_s(3 * 365 + 2)
    forecast = Forecaster(trained("arx")).forecast(issued_s)
    assert forecast.source == "no-weather-forecast+no-meter+no-outdoor-sensor"
    assert forecast.weather_source == "typical"
    assert forecast.steps["heat_kw"].mean() == pytest.approx(later(12)["heat_kw"].mean(), rel=0.4)


def test_the_adapted_forecast_still_rises_far_below_anything_seen():
    history, means_kw = later(20), []
    forecaster = forecast_at(trained(), history, 14)[1]
    for colder in (0, 10, 20, 30):
        weather = Series(history.edges_s, {**history.columns, "outdoor_c": history["outdoor_c"] - colder})
        means_kw.append(forecaster.forecast(day_s(14), weather).steps["heat_kw"][96:].mean())
    assert (np.diff(means_kw) / 10 > 2.5).all()  # the building loses 4 to 5.5 kW per kelvin
    assert (np.diff(means_kw) / 10 < 7).all()


def test_a_state_of_another_model_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        Forecaster(trained("arx", "1h"), Forecaster(trained()).state())


def test_a_daily_model_takes_the_last_row_of_a_daily_history_whole():
    model = trained("arx", "1d")
    days = whole_steps(later(12), model.manifest.building.grid)
    lower = altered(days, "heat_kw", 4, 5, lambda heat: 0.7 * heat)
    usual, after_less = (forecast_at(model, history, 5)[0] for history in (days, lower))
    assert after_less.source == "model"
    assert after_less.steps["heat_kw"][0] < 0.99 * usual.steps["heat_kw"][0]
