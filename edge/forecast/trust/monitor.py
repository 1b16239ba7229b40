"""Running comparisons of meter and forecast, for the gateway's health and alarms. Heat is per unit."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.series import Bools, Floats
from edge.forecast.state import Stateful
from edge.forecast.trust.doubts import Doubt


@dataclass(frozen=True)
class Condition:
    """How forecasts and meter have compared lately. None where there is too little to tell."""

    next_step_error_pct: float | None = None
    """CV(RMSE) of the setpoint over about a week."""
    day_ahead_error_pct: float | None = None
    doubts: tuple[Doubt, ...] = ()
    """The witnesses that are not believed now."""
    excess_pct: float | None = None
    """How far the last 24 hours' heat lay above what was forecast a day before, for the weather that came."""
    excess: bool = False
    """Whether that is well beyond the usual error."""
    drift_pct: float | None = None
    """How far the last weeks' heat lay from the model file's own forecast, before adaptation."""
    drifted: bool = False
    """Whether that calls for retraining."""
    limited: bool = False
    """Whether the plant is seen to obey the setpoint as a limit."""
    retraining_pays: bool = False
    """Whether a start model has met enough heating weather for a fit, or a fitted one has drifted."""


class _Sums(NamedTuple):
    """Summed over days, with forgetting: one set for the errors, and a longer one for drift."""

    days: Any
    heat: Any
    next_step_squared_error: Any
    day_ahead_squared_error: Any
    drift_days: Any
    drift_heat: Any
    drift_static: Any


class _LastDay(NamedTuple):
    heat: Floats
    day_ahead: Floats
    """What was forecast for it a day before."""


_ERROR_DAYS, _DRIFT_DAYS = 7, 21  # whole weeks, so that working days and days off have their usual shares
_MEMORY_DAYS = np.array(_Sums(*[_ERROR_DAYS] * 4, *[_DRIFT_DAYS] * 3))
# Less data than this, or less load, would make a percentage that means nothing.
_LEAST_ERROR_DAYS, _LEAST_SHARE_OF_DAY, _LEAST_DRIFT_DAYS = 0.5, 0.75, 10
_LEAST_ERROR_LOAD, _LEAST_EXCESS_LOAD, _LEAST_DRIFT_LOAD = 0.1, 0.3, 0.5
_EXCESS_ALARM_PCT, _DRIFT_ALARM_PCT = 25, 20  # well beyond what a sound building shows


class Monitor(Stateful):
    STORED = ("sums", "last_day")

    def __init__(self, per_day: int) -> None:
        self._per_day = per_day
        self.sums = np.zeros(len(_Sums._fields))
        self.forget_last_day()

    def forget_last_day(self) -> None:
        self.last_day = _LastDay(*np.full((2, self._per_day), np.nan))

    def learn(self, heat: Floats, next_step: Floats, day_ahead: Floats, static: Floats, counted: Bools) -> None:
        one = np.ones(len(heat))
        steps = _Sums(one, heat, (next_step - heat) ** 2, (day_ahead - heat) ** 2, one, heat, static)
        self.sums += np.array(steps)[:, counted].sum(axis=1) / self._per_day
        self.last_day = _LastDay(
            heat=np.concatenate([self.last_day.heat[len(heat) :], heat]),
            day_ahead=np.concatenate([self.last_day.day_ahead[len(heat) :], day_ahead]),
        )

    def close_day(self, days: float) -> None:
        self.sums *= np.exp(-days / _MEMORY_DAYS)

    def condition(self, limited: bool) -> Condition:
        sums = _Sums(*self.sums.tolist())
        next_step_pct = day_ahead_pct = excess_pct = drift_pct = None
        if sums.days >= _LEAST_ERROR_DAYS and sums.heat > _LEAST_ERROR_LOAD * sums.days:
            # CV(RMSE) = √(Σ error² / days) / (Σ heat / days)
            next_step_pct = 100 * (sums.next_step_squared_error * sums.days) ** 0.5 / sums.heat
            day_ahead_pct = 100 * (sums.day_ahead_squared_error * sums.days) ** 0.5 / sums.heat
        measured = np.isfinite(self.last_day.heat)
        if measured.sum() >= _LEAST_SHARE_OF_DAY * self._per_day:
            heat, expected = (float(line[measured].mean()) for line in self.last_day)
            excess_pct = 100 * (heat - expected) / max(expected, _LEAST_EXCESS_LOAD)
        if sums.drift_days >= _LEAST_DRIFT_DAYS:
            yardstick = max(sums.drift_static, _LEAST_DRIFT_LOAD * sums.drift_days)
            drift_pct = 100 * (sums.drift_heat - sums.drift_static) / yardstick
        return Condition(
            next_step_error_pct=next_step_pct,
            day_ahead_error_pct=day_ahead_pct,
            excess_pct=excess_pct,
            excess=excess_pct is not None and excess_pct > max(_EXCESS_ALARM_PCT, day_ahead_pct or 0),
            drift_pct=drift_pct,
            drifted=drift_pct is not None and abs(drift_pct) > _DRIFT_ALARM_PCT,
            limited=limited,
        )
