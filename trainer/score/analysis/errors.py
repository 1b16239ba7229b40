"""The errors of the forecasts that went out, by lead and by week, beside the fit's promise and last week's readings."""

from dataclasses import dataclass
from itertools import dropwhile, pairwise
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.local_time import day_date, local_day, midnight_s
from edge.forecast.calendar.steps import whole_steps
from edge.forecast.model import Manifest
from edge.forecast.series import HOUR_S, QUARTER_S, Series
from edge.service.storage.forecast_log import LEADS_H
from edge.service.storage.scorecard import DAY_AHEAD, Errors
from trainer.score.folder import GatewayLog

EXACT = "exact"
_BANDS = {0: "next_hour", 1: "day_ahead", 6: "day_ahead", 24: "day_ahead", 72: "days_2_4"}
"""By lead, the band of the fit's test that stands for it in a model file with no figures in service."""


class Promise(NamedTuple):
    """The mean absolute error in the fit's test."""

    mae_kw: float
    mae_pct: float
    weather: str
    """What that test had for a weather forecast: logged, simulated or EXACT."""


@dataclass(frozen=True)
class LeadScore:
    """None is not known."""

    lead_h: int
    errors: Errors | None
    coverage_pct: float | None
    beside_last_week: tuple[Errors, Errors] | None
    promise: Promise | None


class Week(NamedTuple):
    first_day: int
    """Local; a Monday, except where the period starts later."""
    last_day: int
    score: LeadScore


def score_at(log: GatewayLog, lead: int, rows: slice) -> LeadScore:
    """`lead` is a place in LEADS_H."""
    card, promise = log.card, promised(log.model.manifest, LEADS_H[lead]) if log.model else None
    figures = card.errors(lead, rows), card.coverage_pct(lead, rows), card.beside_last_week(lead, rows)
    return LeadScore(LEADS_H[lead], *figures, promise)


def by_week(log: GatewayLog, lead: int) -> list[Week]:
    """From the first that has anything to compare."""
    first, last = (local_day(time_s, log.timezone) for time_s in (log.start_s, log.end_s - 1))
    mondays = [day for day in range(first + 1, last + 1) if day_date(day).weekday() == 0]
    weeks = []
    for start, stop in pairwise([first, *mondays, last + 1]):
        start_s, end_s = midnight_s(start, log.timezone), midnight_s(stop, log.timezone)
        rows = slice(log.card.row(max(start_s, log.start_s)), log.card.row(min(end_s, log.end_s)))
        weeks.append(Week(start, stop - 1, score_at(log, lead, rows)))
    return list(dropwhile(lambda week: week.score.errors is None, weeks)) or weeks


def promised(manifest: Manifest, lead_h: int) -> Promise | None:
    if in_service := manifest.scores.get("in_service"):
        scores, weather = in_service["by_lead"].get(f"{lead_h}h", {}), in_service["weather"]
    else:
        scores, weather = manifest.scores.get("test", {}).get(_BANDS[lead_h], {}), EXACT
    if not scores.get("mean_kw") or not scores.get("mae_kw"):
        return None
    return Promise(scores["mae_kw"], 100 * scores["mae_kw"] / scores["mean_kw"], weather)


def day_ahead_as_tested(log: GatewayLog, rows: slice) -> Errors | None:
    """The errors that can be held against the promise: of the present model's forecasts alone, and as means over its
    steps, since the fit's test saw none of the swings within a step.
    """
    if log.model is None:
        return None
    own = np.array([bool(c and c.model and log.model.identity.startswith(c.model)) for c in log.cycles])
    own = np.roll(own, LEADS_H[DAY_AHEAD] * HOUR_S // QUARTER_S)  # filed under the quarter that they were for
    both = own & np.isfinite(log.card.heat_kw[DAY_AHEAD] + log.card.measured_kw)
    lines = {"forecast": log.card.heat_kw[DAY_AHEAD], "measured": log.card.measured_kw}
    quarters = Series(log.rows.edges_s, {name: np.where(both, kw, np.nan) for name, kw in lines.items()})
    steps = whole_steps(quarters.rows(rows.start, rows.stop), grid := log.model.manifest.building.grid)
    errors = Errors.of(steps["forecast"], steps["measured"])
    return errors and errors._replace(quarters=errors.quarters * grid.step_s // QUARTER_S)
