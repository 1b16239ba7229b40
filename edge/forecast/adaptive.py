"""The adaptive layer: it corrects the model file's forecast per lead, and says how sure the result is.

For each new step it works out what it would have forecast at each of a few leads, from what was known then, and
learns from the misses. So its learning does not depend on which forecasts were really issued.
Heat is in units of the model's scale throughout.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from edge.forecast import evening
from edge.forecast.experts import SNAPSHOTS, Experts
from edge.forecast.inputs import Building, Inputs, low_pass
from edge.forecast.intervals import Intervals, spread
from edge.forecast.memory import Remembers
from edge.forecast.mixer import Mixer, between_leads, leads_for
from edge.forecast.patterns import Patterns
from edge.forecast.series import Bools, Floats, Ints
from edge.forecast.static import DEPTHS
from edge.forecast.watch import Watch

_SIZE, _HEAT, _KNOWN = 5, 6, 7
_IDLE = 0.01
_HASTE = 5


@dataclass(frozen=True)
class Measured:
    """Up to a day of steps, from step number `first`, that do not cross the end of a day."""

    first: int
    heat: Floats
    static: Floats
    """[depth, row]."""
    trusted: Bools
    evening: Floats | None = None
    """In a daily model, the day's `evening_rises`."""


class AdaptiveLayer(Remembers):
    REMEMBERED = ("experts", "patterns", "mixer", "intervals", "watch", "evening", "past", "learnt_days")

    def __init__(self, building: Building, correcting: bool) -> None:
        self._correcting, self._day = correcting, building.grid.per_day
        self._leads = leads_for(self._day)
        self.experts, self.patterns = Experts(building), Patterns(self._day)
        self.mixer, self.intervals, self.watch = Mixer(self._day), Intervals(self._day), Watch(self._day)
        self.evening = evening.Evening()
        self.past = np.zeros((8 + evening.TERMS * building.grid.daily, 5 * self._day + 16))
        """Per recent step: the experts' error, their forecast, three habits, the running size of that error,
        the running heat, whether heat was known, and in a daily model how the day ended."""
        self.past[_SIZE], self.past[_HEAT] = 0.15, 1.0
        self.learnt_days = 0.0

    def forget_latest(self) -> None:
        self.past[:_SIZE] = self.past[_KNOWN:] = 0
        self.watch.last_day[:] = np.nan

    def forecast(self, inputs: Inputs, rows: slice, static: Floats) -> tuple[Floats, Floats]:
        """Heat for the steps from now on, and the half widths [below and above, row] of its interval."""
        row, now = np.arange(len(static)), np.zeros(len(static), dtype=np.int64)
        known = np.flatnonzero(self.past[_KNOWN, -4 * self._day :])
        silent = 4 * self._day - 1 - known[-1] if len(known) else 4 * self._day  # forecast from the last reading
        origin = now + self.past.shape[1] - silent
        habits, size = self.patterns.look_up(self.patterns.cells(inputs, rows), now, static)
        heat = static
        if self._correcting:
            opinions = self.experts.opinions(self.experts.design(inputs, rows, static), static, now, row)
            minute = inputs.clock.minute[rows]
            terms = self.mixer.terms(self.past, origin, row + silent, opinions, static, habits, minute)
            weights = between_leads(self._day, self.mixer.weights[0], row + silent)
            heat = np.maximum(opinions.mean(axis=0) + np.einsum("tr,rt->r", terms, weights), 0)
        spreads = spread(heat, size, self.past[_SIZE, origin - 1], self.past[_HEAT, origin - 1])
        return heat, self.intervals.half_widths(row + silent, spreads)

    def learn(self, inputs: Inputs, rows: slice, measured: Measured) -> None:
        count, day = len(measured.heat), self._day
        row, lead = np.tile(np.arange(count), len(self._leads)), np.repeat(self._leads, count)
        age = np.minimum(measured.first // day - (measured.first + row - lead) // day, SNAPSHOTS - 1)
        origin = self.past.shape[1] + row - lead
        static = measured.static[np.minimum(lead // day, DEPTHS - 1), row]
        cells = self.patterns.cells(inputs, rows)
        habits, size = self.patterns.look_up(cells[:, row], age, static)
        design = self.experts.design(inputs, rows, measured.static[0]) if self._correcting else []
        opinions = self.experts.opinions(design, static, age, row) if self._correcting else static[None]
        mean = opinions.mean(axis=0).reshape(-1, count)

        past = self._record(measured.heat, np.maximum(mean[0], 0), habits[:3, :count])
        if measured.evening is not None and np.isfinite(measured.heat[0]):
            past[_KNOWN + 1 :, -1] = self.evening.surprise(measured.evening, inputs.clock.working[rows][0])
        heat, error = np.nan_to_num(measured.heat), past[0, -count:]
        idle = (past[_HEAT, -count:] < 5 * _IDLE) & (np.maximum(heat, mean[0]) < _IDLE)  # a summer teaches nothing
        learnt = measured.trusted & (past[_KNOWN, -count:] > 0) & ~idle
        counted = learnt & (past[_KNOWN, origin - 1] > 0).reshape(-1, count)
        recent_size, forecast = past[_SIZE, origin - 1], mean
        if self._correcting:
            terms = self.mixer.terms(past, origin, lead, opinions, static, habits, inputs.clock.minute[rows][row])
            weights = self.mixer.weights[age, self._leads.searchsorted(lead)]
            forecast = np.maximum(mean + np.einsum("tp,pt->p", terms, weights).reshape(-1, count), 0)
            terms = terms.reshape(-1, *mean.shape).transpose(1, 0, 2)
            self.mixer.learn(terms, heat - mean, counted / (recent_size.reshape(-1, count) + 0.01))
            self.experts.learn([x[:, learnt] for x in design], measured.static[0, learnt], heat[learnt])
        self.patterns.learn(cells[:, learnt], error[learnt], measured.static[0, learnt])
        spreads = spread(forecast.ravel(), size, recent_size, past[_HEAT, origin - 1])
        self.intervals.learn(heat - forecast, spreads.reshape(-1, count), age.reshape(-1, count), counted)
        day_ahead = forecast[self._leads.searchsorted(day - 1)]
        self.watch.learn(measured.heat, forecast[0], day_ahead, measured.static[0], learnt)
        self.past = past[:, count:]
        self.learnt_days += learnt.sum() / day
        if (measured.first + count) % day == 0:
            self._close_day()

    def _record(self, heat: Floats, mean: Floats, habits: Floats) -> Floats:
        """`past`, lengthened by these steps. The running means stand still while heat is missing."""
        known = np.isfinite(heat)
        error = np.where(known, heat - mean, 0)
        latest: Ints = np.cumsum(known)
        running = []
        for line, values, days in ((_SIZE, np.abs(error), 7 if self._day > 1 else 20), (_HEAT, heat, 4)):
            before = self.past[line, -1]
            running.append(np.concatenate([[before], low_pass(values[known], days * self._day, before)])[latest])
        new = np.zeros((len(self.past), len(heat)))
        new[: _KNOWN + 1] = np.vstack([error, mean, habits, *running, known])
        return np.hstack([self.past, new])

    def _close_day(self) -> None:
        if self._correcting:
            # Three days of error to one side, beyond its former size, mean that the building has changed.
            shift = abs(self.past[0, -3 * self._day :].mean()) / (self.past[_SIZE, 0] + 0.01)
            self.experts.close_day(self.learnt_days * (1 + _HASTE * np.clip(shift - 1, 0, 3)))
            self.mixer.close_day(self.learnt_days)
        self.patterns.close_day(self.learnt_days)
        self.watch.close_day(self.learnt_days)
        self.intervals.close_day()
        self.learnt_days = 0.0
