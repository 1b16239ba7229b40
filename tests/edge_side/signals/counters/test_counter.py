import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.service.storage.state_file import from_json, to_json
from edge.signals.counters.counter import Counter
from edge.signals.means import counter_means

STEP_S = 900
LOAD_KW = 200 + 60 * np.sin(np.arange(200) / 9)


def readings_of(load_kw, start_kwh=50_000.0, step_s=STEP_S):
    return start_kwh + np.r_[0, np.cumsum(load_kw) * step_s / 3600]


def play(readings, step_s=STEP_S, **known):
    """Mean load between the readings, and the faults that were named."""
    counter = Counter(**known)
    times_s = step_s * np.arange(len(readings))
    spans = [span for time_s, kwh in zip(times_s, readings, strict=True) for span in counter.take(time_s, kwh)]
    spans += counter.finish()
    return counter_means(spans, times_s), {span.fault for span in spans} - {""}


@pytest.fixture(params=[{}, {"peak_kw": 300}], ids=["peak learnt", "peak known"])
def known(request):
    return request.param


def test_a_sound_counter_gives_its_load_back(known):
    heat_kw, faults = play(readings_of(LOAD_KW), **known)
    np.testing.assert_allclose(heat_kw, LOAD_KW)
    assert not faults


def test_with_a_known_peak_each_reading_settles_its_interval_at_once():
    counter = Counter(peak_kw=300)
    for index, kwh in enumerate(readings_of(LOAD_KW)):
        counter.take(index * STEP_S, kwh)
        assert counter.settled_s == index * STEP_S


@pytest.mark.parametrize(
    ("false", "fault"), [(0, "dip"), (1234.0, "dip"), (99_999_999.0, "jump"), (60_000.0, "jump")], ids=str
)
@pytest.mark.parametrize("length", [1, 5])
def test_false_readings_that_pass_lose_no_energy_and_make_no_peak(known, false, fault, length):
    readings = readings_of(LOAD_KW)
    readings[100 : 100 + length] = false
    heat_kw, faults = play(readings, **known)
    assert heat_kw.sum() == pytest.approx(LOAD_KW.sum())
    assert heat_kw.max() <= LOAD_KW.max() + 1e-6
    assert faults == {fault}


@pytest.mark.parametrize(("restart_kwh", "fault"), [(0, "reset"), (7000, "reset"), (900_000, "replaced")])
def test_a_new_start_costs_only_the_interval_that_holds_it(known, restart_kwh, fault):
    readings = readings_of(LOAD_KW)
    readings[100:] += restart_kwh - readings[100]
    heat_kw, faults = play(readings, **known)
    np.testing.assert_allclose(heat_kw, np.where(np.arange(200) == 99, np.nan, LOAD_KW))
    assert faults == {fault}


def test_a_counter_that_restarts_from_zero_each_day_keeps_all_its_energy(known):
    readings = np.concatenate([[0], *(day.cumsum() / 4 for day in LOAD_KW.reshape(4, 50))])
    np.testing.assert_allclose(play(readings, **known)[0], LOAD_KW)


def test_a_small_step_back_is_not_counted_twice():
    readings = readings_of(np.r_[LOAD_KW[:50], np.zeros(20), LOAD_KW[:50]]).round()
    readings[[55, 60]] -= 1
    heat_kw, faults = play(readings)
    assert heat_kw.sum() / 4 == pytest.approx(readings[-1] - readings[0])
    assert heat_kw.min() == 0
    assert faults == {"jitter"}


@pytest.mark.parametrize("length", [2, 10, 60])
def test_the_catch_up_after_a_stall_is_spread_over_the_stall(known, length):
    readings = readings_of(LOAD_KW)
    readings[100 : 100 + length] = readings[99]
    heat_kw, faults = play(readings, **known)
    np.testing.assert_allclose(heat_kw[99 : 100 + length], LOAD_KW[99 : 100 + length].mean())
    assert faults == {"stall"}


def test_nights_at_zero_and_morning_boosts_are_real(known):
    load_kw = np.tile(np.r_[np.zeros(32), 290, 260, 180, 140, np.linspace(120, 100, 60)], 4)
    heat_kw, faults = play(readings_of(load_kw), **known)
    np.testing.assert_allclose(heat_kw, load_kw, atol=1e-6)
    assert not faults


def test_the_first_heat_after_a_summer_of_trickles_is_believed():
    load_kw = np.r_[np.tile([0, 0, 0, 2], 300), 3000, 2800, 2700, 2750]
    heat_kw, _ = play(readings_of(load_kw))
    np.testing.assert_allclose(heat_kw[-4:], load_kw[-4:])


