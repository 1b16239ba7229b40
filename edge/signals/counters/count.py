"""The believed readings of a counter: what they have shown of meter and building, and when each rise was used."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from edge.forecast.series import DAY_S, HOUR_S
from edge.signals.counters.register import LONGEST_PERIOD_S, WAITS_KEPT, renewal_period

SUSPECT = 1.5
"""Times the highest load so far: wait for the next reading before believing it."""
IMPOSSIBLE = 10.0
"""Times the highest load: not heat at all."""
_YOUNG_RISES, _YOUNG_PEAK_KW = 200, 100.0  # a counter first seen in summer has not yet shown its real peak
_PEAK_GROWTH = 1.2  # at one rise, so that one odd interval does not blunt the tests for good
_NEGLIGIBLE = 0.05  # of the highest load
_SHORTEST_INTERVAL_S = 60  # over less, the delay of a message would pass for load
_USUAL_PERIOD_S = 2 * HOUR_S  # a longer standstill of a prompt register is more likely a plant at rest
_SAME_WAIT_UP_TO, _SAME_WAIT_DOWN_TO = 1.1, 0.8  # times the last wait; and times that
_ONE_STEP = 1.5  # times the smallest rise so far: below it, a rise is one step of the last digit
_JITTER_STEPS, _JITTER_SHARE = 2.5, 0.01  # of the last digit; and at most of the reading
_AS_BEFORE = 0.5, 1.8  # times the recent load
_PER_KWH = (1.0, 3.6, 3.412141633, 0.859845228)  # kWh, MJ, kBtu, Mcal


class Span(NamedTuple):
    """`kwh` was used from `start_s` to `end_s`; NaN if that cannot be known.

    A span may reach back over earlier spans of no energy, and then replaces them. `fault` is empty or one of:
    jitter (a small step back), dip or jump (the readings inside the span were false), stall (the counter stood
    still and then caught up), reset (it started again lower) and replaced (it started again higher).
    """

    start_s: float
    end_s: float
    kwh: float
    fault: str = ""


@dataclass(slots=True)
class Count:
    """It doubts nothing itself. Its tests take a rise above `level_kwh`, and the time at which that rise shows."""

    peak_kw: float = 0.0
    level_kwh: float = 0.0
    """The last reading that was believed; zero before there is one."""
    read_s: float = -1.0
    moved_s: float = 0.0
    """When that reading was last seen, and when it was first seen."""
    waits_s: list[float] = field(default_factory=list)
    """How long each of the last rises took to come; 0 where the counter was not seen to stand still before it."""
    waited_s: float = 0.0
    """The same for the very last rise, whatever the reason."""
    was_prompt: bool = False
    """Whether it has ever risen with each of two readings in a row."""
    last_kw: float = 0.0
    recent_kw: float = 0.0
    """The higher of the last two loads, since a stall cuts the interval before it short."""
    smallest_kwh: float = 0.0
    rises: int = 0

    def __post_init__(self) -> None:
        if self.peak_kw > 0 and self.rises == 0:
            self.rises = _YOUNG_RISES
        if not self.waits_s and self.last_kw:  # a state of version 1
            self.waits_s = [self.waited_s]

    @property
    def settled_s(self) -> float:
        """Up to this time no later span will change the means, except the catch-up after a stall."""
        if not self.waits_s and not self.was_prompt and self.read_s - self.moved_s <= LONGEST_PERIOD_S:
            return self.moved_s if self.level_kwh else self.read_s  # nothing is known of its register yet
        awaited_s = max(self._tick_spread_s(), self._same_wait_s(), renewal_period(self.waits_s).longest_s)
        return max(self.moved_s, self.read_s - awaited_s)

    @property
    def stands_still(self) -> bool:
        return self.moved_s < self.read_s

    @property
    def impossible_kw(self) -> float:
        return IMPOSSIBLE * max(self.peak_kw, _YOUNG_PEAK_KW if self.rises < _YOUNG_RISES else 0)

    def believe(self, time_s: float, reading_kwh: float, fault: str = "") -> Span:
        rise_kwh, start_s = reading_kwh - self.level_kwh, self.read_s
        if rise_kwh <= 0:
            self.read_s = time_s
            return Span(start_s, time_s, 0.0, fault)
        if self.stands_still:
            start_s = self.moved_s if fault == "stall" else self._rise_began_s(time_s)
            if rise_kwh < _ONE_STEP * self.smallest_kwh:
                start_s = min(start_s, max(self.moved_s, self.read_s - self._tick_spread_s(), time_s - DAY_S))
        self._note_wait(time_s, rise_kwh)
        self._note_size(time_s, rise_kwh, heat_kw=rise_kwh * HOUR_S / (time_s - start_s))
        self.level_kwh, self.read_s, self.moved_s = reading_kwh, time_s, time_s
        return Span(start_s, time_s, rise_kwh, fault)

    def unlearn_size(self, peak_kw: float) -> None:
        """Its last rises were false, and so is what they taught of the building's peak and of its last digit."""
        self.peak_kw, self.smallest_kwh = peak_kw or self.peak_kw, 0.0

    def least_load_kw(self, time_s: float, rise_kwh: float) -> float:
        """The least that explains a rise, of which one step of the last digit may be older."""
        since_read = (rise_kwh - self.smallest_kwh) / max(time_s - self._rise_began_s(time_s), _SHORTEST_INTERVAL_S)
        return HOUR_S * max(since_read, rise_kwh / max(time_s - self.moved_s, _SHORTEST_INTERVAL_S))

    def is_jitter(self, drop_kwh: float) -> bool:
        small_kwh = max(_JITTER_STEPS * self.smallest_kwh, _NEGLIGIBLE * self.peak_kw)
        return drop_kwh <= min(small_kwh, _JITTER_SHARE * self.level_kwh)

    def is_beyond_peak(self, time_s: float, rise_kwh: float, after_kw: float = 0) -> bool:
        beyond_kw = SUSPECT * max(self.peak_kw, after_kw)
        if rise_kwh <= _ONE_STEP * self.smallest_kwh or rise_kwh * HOUR_S <= beyond_kw * (time_s - self.read_s):
            return False
        return self.least_load_kw(time_s, rise_kwh) > beyond_kw

    def is_like_catch_up(self, time_s: float, rise_kwh: float) -> bool:
        """Whether a rise after a standstill is a record, or just what the load before it would have added."""
        if not self.stands_still or rise_kwh < _ONE_STEP * self.smallest_kwh:
            return False
        low_kw, high_kw = (share * self.recent_kw for share in _AS_BEFORE)
        as_before = max(low_kw, _NEGLIGIBLE * self.peak_kw) < rise_kwh * HOUR_S / (time_s - self.moved_s) < high_kw
        return (as_before and not self._is_slow_update(time_s)) or self.least_load_kw(time_s, rise_kwh) > self.peak_kw

    def _is_slow_update(self, time_s: float) -> bool:
        """Whether a rise comes when its register is due; or after the same short wait as the last one."""
        wait_s, again_s = time_s - self.moved_s, self._same_wait_s()
        return wait_s <= renewal_period(self.waits_s).longest_s or _SAME_WAIT_DOWN_TO * again_s <= wait_s <= again_s

    def _same_wait_s(self) -> float:
        return _SAME_WAIT_UP_TO * self.waited_s if self.waited_s <= _USUAL_PERIOD_S else 0.0

    def _rise_began_s(self, time_s: float) -> float:
        """From when a rise that shows now was counted: the last reading, or a slow register's last renewal."""
        if not self.stands_still or self._is_slow_update(time_s):
            return self.moved_s
        return max(self.moved_s, min(self.read_s, time_s - renewal_period(self.waits_s).usual_s))

    def _tick_spread_s(self) -> float:
        """How far back one step of a coarse counter is spread: until the load that it stands for is negligible."""
        if self.smallest_kwh == 0 or self.peak_kw == 0 or not _is_last_digit(self.smallest_kwh):
            return 0.0
        return min(DAY_S, HOUR_S * self.smallest_kwh / (_NEGLIGIBLE * self.peak_kw))

    def _note_wait(self, time_s: float, rise_kwh: float) -> None:
        """A standstill that a plant at rest or a coarse last digit explains says nothing of the register."""
        wait_s = time_s - self.moved_s if self.stands_still else 0.0
        is_leap = rise_kwh * HOUR_S > self.peak_kw * (time_s - self.read_s)
        is_telling = wait_s <= _USUAL_PERIOD_S or is_leap or not self.was_prompt or self._is_slow_update(time_s)
        is_tick = rise_kwh < _ONE_STEP * self.smallest_kwh and _is_last_digit(self.smallest_kwh)
        self.waited_s = wait_s
        if is_telling and wait_s <= (0 if is_tick else LONGEST_PERIOD_S):
            self.waits_s = [*self.waits_s, wait_s][-WAITS_KEPT:]
        self.was_prompt |= self.waits_s[-2:] == [0, 0]

    def _note_size(self, time_s: float, rise_kwh: float, heat_kw: float) -> None:
        self.recent_kw, self.last_kw = max(heat_kw, self.last_kw), heat_kw
        if heat_kw > self.peak_kw:
            most_kw = _PEAK_GROWTH * self.peak_kw if self.rises >= _YOUNG_RISES else math.inf
            self.peak_kw = max(self.peak_kw, min(heat_kw, self.least_load_kw(time_s, rise_kwh), most_kw))
        if rise_kwh < self.smallest_kwh or self.smallest_kwh == 0:
            self.smallest_kwh = rise_kwh
        self.rises += 1


@lru_cache(maxsize=16)
def _is_last_digit(rise_kwh: float) -> bool:
    """Whether a rise is a power of ten in some unit. If not, it is a real load."""
    digits = [math.log10(rise_kwh * factor) for factor in _PER_KWH]
    return any(abs(digit - round(digit)) < 1e-4 for digit in digits)
