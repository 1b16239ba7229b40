"""Rows in any order and at any step become even steps, with their energy kept."""

import random
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from scipy.ndimage import median_filter

from tests.support.exports import AUTUMN, Truth, found, read
from trainer.history.cleaning.intervals import _local_steps_s

TRUTH = Truth()
NAMED = '[history]\nheat = { column = "Heat" }\noutdoor = { column = "Outside" }\n'


def test_rows_may_come_in_any_order_and_twice(tmp_path):
    header, *lines = TRUTH.text().splitlines()
    lines += lines[:50]
    random.Random(0).shuffle(lines)
    history = read(tmp_path, "\n".join([header, *lines]))
    TRUTH.assert_read(history.series)
    assert [finding.count for finding in found(history, "repeated")] == [50]


def test_different_values_for_one_time_give_their_mean_and_say_so(tmp_path):
    history = read(tmp_path, TRUTH.text() + f"{AUTUMN.isoformat()},{TRUTH.heat_kw[0] + 10},{TRUTH.outdoor_c[0]}\n")
    assert history.series["heat_kw"][0] == pytest.approx(TRUTH.heat_kw[0] + 5)
    assert "line 578): they differ" in found(history, "repeated")[0].text


@pytest.mark.parametrize("unit", ["kW", "kWh"])
def test_energy_is_kept_where_the_step_changes_within_a_file(tmp_path, unit):
    steps_s = np.r_[np.full(48, 3600), np.full(480, 900), np.full(480, 180)]
    starts_s = int(AUTUMN.timestamp()) + steps_s.cumsum() - steps_s
    heat_kw = np.random.default_rng(0).uniform(80, 120, len(steps_s))
    values = heat_kw * (steps_s / 3600 if unit == "kWh" else 1)
    rows = "".join(f"{t},{value},{np.sin(t / 1e4):.2f}\n" for t, value in zip(starts_s, values, strict=True))
    series = read(tmp_path, f"Time,Heat ({unit}),Outside\n" + rows, NAMED).series
    assert series.step_s == 900
    assert series["heat_kw"].sum() / 4 == pytest.approx(heat_kw @ steps_s / 3600)


@pytest.mark.parametrize("clock", ["", " 12:00", "T00:00Z"])
def test_daily_energy_becomes_mean_load_per_local_day(tmp_path, clock):
    days = [AUTUMN + timedelta(days=day) for day in range(31)]
    rows = "".join(f"{day:%Y-%m-%d}{clock},{2400 + index % 3},{index / 5}\n" for index, day in enumerate(days[:-1]))
    series = read(tmp_path, "Day,Heat (kWh),Outside\n" + rows, NAMED).series
    assert series.edges_s.tolist() == [day.timestamp() for day in days]
    np.testing.assert_allclose(series["heat_kw"] * np.diff(series.edges_s) / 3600, 2400 + np.arange(30) % 3, atol=0.01)


def test_hours_that_start_at_half_past_in_utc_stay_whole(tmp_path):
    truth = Truth(datetime(2025, 1, 6, tzinfo=timezone(timedelta(hours=5.5))))
    truth.assert_read(read(tmp_path, truth.text()).series)


@pytest.mark.parametrize("odd_share", [0, 0.02, 0.5, 1])
def test_the_step_around_a_sample_is_the_median_of_nine_gaps(odd_share):
    random = np.random.default_rng(2)
    gaps_s = np.where(random.random(500) < odd_share, random.integers(1, 5000, 500), 900)
    steps_s = _local_steps_s(np.r_[0, gaps_s.cumsum()])
    np.testing.assert_array_equal(steps_s[:-1], median_filter(gaps_s, 9, mode="mirror"))