def test_whole_gigajoules_become_a_steady_load():
    gj_kwh = 1000 / 3.6
    heat_kw, _ = play(readings_of(np.full(400, 60.0)) // gj_kwh * gj_kwh)
    np.testing.assert_allclose(heat_kw[40:-20], 60, rtol=0.06)


def test_a_meter_that_updates_hourly_gives_no_hourly_peaks():
    heat_kw, _ = play(np.repeat(readings_of(LOAD_KW)[::4], 4))
    np.testing.assert_allclose(heat_kw[12:196], np.repeat(LOAD_KW.reshape(-1, 4).mean(axis=1), 4)[12:196])


def test_zeros_before_the_first_real_reading_are_not_zero_heat():
    heat_kw, _ = play(np.r_[np.zeros(10), readings_of(LOAD_KW)])
    np.testing.assert_allclose(heat_kw, np.r_[np.full(10, np.nan), LOAD_KW])


def test_late_repeated_and_senseless_readings_change_nothing():
    counter = Counter(peak_kw=300)
    counter.take(0, 100.0)
    counter.take(900, 150.0)
    before = asdict(counter)
    for time_s, kwh in [(900, 150.0), (400, 120.0), (1000, float("nan")), (1000, float("inf")), (1000, -1.0)]:
        assert counter.take(time_s, kwh) == []
    assert asdict(counter) == before


@given(
    st.lists(st.floats(50, 300), min_size=40, max_size=80),
    st.dictionaries(st.integers(1, 9), st.sampled_from([0.0, 17.0, 4e9, np.nan])),
)
def test_energy_is_conserved_through_any_passing_faults(load_kw, false):
    readings = readings_of(load_kw)
    readings[[4 * index - 1 for index in false]] = list(false.values())
    assert play(readings, peak_kw=300)[0].sum() == pytest.approx(sum(load_kw))


@given(st.lists(st.tuples(st.integers(-100, 5000), st.sampled_from([0, 1, 2, 50, 100, 101, 150, 151, 1e6, 1e6 + 5]))))
def test_any_readings_give_sound_spans_and_a_small_state_that_survives_json(steps):
    kept, stored, time_s, end_s = Counter(), Counter(), 0, -1
    for wait_s, kwh in steps:
        time_s += wait_s
        spans = kept.take(time_s, kwh)
        np.testing.assert_equal(stored.take(time_s, kwh), spans)
        stored = from_json(Counter, json.loads(json.dumps(stored, default=to_json, allow_nan=False)))
        for span in spans:
            assert span.start_s < span.end_s > end_s
            assert not span.kwh < 0
            end_s = span.end_s
        assert len(kept.held) < 3


@pytest.mark.parametrize("every", [12, 24, 96], ids=["three hours", "six hours", "daily"])
def test_a_slow_register_gives_its_means_with_no_fault_after_the_first_rise(known, every):
    load_kw = 200 + 60 * np.sin(np.arange(6 * 96) / 9)
    readings = np.repeat(readings_of(load_kw)[::every], every)[: len(load_kw) + 1]
    np.testing.assert_allclose(play(readings, **known)[0], np.repeat(load_kw.reshape(-1, every).mean(axis=1), every))
    counter = Counter(**known)
    for index, kwh in enumerate(readings):
        faults = {span.fault for span in counter.take(index * STEP_S, kwh)} - {""}
        assert counter.settled_s <= index // every * every * STEP_S, "a wait for the register is no zero"
        assert index <= 2 * every or not faults


@pytest.mark.parametrize("seed", range(5))
def test_an_uneven_register_gives_neither_zeros_nor_peaks(seed):
    renewals = np.r_[0, np.random.default_rng(seed).integers(6, 17, 30).cumsum()]
    readings = readings_of(np.full(renewals[-1], 200.0))[
        renewals[renewals.searchsorted(range(renewals[-1] + 1), "right") - 1]
    ]
    np.testing.assert_allclose(play(readings, peak_kw=300)[0], 200)


def test_a_reset_at_every_midnight_is_a_fault_only_once_and_a_night_at_zero_is_data():
    load_kw = np.tile(np.r_[np.zeros(24), LOAD_KW[:72]], 4)
    readings = np.concatenate([np.r_[0, day.cumsum()[:-1] / 4] for day in load_kw.reshape(4, 96)])
    counter = Counter(peak_kw=300)
    spans = [span for index, kwh in enumerate(readings) for span in counter.take(index * STEP_S, kwh)]
    assert [span.start_s // 86400 for span in spans if span.fault] == [0]
    heat_kw = counter_means(spans, STEP_S * np.arange(len(readings)))
    np.testing.assert_allclose(heat_kw[192:287], load_kw[192:287], atol=1e-6)
