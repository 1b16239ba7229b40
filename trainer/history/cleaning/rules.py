"""Which samples are not measurements at all: codes, and glitches briefer than the steps that `hindsight` judges.

To add a rule, write a function that marks the false ones among `Readings`, and list it in `RULES` at the end. It is
applied to each file's samples and again to the means per step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.forecast.inputs.ranges import SENSOR_RANGES
from edge.forecast.series import DAY_S, HOUR_S, Bools, Floats, Ints
from edge.forecast.trust.meter import MOST_NEGATIVE_PEAKS, REHEAT_PEAKS
from edge.forecast.trust.outdoor import APART_UNFORECAST_K
from trainer.history.quality import amount_text
from trainer.history.runs import equal_runs
from trainer.site.history_section import HEAT, HUMIDITY, OUTDOOR, SOLAR, WIND, Signal

_HEAT_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, 3276.7, 6553.5, 32767, 65535, 32.767, 65.535, 9.999, 99.999)
_NEGATIVE_HEAT_CODES = (-9, -99, -99.9, -999, -999.9, -9999, -3276.8, -32768)
_FAILED_SENSOR_C = (-30, -39.9, -40, -49.9, -50, -55, -60)
_GROSS_SPIKE_TIMES_PEAK, _MOST_TIMES_CAPACITY = 20.0, 1.5
_DROPOUT_K = 3.0
_NEIGHBOURS_WITHIN_S = 3 * HOUR_S  # temperatures further apart in time are not compared


class Readings(NamedTuple):
    """One signal's known values, at ascending times."""

    times_s: Ints
    values: Floats
    capacity_kw: float | None = None


class Rule(NamedTuple):
    signal: Signal
    kind: str
    """Of the `Finding` that reports it."""
    why: str
    marks: Callable[[Readings], Bools]

    def explain(self, marked: Floats) -> str:
        low, high = amount_text(marked.min()), amount_text(marked.max())
        return f"{self.why}, at {low}" if low == high else f"{self.why}, from {low} to {high}"


def find_faults(signal: Signal, times_s: Ints, values: Floats, capacity_kw: float | None) -> dict[Rule, Ints]:
    """The rows that each rule marks. After each find the rules start again, so a cleaned history is left as it is."""
    rows, found = np.flatnonzero(np.isfinite(values)), dict[Rule, Ints]()
    while len(rows):
        known = Readings(times_s[rows], values[rows], capacity_kw)
        for rule in RULES:
            if rule.signal is signal and (marked := rule.marks(known)).any():
                found[rule], rows = np.union1d(found.get(rule, rows[:0]), rows[marked]), rows[~marked]
                break
        else:
            break
    return found


def _impossible_weather(signal: Signal) -> Rule:
    low, high = SENSOR_RANGES[signal.name]
    return Rule(signal, "range", "not possible outdoors", lambda known: (known.values < low) | (known.values > high))


def _heat_code(heat: Readings) -> Bools:
    """A usual code for no value counts as one only where real values come nowhere near it."""
    listed = np.isin(heat.values.round(3), (*_HEAT_CODES, *_NEGATIVE_HEAT_CODES))
    if listed.all() or not listed.any():
        return np.zeros_like(listed)
    low_kw, high_kw = 1.5 * np.quantile(heat.values[~listed], [0.001, 0.999])
    return listed & ((heat.values > high_kw) | (heat.values < min(low_kw, 0)))


def _over_capacity(heat: Readings) -> Bools:
    return heat.values > _MOST_TIMES_CAPACITY * (heat.capacity_kw or np.inf)


def _heat_spike(heat: Readings) -> Bools:
    """Beyond any reheat: above both the usual daily peak and the third highest of the fortnight around."""
    heat_kw, day = heat.values, (heat.times_s - heat.times_s[0]) // DAY_S
    firsts, _ = equal_runs(day)
    peaks_kw = np.zeros(day[-1] + 1)
    peaks_kw[day[firsts]] = np.maximum.reduceat(heat_kw, firsts)
    heated_kw = peaks_kw[peaks_kw > 0]
    if len(heated_kw) < 3:
        return heat_kw > (_GROSS_SPIKE_TIMES_PEAK * np.median(heat_kw[heat_kw > 0]) if len(heated_kw) else 0)
    usual_kw = np.quantile(heated_kw, 0.9, method="lower")
    nearby_kw = np.sort(sliding_window_view(np.pad(peaks_kw, 7), 15), axis=1)[:, -3]
    gross_kw = max(_GROSS_SPIKE_TIMES_PEAK * usual_kw, 100)
    return heat_kw > np.minimum(REHEAT_PEAKS * np.maximum(nearby_kw, usual_kw), gross_kw)[day]


def _negative_heat(heat: Readings) -> Bools:
    return heat.values < -MOST_NEGATIVE_PEAKS * max(heat.values.max(), 0)


def _failed_sensor(outdoor: Readings) -> Bools:
    listed = np.isin(outdoor.values.round(3), _FAILED_SENSOR_C)
    if listed.all() or not listed.any():
        return np.zeros_like(listed)
    return listed & (outdoor.values < np.quantile(outdoor.values[~listed], 0.001) - 5)


def _dropout(outdoor: Readings) -> Bools:
    firsts, stops = equal_runs(outdoor.values)
    return np.repeat((outdoor.values[firsts] == 0) & (_apart_k(outdoor, firsts) > _DROPOUT_K), stops - firsts)


def _leap(outdoor: Readings) -> Bools:
    firsts, stops = equal_runs(outdoor.values)
    near = outdoor.times_s[firsts[1:]] - outdoor.times_s[stops[:-1] - 1] <= _NEIGHBOURS_WITHIN_S
    leaps = (_apart_k(outdoor, firsts) > APART_UNFORECAST_K) & np.r_[True, near] & np.r_[near, True]
    # A true value between two false ones lies apart too, but nearer to what is usual.
    off_k = np.where(leaps, np.abs(outdoor.values[firsts] - np.median(outdoor.values)), -1)
    leaps &= (off_k >= np.r_[-1, off_k[:-1]]) & (off_k >= np.r_[off_k[1:], -1])
    return np.repeat(leaps, stops - firsts)


def _apart_k(outdoor: Readings, firsts: Ints) -> Floats:
    """How far each run of one value lies above both its neighbours, or below both."""
    if len(outdoor.values) < 3 or np.mean(np.diff(outdoor.times_s) > _NEIGHBOURS_WITHIN_S) > 0.5:
        return np.zeros(len(firsts))
    change_k = np.diff(outdoor.values[firsts])
    before_k, after_k = np.r_[0, change_k], np.r_[-change_k, 0]
    apart_k = np.where(before_k * after_k > 0, np.minimum(np.abs(before_k), np.abs(after_k)), 0)
    apart_k[[0, -1]] = np.abs([after_k[0], before_k[-1]]) / 2  # the ends have one neighbour only
    return apart_k


# A signal's rules are tried in this order.
RULES = (
    Rule(HEAT, "sentinel", "a code for no value", _heat_code),
    Rule(HEAT, "spike", "far above capacity_kw", _over_capacity),
    Rule(HEAT, "spike", "far above the peaks of other days", _heat_spike),
    Rule(HEAT, "range", "well below zero", _negative_heat),
    *map(_impossible_weather, (OUTDOOR, SOLAR, WIND, HUMIDITY)),
    Rule(OUTDOOR, "sentinel", "a failed sensor's reading", _failed_sensor),
    Rule(OUTDOOR, "sentinel", "a dropout between other temperatures", _dropout),
    Rule(OUTDOOR, "spike", "a leap away and back", _leap),
)
