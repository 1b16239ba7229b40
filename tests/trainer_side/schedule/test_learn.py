import tomllib
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.schedule import DaySchedule, Schedule, by_minute
from edge.forecast.calendar.steps import Grid
from edge.forecast.series import DAY_S, Series
from edge.formats.schedule_table import SCHEDULE_KEYS, StatedSchedule
from edge.formats.settings import Section
from trainer.demo.building import SCHEDULE, TIMEZONE, simulate, true_calendar
from trainer.schedule.learn import learn_schedule
from trainer.schedule.text import schedule_toml

START = date(2025, 1, 6)
CALENDAR = true_calendar(Schedule())
NOTHING = StatedSchedule()


def learn(history, stated=NOTHING, calendar=CALENDAR):
    return learn_schedule(history, calendar, stated)


def with_heat(history, heat_kw):
    return Series(history.edges_s, {**history.columns, "heat_kw": heat_kw})


@pytest.fixture(scope="module")
def winter():
    return simulate(START, 42)


def test_the_plant_hours_and_the_time_constant_are_found(winter):
    learnt = learn(winter)
    assert learnt.working_days == (0, 1, 2, 3, 4)
    assert learnt.working.plant_hours() == (330, 1140)
    assert learnt.off.plant_hours() == (480, 1080)
    assert 15 <= learnt.time_constant_min <= 25
    assert by_minute(learnt.working.plant)[[120, 360]] == pytest.approx([0.45, 1.0], abs=0.1)
    assert by_minute(learnt.working.occupancy)[[120, 720, 1320]].tolist() == [0, 1, 0]
    assert not by_minute(learnt.off.occupancy).any()


@pytest.mark.parametrize(("true_min", "low", "high"), [(5, 5, 10), (45, 30, 60)])
def test_a_slower_plant_has_a_longer_time_constant(true_min, low, high):
    history = simulate(START, 28, calendar=true_calendar(replace(SCHEDULE, time_constant_min=true_min)))
    assert low <= learn(history).time_constant_min <= high


@pytest.mark.parametrize("days", [(0, 1, 2, 3, 6), (0, 1, 2, 3, 4, 5), (1, 2, 3, 4, 5), (0, 1, 2, 3)])
def test_another_working_week_is_found(days):
    history = simulate(START, 28, calendar=true_calendar(replace(SCHEDULE, working_days=days)))
    assert learn(history).working_days == days


@pytest.mark.parametrize("seed", range(4))
def test_days_that_are_all_alike_leave_monday_to_friday(seed):
    history = simulate(START, 21, seed=seed, noise=0.1, calendar=true_calendar(replace(SCHEDULE, off=SCHEDULE.working)))
    assert learn(history).working_days == (0, 1, 2, 3, 4)


def test_a_summer_gaps_and_spikes_do_not_move_the_plant_hours():
    year = simulate(date(2025, 3, 1), 300)
    heat_kw, rng = year["heat_kw"].copy(), np.random.default_rng(0)
    heat_kw[rng.random(len(year)) < 0.2] = np.nan
    heat_kw[2000:4000] = np.nan
    heat_kw[rng.integers(len(year), size=10)] = 1e6
    assert learn(with_heat(year, heat_kw)).working.plant_hours() == (330, 1140)


def test_a_plant_that_is_off_at_weekends_has_level_zero_then(winter):
    learnt = learn(with_heat(winter, winter["heat_kw"] * CALENDAR.clock(winter.edges_s[:-1]).working))
    assert learnt.off.plant == ((0, 0.0),)
    assert learnt.working.plant_hours() == (330, 1140)


@pytest.mark.parametrize(("timezone", "past"), [(TIMEZONE, 0), ("Asia/Kolkata", 30)])
def test_an_hourly_history_switches_on_its_own_steps(winter, timezone, past):
    learnt = learn(winter.resample(winter.edges_s[::4]), calendar=Calendar(timezone))
    assert len(learnt.working.plant) > 1
    assert {minute % 60 for minute, _ in learnt.working.plant} == {past}


def test_a_daily_history_gives_one_level_for_each_kind_of_day(winter):
    grid = Grid(DAY_S, TIMEZONE)
    learnt = learn(winter.resample(grid.edges(grid.index(winter.start_s), grid.index(winter.end_s))))
    assert learnt.working.plant == ((0, 1.0),)
    assert len(learnt.off.plant) == 1
    assert 0.5 < learnt.off.plant[0][1] < 0.85
    assert learnt.time_constant_min is None


def test_what_is_stated_is_kept_and_sets_the_scale(winter):
    plant = ((330, 0.5), (480, 0.4), (1140, 0.2))
    learnt = learn(winter, StatedSchedule(working_days=(0, 1, 2, 3, 4), time_constant_min=33, working_plant=plant))
    assert (learnt.working.plant, learnt.time_constant_min) == (plant, 33)
    assert by_minute(learnt.off.plant)[120] == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("heat_kw", [0.0, np.nan, 50.0])
def test_a_meter_that_shows_no_pattern_gives_no_switches(winter, heat_kw):
    learnt = learn(with_heat(winter, np.full(len(winter), heat_kw)))
    assert learnt.working.plant == learnt.off.plant == ((0, 1.0),)


@given(st.integers(0, 400), st.integers(0, 2**32), st.floats(0, 1), st.sampled_from([300, 900, 1800, 3600, DAY_S]))
@example(rows=268, seed=1501, missing=0.75, step_s=900)  # a plant that starts in the last hour of the day
def test_any_history_gives_a_schedule_that_reads_back(rows, seed, missing, step_s):
    rng = np.random.default_rng(seed)
    columns = {
        n: np.where(rng.random(rows) < missing, np.nan, rng.normal(5, 9, rows)) for n in ("heat_kw", "outdoor_c")
    }
    learnt = learn(Series.regular(1_743_000_300, step_s, columns), StatedSchedule(time_constant_min=15))
    assert read_back(learnt) == learnt


def read_back(schedule):
    table = tomllib.loads(schedule_toml(schedule))["schedule"]
    return StatedSchedule.read(Section(table, SCHEDULE_KEYS, "site.toml")).over(Schedule())


switches = st.dictionaries(st.integers(0, 1439), st.floats(0, 1), min_size=1).map(lambda d: tuple(sorted(d.items())))
day_schedules = st.builds(DaySchedule, switches, switches)
weeks = st.sets(st.integers(0, 6), min_size=1).map(lambda days: tuple(sorted(days)))


@given(st.builds(Schedule, day_schedules, day_schedules, weeks, st.none() | st.floats(0, 1440)))
def test_the_text_reads_back_as_the_same_schedule(schedule):
    assert read_back(schedule) == schedule
