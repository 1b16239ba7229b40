import re
import tomllib
from collections import Counter
from dataclasses import replace
from datetime import date
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from edge.errors import HeatcastError
from edge.forecast.calendar.schedule import DaySchedule, Schedule
from edge.forecast.series import Series
from edge.formats.csv_forms import write_history_csv
from edge.formats.schedule_table import StatedSchedule
from trainer.cli.app import app
from trainer.demo.building import SCHEDULE, simulate, true_calendar
from trainer.schedule.check import check_schedule
from trainer.schedule.orthogonal_array import orthogonal_array
from trainer.site.site_file import read_site

START = date(2025, 1, 6)
PAGE = (Path(__file__).parents[3] / "docs" / "schedule.md").read_text(encoding="utf-8")
SITE = 'name = "office"\ntimezone = "Europe/Berlin"\nholidays = "DE"\n'


def check(history, schedule):
    working, off = schedule.working, schedule.off
    stated = StatedSchedule(None, None, working.plant, working.occupancy, off.plant, off.occupancy)
    return check_schedule(history, true_calendar(Schedule()), stated)


def shifted(schedule, minutes):
    def shift(switches):
        return tuple((at + minutes, level) for at, level in switches) if len(switches) > 1 else switches

    working, off = (DaySchedule(shift(day.plant), shift(day.occupancy)) for day in (schedule.working, schedule.off))
    return replace(schedule, working=working, off=off)


def days_of(schedule):
    return schedule.working, schedule.off


@pytest.fixture(scope="module")
def history():
    return simulate(START, 19, seed=21)


def test_the_array_has_strength_five_and_not_six():
    array = orthogonal_array(11)
    assert array.shape == (729, 11)
    assert set(array.ravel()) == {-1, 0, 1}
    for columns in combinations(range(11), 5):
        counts = Counter(map(tuple, array[:, columns].tolist()))
        assert (len(counts), set(counts.values())) == (243, {3})
    assert any(len(np.unique(array[:, columns], axis=0)) < 729 for columns in combinations(range(11), 6))


@pytest.mark.parametrize("factors", range(1, 7))
def test_few_factors_get_every_combination(factors):
    assert len(orthogonal_array(factors)) == 3**factors


@pytest.mark.parametrize("minutes", [-15, 15])
def test_a_schedule_that_is_a_quarter_hour_off_is_corrected(history, minutes):
    checked = check(history, shifted(SCHEDULE, minutes))
    assert days_of(checked.schedule) == days_of(SCHEDULE)
    assert (checked.trials, checked.days) == (729, 19)
    assert checked.error_after_kw < checked.error_before_kw


def test_a_right_schedule_is_left_alone(history):
    checked = check(history, SCHEDULE)
    assert days_of(checked.schedule) == days_of(SCHEDULE)
    assert checked.error_after_kw == checked.error_before_kw


def test_more_switches_than_one_array_holds_are_all_checked(monkeypatch):
    monkeypatch.setattr("trainer.schedule.check.MAX_FACTORS", 4)
    plant = tuple((120 + 150 * i, 1.0 if i % 2 else 0.4) for i in range(8))
    truth = Schedule(DaySchedule(plant), DaySchedule(plant[:4]), time_constant_min=20)
    checked = check(simulate(START, 19, calendar=true_calendar(truth)), shifted(truth, 15))
    assert list(checked.moves_min.values()) == [-15] * 12
    assert checked.trials == 3 * 3**4


def test_an_hourly_history_moves_a_switch_by_an_hour_and_over_midnight():
    truth = Schedule(DaySchedule(((360, 1.0), (1380, 0.4))), DaySchedule(((0, 0.4),)), time_constant_min=20)
    quarters = simulate(START, 19, calendar=true_calendar(truth))
    stated = replace(truth, working=DaySchedule(((0, 0.4), (300, 1.0))))
    assert days_of(check(quarters.resample(quarters.edges_s[::4]), stated).schedule) == days_of(truth)


def test_a_history_that_ends_in_summer_is_checked_on_its_heated_days():
    truth = replace(SCHEDULE, working=DaySchedule(((330, 1.0), (1140, 0.45))), off=DaySchedule(((0, 0.45),)))
    spring = simulate(date(2025, 3, 1), 150, calendar=true_calendar(truth))
    assert days_of(check(spring, shifted(truth, 15)).schedule) == days_of(truth)


def test_histories_that_cannot_show_the_times_are_refused(history):
    with pytest.raises(HeatcastError, match="5 whole days"):
        check(history.rows(0, 5 * 96), SCHEDULE)
    with pytest.raises(HeatcastError, match="hourly or finer"):
        check(history.resample(history.edges_s[::96]), SCHEDULE)
    with pytest.raises(HeatcastError, match="0 whole days"):
        check(Series(history.edges_s, {**history.columns, "heat_kw": np.zeros(len(history))}), SCHEDULE)
    with pytest.raises(HeatcastError, match="both heat and outdoor"):
        check(Series(history.edges_s, {"heat_kw": history["heat_kw"]}), SCHEDULE)


def test_too_many_switches_are_refused(history):
    with pytest.raises(HeatcastError, match="48 switching times"):
        check(history, Schedule(DaySchedule(tuple((30 * i, i % 2) for i in range(48)))))


def test_the_manuals_command_mends_the_manuals_schedule_ready_to_paste(history, tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    (command,) = re.findall(r"```sh\ntrainer (.*?)\n```", PAGE)
    write_history_csv(tmp_path / "history.csv", history)
    (tmp_path / "site.toml").write_text(SITE + example.replace("05:30", "05:45"), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    app(command.split(), standalone_mode=False)
    printed = capsys.readouterr()
    assert "05:45  moves to 05:30" in printed.err
    assert read_site(tomllib.loads(SITE + printed.out), "site.toml").schedule.over(Schedule()) == SCHEDULE
