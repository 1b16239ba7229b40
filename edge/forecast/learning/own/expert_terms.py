"""What the experts regress on, and which expert takes which terms. To add a term, add it in `expert_settings`.

Every prior is 0 and every stiffness 1, so a term's scale alone says how stiff it is. All of it is tuned.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.schedule import DAY_MIN
from edge.forecast.inputs.catalogue import Building, Inputs
from edge.forecast.ridge import Term
from edge.forecast.series import Floats, Ints

DELAY_H = 2
"""A sensor in a sheltered spot, or a controller's own filter, delays the load's answer to the weather."""
_OUTDOOR = ("outdoor_c", "outdoor_c_smooth3h", "outdoor_c_smooth12h", "outdoor_c_smooth48h")
_SOLAR = ("solar_wm2", "solar_wm2_smooth3h", "solar_wm2_smooth12h")
_CENTRE_C, _SPREAD_K = 5, 10
_CENTRE_AND_SPREAD = {"outdoor": (_CENTRE_C, _SPREAD_K), "solar": (0, 300), "wind": (3, 10)}  # to about ±1
_WARM = (12 - _CENTRE_C) / _SPREAD_K  # from 12 °C the load nears its heating limit, and flattens out
_BANDS = (np.c_[-10:21:6] - _CENTRE_C) / _SPREAD_K  # bell curves from −10 to 20 °C, which let the heating curve bend
_BAND_WIDTH = 4.5 / _SPREAD_K
_LEAST_PROFILE = 0.2  # of the mean load: the profile is divided by, and is near 0 where the plant is off
LEVEL_SCALE = 3

_QUARTERS = np.arange(96)
_ANGLES = 2 * np.pi / 96 * np.outer(np.arange(1, 5), _QUARTERS)
_WAVES = np.stack([np.sin(_ANGLES), np.cos(_ANGLES)], axis=1).reshape(-1, 96)
_DAY_PARTS = {
    count: np.maximum(1 - np.abs((_QUARTERS * count / 96 - np.c_[:count] + count / 2) % count - count / 2), 0)
    for count in (4, 6, 24)
}


def day_waves(minute: Ints, harmonics: int) -> Floats:
    """The sine and cosine of each harmonic of the day, up to the fourth."""
    return _WAVES[: 2 * harmonics].take(minute // 15, axis=1)


def _weather_names(building: Building) -> tuple[str, ...]:
    names = [*_OUTDOOR, *(_SOLAR if "solar_wm2" in building.typical else ())]
    names += ["wind_ms"] if "wind_ms" in building.typical else []
    names += [] if building.grid.daily else [f"outdoor_c_lag{DELAY_H * building.grid.per_day // 24}"]
    return tuple(names)


@lru_cache
def _centres_and_spreads(names: tuple[str, ...]) -> Floats:
    return np.array([_CENTRE_AND_SPREAD[name.partition("_")[0]] for name in names], dtype=float).T[:, :, None]


class Conditions:
    """The weather and the calendar of some steps. Every array has the steps on its last axis."""

    def __init__(self, inputs: Inputs, rows: slice, static: Floats) -> None:
        building, clock, names = inputs.building, inputs.clock, _weather_names(inputs.building)
        centre, spread = _centres_and_spreads(names)
        self.weather = (np.array([inputs[name][rows] for name in names]) - centre) / spread
        self.scaled = dict(zip(names, self.weather, strict=True))
        self.outdoor_3h = self.scaled["outdoor_c_smooth3h"]
        self.static, self.profile = static, inputs["profile"][rows]
        minute, working = clock.minute[rows], clock.working[rows].astype(int)
        self._quarter, self._weekday, self.day_off = minute // 15, clock.weekday[rows], 1 - working
        self.waves = day_waves(minute, 4)
        self.one_and_waves = np.concatenate([np.ones((1, len(static))), self.waves])
        self.hours = self.day_parts(24)

        # How the static forecast would change if the plant took a holiday as a working day, or missed a clock change.
        (off_profile, working_profile) = profiles = building.relative_profile
        usual = profiles[working, minute]
        heat_per_profile = static / (usual + _LEAST_PROFILE)
        unchanged_minute = (minute - clock.summer_min[rows] + building.trained_summer_min) % DAY_MIN
        self.if_no_holiday = heat_per_profile * clock.holiday[rows] * (working_profile[minute] - off_profile[minute])
        self.if_no_clock_change = heat_per_profile * (profiles[working, unchanged_minute] - usual)

    def day_parts(self, count: int) -> Floats:
        """So many overlapping triangles around the clock, which sum to one."""
        return _DAY_PARTS[count].take(self._quarter, axis=1)

    def bands(self) -> Floats:
        return np.exp(-0.5 * ((self.outdoor_3h - _BANDS) / _BAND_WIDTH) ** 2)

    def weekdays(self) -> Floats:
        return np.asarray(self.profile * (self._weekday == np.arange(7)[:, None]))

    def warmth(self) -> Floats:
        return np.maximum(self.weather[: len(_OUTDOOR)] - _WARM, 0)

    def warming(self) -> Floats:
        """Air that is warmer than it has lately been. Without a sun sensor it stands in for sunshine."""
        return np.maximum(self.scaled["outdoor_c"] - self.scaled["outdoor_c_smooth12h"], 0)


def _products(left: Floats, right: Floats) -> Floats:
    return (left[:, None] * right).reshape(-1, left.shape[1])


Terms = list[Term[Conditions]]


class ExpertSettings(NamedTuple):
    corrects: bool
    """Whether it learns the static forecast's error. If not, it learns heat, and needs the term "level"."""
    memory_days: float
    ridge_days: float
    """The prior counts as much as this many days of data."""
    terms: Terms


