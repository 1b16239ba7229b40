"""How wrong the winner was in the test period, beside "same as last week"."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge.forecast.calendar.local_time import local_seconds, weekday_of
from edge.forecast.calendar.steps import Grid
from edge.forecast.series import DAY_S, HORIZON_DAYS, HOUR_S, Bools, Ints
from trainer.fit.selection.trial import Trial

_MIN_LAST_WEEK_SHARE = 0.25  # of the measured steps
_MIN_DAY_COVERAGE = 0.9  # of a day's steps, for its total to count


@dataclass(frozen=True)
class Accuracy:
    """Mean absolute errors. Where last week is known at all, both are over just the steps that have it."""

    error_kw: float
    last_week_kw: float | None
    load_kw: float

    def percent(self, kw: float | None) -> float | None:
        return 100 * kw / self.load_kw if kw is not None and self.load_kw > 0 else None

    @property
    def gain_pct(self) -> float | None:
        """How much smaller the error is than last week's."""
        return 100 * (1 - self.error_kw / self.last_week_kw) if self.last_week_kw else None


def _scored_steps(trial: Trial) -> Bools:
    """Last week is left out altogether if it would cost most of the steps."""
    measured = np.isfinite(trial.measured_kw)
    both = measured & np.isfinite(trial.last_week_kw)
    return both if both.sum() >= _MIN_LAST_WEEK_SHARE * measured.sum() and both.any() else measured


def accuracy_over(trial: Trial, steps: Bools) -> Accuracy | None:
    """Over some [origin, lead] steps; None if nothing was measured in them."""
    steps = steps & _scored_steps(trial)
    if not steps.any():
        return None
    measured_kw = trial.measured_kw[steps]
    error_kw, last_week_kw = (
        float(np.abs(kw[steps] - measured_kw).mean()) for kw in (trial.heat_kw, trial.last_week_kw)
    )
    return Accuracy(error_kw, last_week_kw if np.isfinite(last_week_kw) else None, float(measured_kw.mean()))


def _leads(trial: Trial, band: slice) -> Bools:
    chosen = np.zeros(trial.heat_kw.shape, bool)
    chosen[:, band] = True
    return chosen


def by_band(trial: Trial) -> dict[str, Accuracy | None]:
    return {name: accuracy_over(trial, _leads(trial, band)) for name, band in trial.bands.items()}


def by_lead(trial: Trial, edges: Ints) -> list[Accuracy | None]:
    """Between each two neighbouring `edges`, which count steps ahead."""
    return [accuracy_over(trial, _leads(trial, slice(first, stop))) for first, stop in pairwise(edges)]


def by_time(trial: Trial, grid: Grid) -> list[Accuracy | None]:
    """In the coming day, by local hour; for a daily model, by weekday from Monday."""
    starts_s, place = np.unique(valid_s(trial, grid), return_inverse=True)
    local_s = local_seconds(starts_s, grid.timezone)[place].reshape(trial.heat_kw.shape)
    slot, slots = (weekday_of(local_s // DAY_S), 7) if grid.daily else (local_s % DAY_S // HOUR_S, 24)
    coming_day = _leads(trial, trial.bands["day_ahead"])
    return [accuracy_over(trial, coming_day & (slot == number)) for number in range(slots)]


def valid_s(trial: Trial, grid: Grid) -> Ints:
    """[origin, lead]: when each forecast step starts."""
    firsts = [grid.index(issued_s) for issued_s in trial.issued_s.tolist()]
    return np.array([grid.edges(first, first + trial.heat_kw.shape[1] - 1) for first in firsts])


def day_energy_error_pct(trial: Trial) -> float | None:
    """The typical error in the total of the coming 24 hours, where swings within the day cancel."""
    day = slice(0, trial.heat_kw.shape[1] // HORIZON_DAYS)
    measured_kw = trial.measured_kw[:, day]
    whole = np.isfinite(measured_kw).mean(axis=1) >= _MIN_DAY_COVERAGE
    total_kw = np.nansum(measured_kw[whole])
    errors_kw = np.nansum((trial.heat_kw[:, day] - measured_kw)[whole], axis=1)
    return float(100 * np.abs(errors_kw).sum() / total_kw) if total_kw > 0 else None
