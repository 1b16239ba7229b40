"""For daily models: how the day ended. A day's mean hides a change in its last hours that will last into the next."""

import numpy as np

from edge.forecast.series import HOUR_S, Floats, Series
from edge.forecast.state import Stateful

_SPANS_S = (2 * HOUR_S, 8 * HOUR_S)  # tuned
EVENING_COLUMNS = 2 * len(_SPANS_S)
_MEMORY_DAYS = 12  # tuned
_HEAT_PER_K = 0.04  # per unit: a usual heating slope, so that one ridge suits heat and temperature
_LARGEST_SURPRISE = 1.0  # per unit: more is a spike in the meter, and nothing that a building does


def evening_rises(quarters: Series, days: Series, scale_kw: float) -> Floats:
    """[column, day]: heat and outdoor temperature in each span at the day's end, less the day's mean."""
    rises = []
    for span_s in _SPANS_S:
        split_days = quarters.resample(np.sort(np.r_[days.edges_s, days.edges_s[1:] - span_s]))
        rises += [(split_days["heat_kw"][1::2] - days["heat_kw"]) / scale_kw]
        rises += [(split_days["outdoor_c"][1::2] - days["outdoor_c"]) * _HEAT_PER_K]
    return np.array(rises)


def evening_per(unit: float, rises: Floats) -> Floats:
    """One day's rises, with those of heat in another unit."""
    return rises / np.tile([unit, 1], len(_SPANS_S))


class Evening(Stateful):
    STORED = ("usual",)

    def __init__(self) -> None:
        self.usual = np.zeros((2, EVENING_COLUMNS))
        """The rises of off days and of working days."""

    def surprise(self, rises: Floats, working: bool) -> Floats:
        """surprise = rises − usual, and then usual += surprise / memory."""
        surprise = np.nan_to_num(rises - self.usual[int(working)]).clip(-_LARGEST_SURPRISE, _LARGEST_SURPRISE)
        self.usual[int(working)] += surprise / _MEMORY_DAYS
        return np.asarray(surprise)
