"""How large the building is, for a start model: its heating curve was drawn for a guess, or for no size at all."""

import numpy as np

from edge.forecast.series import Floats
from edge.forecast.state import Stateful

_MEMORY_DAYS = 30  # of full load: a summer says little of a building's size, and wipes out little
_CAPACITY_DAYS = 0.01  # a stated capacity counts as a quarter of an hour at full load, or as half a summer's day
_MOST_OFF = 2.5  # the adaptive layer's thresholds suit a building within this factor of its unit
_FEW_DAYS, _FEW_DAYS_DAILY = 3, 7
_RETRAIN_DAYS, _RETRAIN_DAYS_DAILY = 60, 120
_HEATING_LOAD = 0.4  # of the curve: about 11 °C


class Sizing(Stateful):
    """level = Σ heat·curve / Σ curve², with forgetting. Both are per unit of the model file's scale."""

    STORED = ("moment", "gram", "level", "unit", "has_closed_day", "days", "heating_days", "today")

    def __init__(self, per_day: int, scale_known: bool) -> None:
        self._per_day, self._prior_days = per_day, _CAPACITY_DAYS * scale_known
        self.moment = self.gram = 0.0
        self.level = 1.0
        """As the last day closed."""
        self.unit = 1.0
        """The level that the site's own experts take as 1. It stays, so that their sums keep their meaning."""
        self.has_closed_day = False
        """With a reading in it. Until then nothing else has anything to go by."""
        self.days = self.heating_days = 0.0
        """Of readings: all, and those with heat in heating weather."""
        self.today = 0.0
        """What today has added to the gram."""

    @property
    def latest_level(self) -> float:
        """With today's readings. A plant that has only ever been off says nothing of its size."""
        return (self.moment + self._prior_days) / (self.gram + self._prior_days) if self.moment > 0 else self.level

    @property
    def few_readings(self) -> bool:
        return round(self.days, 6) < (_FEW_DAYS_DAILY if self._per_day == 1 else _FEW_DAYS)

    @property
    def retraining_pays(self) -> bool:
        return round(self.heating_days, 6) >= (_RETRAIN_DAYS_DAILY if self._per_day == 1 else _RETRAIN_DAYS)

    def learn(self, heat: Floats, curve: Floats) -> None:
        """Only steps with a trusted reading."""
        self.days += len(heat) / self._per_day
        self.heating_days += np.count_nonzero((curve > _HEATING_LOAD) & (heat > 0)) / self._per_day
        if self.moment == 0:  # the weeks before a plant first runs would make it look small for weeks after
            running = heat.cumsum() > 0
            heat, curve = heat[running], curve[running]
        self.moment += float(heat @ curve) / self._per_day
        self.gram += float(curve @ curve) / self._per_day
        self.today += float(curve @ curve) / self._per_day

    def close_day(self) -> bool:
        """Returns whether the unit has changed, so that what was learnt in the old one is void."""
        self.level, keep, self.today = self.latest_level, float(np.exp(-self.today / _MEMORY_DAYS)), 0.0
        self.moment, self.gram = keep * self.moment, keep * self.gram
        self.has_closed_day = self.days > 0
        if 1 / _MOST_OFF < self.level / self.unit < _MOST_OFF:
            return False
        self.unit = self.level
        return True
