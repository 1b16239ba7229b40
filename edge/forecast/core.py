"""The forecaster's core. It takes the readings that it is given as true.

observe     quarter hours ──► model steps ──► gaps filled ──► the adaptive layer learns
forecast    corrected weather ──► inputs ──► static forecast ──► the adaptive layer corrects it ──► calibration
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.plan import PlannedDay, plan_from_array, plan_to_array
from edge.forecast.calendar.steps import on_steps, within_days
from edge.forecast.calibration.calibration import Calibration, Draft
from edge.forecast.inputs.catalogue import Inputs, split_lag
from edge.forecast.inputs.gaps import RecentWeather
from edge.forecast.inputs.weather import WeatherCorrection
from edge.forecast.learning.adaptive import AdaptiveLayer, Measured
from edge.forecast.learning.cases import Hindcast
from edge.forecast.learning.evening import evening_rises
from edge.forecast.learning.own.expert_terms import DELAY_H
from edge.forecast.model import Model
from edge.forecast.results import Forecast
from edge.forecast.series import DAY_S, HORIZON_S, HOUR_S, QUARTER_S, WEATHER, Bools, Floats, Ints, Series
from edge.forecast.state import STATE_VERSION, State, Stateful
from edge.forecast.static import StaticModel
from edge.forecast.trust.censoring import SetpointLimit, demand_above
from edge.forecast.trust.doubts import FORECAST_DOUBTED
from edge.forecast.trust.monitor import Condition

_SILENT_S = 2 * HOUR_S  # longer than an hourly sensor's gap, before it counts as lost
_TYPICAL_AFTER_S = 3 * DAY_S  # gaps are filled from this much past; after it, only typical weather is left
_MOST_EXCEPTIONAL_SHARE = 0.3  # of a step: with more of a shutdown or a reheat, it steers but teaches nothing
_P90_SIGMAS = 1.2816  # of a normal distribution


class _LastMeasured(NamedTuple):
    """The ends of the last rows that had a value."""

    heat_s: int = 0
    outdoor_s: int = 0


class Core(Stateful):
    STORED = ("_recent", "_static", "_adaptive", "_limit", "_weather", "_next_step", "_last_measured", "_calibration")
    STORED_AS = {"_weather": "outlook", "_next_step": "next", "_last_measured": "seen_s"}
    SINCE = {"_calibration": 2}

    _pending: Series
    """The quarter hours so far of `_next_step`, the step that is not complete yet."""

    def __init__(self, model: Model, state: State) -> None:
        """With an empty state it knows nothing. One that does not fit the model raises ValueError."""
        manifest, building = model.manifest, model.manifest.building
        self.model, self._manifest, self._grid = model, manifest, building.grid
        self._recent, self._weather = RecentWeather(building), WeatherCorrection()
        self._static, self._adaptive = StaticModel(model), AdaptiveLayer(model)
        self._limit, self._calibration = SetpointLimit(manifest), Calibration(manifest)
        self._weather_names = tuple(dict.fromkeys(("outdoor_c", *building.typical)))
        self._columns = ("heat_kw", "setpoint_kw", "censored", *self._weather_names, "exceptional")
        lags = [split_lag(factor) for name in manifest.inputs for factor in name.split("*")]
        lag_steps = [days * self._grid.per_day + steps for source, days, steps in lags if source != "heat_kw"]
        self._lag_steps = max([DELAY_H * self._grid.per_day // 24, *lag_steps])
        self.plan: dict[int, PlannedDay] = {}
        self._next_step, self._last_measured = 0, _LastMeasured()
        self.hindcasts: list[Hindcast] | None = None
        """A list put here gets the hindcast of each day that closes, per unit of the model's scale."""
        if state:
            self._restore(state)
        else:
            self.start_at(0)

    @property
    def observed_until_s(self) -> int:
        return self._pending.end_s

    def state(self) -> State:
        return {
            "version": np.array(STATE_VERSION),
            "pending": np.array(list(self._pending.columns.values())),
            "plan": plan_to_array(self.plan),
            **self.save("parts"),
        }

    def take_weather(self, issued_s: int, weather: Series) -> None:
        self._weather.take(issued_s, weather)

    def forecast_outdoor_c(self, starts_s: Ints) -> Floats:
        """As the weather service gave it for each of those hours, before any correction."""
        hourly_c, hour = self._weather.hourly[WEATHER.index("outdoor_c")], starts_s // HOUR_S - self._weather.first_hour
        return np.where((hour >= 0) & (hour < len(hourly_c)), hourly_c.take(hour, mode="clip"), np.nan)

    def condition(self) -> Condition:
        condition = self._adaptive.monitor.condition(self._limit.limited)
        if self._manifest.is_start:  # it was never fitted, so it cannot drift
            return replace(condition, drift_pct=None, drifted=False, retraining_pays=self._adaptive.retraining_pays)
        return replace(condition, retraining_pays=condition.drifted)

    def forecast(self, issued_s: int, observed_weather: Series | None, trusts_weather: bool) -> Forecast:
        """From the step that holds `issued_s`, which must be the next one."""
        scale_kw = self._manifest.scale_kw
        edges_s = self._grid.edges(self._next_step, self._grid.index(issued_s + HORIZON_S - 1) + 1)
        weather = self._weather_ahead(edges_s, observed_weather) if trusts_weather else Series(edges_s, {})
        inputs, rows = self._inputs(self._recent.extended(weather))
        static = self._static.forecast(inputs.matrix(self._manifest.inputs, rows)) / scale_kw
        heat, half_widths = self._adaptive.forecast(inputs, rows, static)

        has_weather, exact = np.isfinite(weather["outdoor_c"]), observed_weather is not None
        lead_s = (edges_s[:-1] + edges_s[1:]) // 2 - edges_s[0]
        error_k = self._weather.error_k(lead_s, has_weather, issued_s - self._last_measured.outdoor_s)
        error_k[has_weather & exact] = 0
        draft = Draft(heat * scale_kw, half_widths * scale_kw, static * scale_kw, error_k, exact, self._adaptive.size)
        columns, issued = self._calibration.calibrated(draft)
        steps = Series(edges_s, columns | {"outdoor_c": inputs["outdoor_c"][rows]})
        weather_source = self._weather_source(issued_s, has_weather, exact)
        return Forecast(issued_s, steps, weather_source, self._degraded(issued_s, has_weather), issued)

    def note_sent(self, forecast: Forecast, in_quarters: bool) -> bool:
        issued, size = forecast.issued, self._adaptive.size
        return issued is not None and self._calibration.note_sent(forecast.issued_s, issued, in_quarters, size)

    def _weather_source(self, issued_s: int, has_weather: Bools, exact: bool) -> str:
        if not has_weather.any():
            return "typical" if issued_s - self._last_measured.outdoor_s > _TYPICAL_AFTER_S else "observations"
        return "observed" if exact else "forecast" if has_weather.all() else "extended"

    def _degraded(self, issued_s: int, has_weather: Bools) -> tuple[str, ...]:
        modes = {
            "no-weather-forecast": not has_weather.any(),
            "no-meter": issued_s - self._last_measured.heat_s > _SILENT_S,
            "no-outdoor-sensor": issued_s - self._last_measured.outdoor_s > _SILENT_S,
            "no-history": self._adaptive.few_readings,
        }
        return tuple(mode for mode, applies in modes.items() if applies)

    def _weather_ahead(self, edges_s: Ints, observed: Series | None) -> Series:
        if observed is None:
            if not self._weather.covers(edges_s[0], edges_s[-1]):
                return Series(edges_s, {})
            fine_s = np.arange(edges_s[0], edges_s[-1] + 1, QUARTER_S) if self._grid.daily else edges_s
            observed = self._weather.expected(fine_s, self._weather_names)
        return on_steps(observed, edges_s, self._grid)

    def _inputs(self, weather: dict[str, Floats]) -> tuple[Inputs, slice]:
        """Inputs over recent and new steps, and the new ones' place in them. StaticModel supplies lagged heat."""
        new, lag = len(weather["outdoor_c"]) - self._recent.length, self._lag_steps
        columns = {name: column[-new - lag :] for name, column in weather.items()} | {"heat_kw": np.zeros(new + lag)}
        series = Series(self._grid.edges(self._next_step - lag, self._next_step + new), columns)
        return Inputs(self._manifest.building, series, self.plan), slice(lag, None)

    def observe(self, new: Series) -> None:
        """Take the judge's quarter hours, which start at `observed_until_s`."""
        if len(new) == 0:
            return
        self._last_measured = _LastMeasured(
            heat_s=_last_end_s(new, "heat_kw") or self._last_measured.heat_s,
            outdoor_s=_last_end_s(new, "outdoor_c") or self._last_measured.outdoor_s,
        )
        if self._weather.covers(new.start_s, new.end_s):
            doubted = new[FORECAST_DOUBTED] > 0
            compared = Series(new.edges_s, {name: np.where(doubted, np.nan, new[name]) for name in self._weather_names})
            for first, stop in within_days(new.start_s // QUARTER_S, len(new), DAY_S // QUARTER_S):
                self._weather.learn(compared.rows(first, stop))
        censored = self._limit.censored(new["heat_kw"], new["setpoint_kw"])
        added = Series(new.edges_s, {**new.columns, "censored": censored})
        columns = {name: np.concatenate([column, added[name]]) for name, column in self._pending.columns.items()}
        self._pending = quarters = Series(np.concatenate([self._pending.edges_s, new.edges_s[1:]]), columns)
        if (stop := self._grid.index(quarters.end_s)) > self._next_step:
            steps = on_steps(quarters, self._grid.edges(self._next_step, stop), self._grid)
            self._pending = quarters.between(steps.end_s, quarters.end_s)
            self._take_steps(steps, quarters)

    def _take_steps(self, steps: Series, quarters: Series) -> None:
        manifest, scale_kw = self._manifest, self._manifest.scale_kw
        weather = self._measured_or_forecast(steps)
        filled = self._recent.extended(weather)
        inputs, new_rows = self._inputs(filled)
        x = inputs.matrix(manifest.inputs, new_rows)
        learnt_until_s = manifest.building.trained_s[1] if manifest.state else 0  # the warm state has seen those rows
        to_learn = np.isfinite(weather["outdoor_c"]) & (steps.edges_s[1:] > learnt_until_s)
        to_learn &= ~(steps["exceptional"] > _MOST_EXCEPTIONAL_SHARE)
        heat, censored_share = steps["heat_kw"] / scale_kw, steps["censored"]
        rises = evening_rises(quarters, steps, scale_kw) if self._grid.daily else None
        # A censored step starts a block, since its demand is estimated from all that came before it.
        censored = np.flatnonzero(censored_share > 0)
        for first, stop in within_days(self._next_step, len(steps), self._grid.per_day, also_at=censored):
            block, rows = slice(first, stop), slice(new_rows.start + first, new_rows.start + stop)
            hindcast = self._static.hindcast(x[block]) / scale_kw
            static = hindcast[0]  # as made on the day
            if censored_share[first] > 0:
                demand = self._demand_above(heat[first], inputs, rows.start, static[0])
                heat[first] += censored_share[first] * (demand - heat[first])
            self._static.add_steps(heat[block] * scale_kw, hindcast * scale_kw)
            evening = None if rises is None else rises[:, first]
            measured = Measured(self._next_step + first, heat[block], hindcast, to_learn[block], evening)
            if (day := self._adaptive.learn(inputs, rows, measured)) and self.hindcasts is not None:
                self.hindcasts.append(day)
        learnt = Series(steps.edges_s, {"heat_kw": np.where(to_learn, heat * scale_kw, np.nan)})
        self._calibration.take_measured(self._next_step, learnt, quarters)
        self._recent.keep(filled)
        self._next_step += len(steps)

    def _measured_or_forecast(self, steps: Series) -> Series:
        """The steps' weather. Where a sensor is silent, the weather forecast stands in."""
        measured = {name: steps[name] for name in self._recent.measured}
        if any(np.isnan(column).any() for column in measured.values()):
            forecast = self._weather_ahead(steps.edges_s, None)
            measured = {name: np.where(np.isnan(column), forecast[name], column) for name, column in measured.items()}
        return Series(steps.edges_s, measured)

    def _demand_above(self, heat: float, inputs: Inputs, row: int, static: float) -> float:
        (forecast,), (_, (above,)) = self._adaptive.forecast(inputs, slice(row, row + 1), np.array([static]))
        size = self._adaptive.size
        return size * demand_above(heat / size, forecast / size, above / size / _P90_SIGMAS, static)

    def start_at(self, step: int) -> None:
        """Drop the last days. What was learnt stays."""
        self._next_step, self._last_measured = step, _LastMeasured()
        self._pending = Series(self._grid.edges(step, step), {name: np.empty(0) for name in self._columns})
        self._recent.forget(self._grid.start_s(step))
        self._static.forget()
        self._adaptive.forget_latest()
        self._calibration.forget_latest()

    def _restore(self, state: State) -> None:
        self.restore(state, "parts")
        pending = state["pending"].copy()
        if state["version"] == 1:  # which had no exceptional rows
            pending = np.vstack([pending, np.zeros(pending.shape[1])])
        columns = dict(zip(self._columns, pending, strict=True))
        self._pending = Series.regular(self._grid.start_s(self._next_step), QUARTER_S, columns)
        self.plan = plan_from_array(state["plan"])


def _last_end_s(rows: Series, column: str) -> int | None:
    known = np.flatnonzero(np.isfinite(rows[column]))
    return int(rows.edges_s[known[-1] + 1]) if len(known) else None
