"""A sample of the forecasts that went out. Each case waits here until its step has been measured."""

from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.steps import Grid
from edge.forecast.series import HORIZON_S, HOUR_S, QUARTER_S, Floats, Ints, Series
from edge.forecast.state import Stateful

SLOT_S = 5 * HOUR_S
"""The first forecast in each such span is kept; those in between would mostly repeat its errors. Five hours share no
factor with a week, so every hour of the week has its turn."""
_KEPT = HORIZON_S // SLOT_S + 3  # forecasts: until the last step of the oldest has been measured and has settled
_LEADS_H = np.r_[0:8, 8:24:2, 24:96:5]  # the steps that are kept: all at first, and then fewer as they differ less
_QUARTER_STRIDE = 37  # shares no factor with 4 or 96, so that each quarter of a long step has its turn
_WHOLE_STEP = -1


class Issued(NamedTuple):
    """What there is to learn from in one forecast, by step."""

    draft_kw: Floats
    swing_kw: Floats
    correction_kw: Floats
    """These two are the terms of `remix`."""
    p10_kw: Floats
    p90_kw: Floats
    weather_share: Floats
    """Of the interval's squared width."""
    low_load: Floats
    """1 on a day outside the heating season, and otherwise 0."""


class Outcomes(NamedTuple):
    """Cases that have been measured, in one row."""

    lead: Ints
    """The place in `SentForecasts.leads`."""
    issued: Issued
    step_kw: Floats
    """The measured mean over the model's step."""
    row_kw: Floats
    """The measured mean over the row that went out, which may be one quarter hour of that step."""


class SentForecasts(Stateful):
    STORED = ("last_slot", "first_step", "quarter", "issued", "measured_kw")

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.leads = np.array(sorted({*range(grid.per_day // 24), *(_LEADS_H * grid.per_day // 24).tolist()}))
        """In steps."""
        self.first_step, self.quarter = np.zeros((2, _KEPT), dtype=np.int64)
        """Per kept forecast: its first step's number, and which quarter of each step stands for what went out."""
        self.issued = np.zeros((len(Issued._fields), _KEPT, len(self.leads)), dtype=np.float32)
        self.forget()

    def forget(self) -> None:
        self.last_slot, self.first_step[:] = -1, -_KEPT * HORIZON_S  # before any step
        self.measured_kw = np.full((2, _KEPT, len(self.leads)), np.nan, dtype=np.float32)
        """[step and row, forecast, lead]."""

    def slot(self, issued_s: int) -> int:
        return self._grid.index(issued_s) if self._grid.daily else issued_s // SLOT_S

    def keep(self, issued_s: int, issued: Issued, in_quarters: bool) -> None:
        """In place of the oldest."""
        place, quarters = int(self.first_step.argmin()), self._grid.step_s // QUARTER_S
        self.last_slot, self.first_step[place] = self.slot(issued_s), self._grid.index(issued_s)
        self.quarter[place] = (
            self.last_slot * _QUARTER_STRIDE % quarters if in_quarters and quarters > 1 else _WHOLE_STEP
        )
        self.issued[:, place], self.measured_kw[:, place] = np.array(issued)[:, self.leads], np.nan

    def take_measured(self, first_step: int, steps: Series, quarters: Series) -> None:
        """`steps` has the heat that is to be learnt from. `quarters` are the rows that they were averaged from."""
        row = self.first_step[:, None] + self.leads - first_step
        place, lead = np.nonzero((row >= 0) & (row < len(steps)))
        row, quarter = row[place, lead], self.quarter[place]
        step_kw = steps["heat_kw"][row]
        starts_s = np.minimum(steps.edges_s[row] + quarter * QUARTER_S, steps.edges_s[row + 1] - QUARTER_S)
        quarter_kw = quarters["heat_kw"][(starts_s - quarters.start_s) // QUARTER_S]
        self.measured_kw[:, place, lead] = step_kw, np.where(quarter == _WHOLE_STEP, step_kw, quarter_kw)

    def outcomes(self) -> Outcomes:
        """Those measured since the last call."""
        place, lead = np.nonzero(np.isfinite(self.measured_kw).all(axis=0))
        step_kw, row_kw = self.measured_kw[:, place, lead].astype(float)
        self.measured_kw[:] = np.nan
        return Outcomes(lead, Issued(*self.issued[:, place, lead].astype(float)), step_kw, row_kw)


def knot_shares(lead_h: Floats, knots_h: tuple[float, ...]) -> Floats:
    """[knot, lead]: the shares that interpolate linearly between values at the knots, and hold them beyond."""
    return np.array([np.interp(lead_h, knots_h, one) for one in np.eye(len(knots_h))])


def per_forecast(shares: Floats) -> Floats:
    """[knot, kept lead], scaled so that all the cases of one forecast together count 1 at each knot."""
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1))
