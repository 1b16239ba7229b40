"""The forecaster that the gateway, `edge replay` and the trainer's validation all run."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from edge.forecast.gaps import carry_on, weather_columns
from edge.forecast.inputs import MAX_LAG_DAYS, SMOOTHED, Inputs, smoothed, split_lag
from edge.forecast.model import Model, State
from edge.forecast.plan import Plan, PlannedDay
from edge.forecast.results import Condition, Forecast
from edge.forecast.series import HORIZON_S, HOUR_S, QUARTER_S, Floats, Series
from edge.forecast.steps import join_quarters, on_steps


class Forecaster:
    """Feed it measurements with `observe` and weather with `take_weather`; ask it with `forecast`.

    What it learns depends on what it was fed, not on how that was cut up or on how often it was asked.
    """

    def __init__(self, model: Model, state: State | None = None) -> None:
        """Start from a `state()` of the same model, or from the warm state in the model.

        A state that does not fit the model raises ValueError.
        """
        self.model = model
        self._building = model.manifest.building
        self._grid = self._building.grid
        self._weather_names = weather_columns(self._building)
        self._plan: dict[int, PlannedDay] = {}
        self._issued: Series | None = None
        self._recent: dict[str, Floats] = {}
        self._start_at(0)
        state = model.manifest.state if state is None else state
        if state:
            try:
                self._next = int(state["next"])
                self._recent = {name: state[f"recent.{name}"].copy() for name in self._recent}
                self._pending = Series(state["pending"], {n: state[f"pending.{n}"] for n in self._pending.columns})
                self._seen = state["seen"].copy()
            except KeyError as error:
                raise ValueError(f"the state has no {error}") from error

    def _start_at(self, index: int) -> None:
        self._next = index
        names = [n for n, (source, _) in SMOOTHED.items() if source in self._weather_names]
        self._recent = {name: np.empty(0) for name in ("heat_kw", *self._weather_names, *names)}
        columns = {name: np.empty(0) for name in ("heat_kw", "outdoor_c", *self._building.typical)}
        self._pending = Series(self._grid.edges(index, index), columns)
        self._seen = np.zeros(2, dtype=np.int64)

    @property
    def observed_until_s(self) -> int:
        """The end of the last row that was observed. Earlier rows are ignored."""
        return self._pending.end_s

    def state(self) -> State:
        return {
            "next": np.array(self._next),
            "seen": self._seen.copy(),
            "pending": self._pending.edges_s,
            **{f"pending.{name}": column for name, column in self._pending.columns.items()},
            **{f"recent.{name}": column for name, column in self._recent.items()},
        }

    def rewind(self, time_s: int) -> None:
        """Go back, so that rows from `time_s` on are taken again. `forecast` does so by itself if the clock went back."""
        if time_s < self.observed_until_s:
            self._start_at(self._grid.index(time_s))

    def observe(self, rows: Series) -> None:
        """Take measured rows, at the model's step or finer: heat_kw, any weather, and setpoint_kw as published."""
        if len(rows) == 0:
            return
        first = self._grid.index(rows.start_s) - MAX_LAG_DAYS * self._grid.per_day
        if first > self._next:
            self._start_at(first)
        self._pending = join_quarters(self._pending, rows)
        for i, name in enumerate(("heat_kw", "outdoor_c")):
            known = np.flatnonzero(np.isfinite(self._pending[name]))
            if len(known):
                self._seen[i] = self._pending.edges_s[known[-1] + 1]
        stop = self._grid.index(self._pending.end_s)
        if stop > self._next:
            steps = on_steps(self._pending, self._grid.edges(self._next, stop), self._grid)
            self._pending = self._pending.between(steps.end_s, self._pending.end_s)
            columns = self._extend(steps, self._issued)[1]
            self._recent = {n: c[-MAX_LAG_DAYS * self._grid.per_day :] for n, c in columns.items()}
            self._next = stop

    def take_weather(self, issued_s: int, weather: Series) -> None:
        """Take a weather forecast, as interval means, at the time when it became known."""
        self._issued = weather

    def take_plan(self, plan: Plan) -> None:
        """Replace what is announced for today and the days after."""
        self._plan = dict(plan)

    def condition(self) -> Condition:
        return Condition()

    def forecast(self, issued_s: int, observed_weather: Series | None = None) -> Forecast:
        """Forecast 96 hours. In a backtest, `observed_weather` stands in for the weather forecast."""
        self.rewind(issued_s)
        start_s = self._grid.start_s(self._grid.index(issued_s))
        self.observe(Series.regular(start_s - QUARTER_S, QUARTER_S, {"heat_kw": np.full(1, np.nan)}))
        edges_s = self._grid.edges(self._next, self._grid.index(issued_s + HORIZON_S - 1) + 1)
        weather = self._issued if observed_weather is None else observed_weather
        heat_kw, columns = self._extend(Series(edges_s, {}), weather)
        has_weather = weather is not None and weather.end_s > issued_s
        silent = issued_s - self._seen > 2 * HOUR_S
        lost = {"no-weather-forecast": not has_weather, "no-meter": silent[0], "no-outdoor-sensor": silent[1]}
        steps = {"heat_kw": heat_kw, "p10_kw": 0.8 * heat_kw, "p90_kw": 1.2 * heat_kw}
        steps["outdoor_c"] = columns["outdoor_c"][-len(heat_kw) :]
        source = "forecast" if has_weather else "observations"
        return Forecast(issued_s, Series(edges_s, steps), source, tuple(name for name in lost if lost[name]))

    def _extend(self, steps: Series, weather: Series | None) -> tuple[Floats, Mapping[str, Floats]]:
        spare = steps if weather is None else on_steps(weather, steps.edges_s, self._grid)
        new = {}
        for name in self._weather_names:
            values = np.where(np.isnan(steps[name]), spare[name], steps[name])
            new[name] = carry_on(self._building, name, self._recent[name], values, steps.edges_s[:-1])
        new |= smoothed(new, self._grid.step_s, {n: c[-1] for n, c in self._recent.items() if len(c)})
        new["heat_kw"] = steps["heat_kw"]
        columns = {name: np.concatenate([past, new[name]]) for name, past in self._recent.items()}
        kept, day, names = len(self._recent["heat_kw"]), self._grid.per_day, self.model.manifest.inputs
        x = Inputs(self._building, Series(self._grid.edges(self._next - kept, self._next + len(steps)), columns), self._plan).matrix(names)
        heat, base = columns["heat_kw"], np.empty(len(x))
        for first in range(kept, len(x), day):
            rows = np.arange(first, min(first + day, len(x)))
            for i, (source, days, _) in enumerate(map(split_lag, names)):
                if source == "heat_kw":
                    x[rows, i] = np.where(rows >= days * day, heat[np.maximum(rows - days * day, 0)], self.model.manifest.scale_kw)
            base[rows] = np.maximum(self.model.predict(x[rows]), 0)
            heat[rows] = np.where(np.isnan(heat[rows]), base[rows], heat[rows])
        return base[kept:], columns
