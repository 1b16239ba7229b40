"""The shipped network on its own, on the simulated building."""

from functools import cache

import numpy as np
import pytest

from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.inputs.catalogue import Building, Inputs, smoothed
from edge.forecast.learning.cases import LEADS
from edge.forecast.network.conditions import conditions_of
from edge.forecast.network.expert import NetworkExpert
from edge.forecast.series import Series
from tests.support.started import started
from tests.support.trained import later
from trainer.demo.building import TIMEZONE, true_calendar


@cache
def building(per_day):
    grid = Grid(86400 // per_day, TIMEZONE)
    steps = whole_steps(later(24), grid)
    weather = {name: steps[name] for name in ("outdoor_c", "solar_wm2")}
    series = Series(steps.edges_s, weather | smoothed(weather, grid.step_s, {}))
    inputs = Inputs(Building(grid, true_calendar(), typical=weather), series)
    return conditions_of(inputs, slice(None)).astype(np.float32).astype(float), steps["heat_kw"]


def after(days, per_day, change=lambda heat: heat):
    conditions, heat = building(per_day)
    expert, heat = NetworkExpert(started().network, per_day), change(heat.copy())
    for first in range(0, days * per_day, per_day):
        day = slice(first, first + per_day)
        expert.take(0, conditions[:, day], heat[day], np.ones(per_day, bool))
        expert.close_day(np.array([], int), np.arange(per_day))
    return expert


def four_days(expert, day, per_day):
    return expert.forecast(0, building(per_day)[0][:, day * per_day : (day + 4) * per_day])


@pytest.mark.parametrize("per_day", LEADS)
def test_what_it_would_have_forecast_at_midnight_is_what_it_did_forecast(per_day):
    (conditions, heat), leads, expert = building(per_day), LEADS[per_day], after(3, per_day)
    heat = np.where(np.random.default_rng(0).random(len(heat)) < 0.1 * (per_day > 1), np.nan, heat)
    issued, compared = {}, 0
    for first in range(3 * per_day, 8 * per_day, per_day):
        issued[first], day = (
            expert.forecast(0, conditions[:, first : first + 4 * per_day]),
            slice(first, first + per_day),
        )
        expert.take(0, conditions[:, day], heat[day], np.ones(per_day, bool))
        for (lead, slot), hindcast in np.ndenumerate(expert.close_day(leads, np.arange(per_day))):
            if (origin := first + slot - leads[lead]) in issued:
                assert hindcast == pytest.approx(issued[origin][leads[lead]], rel=1e-4, abs=1e-3)
                compared += 1
    assert compared >= 14


@pytest.mark.parametrize("per_day", [24, 96])
def test_a_hindcast_has_seen_nothing_from_its_origin_on(per_day):
    (conditions, heat), leads, slots = building(per_day), LEADS[per_day], np.arange(1, per_day, 3)
    day, noon = slice(5 * per_day, 6 * per_day), per_day // 2
    hindcasts = []
    for afternoon in (1, 3):
        expert, factor = after(5, per_day), np.where(np.arange(per_day) < noon, 1, afternoon)
        expert.take(0, conditions[:, day], factor * heat[day], np.ones(per_day, bool))
        hindcasts.append(expert.close_day(leads, slots))
    by_noon = slots - leads[:, None] <= noon
    np.testing.assert_array_equal(hindcasts[0][by_noon], hindcasts[1][by_noon])
    assert (hindcasts[0] != hindcasts[1])[~by_noon].all()


@pytest.mark.parametrize("per_day", [24, 96])
def test_a_forecast_at_noon_is_that_of_an_expert_whose_days_end_at_noon(per_day):
    """But for the regressions' fading, which goes by whole days."""
    (conditions, heat), noon = building(per_day), per_day // 2
    now, ahead = 2 * per_day + noon, conditions[:, 2 * per_day + noon :][:, : 4 * per_day]
    expert, shifted = after(2, per_day), NetworkExpert(started().network, per_day)
    stale = expert.forecast(0, conditions[:, now - noon : now + 4 * per_day])[noon:]
    expert.take(0, conditions[:, now - noon : now], heat[now - noon : now], np.ones(noon, bool))
    for first, stop in ((0, noon), (noon, now - per_day), (now - per_day, now)):
        shifted.take(noon * (first == 0), conditions[:, first:stop], heat[first:stop], np.ones(stop - first, bool))
        shifted.close_day(np.array([], int), np.arange(per_day))
    expected = shifted.forecast(0, ahead)
    assert np.abs(expert.forecast(noon, ahead) - expected).mean() < 0.15 * np.abs(stale - expected).mean()


@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_it_needs_no_scale(factor):
    usual, other = (four_days(after(9, 24, lambda heat, f=f: f * heat), 9, 24) for f in (1, factor))
    np.testing.assert_allclose(other, factor * usual, rtol=1e-3)


@pytest.mark.parametrize("per_day", LEADS)
def test_after_two_weeks_it_beats_the_same_time_last_week(per_day):
    heat = building(per_day)[1]
    actual, last_week = heat[15 * per_day : 19 * per_day], heat[8 * per_day : 12 * per_day]
    assert np.abs(four_days(after(15, per_day), 15, per_day) - actual).mean() < 0.7 * np.abs(last_week - actual).mean()


def test_a_plant_that_has_only_been_off_is_forecast_to_stay_off():
    assert four_days(after(5, 24, lambda heat: 0 * heat), 5, 24) == pytest.approx(0, abs=1e-6)


def test_it_has_no_past_before_a_reading_or_four_weeks_after_the_last():
    expert = NetworkExpert(started().network, 24)
    assert not expert.has_past()
    expert = after(2, 24)
    for _ in range(28):
        assert expert.has_past()
        expert.close_day(LEADS[24], np.arange(24))
    assert not expert.has_past()
