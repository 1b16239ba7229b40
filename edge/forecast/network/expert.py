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

    STORED = ("lines", "gram", "moment", "weights")

    def __init__(self, network: Network, per_day: int) -> None:
        self._network, self._per_day = network, per_day
        regressions, features = network.penalties.shape
        # Single precision halves what the gateway holds and writes. The arithmetic is double.
        self.lines = np.zeros((3 + len(Conditions._fields), PAST_DAYS + _SNAPSHOTS, per_day), np.float32)
        """[line, day, slot], with today last."""
        self.gram, self.moment = np.zeros((regressions, features, features)), np.zeros((regressions, features))
        self.weights = np.zeros((_SNAPSHOTS, regressions, features))
        """Today's, and those of the days before."""
        self._kept_features: np.ndarray | None = None
        """[day, slot, feature] of the days before today. They follow from `lines`, so they are not stored."""

    def has_past(self, days_ago: int = 0) -> bool:
        """Whether it had anything to forecast from on that day."""
        return bool(self.lines[_KNOWN, -PAST_DAYS - 1 - days_ago : -1 - days_ago].any())

    def forget_steps(self) -> None:
        self.lines[:] = 0

    def take(self, slot: int, conditions: Floats, heat: Floats, trusted: Bools) -> None:
        """Steps of today. Heat that is not trusted steers the next hours, but stays out of the regressions."""
        known, today = np.isfinite(heat), self.lines[:, -1, slot : slot + len(heat)]
        today[_HEAT], today[_KNOWN], today[_TRUSTED] = np.where(known, heat, 0), known, known & trusted
        today[_CONDITIONS] = conditions

    def forecast(self, slot: int, conditions: Floats) -> Floats:
        """Heat for the steps from this slot of today on.

        The days are cut anew, to end now. So today's steps already count in the regressions and as a similar day.
        """
        per_day, count = self._per_day, conditions.shape[1]
        today = self.lines[:, -1, :slot].astype(float)
        whole_days = conditions.take(np.arange(-(-count // per_day) * per_day), axis=1, mode="clip")
        today_and_ahead = Conditions(*np.hstack([today[_CONDITIONS], whole_days]))
        features = equations.features(np, self._network, today_and_ahead, per_day == 1)
        weights = self._solved(*self._sums_with(features[:slot], today[_HEAT], today[_TRUSTED]))
        past = self._past_until(slot, features[:slot], weights.mean(axis=0))

        lead, at = np.arange(count), Conditions(*whole_days.reshape(len(conditions), -1, per_day))
        fitted = (features[slot:] @ weights.T).reshape(-1, per_day, len(weights))
        similar = equations.on_similar_days(np, self._network, past, slice(None), at, fitted)
        target = Signs(*(part.reshape(len(part), -1)[:, :count] for part in similar))
        origin = Signs(*(part.repeat(count, axis=1) for part in equations.at_origins(np, past, np.array([0]))))
        return self._heat(origin, target, equations.same_time(np, past, 0, lead % per_day), lead)

    def _past_until(self, slot: int, today_features: Floats, weights: Floats) -> Past:
        """The whole days that end at this slot of today, and an empty one after them."""
        steps, weights = PAST_DAYS * self._per_day, weights.astype(np.float32)
        before = self._features_before_today().reshape(-1, len(weights))[-steps + slot :]
        lines = np.zeros((len(self.lines), PAST_DAYS + 1, self._per_day), np.float32)
        until = self.lines[0].size - self._per_day + slot
        lines.reshape(len(lines), -1)[:, :steps] = self.lines.reshape(len(lines), -1)[:, until - steps : until]
        base = np.concatenate([before @ weights, today_features @ weights, np.zeros(self._per_day)])
        heat, known = lines[_HEAT].astype(float), lines[_KNOWN].astype(float)
        residuals = heat - np.maximum(base, 0).reshape(heat.shape) * known
        return Past(heat, known, residuals, Conditions(*lines[_CONDITIONS]))

    def close_day(self, leads: Ints, slots: Ints) -> Floats:
        """Learn from today. Returns what would have been forecast for those of its slots, as [lead, slot]: NaN where
        nothing would.
        """
        hindcast, lines = np.full((len(leads), len(slots)), np.nan), self.lines
        if lines[_KNOWN].any():
            today = self._features(-1)
            self.gram, self.moment = self._sums_with(today, lines[_HEAT, -1], lines[_TRUSTED, -1])
            features = np.concatenate([self._features_before_today(), today[None]], dtype=np.float32)
            # [today's weights, yesterday's, and so on; day; slot]
            base = np.array([day @ self.weights.mean(axis=1).T for day in features]).transpose(2, 0, 1)
            residuals = lines[_HEAT] - np.maximum(base, 0) * lines[_KNOWN]
            if lines[_KNOWN, -1].any():
                for days_ago in filter(self.has_past, range(_SNAPSHOTS)):
                    fitted = today[slots] @ self.weights[days_ago].T
                    self._fill_in(hindcast, leads, slots, days_ago, residuals[days_ago], fitted)
            self.weights = np.concatenate([self._solved(self.gram, self.moment)[None], self.weights[:-1]])
            self._kept_features = features[1:]
        else:
            self._kept_features = None
        lines[:, :-1], lines[:, -1] = lines[:, 1:], 0
        return hindcast

    def _features(self, day: int) -> Floats:
        at = Conditions(*self.lines[_CONDITIONS, day].astype(float))
        return np.asarray(equations.features(np, self._network, at, self._per_day == 1))

    def _features_before_today(self) -> np.ndarray:
        if self._kept_features is None:
            self._kept_features = np.array([self._features(day) for day in range(self.lines.shape[1] - 1)], np.float32)
        return self._kept_features

    def _past(self, days: slice, residuals: Floats) -> Past:
        heat, known = self.lines[_HEAT : _KNOWN + 1, days].astype(float)
        return Past(heat, known, residuals, Conditions(*self.lines[_CONDITIONS, days]))

    def _fill_in(
        self, hindcast: Floats, leads: Ints, slots: Ints, days_ago: int, residuals: Floats, fitted: Floats
    ) -> None:
        """The cases whose origin was so many days ago. They see today's weather, and no heat from their origin on."""
        origin_slots = days_ago * self._per_day + slots - leads[:, None]
        lead, place = np.nonzero((origin_slots >= 0) & (origin_slots < self._per_day))
        if len(lead) == 0:
            return
        days, origin_slots = slice(HORIZON_DAYS - days_ago, self.lines.shape[1] - days_ago), origin_slots[lead, place]
        past = self._past(days, residuals[days])
        today = Conditions(*self.lines[_CONDITIONS, -1:, slots].astype(float))
        similar = equations.on_similar_days(np, self._network, past, slots, today, fitted[None])
        distinct, which = np.unique(origin_slots, return_inverse=True)
        origin = Signs(*(part[:, which] for part in equations.at_origins(np, past, distinct)))
        target = Signs(*(part[:, 0, place] for part in similar))
        latest = equations.same_time(np, past, origin_slots, slots[place])
        hindcast[lead, place] = self._heat(origin, target, latest, leads[lead])

    def _heat(self, origin: Signs, target: Signs, latest: Floats, lead: Ints) -> Floats:
        lead_h = lead * 24 // self._per_day
        return np.asarray(np.maximum(equations.forecast(np, self._network, origin, target, latest, lead_h), 0))

    def _sums_with(self, features: Floats, heat: Floats, trusted: Floats) -> tuple[Floats, Floats]:
        """Gram and moment, with steps added. They fade by the days that are learnt, so a gap costs nothing."""
        weight_days = trusted.astype(float) / self._per_day
        keep, weighted = np.exp(-weight_days.sum() / self._network.memory_days), features.T * weight_days
        return keep[:, None, None] * self.gram + weighted @ features, keep[:, None] * self.moment + weighted @ heat

    def _solved(self, gram: Floats, moment: Floats) -> Floats:
        return np.asarray(equations.regressions(np, np.linalg.solve, self._network, gram, moment))
