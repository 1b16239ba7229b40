"""The meter against the building's signature: is its heat far too low or too high for the weather and the hour?"""

from typing import NamedTuple

import numpy as np

from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import HOUR_S, Bools, Floats, Ints, Series
from edge.forecast.state import Stateful
from edge.forecast.trust.doubts import Doubt
from edge.forecast.trust.signature import Signature
from edge.forecast.trust.suspicion import AT_ONCE, BELIEVED, Suspicion

PATIENCE_H = 2.0
# Shares of the usual heat, and times it. The first of each speaks fully against the meter, and the next neither way.
# They take in the nearest mistaken units, MJ for kWh (3.6) and kWh per quarter hour for kW (4), and no ordinary change.
_LOW, _LOW_NEUTRAL = 0.26, 0.36
_HIGH, _HIGH_NEUTRAL, _FITS = 3.2, 2.5, 2.2
_MOST_IN_FAVOUR = 6  # hours per hour, so that twenty minutes of usual heat end a doubt
_FLOOR_PEAKS = 0.01  # less heat than this is as good as none, and has no ratio
COLD_C, MILD_C = 6.0, 11.0  # between them, a plant's being switched off or on becomes ordinary
_WARM_C = 13.0  # above it little heat is no sign of anything, and a doubt lapses
# Likewise for no heat at all, by the day's temperature. On a hundred buildings, stops of days are rare only below 6 °C.
_STOP_C, _DAY_H = (6.0, 8.0), 12  # the felt temperature is smoothed once more, so that a cold night does not count
_LAPSE_RATE = 0.25  # hours per hour
_FULL_WEIGHT_SHARE = 0.3  # of the day's mean: an hour that usually takes less says less about a low meter
_UNSTEADY = 0.75  # an hour whose heat is there on fewer days than this says nothing about it
_LEAST_WEIGHT = 0.01  # so that a fault which began at such an hour is taken back from its start
_ANY_HOUR_SHARE = 0.7  # of the day's mean: what any hour may take without its being high
_SIZE_PEAKS = 0.15  # likewise of the peak, in cold weather, for a plant that has just been put to work
SPIKE_PEAKS, REHEAT_PEAKS = 2.0, 4.5  # beyond belief at once; the same while a cold building is warmed up again
_FIRST_WINTER_PEAKS = 100  # a summer's peak is only hot water
MOST_NEGATIVE_PEAKS = 0.5  # down to this is a heat pump that defrosts, or a meter's offset, and counts as zero
_REHEAT_DEBT, _DEBT_MEMORY_H = 0.25, 24  # a reheat is due when this share of a day's usual heat was not delivered
_LEAST_RESCALED = 0.05  # an accepted share below this is a plant at rest, and not the building's new size
_CYCLE_S = 1800
_QUOTED_H = 1  # the memory of the means that a doubt quotes


class Weighed(NamedTuple):
    low: Ints
    high: Ints
    usual_kw: Floats
    lapsed: Floats
    """1 where heat is far below the usual."""
    exceptional: Bools
    """An announced shutdown or a reheat: true, but no guide to other days."""


class _Spell(NamedTuple):
    """Running means over the rows of the running spell that spoke against the meter, for a doubt to quote."""

    weight: float = 0.0
    heat_kw: float = 0.0
    usual_kw: float = 0.0


