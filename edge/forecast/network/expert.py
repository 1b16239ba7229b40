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
        lines = self.lines[:, -PAST_DAYS - 1 :].astype(float)
        whole_days = conditions.take(np.arange(-(-count // per_day) * per_day), axis=1, mode="clip")
        today_and_ahead = Conditions(*np.hstack([lines[_CONDITIONS, -1, :slot], whole_days]))
        fitted = equations.features(np, self._network, today_and_ahead, per_day == 1) @ self.weights[0].T
        residuals = np.concatenate([self.residuals, lines[_HEAT, -1:]])
        residuals[-1, :slot] -= equations.base_forecast(np, fitted[:slot]) * lines[_KNOWN, -1, :slot]
        past = Past(lines[_HEAT], lines[_KNOWN], residuals, Conditions(*lines[_CONDITIONS]))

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
        hindcast = np.full((len(leads), self._per_day), np.nan)
        if self.lines[_KNOWN].any():
            lines = self.lines.astype(float)
            features = equations.features(np, self._network, Conditions(*lines[_CONDITIONS]), self._per_day == 1)
            if lines[_KNOWN, -1].any():
                for days_ago in filter(self.has_past, range(_SNAPSHOTS)):
                    self._fill_in(hindcast, leads, days_ago, lines, features)
            self._solve(features[-1], lines[_HEAT, -1], lines[_TRUSTED, -1] / self._per_day)
            self.residuals[:] = _residuals(lines[:, -PAST_DAYS:], features[-PAST_DAYS:], self.weights[0])
        self.lines[:, :-1], self.lines[:, -1] = self.lines[:, 1:], 0
        return hindcast

    def _fill_in(self, hindcast: Floats, leads: Ints, days_ago: int, lines: Floats, features: Floats) -> None:
        """The cases whose origin was so many days ago. They see today's weather, and no heat from their origin on."""
        per_day, weights = self._per_day, self.weights[days_ago]
        origin_slots = days_ago * per_day + np.arange(per_day) - leads[:, None]
        lead, slot = cases = np.nonzero((origin_slots >= 0) & (origin_slots < per_day))
        if len(slot) == 0:
            return
        days = slice(HORIZON_DAYS - days_ago, lines.shape[1] - days_ago)
        then = lines[:, days]
        past = Past(
            then[_HEAT], then[_KNOWN], _residuals(then, features[days], weights), Conditions(*then[_CONDITIONS])
        )
        today, fitted = Conditions(*lines[_CONDITIONS, -1:]), features[-1:] @ weights.T
        similar = equations.on_similar_days(np, self._network, past, slice(None), today, fitted)
        target = Signs(*(part[:, 0, slot] for part in similar))
        origin = Signs(*(part[:, origin_slots[cases]] for part in equations.at_origins(np, past, np.arange(per_day))))
        hindcast[cases] = self._heat(
            origin, target, equations.same_time(np, past, origin_slots[cases], slot), leads[lead]
        )

    def _heat(self, origin: Signs, target: Signs, latest: Floats, lead: Ints) -> Floats:
        lead_h = lead * 24 // self._per_day
        return np.asarray(np.maximum(equations.forecast(np, self._network, origin, target, latest, lead_h), 0))

    def _solve(self, features: Floats, heat: Floats, weight_days: Floats) -> None:
        """Sums fade by the days that are learnt, so a gap costs nothing."""
        keep, weighted = np.exp(-weight_days.sum() / self._network.memory_days), features.T * weight_days
        self.gram = keep[:, None, None] * self.gram + weighted @ features
        self.moment = keep[:, None] * self.moment + weighted @ heat
        newest = equations.regressions(np, np.linalg.solve, self._network, self.gram, self.moment)
        self.weights = np.concatenate([newest[None], self.weights[:-1]])


def _residuals(lines: Floats, features: Floats, weights: Floats) -> Floats:
    return np.asarray(lines[_HEAT] - np.maximum(features @ weights.mean(axis=0), 0) * lines[_KNOWN])
