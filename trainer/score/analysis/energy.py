"""Heat used against heat expected for the weather, day by day, so that waste or a saving adds up.

The forecasts that went out would not do as the expectation: they learn a lasting waste within days, and then expect it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.calendar.steps import whole_steps
from edge.forecast.inputs.catalogue import Inputs, split_lag
from edge.forecast.inputs.gaps import RecentWeather
from edge.forecast.model import Model
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Floats, Ints, Series
from edge.forecast.static import StaticModel
from edge.forecast.trust.doubts import without_doubted
from trainer.report.analysis.days import daily
from trainer.report.analysis.signature import energy_signature
from trainer.score.folder import GatewayLog

BASELINE_DAYS = 28
USUAL_ERROR_PCT = 10
"""Of the expected heat over some months. docs/score.md has the measurement."""
_MOST_CARRIED_OVER = 0.9  # of a change in the last days' heat: a model that keeps more has no level of its own
_BEYOND_RANGE_K = 3  # a day so much colder or warmer than any that the expectation rests on is still compared


@dataclass(frozen=True)
class Energy:
    """Per local day, over its quarter hours that have both values. A day with none is missing."""

    days: Ints
    used_kwh: Floats
    expected_kwh: Floats
    by_model: bool
    """Otherwise by the energy signature of the period's first `BASELINE_DAYS`."""
    unseen_days: int
    """Left out, since their weather lay beyond what the expectation rests on."""

    def totals_kwh(self, last_days: int | None = None) -> tuple[float, float]:
        """Used and expected."""
        days = slice(-last_days if last_days else None, None)
        return float(np.nansum(self.used_kwh[days])), float(np.nansum(self.expected_kwh[days]))


class _Expected(NamedTuple):
    heat_kw: Floats
    """For each of the log's rows."""
    outdoor_range_c: tuple[float, float]


def energy(log: GatewayLog) -> Energy | None:
    """None if there is nothing to expect by, or no reading to compare."""
    rows = without_doubted(log.rows)
    by_model = _by_model(log.model, rows) if log.model and not log.model.manifest.is_start else None
    if not (expected := by_model or _by_first_weeks(log, rows)):
        return None
    day = local_seconds(rows.edges_s[:-1][log.period], log.timezone) // DAY_S
    used_kw, outdoor_c, expected_kw = (c[log.period] for c in (rows["heat_kw"], rows["outdoor_c"], expected.heat_kw))
    compared = np.isfinite(used_kw + outdoor_c + expected_kw)

    def day_sums(values: Floats) -> Floats:
        return np.bincount(day - day[0], np.where(compared, values, 0)).astype(float)

    quarters = day_sums(np.ones(len(day)))
    day_c, (coldest_c, warmest_c) = day_sums(outdoor_c) / np.maximum(quarters, 1), expected.outdoor_range_c
    unseen = (quarters > 0) & ((day_c < coldest_c - _BEYOND_RANGE_K) | (day_c > warmest_c + _BEYOND_RANGE_K))
    if not (counted := (quarters > 0) & ~unseen).any():
        return None
    used_kwh, expected_kwh = (
        np.where(counted, day_sums(kw) * QUARTER_S / HOUR_S, np.nan) for kw in (used_kw, expected_kw)
    )
    return Energy(np.arange(day[0], day[-1] + 1), used_kwh, expected_kwh, by_model is not None, int(unseen.sum()))


def _by_model(model: Model, rows: Series) -> _Expected | None:
    """The model file's own forecast for the measured weather. It is never shown the meter: where it looks back at
    the days before, it finds its own figures.
    """
    manifest, building = model.manifest, model.manifest.building
    steps, recent = whole_steps(rows, building.grid), RecentWeather(building)
    recent.forget(steps.start_s)
    first = building.grid.index(steps.start_s)
    edges_s = building.grid.edges(first - recent.length, first + len(steps))
    series = Series(edges_s, recent.extended(steps) | {"heat_kw": np.zeros(len(edges_s) - 1)})
    x = Inputs(building, series).matrix(manifest.inputs, slice(recent.length, None))
    if _carried_over(model, x) > _MOST_CARRIED_OVER:
        return None
    heat_kw = Series(steps.edges_s, {"heat_kw": StaticModel(model).forecast(x)}).resample(rows.edges_s)["heat_kw"]
    return _Expected(heat_kw, manifest.outdoor_range_c)


def _carried_over(model: Model, x: Floats) -> float:
    """How much of a rise in all the earlier days' heat, from half the usual load to all of it, the model passes on."""
    lagged = np.array([split_lag(name)[0] == "heat_kw" for name in model.manifest.inputs])
    usual_kw = model.manifest.scale_kw
    low_kw, high_kw = (model.predict(np.where(lagged, kw, x)).mean() for kw in (usual_kw / 2, usual_kw))
    return float((high_kw - low_kw) / (usual_kw / 2))


def _by_first_weeks(log: GatewayLog, rows: Series) -> _Expected | None:
    """For the days after them."""
    calendar, baseline_end_s = Calendar(log.timezone), log.start_s + BASELINE_DAYS * DAY_S
    if log.end_s <= baseline_end_s:
        return None
    baseline = daily(rows.between(log.start_s, baseline_end_s), calendar)
    if not (signature := energy_signature(baseline)):
        return None
    days, seen_c = daily(rows, calendar), baseline.outdoor_c[baseline.measured]
    day_kw = np.where(days.number > baseline.number[-1], signature.heat_kw(days.outdoor_c), np.nan)
    day = local_seconds(rows.edges_s[:-1], log.timezone) // DAY_S - days.number[0]
    heat_kw = np.where((day >= 0) & (day < len(day_kw)), day_kw.take(day, mode="clip"), np.nan)
    return _Expected(heat_kw, (float(seen_c.min()), float(seen_c.max())))