class MeterWitness(Stateful):
    STORED = ("low", "high", "spell", "debt", "cycle_kw", "day_c", "peak_kw")

    def __init__(self, peak_kw: float) -> None:
        self.low, self.high, self.spell = Suspicion(PATIENCE_H), Suspicion(PATIENCE_H), _Spell()
        self.debt, self.cycle_kw = 0.0, 0.0
        """The share of the usual heat that has lately not been delivered; and the mean load of the last minutes."""
        self.day_c = np.nan
        """The outdoor temperature over about the last day."""
        self.peak_kw = peak_kw
        """The highest load that is known to be true; 0 while none is."""
        self.peak_is_stated = False
        """Whether that is the plant's rated output."""

    def weigh(self, rows: Series, felt_c: Floats, coarse: Bools, signature: Signature) -> Weighed:
        """`rows` have the judge's own columns."""
        hours, known = rows["hour"].astype(int), np.isfinite(rows["heat_kw"])
        seasonal_kw = signature.seasonal_kw(felt_c)
        day_kw = seasonal_kw * signature.day_level(hours)
        usual_kw = np.where(coarse, day_kw, seasonal_kw * signature.profile[hours])
        heat_kw, floor_kw = np.fmax(rows["heat_kw"], 0), _FLOOR_PEAKS * self.peak_kw + 1e-9
        cycle_kw = self._cycle_means_kw(rows.step_s, heat_kw)
        share = (heat_kw + floor_kw) / (usual_kw + floor_kw)
        telling = np.minimum(np.maximum(usual_kw, heat_kw) / (_FULL_WEIGHT_SHARE * day_kw + floor_kw), 1)
        coldness = np.interp(felt_c, (COLD_C, MILD_C), (1, 0)) * signature.experience(felt_c)

        # Too low: it counts in cold weather, at hours that can be relied on, unless a shutdown was announced.
        low = np.clip((_LOW_NEUTRAL - share) / (_LOW_NEUTRAL - _LOW), -_MOST_IN_FAVOUR, 1)
        is_low, shut = known & (low > 0), rows["shut"] > 0
        lapsed = is_low * low * (cycle_kw < _LOW_NEUTRAL * usual_kw)
        steady = np.interp(signature.steadiness[hours], (_UNSTEADY, 1), (0, 1))
        stopped, day_c = heat_kw == 0, self._days_c(rows.step_s, felt_c)
        too_cold = np.where(stopped, np.minimum(coldness, np.interp(day_c, _STOP_C, (1, 0))), coldness)
        weight = np.maximum(too_cold * steady, _LEAST_WEIGHT) * (1 - rows["resting"])
        low = telling * np.where(low > 0, low * weight, low)
        is_warm = (felt_c > _WARM_C) | (stopped & (day_c > MILD_C))
        low = np.where(shut, -_MOST_IN_FAVOUR, np.where(is_warm, np.minimum(low, -_LAPSE_RATE), low))
        low[rows["heat_kw"] < -MOST_NEGATIVE_PEAKS * (self.peak_kw or np.inf)] = AT_ONCE

        # Too high: it counts in cold weather, and beyond the peak in any, unless a cold building is being reheated.
        allowed_kw = np.maximum(usual_kw, _ANY_HOUR_SHARE * np.maximum(day_kw, seasonal_kw))
        times = np.minimum(heat_kw, cycle_kw) / (np.maximum(allowed_kw, _SIZE_PEAKS * self.peak_kw) + floor_kw)
        high = np.minimum((times - _HIGH_NEUTRAL) / (_HIGH - _HIGH_NEUTRAL), 1) * coldness
        # Only heat that fits its own hour speaks for the meter: a tenfold night may look like a true day.
        fits = np.interp(share, (1, _FITS), (_MOST_IN_FAVOUR, 0)) * telling * (heat_kw > floor_kw)
        high = np.where(times > _HIGH_NEUTRAL, high, -np.maximum(fits, _LAPSE_RATE * (felt_c > MILD_C)))
        spike_peaks = SPIKE_PEAKS if signature.knows_winter or self.peak_is_stated else _FIRST_WINTER_PEAKS
        high[heat_kw > spike_peaks * np.maximum(self.peak_kw or np.inf, usual_kw)] = AT_ONCE
        debt = self._debt_before(rows.step_s, lapsed * usual_kw / (day_kw + floor_kw))
        reheating = (debt > _REHEAT_DEBT) & (heat_kw < REHEAT_PEAKS * self.peak_kw)
        high[reheating] = np.minimum(high[reheating], 0)

        exceptional = ((shut | (rows["resting"] > 0)) & is_low) | (reheating & (heat_kw > self.peak_kw))
        low, high = np.where(known, [low, high], 0)
        weighed = Weighed(self.low.weigh(rows, low), self.high.weigh(rows, high), usual_kw, lapsed, exceptional)
        first = 0
        if len(believed := np.flatnonzero((weighed.low == BELIEVED) & (weighed.high == BELIEVED))):
            self.spell, first = _Spell(), believed[-1] + 1
        if len(against := first + np.flatnonzero(np.maximum(low, high)[first:] > 0)):
            self._note_spell(rows.step_s, rows["heat_kw"][against], usual_kw[against])
        return weighed

    def _cycle_means_kw(self, step_s: int, heat_kw: Floats) -> Floats:
        """A plant that cycles on and off is not low and high by turns."""
        means_kw = low_pass(heat_kw, _CYCLE_S / step_s, self.cycle_kw)
        self.cycle_kw = float(means_kw[-1])
        return means_kw

    def _days_c(self, step_s: int, felt_c: Floats) -> Floats:
        days_c = low_pass(felt_c, _DAY_H * HOUR_S / step_s, self.day_c)
        self.day_c = float(days_c[-1])
        return days_c

    def _debt_before(self, step_s: int, undelivered: Floats) -> Floats:
        debt = np.concatenate([[self.debt], low_pass(undelivered, _DEBT_MEMORY_H * HOUR_S / step_s, self.debt)])
        self.debt = float(debt[-1])
        return debt[:-1]

    def _note_spell(self, step_s: int, heat_kw: Floats, usual_kw: Floats) -> None:
        lines = zip((np.ones(len(heat_kw)), heat_kw, usual_kw), self.spell, strict=True)
        self.spell = _Spell(*(low_pass(new, _QUOTED_H * HOUR_S / step_s, old)[-1] for new, old in lines))

    def doubt(self) -> Doubt | None:
        weight, heat_kw, usual_kw = self.spell
        for kind, side in (("low", self.low), ("high", self.high)):
            if side.is_doubted:
                return Doubt("heat", kind, side.spell.since_s, heat_kw / weight, usual_kw / weight)
        return None

    def accept(self, signature: Signature) -> None:
        """The building has a new size, or its plant is at rest until further notice."""
        if doubt := self.doubt():
            factor = doubt.reads / max(doubt.expected, 1e-9)
            if factor < _LEAST_RESCALED:
                self.low.accept()
                return
            signature.rescale(factor)
            self.peak_kw, self.debt = self.peak_kw * factor, 0.0
            self.low.forget_spell()
            self.high.forget_spell()
