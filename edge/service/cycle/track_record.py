"""How the forecasts that went out have done lately: the figures in `health`, and how far a `quantile` must reach."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Floats, Series
from edge.service.storage.forecast_log import LEADS_H, ForecastLog, SentCycle
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.scorecard import DAY_AHEAD, NEXT_STEP, Scorecard

HEADLINE_DAYS = 7
"""A whole week, so that working days and days off have their usual shares."""
_KEPT_DAYS = 21  # 2,000 setpoints, of which 20 lie beyond the highest quantile that can be set
_AHEAD_DAYS = max(LEADS_H) * HOUR_S // DAY_S + 1  # the running day's forecasts reach so far
_PRIOR_CROSSINGS = 3  # the normal distribution counts as much as the quarters in which a quantile is crossed so often
_MOST_REACH = 3  # times the normal distribution's: a faulty week must not drive the setpoint to the plant's capacity


class Headline(NamedTuple):
    """Mean absolute errors of the last `HEADLINE_DAYS`, as `health` has them. None where nothing can be compared."""

    next_step_kw: float | None = None
    next_step_pct: float | None = None
    day_ahead_kw: float | None = None
    day_ahead_pct: float | None = None
    day_ahead_bias_kw: float | None = None
    day_ahead_coverage_pct: float | None = None
    last_week_kw: float | None = None


class TrackRecord:
    """It stores nothing itself. It reads the two logs at its start and after a leap in time, and then follows them."""

    def __init__(self, forecast_log: ForecastLog, measurement_log: MeasurementLog) -> None:
        self._forecast_log, self._measurement_log = forecast_log, measurement_log
        self._day: int | None = None
        self._card = Scorecard.empty(0, 0)
        self._now_s = 0

    def take_readings(self, now_s: int, settled_rows: Series, marks: Sequence[Series] = ()) -> None:
        """Once a cycle, before the rest. `marks` are of the readings that it has doubted."""
        self.move_to(now_s)
        self._card.enter_readings(settled_rows)
        for marked in marks:
            self._card.enter_marks(marked)

    def move_to(self, now_s: int) -> None:
        today, went_back = now_s // DAY_S, now_s < self._now_s
        if today != self._day or went_back:
            self._begin_day(today, follows_on=self._day == today - 1)
        self._now_s = now_s

    def _begin_day(self, today: int, follows_on: bool) -> None:
        first, before = today - _KEPT_DAYS, self._card
        self._day, self._card = today, Scorecard.empty(first * DAY_S, (_KEPT_DAYS + _AHEAD_DAYS) * DAY_S // QUARTER_S)
        if follows_on:
            self._card.enter_earlier(before)
            return
        for day in range(first, today + 1):
            self._card.enter_cycles(self._forecast_log.read(day))
            self._card.enter_readings(self._measurement_log.rows(day))

    def note_sent(self, cycle: SentCycle) -> None:
        self._forecast_log.add(cycle)
        self._card.enter_cycles([cycle])

    def headline(self) -> Headline:
        card = self._card
        week = slice(card.row(self._now_s - HEADLINE_DAYS * DAY_S), card.row(self._now_s))
        next_step, day_ahead = card.errors(NEXT_STEP, week), card.errors(DAY_AHEAD, week)
        compared = card.beside_last_week(DAY_AHEAD, week)
        return Headline(
            next_step_kw=next_step.mae_kw if next_step else None,
            next_step_pct=next_step.mae_pct if next_step else None,
            day_ahead_kw=day_ahead.mae_kw if day_ahead else None,
            day_ahead_pct=day_ahead.mae_pct if day_ahead else None,
            day_ahead_bias_kw=day_ahead.bias_kw if day_ahead else None,
            day_ahead_coverage_pct=card.coverage_pct(DAY_AHEAD, week),
            last_week_kw=compared[1].mae_kw if compared else None,
        )

    def at_quantile(self, quantile: float, heat_kw: float, p10_kw: float, p90_kw: float, limited: bool) -> float:
        """The load that suffices with that probability. 0.1 gives p10, 0.5 the forecast and 0.9 p90.

        Any other lies some half widths of the interval from the forecast. That reach is the same quantile of

            (measured − forecast) / half width

        over the next steps that went out, averaged with a normal distribution's while they are few. Where the plant
        is `limited` by the setpoint, the meter cannot show a demand above it, and only the normal one is used.
        """
        if quantile in (anchors := {0.1: p10_kw, 0.5: heat_kw, 0.9: p90_kw}):
            return anchors[quantile]
        from statistics import NormalDist  # half a MiB that most gateways never need

        reach = normal = NormalDist().inv_cdf(quantile) / NormalDist().inv_cdf(0.9)
        if not limited and len(errors := self._errors_in_half_widths()):
            # It stays on its own side of the forecast and of the bound, so that a higher quantile never gives less.
            inner, outer = (1, _MOST_REACH * abs(normal)) if abs(normal) > 1 else (0, 1)
            side = math.copysign(1, normal)
            seen = side * min(max(side * float(errors[int(quantile * len(errors))]), inner), outer)
            crossings = len(errors) * min(quantile, 1 - quantile)
            reach += (seen - normal) * crossings / (crossings + _PRIOR_CROSSINGS)
        return heat_kw + reach * (p90_kw - heat_kw if reach > 0 else heat_kw - p10_kw)

    def _errors_in_half_widths(self) -> Floats:
        """Sorted. Hours with the plant off say nothing of the margin that it needs when it runs."""
        card = self._card
        heat_kw, p10_kw, p90_kw = card.heat_kw[NEXT_STEP], card.p10_kw[NEXT_STEP], card.p90_kw[NEXT_STEP]
        error_kw = card.measured_kw - heat_kw
        half_width_kw = np.where(error_kw > 0, p90_kw - heat_kw, heat_kw - p10_kw)
        counted = np.isfinite(error_kw) & (half_width_kw > 0) & ((card.measured_kw > 0) | (p10_kw > 0))
        return np.sort(error_kw[counted] / half_width_kw[counted])
