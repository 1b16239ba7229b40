from dataclasses import replace

import numpy as np
import pytest

from edge.forecast.calendar.days import Calendar
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import Series
from edge.formats.schedule_table import StatedSchedule
from tests.support.report import MONDAY
from trainer.demo.building import TIMEZONE, simulate
from trainer.report.analysis.hours import Shown, shown_by_meter
from trainer.schedule.learn import learn_schedule

OFFICE = simulate(MONDAY, 35)
HOUR = np.arange(len(OFFICE)) / 4 % 24
WEATHER_KW = 5 * (18 - OFFICE["outdoor_c"])
NOISE = np.random.default_rng(0).normal(size=len(OFFICE))
NOTHING = Shown(hours=False, week=False, occupancy=False)
BUILDINGS = {
    "office": (OFFICE["heat_kw"], Shown(hours=True, week=True, occupancy=True)),
    "flats with a night setback": (WEATHER_KW * np.where(HOUR < 6, 0.5, 1) + NOISE, NOTHING._replace(hours=True)),
    "thermal mass": (low_pass(WEATHER_KW, 40, np.nan) + NOISE, NOTHING),
    "hot water": (WEATHER_KW + 8 * np.exp(-((HOUR % 12 - 7) ** 2) / 2) + NOISE, NOTHING),
    "morning showers": (WEATHER_KW * np.where(HOUR // 1 == 7, 1.5, 1) + NOISE, NOTHING),
    "a wandering load": (WEATHER_KW * (1 + 3 * low_pass(NOISE, 30, 0)), NOTHING),
    "a cycling boiler": (WEATHER_KW * (NOISE > 0), NOTHING),
    "no heat": (0 * NOISE, NOTHING),
}


@pytest.mark.parametrize("name", BUILDINGS)
def test_only_a_real_time_clock_or_working_week_is_shown(name):
    heat_kw, expected = BUILDINGS[name]
    history = Series(OFFICE.edges_s, {**OFFICE.columns, "heat_kw": np.maximum(heat_kw, 0)})
    schedule = learn_schedule(history, Calendar(TIMEZONE), StatedSchedule())
    assert shown_by_meter(history, replace(Calendar(TIMEZONE), schedule=schedule)) == expected