def expert_settings(building: Building) -> dict[str, ExpertSettings]:
    weather: Term[Conditions] = Term("weather", lambda c: c.weather, columns=len(_weather_names(building)))
    correcting: Terms = [Term("offset", lambda c: 1.0), Term("static forecast", lambda c: c.static), weather]
    afresh: Terms = [
        Term("level", lambda c: 1.0, scale=LEVEL_SCALE),
        weather,
        Term("profile", lambda c: c.profile),
        Term("weather by profile", lambda c: c.profile * c.weather, columns=weather.columns),
    ]
    if building.grid.daily:
        weekday: Term[Conditions] = Term("weekday", lambda c: c.weekdays(), columns=7, scale=0.3)
        band: Term[Conditions] = Term("temperature band", lambda c: c.bands(), columns=len(_BANDS), scale=0.5)
        return {
            "correcting": ExpertSettings(True, memory_days=80, ridge_days=5, terms=[*correcting, weekday]),
            "seasonal": ExpertSettings(False, memory_days=300, ridge_days=0.05, terms=[*afresh, band, weekday]),
        }
    afresh += [Term("warm weather", lambda c: c.profile * c.warmth(), columns=len(_OUTDOOR))]
    by_hour: Terms = [
        Term("hour", lambda c: c.hours, columns=24, scale=0.7),
        Term("day off by hour", lambda c: c.day_off * c.one_and_waves, columns=9),
        Term("outdoor by hour", lambda c: c.outdoor_3h * c.waves[:6], columns=6),
        Term("sun by hour", lambda c: c.scaled["solar_wm2_smooth3h"] * c.waves[:4], columns=4, scale=0.7)
        if "solar_wm2" in building.typical
        else Term("warming by hour", lambda c: c.warming() * c.one_and_waves[:3], columns=3, scale=1.4),
    ]
    time_clock: Terms = [
        Term("holiday ignored", lambda c: c.if_no_holiday, scale=3),
        Term("clock change missed", lambda c: c.if_no_clock_change, scale=3),
    ]
    correcting += [Term("static by hour", lambda c: c.static * c.hours, columns=24, scale=0.7), *by_hour, *time_clock]
    seasonal: Terms = [
        *afresh,
        *by_hour,
        Term("outdoor on days off", lambda c: c.day_off * c.outdoor_3h * c.one_and_waves[:5], columns=5),
        Term("band by time", lambda c: _products(c.bands(), c.day_parts(6)), columns=len(_BANDS) * 6, scale=0.5),
        Term("weekday by time", lambda c: _products(c.weekdays(), c.day_parts(4)), columns=7 * 4, scale=0.3),
        *time_clock,
    ]
    return {
        "correcting": ExpertSettings(True, memory_days=25, ridge_days=0.015, terms=correcting),
        "seasonal": ExpertSettings(False, memory_days=150, ridge_days=0.015, terms=seasonal),
    }
