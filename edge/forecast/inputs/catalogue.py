"""The catalogue of model inputs, by name. A manifest lists the names that its graph takes.

weather    outdoor_c, solar_wm2, wind_ms, humidity_pct; in daily models also outdoor_min_c, outdoor_max_c
inertia    outdoor_c_smooth3h, _smooth12h, _smooth48h, and the same three for solar_wm2
calendar   working, saturday, sunday (or holiday), weekday (0 to 6), month, trend, year_cos, year_sin,
           hour, day_sin1, day_cos1, day_sin2, ... (harmonics of the local day)
schedule   plant, occupancy, transition, profile (the learnt mean load by time and kind of day)
lags       NAME_lag1 to _lag24 in steps, or NAME_lag1d to _lag7d in days; heat_kw in days only
products   A*B, such as working*day_sin1
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from edge.forecast.calendar.days import Calendar, Clock
from edge.forecast.calendar.plan import Plan
from edge.forecast.calendar.schedule import DAY_MIN, by_minute, transitional_level
from edge.forecast.calendar.steps import Grid
from edge.forecast.series import HOUR_S, WEATHER, Floats, Ints, Series

SMOOTHED = {f"{name}_smooth{hours}h": (name, hours) for name in ("outdoor_c", "solar_wm2") for hours in (3, 12, 48)}
EXTREMES = ("outdoor_min_c", "outdoor_max_c")
MAX_LAG_DAYS = 7


@dataclass(frozen=True)
class Building:
    """All that is needed, besides measurements, to work out inputs."""

    grid: Grid
    calendar: Calendar
    trained_s: tuple[int, int] = (0, 0)
    profile: tuple[tuple[float, ...], ...] = ((1.0,), (1.0,))
    """Relative load in equal parts of the off day and of the working day."""
    typical: Mapping[str, Floats] = field(default_factory=dict)
    """Per weather column that the model knows, its mean at [month, UTC hour]: the last resort in a gap."""

    @cached_property
    def relative_profile(self) -> Floats:
        """The profile at [working, minute], scaled to a mean of 1."""
        return np.asarray(self.levels["profile"] / max(self.levels["profile"].mean(), 1e-9))

    @cached_property
    def trained_summer_min(self) -> int:
        """How far the local clock was ahead of winter time in the middle of training."""
        return int(self.calendar.clock(np.array([sum(self.trained_s) // 2])).summer_min[0])

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """Per schedule input, the mean over a step that starts at [working, minute]."""
        days = self.calendar.schedule.off, self.calendar.schedule.working
        minutes = {
            "plant": [by_minute(day.plant) for day in days],
            "occupancy": [by_minute(day.occupancy) for day in days],
            "transition": [transitional_level(by_minute(day.plant)) for day in days],
            "profile": [np.repeat(day, DAY_MIN // len(day)) for day in self.profile],
        }
        width = self.grid.step_s // 60
        sums = {name: np.cumsum(np.c_[np.zeros(2), pair, pair], axis=1) for name, pair in minutes.items()}
        return {name: (s[:, width : width + DAY_MIN] - s[:, :DAY_MIN]) / width for name, s in sums.items()}


@lru_cache(maxsize=64)
def _decay(steps: float) -> Floats:
    return np.exp(-np.arange(1, np.clip(int(200 * steps), 1, 1024) + 1) / steps)  # e^200 stays far inside float64


def low_pass(values: Floats, steps: float, before: float) -> Floats:
    """y[n] = a·y[n−1] + (1 − a)·x[n] with a = exp(−1 / steps), carrying on from `before` (NaN: from the first value).

    It is worked out without a loop over n, as y[n] = aⁿ·(y[0] + (1 − a)·Σ x[k] / aᵏ).
    """
    result, decay = np.empty(len(values)), _decay(steps)
    if len(values) == 1 and not math.isnan(before):  # each cycle's new step, for which arrays are slow
        result[0] = before + (1 - decay[0]) * (values[0] - before)
        return result
    for first in range(0, len(values), len(decay)):
        part = values[first : first + len(decay)]
        kept = decay[: len(part)]
        filtered = kept * ((part[0] if math.isnan(before) else before) + (1 - decay[0]) * (part / kept).cumsum())
        result[first : first + len(part)], before = filtered, filtered[-1]
    return result


def smoothed(weather: Mapping[str, Floats], step_s: int, before: Mapping[str, float]) -> dict[str, Floats]:
    """The inertia columns for gap-free weather."""
    return {
        name: low_pass(weather[source], hours * HOUR_S / step_s, before.get(name, np.nan))
        for name, (source, hours) in SMOOTHED.items()
        if source in weather
    }


@lru_cache(maxsize=1024)
def split_lag(name: str) -> tuple[str, int, int]:
    """(the input that is lagged, days, steps)."""
    match = re.fullmatch(r"(\w+)_lag(\d+)(d?)", name)
    if not match:
        return name, 0, 0
    return (match[1], int(match[2]), 0) if match[3] else (match[1], 0, int(match[2]))


def columns_behind(names: Sequence[str]) -> set[str]:
    """The measured columns, heat included, that these inputs are made from."""
    plain = {split_lag(factor)[0] for name in names for factor in name.split("*")}
    sources = {SMOOTHED[n][0] if n in SMOOTHED else "outdoor_c" if n in EXTREMES else n for n in plain}
    return sources & {"heat_kw", *WEATHER}


class Inputs:
    """Any input by name, over the rows of a gap-free series that already has its inertia columns.

    Lags that reach before the first row repeat that row.
    """

    def __init__(self, building: Building, series: Series, plan: Plan | None = None) -> None:
        self.building = building
        self.starts_s: Ints = series.edges_s[:-1]
        self.clock: Clock = building.calendar.clock(self.starts_s, plan)
        self._known = dict(series.columns)

    def __getitem__(self, name: str) -> Floats:
        """Products and lags are not kept: they are quick to make, and over years they would fill the memory."""
        if name in self._known:
            return self._known[name]
        if "*" in name:
            left, right = name.split("*", 1)
            return self[left] * self[right]
        source, days, steps = split_lag(name)
        if source != name:
            values = self[source]
            lag = min(days * self.building.grid.per_day + steps, len(values))
            return np.concatenate([values[:1].repeat(lag), values[: len(values) - lag]])
        self._known[name] = self._of_the_clock(name)
        return self._known[name]

    def matrix(self, names: Sequence[str], rows: slice | Ints = slice(None)) -> Floats:
        return np.array([self[name][rows] for name in names], dtype=float).T.copy()

    def _of_the_clock(self, name: str) -> Floats:
        if name in self.building.levels:
            return self.building.levels[name][self.clock.working.astype(int), self.clock.minute]
        if name.startswith(("day_sin", "day_cos")):
            return _day_wave(name)[self.clock.minute]
        return np.asarray(self._calendar_input(name), dtype=float)

    def _calendar_input(self, name: str) -> np.ndarray:
        clock = self.clock
        match name:
            case "working":
                return clock.working
            case "saturday":
                return clock.weekday == 5
            case "sunday":
                return clock.weekday == 6
            case "weekday":
                return clock.weekday
            case "hour":
                return clock.minute / 60
            case "month":
                return month_of(clock.day) + 1
            case "year_cos":
                return np.cos(2 * np.pi / 365.2425 * clock.day)
            case "year_sin":
                return np.sin(2 * np.pi / 365.2425 * clock.day)
            case "trend":  # held after training, or years on a gateway would carry it anywhere
                first, last = self.building.trained_s
                return np.clip((self.starts_s - first) / max(last - first, 1), 0, 1)
        raise KeyError(name)


@lru_cache(maxsize=64)
def _day_wave(name: str) -> Floats:
    """day_sin1, day_cos1 and so on, at each minute of the day."""
    if not (harmonic := re.fullmatch(r"day_(sin|cos)([0-9]+)", name)):
        raise KeyError(name)
    wave = np.sin if harmonic[1] == "sin" else np.cos
    return np.asarray(wave(2 * np.pi * int(harmonic[2]) / DAY_MIN * np.arange(DAY_MIN)))


def month_of(day: Ints) -> Ints:
    """0 for January."""
    return day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12
