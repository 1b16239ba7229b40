"""The forecaster that the gateway, `edge replay` and the trainer's validation all run.

    rows ──► quarter hours ──► the judge ──► what is believed ──► the core learns

The core lags by the rows whose verdict is still open. A forecast is then made by a copy that has taken those too.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.local_time import local_day
from edge.forecast.calendar.plan import Plan
from edge.forecast.core import Core
from edge.forecast.inputs.catalogue import MAX_LAG_DAYS, month_of
from edge.forecast.model import Model
from edge.forecast.results import Forecast
from edge.forecast.series import DAY_S, QUARTER_S, Floats, Series
from edge.forecast.state import STATE_VERSION, State
from edge.forecast.trust.doubts import DOUBTED
from edge.forecast.trust.judge import COARSE_PEAK_FACTOR, Judge
from edge.forecast.trust.monitor import Condition

_CHUNK_S = 60 * DAY_S  # a long history is taken in pieces, to bound memory
_HEATING_MONTH_C = 12  # the months below it are those in which a model's scale_kw is the mean load


class _Ahead(NamedTuple):
    """A copy of the core, and the open rows that it has taken. Any change to the core itself voids it."""

    core: Core
    rows: Series


class Forecaster:
    """Feed it measurements with `observe` and weather with `take_weather`; ask it with `forecast`.

    What it learns depends on what it was fed, not on how that was cut up or on how often it was asked. Only the
    last stage, the calibration, learns from forecasts: from those that `note_sent` tells it of.
    """

    def __init__(self, model: Model, state: State | None = None) -> None:
        """Start from a `state()` of the same model, or from the warm state in the model.

        A state that does not fit the model raises ValueError.
        """
        manifest = model.manifest
        state = manifest.state if state is None else state
        if state and not ({"version", "pending", "plan"} <= state.keys() and 1 <= state["version"] <= STATE_VERSION):
            raise ValueError("the stored state is not of a version that this release reads")
        self.model, self._grid, self._core = model, manifest.building.grid, Core(model, state)
        typical_c = manifest.building.typical.get("outdoor_c")
        self._month_c = np.full(12, np.nan) if typical_c is None else typical_c.mean(axis=1)
        self._judge = _judge_for(model, state, self._core.observed_until_s, self._month_c)
        # While a model gets its warm state, the rows are those that the trainer has judged with hindsight.
        self._vouched_until_s = 0 if manifest.state else manifest.building.trained_s[1]
        self._ahead: _Ahead | None = None

    @property
    def observed_until_s(self) -> int:
        """The end of the last row that was observed. Earlier rows are ignored."""
        return self._judge.end_s

    def state(self) -> State:
        """A copy of all that it knows, the weather forecast and the plan included."""
        return self._core.state() | self._judge.save("judge") | {"held": self._judge.held.copy()}

    def copy(self) -> "Forecaster":
        """One that goes on by itself from here."""
        twin = copy.copy(self)
        twin._core, twin._judge, twin._ahead = self._core.copy(), self._judge.copy(), None
        return twin

    def rewind(self, time_s: int) -> None:
        """Go back, so that rows from `time_s` on are taken again. What was learnt stays; the last days are dropped."""
        if time_s < self.observed_until_s:
            self.start_at(time_s)

    def start_at(self, time_s: int) -> None:
        """Take rows from the step that holds this time on, with nothing known of the days before it."""
        self._ahead = None
        self._core.start_at(self._grid.index(time_s))
        self._judge.start_at(self._core.observed_until_s)

    def observe(self, rows: Series) -> list[Series]:
        """Take measured rows, at the model's step or finer: heat_kw, any weather, and setpoint_kw as published.

        Returns the marks of readings that are now doubted for good, which may be from up to two days before.
        """
        if len(rows) == 0:
            return []
        first_needed = self._grid.index(rows.start_s) - MAX_LAG_DAYS * self._grid.per_day
        if first_needed > self._grid.index(self.observed_until_s):
            self.start_at(self._grid.start_s(first_needed))
        end_s, marks = rows.end_s // QUARTER_S * QUARTER_S, []
        while (start_s := self.observed_until_s) < end_s:
            quarters = rows.resample(np.arange(start_s, min(start_s + _CHUNK_S, end_s) + 1, QUARTER_S))
            quarters = self._with_witnesses(quarters)
            believed = self._judge.weigh(quarters, self._core.plan, rows.step_s, self._vouched_until_s)
            if len(believed):
                self._ahead = None
                self._core.observe(believed)
            if doubted := {m: np.where(believed[m] > 0, 1.0, np.nan) for m in DOUBTED.values() if believed[m].any()}:
                marks.append(Series(believed.edges_s, doubted))
        return marks

    def take_weather(self, issued_s: int, weather: Series) -> None:
        """Take a weather forecast, as interval means, at the time when it became known."""
        if len(weather):
            self._ahead = None
            self._core.take_weather(issued_s, weather)

    def take_plan(self, plan: Plan) -> None:
        """Replace what is announced for today and the days after."""
        today = local_day(self.observed_until_s, self._grid.timezone)
        past = {day: planned for day, planned in self._core.plan.items() if today - MAX_LAG_DAYS <= day < today}
        self._core.plan, self._ahead = past | dict(plan), None

    def condition(self) -> Condition:
        return replace(self._core.condition(), doubts=self._judge.doubts())

    def forecast(self, issued_s: int, observed_weather: Series | None = None) -> Forecast:
        """Forecast 96 hours. Steps that have ended unobserved count as missing from now on.

        In a backtest, `observed_weather` stands in for the weather forecast.
        """
        self.rewind(issued_s)
        now = self._grid.index(issued_s)
        if now > self._grid.index(self.observed_until_s):
            self.observe(Series(self._grid.edges(now - 1, now), {}))
        core = self._with_open_rows() if now > self._grid.index(self._core.observed_until_s) else self._core
        doubts = self._judge.doubts()
        forecast = core.forecast(issued_s, observed_weather, all(doubt.subject != "weather" for doubt in doubts))
        modes = (*forecast.degraded, *(mode for doubt in doubts for mode in doubt.modes))
        return replace(forecast, degraded=tuple(dict.fromkeys(modes)))

    def note_sent(self, forecast: Forecast, in_quarters: bool = False) -> bool:
        """Take a forecast of this forecaster, or of a copy, as gone out: in the model's steps, or in quarter hours.

        Returns whether that changed the state, as it does about five times a day.
        """
        if changed := self._core.note_sent(forecast, in_quarters):
            self._ahead = None
        return changed

    def _with_open_rows(self) -> Core:
        """The copy that has taken the open rows too. It carries on while only further rows have come."""
        rows = self._judge.open_rows(self._grid.step_s)
        if self._ahead and not _starts_with(rows, self._ahead.rows):
            self._ahead = None
        core = self._ahead.core if self._ahead else self._core.copy()
        self._ahead = None  # until it has taken them all
        core.observe(rows.between(core.observed_until_s, rows.end_s))
        self._ahead = _Ahead(core, rows)
        return core

    def _with_witnesses(self, quarters: Series) -> Series:
        starts_s = quarters.edges_s[:-1]
        others = {
            "forecast_c": self._core.forecast_outdoor_c(starts_s),
            "typical_c": self._month_c[month_of(starts_s // DAY_S)],
        }
        return Series(quarters.edges_s, {**quarters.columns, **others})


def _starts_with(rows: Series, first: Series) -> bool:
    return all(np.array_equal(rows[name][: len(first)], first[name], equal_nan=True) for name in first.columns)


def _judge_for(model: Model, state: State, start_s: int, month_c: Floats) -> Judge:
    manifest, building = model.manifest, model.manifest.building
    peak_kw = manifest.known_peak_kw * (COARSE_PEAK_FACTOR if building.grid.daily else 1)
    judge = Judge(building.calendar, QUARTER_S, start_s, peak_kw)
    judge.meter.peak_is_stated = manifest.is_start and manifest.scale_known
    if state and state["version"] > 1:
        judge.restore(state, "judge")
        judge.hold(start_s, state.get("held", np.empty(0)))
    elif (state or model.identity) and not manifest.is_start and "outdoor_c" in building.typical:
        # A fitted model's file with no judge in it, as in version 1: its manifest speaks for the building.
        mean_c = float(month_c[month_c <= max(_HEATING_MONTH_C, month_c.min())].mean())
        judge.signature.start_from(manifest.scale_kw, mean_c, building.relative_profile)
        judge.meter.peak_kw = max(peak_kw, float(state.get("parts.meter.peak", 0)) * manifest.scale_kw)
    return judge
