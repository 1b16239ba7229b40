"""Which readings of a counter to believe. An odd one is held until later ones show what it was.

the next reading ──► goes on from the held one   a true rise, or the catch-up after a stall
                 ──► is back at the old level    a dip or a jump
                 ──► rises, and so does a third  a reset or a new meter
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from edge.forecast.series import DAY_S, HOUR_S
from edge.signals.counters.count import IMPOSSIBLE, SUSPECT, Count, Span
from edge.signals.counters.register import LONGEST_PERIOD_S

_RESET_WITHIN_S = 1.25 * HOUR_S  # of the same time on an earlier day; clocks change
_LONGEST_REST_AT_ZERO_S = 12 * HOUR_S
_HELD_TO_START_AGAIN = 3
_SAME_SIZE = 0.2, 5  # times a load
_AS_IN_THE_STALL = 0.4, 2.5  # times the load that the standstill would have had
_WELL_BELOW_LEAP = 0.55  # of the load that the last interval alone would have had


class Held(NamedTuple):
    """A doubted reading, with the first and the last time that the counter showed it."""

    first_s: float
    last_s: float
    kwh: float


@dataclass(slots=True)
class Counter(Count):
    """Takes readings one by one. Its fields, with those of `Count`, are all its state: the gateway stores them by name.

    Give `peak_kw` where the building's highest load is known; otherwise it is learnt.
    """

    reset_s: float = 0.0
    carried_kwh: float = 0.0
    """When it last started again lower; and what it has dropped by doing so daily, which is added to each reading."""
    held: list[Held] = field(default_factory=list)

    def take(self, time_s: float, reading_kwh: float) -> list[Span]:
        """The spans that this reading settles. A reading that is late, repeated or not a number is ignored."""
        if not 0 <= reading_kwh < math.inf:
            return []
        if self._is_daily_reset(time_s, reading_kwh):
            return [self._carry_over(time_s, reading_kwh)]
        return self._take(time_s, reading_kwh + self.carried_kwh)

    def finish(self) -> list[Span]:
        """At the end of a file, where no reading will come to confirm a doubted rise: the spans of a likely one."""
        return self._believe_rise(self.last_kw) if self._holds_one_rise() else []

    def _take(self, time_s: float, reading_kwh: float) -> list[Span]:
        if time_s <= (self.held[-1].last_s if self.held else self.read_s):
            return []
        if self.held:
            return self._judge_held(time_s, reading_kwh)
        if self.level_kwh == 0 and reading_kwh > 0:
            self._start(time_s, reading_kwh)
            return []
        rise_kwh = reading_kwh - self.level_kwh
        if reading_kwh == 0 or self._is_odd(time_s, rise_kwh):
            self.held.append(Held(time_s, time_s, reading_kwh))
            return []
        return [self.believe(time_s, reading_kwh, "jitter" if rise_kwh < 0 else "")]

    def _is_odd(self, time_s: float, rise_kwh: float) -> bool:
        if rise_kwh <= 0:
            return not self.is_jitter(-rise_kwh)
        return self.is_beyond_peak(time_s, rise_kwh) or self.is_like_catch_up(time_s, rise_kwh)

    def _start(self, time_s: float, reading_kwh: float) -> None:
        self.level_kwh, self.read_s, self.moved_s, self.held = reading_kwh, time_s, time_s, []

    def _judge_held(self, time_s: float, reading_kwh: float) -> list[Span]:
        """Judge the doubted readings by the one that follows them."""
        _, last_s, last_kwh = self.held[-1]
        after_kw = (reading_kwh - last_kwh) * HOUR_S / (time_s - last_s)
        if self._holds_one_rise():
            if reading_kwh == 0:
                return []  # a dropout says nothing either way
            steady = after_kw >= 0 or self.is_jitter(last_kwh - reading_kwh)
            if steady and (spans := self._believe_rise(max(after_kw, 0))):
                return spans + self._take(time_s, reading_kwh)
        if self._has_returned(time_s, reading_kwh):
            fault = "dip" if last_kwh < self.level_kwh else "jump"
            self.held = []
            stalled = self.stands_still and self.is_beyond_peak(time_s, reading_kwh - self.level_kwh)
            return [self.believe(time_s, reading_kwh, "stall" if stalled else fault)._replace(fault=fault)]
        if reading_kwh == last_kwh:
            self.held[-1] = self.held[-1]._replace(last_s=time_s)
        elif after_kw < 0:
            self.held = [Held(time_s, time_s, reading_kwh)]
        else:
            self.held.append(Held(time_s, time_s, reading_kwh))
        return self._start_again() if len(self.held) == _HELD_TO_START_AGAIN else []

    def _holds_one_rise(self) -> bool:
        return len(self.held) == 1 and self.held[0].kwh > self.level_kwh > 0

    def _believe_rise(self, after_kw: float) -> list[Span]:
        """The doubted rise as real heat or as the end of a stall; nothing if it can be neither."""
        time_s, last_s, reading_kwh = self.held[0]
        rise_kwh = reading_kwh - self.level_kwh
        load_kw, spread_kw = self.least_load_kw(time_s, rise_kwh), rise_kwh * HOUR_S / (time_s - self.moved_s)
        stalled = self.stands_still and self._ends_a_stall(time_s, rise_kwh, spread_kw, after_kw)
        # A load that was never seen is believed if it goes on: the next rise must be of its size.
        goes_on = _SAME_SIZE[0] * load_kw < after_kw < _SAME_SIZE[1] * load_kw
        was_running = self.recent_kw > _SAME_SIZE[0] * spread_kw or self._may_be_slow(time_s)
        if load_kw > self.impossible_kw and not goes_on and not (stalled and was_running):
            return []
        self.held = []
        return [self.believe(time_s, reading_kwh, "stall" if stalled else ""), *self._take(last_s, reading_kwh)]

    def _ends_a_stall(self, time_s: float, rise_kwh: float, spread_kw: float, after_kw: float) -> bool:
        """`spread_kw` is the rise over the whole standstill, and `after_kw` the load that follows it."""
        if self._may_be_slow(time_s) and after_kw == 0 and self.peak_kw == 0:  # a slow register's first renewal
            return True
        if self.is_beyond_peak(time_s, rise_kwh, after_kw) and spread_kw <= SUSPECT * max(self.peak_kw, after_kw):
            return True
        leap_kw = rise_kwh * HOUR_S / (time_s - self.read_s)
        low_kw, high_kw = (share * spread_kw for share in _AS_IN_THE_STALL)
        return self.is_like_catch_up(time_s, rise_kwh) and low_kw < after_kw < min(high_kw, _WELL_BELOW_LEAP * leap_kw)

    def _may_be_slow(self, time_s: float) -> bool:
        return not self.was_prompt and time_s - self.moved_s <= LONGEST_PERIOD_S

    def _has_returned(self, time_s: float, reading_kwh: float) -> bool:
        rise_kwh = reading_kwh - self.level_kwh
        if self.level_kwh == 0 or reading_kwh == 0 or reading_kwh >= self.held[-1].kwh > self.level_kwh:
            return False
        return (
            self.is_jitter(-rise_kwh) if rise_kwh <= 0 else self.least_load_kw(time_s, rise_kwh) <= self.impossible_kw
        )

    def _start_again(self) -> list[Span]:
        """The doubted readings have risen twice in a row, so the counter now runs from another level."""
        (first_s, last_s, first_kwh), second, third = self.held
        first_kw = (second.kwh - first_kwh) * HOUR_S / (second.first_s - last_s)
        second_kw = (third.kwh - second.kwh) * HOUR_S / (third.first_s - second.last_s)
        if first_kw > max(self.impossible_kw, IMPOSSIBLE * second_kw):
            del self.held[0]
            return []
        spans = []
        if self.level_kwh:
            fault = "reset" if first_kwh < self.level_kwh else "replaced"
            kwh = self._since_reset_kwh(first_s, first_kwh - self.carried_kwh, first_kw)
            spans.append(Span(self.read_s, first_s, kwh, fault))
            self.reset_s = first_s if fault == "reset" else 0.0
        if first_s < last_s and (first_kwh > 0 or last_s - first_s <= _LONGEST_REST_AT_ZERO_S):
            spans.append(Span(first_s, last_s, 0.0))
        self._start(last_s, first_kwh)
        for seen_s, until_s, reading_kwh in (second, third):
            spans += [self.believe(seen_s, reading_kwh), *self._take(until_s, reading_kwh)]
        return spans

    def _is_daily_reset(self, time_s: float, reading_kwh: float) -> bool:
        """Whether it falls to near zero at the time of day at which it did yesterday, or always does."""
        if not self.reset_s or self.held or time_s <= self.read_s:
            return False
        days = round((time_s - self.reset_s) / DAY_S)
        on_time = abs(time_s - self.reset_s - days * DAY_S) <= _RESET_WITHIN_S
        has_fallen = reading_kwh < (self.level_kwh - self.carried_kwh) / 2
        return on_time and has_fallen and (days == 1 or (days > 1 and self.carried_kwh > 0))

    def _carry_over(self, time_s: float, reading_kwh: float) -> Span:
        span = Span(self.read_s, time_s, self._since_reset_kwh(time_s, reading_kwh, self.last_kw))
        self.reset_s, self.carried_kwh = time_s, self.level_kwh
        self._start(time_s, self.level_kwh + reading_kwh)
        return span

    def _since_reset_kwh(self, time_s: float, reading_kwh: float, after_kw: float) -> float:
        """The first reading after a reset, if it holds the energy of the whole interval; otherwise NaN."""
        load_kw = reading_kwh * HOUR_S / (time_s - self.read_s)
        is_whole = 0.5 * min(self.last_kw, after_kw) < load_kw < SUSPECT * max(self.recent_kw, after_kw)
        return reading_kwh if is_whole else math.nan
