"""Stretches of history drawn at random, and spoilt as they are in service: gaps, no sun, erring weather, no past."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from edge.forecast.network.conditions import WEATHER_LINES, Array
from edge.forecast.network.equations import PAST_DAYS
from edge.forecast.series import HORIZON_DAYS, Floats

ORIGIN_DAYS = 42 + 4 * np.arange(8)
"""The days of a stretch on which forecasts are issued. Four apart, they visit every weekday."""
_DAYS = ORIGIN_DAYS[-1] + HORIZON_DAYS + 1
_OUTDOOR, _SOLAR, _SUN = slice(1, 5), slice(5, 1 + WEATHER_LINES), slice(5, 2 + WEATHER_LINES)  # lines after heat
_SHORT_SHARE, _NO_SUN_SHARE, _GAPS_SHARE, _ERRING_SHARE = 0.2, 0.4, 0.3, 0.25
_IDLE_LOAD, _IDLE_KEPT = 0.4, 0.3  # summer's stretches teach little, so only this share of them is kept
_LEAST_ERROR = 0.03  # of the mean load: a plant that is off is not forecast ever more exactly


class Stretch(NamedTuple):
    """Forecasts are for three days: the origin's own, the next, and one of the three after."""

    heat: Array
    """[day, slot]; 0 where `known` is 0."""
    known: Array
    conditions: Array
    """[field, day, slot]."""
    first_day: Array
    """Per origin, the day on which its history starts."""
    days_ahead: Array
    """[origin, 3]."""
    expected: Array
    """[field, origin, 3, slot]: the conditions as forecast."""
    actual: Array
    """[origin, 3, slot]; NaN where it is not to be scored."""
    origin_slots: Array
    """[origin, 3, slot]: the slot of the origin's day at which each is forecast."""
    naive_errors: Array
    """The RMSE of a naive forecast over the stretch, for the next step and for later ones."""


class Stretches:
    """`lines` are `Example.lines`, and `shares` how often to draw from each."""

    def __init__(self, lines: Iterable[Floats], shares: Floats, random: Generator) -> None:
        self._lines = list(map(_with_empty_past, lines))
        self._shares, self._random = np.cumsum(shares) / np.sum(shares), random
        self._errors_k = _temperature_errors(random, self._lines[0].shape[2])

    def batch(self, count: int) -> Stretch:
        return Stretch(*map(np.stack, zip(*(self._stretch() for _ in range(count)), strict=True)))

    def _drawn(self) -> Floats:
        random = self._random
        for _ in range(100):
            lines = self._lines[self._shares.searchsorted(random.random())]
            first = random.integers(lines.shape[1] - _DAYS + 1)
            scored = lines[0, first + ORIGIN_DAYS[0] : first + _DAYS]
            busy = np.nansum(scored) > _IDLE_LOAD * scored.size or random.random() < _IDLE_KEPT
            if busy and np.isfinite(scored).mean() > 0.5:
                break
        return lines[:, first : first + _DAYS].copy()

    def _stretch(self) -> Stretch:
        random, lines = self._random, self._drawn()
        per_day, origins = lines.shape[2], len(ORIGIN_DAYS)
        lines[_OUTDOOR] = 15 + random.lognormal(0.03, 0.15) * (lines[_OUTDOOR] - 15) + random.normal(0, 1.2)
        lines[_SUN] *= random.random() > _NO_SUN_SHARE
        lines[_SOLAR] *= random.lognormal(0, 0.2)
        lines[0] += (random.random() < 0.15) * random.uniform(0, 0.5)  # a base load

        days_ahead = np.c_[np.zeros(origins, int), np.ones(origins, int), random.integers(2, HORIZON_DAYS + 1, origins)]
        ahead = lines[:, ORIGIN_DAYS[:, None] + days_ahead]
        if random.random() < _ERRING_SHARE:
            ahead[_OUTDOOR] += self._errors_k[
                :, random.integers(self._errors_k.shape[1], size=(origins, 1)), days_ahead
            ]
            ahead[_SOLAR] *= random.lognormal(0, 0.25, (origins, 3, 1))
        slots = np.arange(per_day)
        origin_slots = random.integers(per_day, size=(origins, 3, per_day))
        origin_slots[:, 0] = np.maximum(
            slots - np.exp(random.uniform(0, np.log(slots + 2), (origins, per_day))) // 1, 0
        )

        heat = lines[0]
        naive = [_rms(heat.ravel()[lag:] - heat.ravel()[:-lag]) for lag in (1, per_day, 7 * per_day)]
        naive_errors = np.array([min(naive), min(naive[1:])]) + _LEAST_ERROR
        if random.random() < _GAPS_SHARE:
            for first in random.integers(heat.size, size=random.integers(1, 12)):
                heat.ravel()[first : first + int(np.exp(random.uniform(0, np.log(8 * per_day))))] = np.nan
        first_day = np.zeros(origins, int)
        if random.random() < _SHORT_SHARE:
            first_day = ORIGIN_DAYS - np.exp(random.uniform(0, np.log(PAST_DAYS), origins)).astype(int)
            heat[first_day[0], : random.integers(per_day)] = np.nan
        known = np.isfinite(heat)
        has_past = [
            known[max(first, day - PAST_DAYS) : day].any() for first, day in zip(first_day, ORIGIN_DAYS, strict=True)
        ]
        actual = np.where(np.array(has_past)[:, None, None], ahead[0], np.nan)
        heat, known = np.where(known, heat, 0), known.astype(np.float32)
        return Stretch(heat, known, lines[1:], first_day, days_ahead, ahead[1:], actual, origin_slots, naive_errors)


def _with_empty_past(lines: Floats) -> Floats:
    """So that a history's own first weeks are drawn too, and a short one fills a stretch."""
    days = max(PAST_DAYS, _DAYS - lines.shape[1])
    longer = np.pad(lines, ((0, 0), (days, 0), (0, 0)), "edge")
    longer[0, :days] = np.nan
    return longer


def _rms(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(known @ known / max(len(known), 1)))


def _temperature_errors(random: Generator, per_day: int) -> Floats:
    """[raw and each filter, draw, day ahead, slot]. They grow toward 1.7 K, as those of measured forecasts do."""
    hours = np.arange(24 * (HORIZON_DAYS + 1))
    keep = np.exp(-1 / 12)
    raw = lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=(1000, len(hours)))) * (0.8 + hours / 120)
    filtered = [lfilter([1 - kept], [1, -kept], raw) for kept in np.exp(-1 / np.array([3, 12, 48]))]
    return np.array([raw, *filtered]).reshape(4, len(raw), HORIZON_DAYS + 1, per_day, -1).mean(axis=-1)
