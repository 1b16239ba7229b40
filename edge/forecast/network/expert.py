"""The network in service: it keeps the last weeks' steps, solves its regressions as each day closes, and forecasts.

A new step is only written down. The work is done once a day and when a forecast is asked for, so it does not depend
on how the steps were cut up.
"""

import numpy as np

from edge.forecast.network import equations
from edge.forecast.network.conditions import Conditions
from edge.forecast.network.equations import PAST_DAYS, Network, Past, Signs
from edge.forecast.series import HORIZON_DAYS, Bools, Floats, Ints
from edge.forecast.state import Stateful

_HEAT, _KNOWN, _TRUSTED, _CONDITIONS = 0, 1, 2, slice(3, None)  # the lines that are kept
_SNAPSHOTS = HORIZON_DAYS + 1
_AT_ONCE = 432  # steps or cases: about a forecast's, so that closing a day does not raise the gateway's peak of memory


class NetworkExpert(Stateful):
    """Heat may be in any unit. `conditions` are by `conditions_of`, and a slot is a step's place in its day."""

    STORED = ("lines", "residuals", "gram", "moment", "weights")

    def __init__(self, network: Network, per_day: int) -> None:
        self._network, self._per_day = network, per_day
        regressions, features = network.penalties.shape
        # Single precision, since the gateway writes its state to an SD card every cycle. The arithmetic is double.
        self.lines = np.zeros((3 + len(Conditions._fields), PAST_DAYS + _SNAPSHOTS, per_day), np.float32)
        """[line, day, slot], with today last."""
        self.residuals = np.zeros((PAST_DAYS, per_day), np.float32)
        """Of the days before today, by today's weights."""
        self.gram, self.moment = np.zeros((regressions, features, features)), np.zeros((regressions, features))
        self.weights = np.zeros((_SNAPSHOTS, regressions, features))
        """Today's, and those of the days before."""

    def has_past(self, days_ago: int = 0) -> bool:
        """Whether it had anything to forecast from on that day."""
        return bool(self.lines[_KNOWN, -PAST_DAYS - 1 - days_ago : -1 - days_ago].any())

    def forget_steps(self) -> None:
        self.lines[:], self.residuals[:] = 0, 0

    def take(self, slot: int, conditions: Floats, heat: Floats, trusted: Bools) -> None:
        """Steps of today. Heat that is not trusted steers the next hours, but stays out of the regressions."""
        known, today = np.isfinite(heat), self.lines[:, -1, slot : slot + len(heat)]
        today[_HEAT], today[_KNOWN], today[_TRUSTED] = np.where(known, heat, 0), known, known & trusted
        today[_CONDITIONS] = conditions

    def forecast(self, slot: int, conditions: Floats) -> Floats:
        """Heat for the steps from this slot of today on."""
        per_day, count = self._per_day, conditions.shape[1]
        today = self.lines[:, -1].astype(float)
        whole_days = conditions.take(np.arange(-(-count // per_day) * per_day), axis=1, mode="clip")
        today_and_ahead = Conditions(*np.hstack([today[_CONDITIONS, :slot], whole_days]))
        fitted = equations.features(np, self._network, today_and_ahead, per_day == 1) @ self.weights[0].T
        residuals = np.concatenate([self.residuals, today[None, _HEAT]])
        residuals[-1, :slot] -= equations.base_forecast(np, fitted[:slot]) * today[_KNOWN, :slot]
        past = self._past(slice(-PAST_DAYS - 1, None), residuals)

        lead = np.arange(count)
        slots, at = (slot + np.arange(per_day)) % per_day, Conditions(*whole_days.reshape(len(conditions), -1, per_day))
        fitted = fitted[slot:].reshape(-1, per_day, fitted.shape[1])
        similar = equations.on_similar_days(np, self._network, past, slots, at, fitted)
        target = Signs(*(part.reshape(len(part), -1)[:, :count] for part in similar))
        origin = Signs(*(part.repeat(count, axis=1) for part in equations.at_origins(np, past, np.array([slot]))))
        latest = equations.same_time(np, past, slot, slots[lead % per_day])
        return self._heat(origin, target, latest, lead)

    def close_day(self, leads: Ints) -> Floats:
        """Learn from today. Returns what would have been forecast for it, as [lead, slot]: NaN where nothing would."""
        hindcast, lines, per_day = np.full((len(leads), self._per_day), np.nan), self.lines, self._per_day
        if lines[_KNOWN].any():
            today = self._features(-1)
            weights = np.concatenate([self._solved(today, lines[_HEAT, -1], lines[_TRUSTED, -1])[None], self.weights])
            # [tomorrow's weights, today's, and so on; day; slot]
            residuals = np.empty((len(weights), *lines.shape[1:]))
            for days in _in_pieces(lines.shape[1], _AT_ONCE // per_day):
                base = np.maximum(self._features(days) @ weights.mean(axis=1).T, 0).transpose(2, 0, 1)
                residuals[:, days] = lines[_HEAT, days] - base * lines[_KNOWN, days]
            if lines[_KNOWN, -1].any():
                for days_ago in filter(self.has_past, range(_SNAPSHOTS)):
                    self._fill_in(hindcast, leads, days_ago, residuals[1 + days_ago], today @ weights[1 + days_ago].T)
            self.weights, self.residuals[:] = weights[:-1], residuals[0, -PAST_DAYS:]
        lines[:, :-1], lines[:, -1] = lines[:, 1:], 0
        return hindcast

    def _features(self, days: int | slice) -> Floats:
        at = Conditions(*self.lines[_CONDITIONS, days].astype(float))
        return np.asarray(equations.features(np, self._network, at, self._per_day == 1))

    def _past(self, days: slice, residuals: Floats) -> Past:
        heat, known = self.lines[[_HEAT, _KNOWN], days].astype(float)
        return Past(heat, known, residuals, Conditions(*self.lines[_CONDITIONS, days]))

    def _fill_in(self, hindcast: Floats, leads: Ints, days_ago: int, residuals: Floats, fitted: Floats) -> None:
        """The cases whose origin was so many days ago. They see today's weather, and no heat from their origin on."""
        per_day = self._per_day
        origin_slots = days_ago * per_day + np.arange(per_day) - leads[:, None]
        cases = np.argwhere((origin_slots >= 0) & (origin_slots < per_day))
        if len(cases) == 0:
            return
        days = slice(HORIZON_DAYS - days_ago, self.lines.shape[1] - days_ago)
        past, today = self._past(days, residuals[days]), Conditions(*self.lines[_CONDITIONS, -1:].astype(float))
        similar = equations.on_similar_days(np, self._network, past, slice(None), today, fitted[None])
        origins = equations.at_origins(np, past, np.arange(per_day))
        for piece in _in_pieces(len(cases), _AT_ONCE):
            lead, slot = cases[piece].T
            origin_slot = origin_slots[lead, slot]
            origin = Signs(*(part[:, origin_slot] for part in origins))
            target = Signs(*(part[:, 0, slot] for part in similar))
            latest = equations.same_time(np, past, origin_slot, slot)
            hindcast[lead, slot] = self._heat(origin, target, latest, leads[lead])

    def _heat(self, origin: Signs, target: Signs, latest: Floats, lead: Ints) -> Floats:
        lead_h = lead * 24 // self._per_day
        return np.asarray(np.maximum(equations.forecast(np, self._network, origin, target, latest, lead_h), 0))

    def _solved(self, features: Floats, heat: Floats, trusted: Floats) -> Floats:
        """The weights, with a day added to the sums. Those fade by the days that are learnt, so a gap costs nothing."""
        weight_days = trusted.astype(float) / self._per_day
        keep, weighted = np.exp(-weight_days.sum() / self._network.memory_days), features.T * weight_days
        self.gram = keep[:, None, None] * self.gram + weighted @ features
        self.moment = keep[:, None] * self.moment + weighted @ heat
        return np.asarray(equations.regressions(np, np.linalg.solve, self._network, self.gram, self.moment))


def _in_pieces(count: int, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, count, size)]
