"""What the network is told of each step: its weather and its place in the calendar. Nothing here is a site's own."""

from typing import Any, NamedTuple

import numpy as np

from edge.forecast.calendar.schedule import DAY_MIN
from edge.forecast.inputs.catalogue import Inputs
from edge.forecast.series import Floats

Array = Any
"""Of numpy on the gateway, and of JAX in training. `xp` is the library that it belongs to."""

_OUTDOOR = ("outdoor_c", "outdoor_c_smooth3h", "outdoor_c_smooth12h", "outdoor_c_smooth48h")
_SOLAR = ("solar_wm2", "solar_wm2_smooth3h", "solar_wm2_smooth12h")
HEATING_LIMIT_C, LIMIT_WIDTH_K, FULL_LOAD_K = 15.0, 3.0, 12.0
BASE_LOAD = 0.1  # hot water and losses, as a share of the load at 3 °C
_LEAST_SUN_WM2 = 0.1  # over two days; a start model has a column for the sun whether or not any is measured
_KNOWN_C = (-25.0, 30.0)  # beyond these only the heating curve moves, so that the forecast carries on in a line
_YEAR_END = (357.0, 366.5)  # days into the mean year: Christmas Eve to New Year, when many buildings are half closed


class Conditions(NamedTuple):
    """The order is a stored format."""

    outdoor_c: Array
    outdoor_3h_c: Array
    outdoor_12h_c: Array
    outdoor_48h_c: Array
    solar_wm2: Array
    solar_3h_wm2: Array
    solar_12h_wm2: Array
    has_sun: Array
    minute: Array
    """Of the local day, at the middle of the step."""
    weekday: Array
    working: Array
    after_working: Array
    """Whether the weekday before is a working one. With the next, it tells the ends of any working week."""
    before_working: Array
    holiday: Array
    year_end: Array


WEATHER_LINES = len(_OUTDOOR) + len(_SOLAR)


def conditions_of(inputs: Inputs, rows: slice) -> Floats:
    """[field of `Conditions`, step]."""
    building, clock = inputs.building, inputs.clock
    weekday, working, has_sun = clock.weekday[rows], clock.working[rows], "solar_wm2" in building.typical
    works, zeros = np.zeros(7), np.zeros(len(weekday))
    works[list(building.calendar.schedule.working_days)] = 1
    into_year_end = (clock.day[rows] - _YEAR_END[0]) % 365.2425
    lines = (
        *(inputs[name][rows] for name in _OUTDOOR),
        *(inputs[name][rows] if has_sun else zeros for name in _SOLAR),
        inputs["solar_wm2_smooth48h"][rows] > _LEAST_SUN_WM2 if has_sun else zeros,
        clock.minute[rows] + building.grid.step_s / 120,
        weekday,
        working,
        works[weekday - 1],
        works[weekday - 6],
        clock.holiday[rows] & ~working,
        into_year_end < _YEAR_END[1] - _YEAR_END[0],
    )
    return np.array(Conditions._make(lines), dtype=float)


def heating_curve(xp: Any, outdoor_c: Array) -> Array:
    """A usual building's load, about 1 at 4 °C: a base load, and a line that bends to zero at the heating limit."""
    below_k = HEATING_LIMIT_C - outdoor_c
    return BASE_LOAD + (below_k + xp.sqrt(below_k**2 + LIMIT_WIDTH_K**2)) / (2 * FULL_LOAD_K)


def described(xp: Any, at: Conditions, daily: bool) -> list[Array]:
    """The conditions as numbers of about ±1. Both networks read the first `BRIEF` of them."""
    angle, within_day = 2 * np.pi / DAY_MIN * at.minute, 0.0 if daily else 1.0
    sin1, cos1 = within_day * xp.sin(angle), within_day * xp.cos(angle)
    sin2, cos2 = 2 * sin1 * cos1, cos1 * cos1 - sin1 * sin1
    return [
        (xp.minimum(xp.maximum(at.outdoor_12h_c, _KNOWN_C[0]), _KNOWN_C[1]) - 8) / 8,
        (at.outdoor_c - at.outdoor_12h_c) / 3,
        (at.outdoor_12h_c - at.outdoor_48h_c) / 3,
        at.solar_3h_wm2 / 200,
        at.has_sun,
        xp.zeros_like(angle) + float(daily),
        at.working,
        at.holiday,
        at.year_end,
        sin1,
        cos1,
        sin2,
        cos2,
        sin2 * cos1 + cos2 * sin1,
        cos2 * cos1 - sin2 * sin1,
        2 * sin2 * cos2,
        cos2 * cos2 - sin2 * sin2,
        (at.outdoor_c - at.outdoor_3h_c) / 2,
        at.solar_wm2 / 300,
        at.solar_12h_wm2 / 150,
        at.after_working,
        at.before_working,
    ]


BRIEF = 13
