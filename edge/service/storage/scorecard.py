"""The forecasts that went out, each beside what the meter then read. `health` and `trainer score` both count here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Bools, Floats, Series
from edge.service.storage.forecast_log import LEADS_H, SentCycle

NEXT_STEP, DAY_AHEAD = LEADS_H.index(0), LEADS_H.index(24)
WEEK_QUARTERS = 7 * DAY_S // QUARTER_S
_LEAD_QUARTERS = np.array(LEADS_H) * HOUR_S // QUARTER_S


class Errors(NamedTuple):
    """Over some quarter hours. An error is forecast − measured."""

    quarters: int
    load_kw: float
    """The mean of what was measured in them."""
    mae_kw: float
    rmse_kw: float
    bias_kw: float

    @property
    def mae_pct(self) -> float | None:
        return 100 * self.mae_kw / self.load_kw if self.load_kw > 0 else None

    @classmethod
    def of(cls, forecast_kw: Floats, measured_kw: Floats) -> Errors | None:
        """Where both are known; None if that is nowhere."""
        known = np.isfinite(forecast_kw + measured_kw)
        if not known.any():
            return None
        error_kw = forecast_kw[known] - measured_kw[known]
        means = measured_kw[known].mean(), np.abs(error_kw).mean(), np.sqrt(np.mean(error_kw**2)), error_kw.mean()
        return cls(int(known.sum()), *map(float, means))


@dataclass(frozen=True)
class Scorecard:
    """Quarter hours from `start_s`. Forecasts are [lead, quarter], filed under the quarter that they were for."""

    start_s: int
    measured_kw: Floats
    """Missing where the reading was doubted."""
    heat_kw: Floats
    p10_kw: Floats
    p90_kw: Floats
    setpoint_kw: Floats

    @classmethod
    def empty(cls, start_s: int, quarters: int) -> Scorecard:
        measured_kw, setpoint_kw = np.full((2, quarters), np.nan)
        heat_kw, p10_kw, p90_kw = np.full((3, len(LEADS_H), quarters), np.nan)
        return cls(start_s, measured_kw, heat_kw, p10_kw, p90_kw, setpoint_kw)

    def __len__(self) -> int:
        return len(self.measured_kw)

    def row(self, time_s: int) -> int:
        """The quarter that holds a time, or the nearer end."""
        return min(max((time_s - self.start_s) // QUARTER_S, 0), len(self))

    def enter_cycles(self, cycles: Sequence[SentCycle]) -> None:
        if not cycles:
            return
        firsts = (np.array([cycle.start_s for cycle in cycles]) - self.start_s) // QUARTER_S
        rows = firsts[:, None] + _LEAD_QUARTERS
        cycle, lead = np.nonzero((rows >= 0) & (rows < len(self)))
        for name in ("heat_kw", "p10_kw", "p90_kw"):
            getattr(self, name)[lead, rows[cycle, lead]] = np.array([getattr(c, name) for c in cycles])[cycle, lead]
        own = cycle[lead == NEXT_STEP]
        self.setpoint_kw[firsts[own]] = [cycles[index].setpoint_kw for index in own]

    def enter_readings(self, quarters: Series) -> None:
        """Rows of the measurement log."""
        quarters = quarters.between(self.start_s, self.start_s + len(self) * QUARTER_S)
        believed_kw = np.where(quarters["heat_doubted"] > 0, np.nan, quarters["heat_kw"])
        self.measured_kw[self.row(quarters.start_s) :][: len(quarters)] = believed_kw

    def enter_marks(self, marks: Series) -> None:
        """Of readings that were entered before they were doubted."""
        marks = marks.between(self.start_s, self.start_s + len(self) * QUARTER_S)
        self.measured_kw[self.row(marks.start_s) :][: len(marks)][marks["heat_doubted"] > 0] = np.nan

    def enter_earlier(self, earlier: Scorecard) -> None:
        """All that is still in time of a card that starts no later."""
        for name in ("measured_kw", "heat_kw", "p10_kw", "p90_kw", "setpoint_kw"):
            kept = getattr(earlier, name)[..., earlier.row(self.start_s) :][..., : len(self)]
            getattr(self, name)[..., : kept.shape[-1]] = kept

    @property
    def last_week_kw(self) -> Floats:
        """What "same as last week" would have forecast for each quarter."""
        return np.concatenate([np.full(WEEK_QUARTERS, np.nan), self.measured_kw])[: len(self)]

    def errors(self, lead: int, rows: slice | Bools) -> Errors | None:
        return Errors.of(self.heat_kw[lead, rows], self.measured_kw[rows])

    def coverage_pct(self, lead: int, rows: slice | Bools) -> float | None:
        """The share of the readings that lay from p10 to p90."""
        measured_kw, p10_kw, p90_kw = self.measured_kw[rows], self.p10_kw[lead, rows], self.p90_kw[lead, rows]
        known = np.isfinite(measured_kw + p10_kw + p90_kw).sum()
        return float(100 * ((p10_kw <= measured_kw) & (measured_kw <= p90_kw)).sum() / known) if known else None

    def beside_last_week(self, lead: int, rows: slice | Bools) -> tuple[Errors, Errors] | None:
        """The forecast's errors and those of "same as last week", over just the quarters that have both."""
        forecast_kw, last_week_kw = self.heat_kw[lead, rows], self.last_week_kw[rows]
        measured_kw = np.where(np.isfinite(forecast_kw + last_week_kw), self.measured_kw[rows], np.nan)
        ours, theirs = Errors.of(forecast_kw, measured_kw), Errors.of(last_week_kw, measured_kw)
        return (ours, theirs) if ours and theirs else None
