"""Fill the weather's gaps, and extend it past its end, from what came before and never from what comes after."""

import numpy as np

from edge.forecast.inputs.catalogue import EXTREMES, MAX_LAG_DAYS, SMOOTHED, Building, month_of, smoothed
from edge.forecast.inputs.ranges import WEATHER_RANGES
from edge.forecast.series import DAY_S, HOUR_S, Floats, Ints, Series
from edge.forecast.state import Stateful

_PATTERN_DAYS = 3  # enough to even out one odd day, and few enough to belong to the present weather
_TOWARD_TYPICAL_PER_DAY = 0.1  # so that weeks without a sensor end at the season's usual weather
_FADE_S, _SOLAR_FADE_S = 18 * HOUR_S, HOUR_S  # of a departure from the pattern: a cloud passes sooner than an air mass
_REAL = "real"  # a column by which `extended` tells `keep` that a real temperature has come


def weather_columns(building: Building) -> tuple[str, ...]:
    """The weather that the forecaster keeps for this building."""
    return tuple(dict.fromkeys(("outdoor_c", *building.typical, *(EXTREMES if building.grid.daily else ()))))


def within_limits(name: str, values: Floats) -> Floats:
    low, high = WEATHER_RANGES["outdoor_c" if name in EXTREMES else name]
    return np.minimum(np.maximum(values, low), high)


def typical_weather(building: Building, name: str, starts_s: Ints) -> Floats:
    table = building.typical.get("outdoor_c" if name in EXTREMES else name)
    if table is None:
        return np.zeros(len(starts_s))  # a frosty day: too much heat is the safer mistake
    if building.grid.daily:
        over_day = {"outdoor_min_c": np.min, "outdoor_max_c": np.max}.get(name, np.mean)
        return np.asarray(over_day(table, axis=1))[month_of(starts_s // DAY_S)]
    return table[month_of(starts_s // DAY_S), starts_s % DAY_S // HOUR_S]


def fill_gaps(building: Building, name: str, before: Floats, values: Floats, starts_s: Ints) -> Floats:
    """Fill the NaN in `values`, which follow the gap-free `before` (it may be empty).

    A filled step is the mean of that time on the last three days, drawn slowly toward the month's typical
    value, plus the latest departure from that pattern as it fades. Filling in pieces gives the same result.
    """
    missing = np.flatnonzero(np.isnan(values))
    if len(missing) == 0:
        return values
    day, step_s = building.grid.per_day, building.grid.step_s
    lead_in = _PATTERN_DAYS * day + 1
    typical = typical_weather(building, name, np.r_[starts_s[0] - step_s * np.arange(lead_in, 0, -1), starts_s])
    known = before[-lead_in:]
    result = np.concatenate([typical[: lead_in - len(known)], known, values])
    fade = np.exp(-step_s / (_SOLAR_FADE_S if name == "solar_wm2" else _FADE_S) * np.arange(1, day + 1))
    for gap in np.split(missing + lead_in, np.flatnonzero(np.diff(missing) > 1) + 1):
        for first in range(gap[0], gap[-1] + 1, day):
            stop = min(first + day, gap[-1] + 1)
            days_before = [result[first - 1 - back * day : stop - back * day] for back in range(1, _PATTERN_DAYS + 1)]
            recent = sum(days_before) / _PATTERN_DAYS
            pattern = recent + _TOWARD_TYPICAL_PER_DAY * (typical[first - 1 : stop] - recent)
            departure = result[first - 1] - pattern[0]
            result[first:stop] = within_limits(name, pattern[1:] + departure * fade[: stop - first])
    return result[lead_in:]


class RecentWeather(Stateful):
    """The last week's weather on the model's steps, free of gaps, with its inertia columns."""

    STORED = ("values", "guessed")
    SINCE = {"guessed": 2}

    def __init__(self, building: Building) -> None:
        self._building, self.measured = building, weather_columns(building)
        self._names = (*self.measured, *(name for name, (source, _) in SMOOTHED.items() if source in self.measured))
        self.length = max(MAX_LAG_DAYS * building.grid.per_day, 24)
        self.values = np.zeros((len(self._names), self.length))
        self.guessed = building.trained_s == (0, 0)
        """Whether all so far is a usual climate's weather, and not even this site's: a start model's first state."""

    def forget(self, end_s: int) -> None:
        """Take the week before a time as typical."""
        starts_s = end_s - self._building.grid.step_s * np.arange(self.length, 0, -1)
        columns = {name: typical_weather(self._building, name, starts_s) for name in self.measured}
        self.keep(columns | smoothed(columns, self._building.grid.step_s, {}))

    def extended(self, steps: Series) -> dict[str, Floats]:
        """The kept columns, followed by `steps` with their gaps filled."""
        past = dict(zip(self._names, self.values, strict=True))
        new = {
            name: fill_gaps(self._building, name, past[name], within_limits(name, steps[name]), steps.edges_s[:-1])
            for name in self.measured
        }
        new |= smoothed(new, self._building.grid.step_s, {name: column[-1] for name, column in past.items()})
        columns = {name: np.concatenate([past[name], new[name]]) for name in self._names}
        if self.guessed and np.isfinite(steps["outdoor_c"]).any():
            # The filters start again from the first real temperature, or the guess would linger in them for days.
            first = self.length + int(np.isfinite(steps["outdoor_c"]).argmax())
            again = smoothed({"outdoor_c": columns["outdoor_c"][first:]}, self._building.grid.step_s, {})
            for name, column in again.items():
                columns[name][first:] = column
            columns[_REAL] = np.ones(len(columns["outdoor_c"]))
        return columns

    def keep(self, columns: dict[str, Floats]) -> None:
        self.guessed = self.guessed and _REAL not in columns
        self.values = np.array([columns[name][-self.length :] for name in self._names])
