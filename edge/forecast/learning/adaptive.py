"""The adaptive layer: it corrects the static forecast per lead, and says how sure the result is.

    static forecast ──► experts ──► their mean ──► + mixer's correction ──► own forecast ──► blend ──► ∓ interval
                                        └──► errors ──► record, habits ──┘     pretrained network ──┘

For each new step it works out what it would have forecast at each learnt lead, from what was known then, and learns
from those errors. So its learning does not depend on which forecasts were really issued. Each step adds to running
sums; weights are solved when a day closes. Forgetting goes by the days that were learnt, so a gap costs nothing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.forecast.inputs.catalogue import Inputs
from edge.forecast.learning.blend import Blend
from edge.forecast.learning.cases import LEADS, Hindcast, cases_ahead, cases_behind, hourly_slots, lead_shares
from edge.forecast.learning.evening import Evening, evening_per
from edge.forecast.learning.intervals import Intervals, spread
from edge.forecast.learning.own.expert_terms import Conditions
from edge.forecast.learning.own.experts import Experts
from edge.forecast.learning.own.habits import Habits
from edge.forecast.learning.own.mixer import Mixer
from edge.forecast.learning.own.mixer_terms import AtOrigin
from edge.forecast.learning.record import Record, huber_weight
from edge.forecast.learning.sizing import Sizing
from edge.forecast.model import Model
from edge.forecast.network.conditions import conditions_of
from edge.forecast.network.expert import NetworkExpert
from edge.forecast.series import Bools, Floats
from edge.forecast.state import Stateful
from edge.forecast.trust.monitor import Monitor

_IDLE_HEAT, _IDLE_MEAN_HEAT = 0.01, 0.05  # per unit: below both the plant is off for the summer, which teaches nothing
_EXPERT_OUTLIER_SIZES = 4  # tuned
_FIRST_HALF_WIDTHS = (0.6, 0.8)  # of the forecast, below and above, while a heating curve is all that there is


@dataclass(frozen=True)
class Measured:
    """Up to a day of steps, from step number `first`, that do not cross the end of a day."""

    first: int
    heat: Floats
    hindcast: Floats
    """[days ahead, step]: the static forecast as it would have been made on the day, a day before, and so on."""
    trusted: Bools
    evening: Floats | None = None
    """In a daily model, the day's `evening_rises`."""


class _Today(NamedTuple):
    """[lead, step of the day]: the site's own forecasts, which wait for the network's until the day closes."""

    own: Floats
    heat: Floats
    spread: Floats
    """0 for a case that is not learnt from."""


