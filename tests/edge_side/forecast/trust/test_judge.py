"""The judge alone, on made-up buildings of several kinds, with seeded faults."""

from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.plan import PlannedDay
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Series
from edge.forecast.trust.judge import Judge
from tests.support.known_building import history

KNOWN_DAYS, DAYS = 30, 8
BUILDINGS = ["office", "network", "off at night", "cycling"]


@cache
def building(kind, step_s, warmer_k=-2):
    rows = history(KNOWN_DAYS + DAYS, colder_k=-warmer_k)
    rng, hour = np.random.default_rng(2), rows.edges_s[:-1] % DAY_S / HOUR_S
    cold_kw = 10 * np.maximum(17 - rows["outdoor_c"], 1) * rng.normal(1, 0.02, len(rows))
    heat_kw = {
        "office": rows["heat_kw"],
        "network": 100 * cold_kw * (1 + 0.1 * np.sin(hour / 4)),
        "off at night": cold_kw * (hour >= 5) * (hour < 21) * np.where(hour < 6, 2, 1),
        "cycling": 2 * cold_kw * (np.arange(len(rows)) % 2),
    }[kind]
    outdoor_c = rows["outdoor_c"] + rng.normal(0, 0.1, len(rows))
    columns = {"heat_kw": heat_kw, "outdoor_c": outdoor_c, "forecast_c": rows["outdoor_c"] + 1}
    columns |= {"typical_c": np.full(len(rows), outdoor_c.mean()), "solar_wm2": rows["solar_wm2"]}
    return Series(rows.edges_s, columns).resample(rows.edges_s[:: step_s // QUARTER_S])


@cache
def _experienced(*how):
    rows = building(*how)
    judge, until_s = Judge(Calendar("UTC"), rows.step_s, rows.start_s), rows.start_s + KNOWN_DAYS * DAY_S
    judge.weigh(rows.between(0, until_s), {}, rows.step_s, until_s)
    return judge, rows.between(until_s, rows.end_s)


class Trial:
    """Eight days, with hours counted from their start."""

    def __init__(self, kind="office", step_s=HOUR_S, warmer_k=-2):
        self.judge, self.rows = deepcopy(_experienced(kind, step_s, warmer_k))
        self.rows = Series(self.rows.edges_s, dict(self.rows.columns))
        self.hour, self.plan, self.released = (self.rows.edges_s[:-1] - self.rows.start_s) / HOUR_S, {}, []

    def change(self, column, first_h, last_h, change):
        during = (self.hour >= first_h) & (self.hour < last_h)
        values = self.rows[column].copy()
        values[during] = change(values[during])
        self.rows.columns[column] = values
        return during

    def until(self, hour):
        """The doubts at that hour, as (subject, kind)."""
        rows = self.rows.between(self.judge.end_s, self.rows.start_s + int(hour * HOUR_S))
        if len(rows):
            self.released.append(self.judge.weigh(rows, self.plan, rows.step_s))
        return [(doubt.subject, doubt.kind) for doubt in self.judge.doubts()]

    def column(self, name):
        self.until(24 * DAYS)
        return np.concatenate([part[name] for part in (*self.released, self.judge.open_rows())])


def draw_meter_fault(rng):
    factor = 10 ** rng.uniform(0.8, 3.5)
    return [
        ("low", lambda heat: heat / factor),
        ("high", lambda heat: heat * factor),
        ("low", lambda heat: 0 * heat),
        ("low", lambda heat: rng.uniform(0.001, 0.01, len(heat)) * heat.mean()),
        ("frozen", lambda heat: np.full(len(heat), heat.mean())),
    ][rng.integers(5)]


@pytest.mark.parametrize("step_s", [QUARTER_S, HOUR_S])
@pytest.mark.parametrize("kind", BUILDINGS)
@pytest.mark.parametrize("seed", range(8))
def test_a_lying_meter_is_named_within_hours_taken_back_and_believed_again(seed, kind, step_s):
    rng, trial = np.random.default_rng([seed, BUILDINGS.index(kind), step_s]), Trial(kind, step_s)
    first_h = 24 * rng.integers(2) + (rng.integers(5, 17) if kind == "off at night" else rng.integers(24))
    last_h, true_kw = first_h + rng.integers(8, 100), trial.rows["heat_kw"]
    name, change = draw_meter_fault(rng)
    during = trial.change("heat_kw", first_h, last_h, change)
    assert trial.until(first_h) == []
    assert [subject for subject, _ in trial.until(first_h + (3 if name != "frozen" else 4))] == ["heat"]
    assert trial.until(last_h + 12) == []
    # No more than a frozen value's first hour is learnt.
    false = during & np.isfinite(trial.column("heat_kw")) & (trial.rows["heat_kw"] != true_kw)
    assert false.sum() * step_s <= (HOUR_S if name == "frozen" else 0)
    assert not trial.column("heat_doubted")[(trial.hour < first_h - 1) | (trial.hour > last_h + 10)].any()


@pytest.mark.parametrize("kind", BUILDINGS)
@pytest.mark.parametrize("factor", [0.55, 1, 1.7])
def test_a_wing_that_is_closed_or_opened_is_believed(kind, factor):
    trial = Trial(kind, QUARTER_S)
    trial.change("heat_kw", 30, 999, lambda heat: heat * factor)
    assert not trial.column("heat_doubted").any()


def test_a_plant_that_is_switched_off_in_mild_weather_is_believed():
    trial = Trial(warmer_k=9)
    trial.change("heat_kw", 30, 999, lambda heat: 0 * heat)
    assert not trial.column("heat_doubted").any()


def test_an_announced_shutdown_and_its_reheat_are_believed_but_teach_nothing():
    trial = Trial()
    first_day = trial.rows.start_s // DAY_S
    trial.plan = {first_day + day: PlannedDay(closed=True) for day in (1, 2)}
    off = trial.change("heat_kw", 24, 72, lambda heat: 0 * heat)
    reheat = trial.change("heat_kw", 72, 78, lambda heat: trial.judge.meter.peak_kw * np.linspace(3, 2, len(heat)))
    assert not trial.column("heat_doubted").any()
    np.testing.assert_array_equal(trial.column("exceptional") > 0, off | reheat)


@pytest.mark.parametrize("factor", [0, 0.15, 6])
def test_a_change_too_large_to_tell_from_a_fault_is_doubted_until_it_is_accepted(factor):
    trial = Trial()
    trial.change("heat_kw", 10, 150, lambda heat: heat * factor)
    trial.change("heat_accepted", 60, 61, lambda _: 1)
    assert [subject for subject, _ in trial.until(60)] == ["heat"]
    assert trial.until(61) == trial.until(150) == []
    assert not trial.column("heat_doubted")[60:150].any()


@pytest.mark.parametrize("has_forecast", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_a_lying_outdoor_sensor_is_named_and_the_meter_is_not(seed, has_forecast):
    rng, trial = np.random.default_rng(seed), Trial(step_s=QUARTER_S)
    change = [
        lambda air: rng.uniform(-45, -30) + rng.uniform(0, 0.3, len(air)),
        lambda air: rng.uniform(21, 30) + rng.uniform(0, 1, len(air)),
        lambda air: 1.8 * air + 32,
        lambda air: 0 * air + air[0],
    ][seed % 4]
    first_h = rng.integers(2, 48)
    during = trial.change("outdoor_c", first_h, last_h := first_h + rng.integers(12, 100), change)
    trial.change("forecast_c", 0, 0 if has_forecast else 999, lambda _: np.nan)
    assert [subject for subject, _ in trial.until(first_h + (6 if seed % 4 == 3 else 0.25))] == ["outdoor"]
    assert trial.until(last_h + 3) == []
    assert np.isfinite(trial.column("outdoor_c")[during]).sum() <= (4 if seed % 4 == 3 else 0)
    assert not trial.column("heat_doubted").any()


def test_a_sensor_that_drifts_away_is_found_out_by_the_meter_and_the_forecast():
    trial = Trial("network")
    trial.change("outdoor_c", 0, 999, lambda air: air + np.minimum(np.arange(len(air)) / 2, 16))
    assert trial.until(60) == [("outdoor", "apart")]


@pytest.mark.parametrize("first_h", [0, 20])
def test_a_forecast_in_fahrenheit_is_the_one_that_is_doubted(first_h):
    trial = Trial()
    trial.judge.start_at(trial.rows.start_s)  # so that there is no leap at hour 0
    trial.change("forecast_c", first_h, 60, lambda air: 1.8 * air + 32)
    assert trial.until(first_h + 8) == [("weather", "apart")]
    assert trial.until(64) == []
    assert not trial.column("outdoor_doubted").any()


def test_a_cold_front_that_was_forecast_is_believed():
    trial = Trial()
    for column in ("outdoor_c", "forecast_c"):
        trial.change(column, 30, 999, lambda air: air - 14)
    assert not trial.column("outdoor_doubted").any()


def test_a_sun_that_stands_still_is_doubted():
    trial = Trial()
    trial.change("solar_wm2", 12, 60, lambda _: 300)
    assert trial.until(20) == [("solar", "frozen")]


def test_a_meter_that_is_renewed_every_six_hours_is_a_habit_and_keeps_the_days_course():
    trial = Trial(step_s=QUARTER_S)
    true_kw = trial.rows["heat_kw"]
    trial.change("heat_kw", 0, 999, lambda heat: np.repeat(heat.reshape(-1, 24).mean(axis=1), 24))
    later = trial.hour >= 48
    heat_kw, flat_kw = trial.column("heat_kw")[later], trial.rows["heat_kw"][later]
    assert heat_kw.sum() == pytest.approx(flat_kw.sum())
    assert np.abs(heat_kw - true_kw[later]).mean() < 0.7 * np.abs(flat_kw - true_kw[later]).mean()


@pytest.mark.parametrize("seed", range(4))
def test_verdicts_do_not_depend_on_how_the_rows_are_cut_up(seed):
    rng, trials = np.random.default_rng(seed), [Trial(step_s=QUARTER_S), Trial(step_s=QUARTER_S)]
    trials[0].change("heat_kw", 20, 50, draw_meter_fault(rng)[1])
    trials[0].change("heat_kw", 96, 144, lambda heat: np.repeat(heat.reshape(-1, 12).mean(axis=1), 12))
    trials[0].change("outdoor_c", 40, 70, lambda air: air + 25)
    trials[0].change("heat_kw", 45, 47, lambda _: np.nan)
    trials[1].rows = trials[0].rows
    for hour in np.sort(rng.integers(0, 4 * 24 * DAYS, 60)) / 4:
        trials[1].until(hour)
    for name in ("heat_kw", "outdoor_c"):
        np.testing.assert_allclose(trials[0].column(name), trials[1].column(name), rtol=1e-9)