class AdaptiveLayer(Stateful):
    """With `manifest.adaptive` off, the forecast is the static one, and only the intervals and the monitor act.

    Heat comes in and goes out per unit of the model's scale. Inside, it is per unit of `sizing.unit`.
    """

    STORED = (
        *("experts", "habits", "mixer", "intervals", "monitor", "evening", "record", "learnt_days"),
        *("today", "sizing", "blend", "network"),
    )
    STORED_AS = {"habits": "patterns", "monitor": "watch"}
    SINCE = dict.fromkeys(("today", "sizing", "blend", "network"), 2)

    def __init__(self, model: Model) -> None:
        self._manifest, self._grid = model.manifest, model.manifest.building.grid
        self._correcting, self._per_day = model.manifest.adaptive, self._grid.per_day
        self._learns_size = self._correcting and model.manifest.is_start
        self.sizing = Sizing(self._per_day, model.manifest.scale_known)
        self.network = NetworkExpert(model.network, self._per_day) if model.network and self._correcting else Stateful()
        self._start_learning()

    @property
    def _network(self) -> NetworkExpert | None:
        return self.network if isinstance(self.network, NetworkExpert) else None

    def _start_learning(self) -> None:
        """All that is in the layer's own unit."""
        per_day = self._per_day
        self.experts, self.habits, self.mixer = Experts(self._manifest.building), Habits(per_day), Mixer(per_day)
        self.intervals, self.monitor, self.evening = Intervals(per_day), Monitor(per_day), Evening()
        self.record, self.blend = Record.empty(per_day), Blend(per_day, self._manifest.is_start)
        self.today = np.zeros((len(_Today._fields), len(LEADS[per_day]), per_day))
        self.learnt_days = 0.0
        """The share of the running day that has been learnt from."""

    @property
    def size(self) -> float:
        """The building's size as a multiple of what the model file takes it for. Only a start model learns it."""
        return self.sizing.latest_level

    @property
    def few_readings(self) -> bool:
        """Whether a start model has too few readings to rest on. One that may not learn never has enough."""
        return self._manifest.is_start and self.sizing.few_readings

    @property
    def retraining_pays(self) -> bool:
        """Whether a start model has met enough heating weather for `trainer fit` to improve on it."""
        return self.sizing.retraining_pays

    def forget_latest(self) -> None:
        self.record.forget_steps()
        self.monitor.forget_last_day()
        self.today[:] = 0
        if self._network:
            self._network.forget_steps()

    def forecast(self, inputs: Inputs, rows: slice, static: Floats) -> tuple[Floats, Floats]:
        """Heat for the steps from now on, and the half widths [below and above, step] of its interval."""
        if self._manifest.is_start and not self.sizing.has_closed_day:
            heat = static * self.sizing.latest_level
            return heat, np.outer(_FIRST_HALF_WIDTHS, heat)
        unit = self.sizing.unit
        static = static * (self.sizing.level / unit)
        silent_steps, minute = self.record.silent_steps(self._per_day), inputs.clock.minute[rows]
        cases = cases_ahead(len(static), len(self.record), silent_steps)
        shares, last = lead_shares(self._per_day, silent_steps, len(static)), self.record.at(cases.origin - 1)
        habits = self.habits.look_up(self.habits.week_steps(inputs.clock.weekday[rows], minute), cases.snapshot, static)
        heat = static
        if self._correcting:
            experts = self.experts.forecasts_ahead(Conditions(inputs, rows, static))
            mean = _mean_of(experts)
            known = AtOrigin(cases, self._per_day, minute, static, experts, mean, habits, self.record, last)
            heat = np.maximum(mean + self.mixer.correction_ahead(self.mixer.design_for(known), shares), 0)
        spreads = spread(heat, habits.error_size, last)
        if self._network and self._network.has_past():
            slot = self._grid.index(int(inputs.starts_s[rows][0])) % self._per_day
            heat = self.blend.ahead(heat, self._network.forecast(slot, conditions_of(inputs, rows)) / unit, shares)
        return heat * unit, self.intervals.half_widths(shares, spreads) * unit

    def learn(self, inputs: Inputs, rows: slice, measured: Measured) -> Hindcast | None:
        """Returns the day's hindcast when these steps end it."""
        (day, slot), sizing = divmod(measured.first, self._per_day), self.sizing
        if self._network:
            self._network.take(slot, conditions_of(inputs, rows), measured.heat, measured.trusted)
        if self._learns_size:
            usable = measured.trusted & np.isfinite(measured.heat)
            sizing.learn(measured.heat[usable], measured.hindcast[0, usable])
        if sizing.has_closed_day or not self._learns_size:
            heat, hindcast = measured.heat / sizing.unit, measured.hindcast * (sizing.level / sizing.unit)
            evening = None if measured.evening is None else evening_per(sizing.unit, measured.evening)
            self._learn_own(inputs, rows, Measured(measured.first, heat, hindcast, measured.trusted, evening))
        return self._close_day(day) if slot + len(measured.heat) == self._per_day else None

    def _learn_own(self, inputs: Inputs, rows: slice, measured: Measured) -> None:
        """Arrays here are [lead, step] or [step]. Lead 0, the next step, is what the record and the experts learn."""
        count, per_day, minute = len(measured.heat), self._per_day, inputs.clock.minute[rows][None]
        cases = cases_behind(measured.first, count, len(self.record), per_day)
        static = measured.hindcast[np.minimum(cases.lead // per_day, len(measured.hindcast) - 1), cases.step]
        week_steps = self.habits.week_steps(inputs.clock.weekday[rows], minute[0])

        # What the experts and the habits would have said.
        habits = self.habits.look_up(week_steps[None], cases.snapshot, static)
        designs = self.experts.designs(Conditions(inputs, rows, static[0])) if self._correcting else {}
        experts = self.experts.forecasts_behind(designs, static, cases) if self._correcting else {"static": static}
        forecast = mean = _mean_of(experts)

        # The new steps join the record now, since the earlier ones are known at the later ones' origins.
        next_habits = np.array([habits.daily_fast[0], habits.daily_slow[0], habits.weekly[0]])
        record = self.record.extended(per_day, measured.heat, np.maximum(mean[0], 0), next_habits)
        new = record.at(slice(-count, None))
        if measured.evening is not None and new.measured[0]:
            new.evening[:, 0] = self.evening.surprise(measured.evening, inputs.clock.working[rows][0])
        heat, last = np.where(new.measured, measured.heat, 0), record.at(cases.origin - 1)
        idle = (new.mean_heat < _IDLE_MEAN_HEAT) & (np.maximum(heat, mean[0]) < _IDLE_HEAT)
        usable_steps = measured.trusted & (new.measured > 0) & ~idle
        usable_cases = usable_steps & (last.measured > 0)  # an origin without a reading is forecast from an earlier one

        # What the mixer would have said, and what each part learns.
        if self._correcting:
            known = AtOrigin(cases, per_day, minute, static, experts, mean, habits, record, last)
            x = self.mixer.design_for(known)
            forecast = np.maximum(mean + self.mixer.correction_behind(x, cases.snapshot), 0)
            self.mixer.learn(x, heat - mean, heat - forecast, last.error_size, usable_cases)
            weight_days = usable_steps * huber_weight(new.error, new.error_size, _EXPERT_OUTLIER_SIZES) / per_day
            for name, expert in self.experts.by_name.items():
                expert.learn(designs[name], static[0], heat, weight_days)
        self.habits.learn(week_steps[usable_steps], new.error[usable_steps], static[0, usable_steps])
        today = _Today(*self.today[:, :, measured.first % per_day :][:, :, :count])
        today.own[:], today.heat[:] = forecast, heat
        today.spread[:] = spread(forecast, habits.error_size, last) * usable_cases
        day_ahead = forecast[LEADS[per_day].searchsorted(per_day - 1)]
        self.monitor.learn(measured.heat, forecast[0], day_ahead, static[0], usable_steps)

        self.record = record.at(slice(count, None))
        self.learnt_days += usable_steps.sum() / per_day

    def _close_day(self, day: int) -> Hindcast:
        per_day, unit = self._per_day, self.sizing.unit
        # The network's hindcasts are costly, and the quarters of an hour teach nearly the same.
        slots = hourly_slots(day, per_day) if self._network else np.arange(per_day)
        today, snapshot = _Today(*self.today[:, :, slots]), cases_behind(0, per_day, 0, per_day).snapshot[:, slots]
        forecast = today.own
        if self._network:
            network = self._network.close_day(LEADS[per_day], slots) / unit
            weight = np.divide(1, today.spread, out=np.zeros_like(today.spread), where=today.spread > 0)
            forecast = self.blend.close_day(today.own, network, today.heat, weight, snapshot)
        half_widths = self.intervals.close_day(today.heat - forecast, today.spread, snapshot)
        if self._correcting:
            for expert in self.experts.by_name.values():
                # The least size, since a change in the building raises the latest.
                expert.close_day(self.learnt_days, self.record.mean_heat[-1], self.record.error_size.min())
            self.mixer.close_day(self.learnt_days)
        self.habits.close_day(self.learnt_days)
        self.monitor.close_day(self.learnt_days)
        self.today[:], self.learnt_days = 0, 0.0
        if self._learns_size and self.sizing.close_day():
            self._start_learning()
        return Hindcast(day * per_day + slots, forecast * unit, today.own * unit, half_widths * unit)


def _mean_of(forecasts: dict[str, Floats]) -> Floats:
    return np.asarray(sum(forecasts.values()) / len(forecasts))
