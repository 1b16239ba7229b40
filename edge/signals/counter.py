"""From the readings of an energy counter, faults and all, to the energy used between them."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from edge.forecast.series import DAY_S, HOUR_S
from edge.signals.register import LONGEST_PERIOD_S, WAITS_KEPT, period_s

_SUSPECT = 1.5  # times the highest load so far: wait for the next reading before believing it
_IMPOSSIBLE = 10.0  # times the highest load: not heat at all
_YOUNG_RISES, _YOUNG_PEAK_KW = 200, 100.0  # a counter first seen in summer has not yet shown its real peak
_NEGLIGIBLE = 0.05  # of the highest load
_USUAL_PERIOD_S = 2 * HOUR_S  # a longer standstill of a prompt register is more likely a plant at rest
_ONE_STEP = 1.5  # times the smallest rise so far: below it, a rise is one step of the last digit
_RESET_WITHIN_S = 1.25 * HOUR_S  # of the same time on an earlier day; clocks change
_LONGEST_REST_AT_ZERO_S = 12 * HOUR_S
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


class Held(NamedTuple):
    """A doubted reading, with the first and the last time that the counter showed it."""

    first_s: float
    last_s: float
    kwh: float


@lru_cache(maxsize=16)
def _is_last_digit(rise_kwh: float) -> bool:
    """Whether a rise is a power of ten in some unit. If not, it is a real load."""
    digits = [math.log10(rise_kwh * factor) for factor in _PER_KWH]
    return any(abs(digit - round(digit)) < 1e-4 for digit in digits)


@dataclass(slots=True)
class Counter:
    """Takes readings one by one. The fields are all its state, and the gateway stores them by name.

    Give `peak_kw` where the building's highest load is known; otherwise it is learnt.
    """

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
    reset_s: float = 0.0
    carried_kwh: float = 0.0
    """When it last started again lower; and what it has dropped by doing so daily, which is added to each reading."""
    last_kw: float = 0.0
    recent_kw: float = 0.0
    """The higher of the last two loads, since a stall cuts the interval before it short."""
    smallest_kwh: float = 0.0
    rises: int = 0
    held: list[Held] = field(default_factory=list)
    """Up to three readings that wait for later ones to confirm them."""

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
        awaited_s = max(self._tick_spread_s(), self._same_wait_s(), period_s(self.waits_s)[1])
        return max(self.moved_s, self.read_s - awaited_s)

    def take(self, time_s: float, reading_kwh: float) -> list[Span]:
        """The spans that this reading settles. A reading that is late, repeated or not a number is ignored."""
        if not 0 <= reading_kwh < math.inf:
            return []
        if self._is_daily_reset(time_s, reading_kwh):
            return [self._carry_over(time_s, reading_kwh)]
        return self._take(time_s, reading_kwh + self.carried_kwh)

    def _take(self, time_s: float, reading_kwh: float) -> list[Span]:
        if time_s <= (self.held[-1].last_s if self.held else self.read_s):
            return []
        if self.level_kwh == 0 and not self.held and reading_kwh > 0:
            self._start(time_s, reading_kwh)
            return []
        rise = reading_kwh - self.level_kwh
        if self.held or reading_kwh == 0:
            return self._judge_held(time_s, reading_kwh)
        if rise == 0 or (rise < 0 and self._is_jitter(-rise)):
            start_s, self.read_s = self.read_s, time_s
            return [Span(start_s, time_s, 0.0, "jitter" if rise else "")]
        if rise < 0 or self._is_beyond_peak(time_s, rise, 0) or self._like_catch_up(time_s, rise):
            self.held.append(Held(time_s, time_s, reading_kwh))
            return []
        return [self._accept(time_s, reading_kwh)]

    def unlearn_size(self, peak_kw: float) -> None:
        """Its last rises were false, and so is what they taught of the building's peak and of its last digit."""
        self.peak_kw, self.smallest_kwh = peak_kw or self.peak_kw, 0.0

    def finish(self) -> list[Span]:
        """At the end of a file, where no reading will come to confirm a doubted rise: the spans of a likely one."""
        if len(self.held) == 1 and self.held[0].kwh > self.level_kwh > 0:
            return self._believe_rise(self.last_kw)
        return []

    def _start(self, time_s: float, reading_kwh: float) -> None:
        self.level_kwh, self.read_s, self.moved_s, self.held = reading_kwh, time_s, time_s, []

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
        is_whole = 0.5 * min(self.last_kw, after_kw) < load_kw < _SUSPECT * max(self.recent_kw, after_kw)
        return reading_kwh if is_whole else math.nan

    def _is_jitter(self, drop_kwh: float) -> bool:
        return drop_kwh <= min(max(2.5 * self.smallest_kwh, _NEGLIGIBLE * self.peak_kw), 0.01 * self.level_kwh)

    def _load_kw(self, time_s: float, rise_kwh: float) -> float:
        """The least load that explains a rise, of which one step of the last digit may be older."""
        since_read = (rise_kwh - self.smallest_kwh) / max(time_s - self._rise_began_s(time_s), 60)
        return HOUR_S * max(since_read, rise_kwh / max(time_s - self.moved_s, 60))

    def _like_catch_up(self, time_s: float, rise_kwh: float) -> bool:
        """Whether a rise after a standstill is a record, or just what the load before it would have added."""
        if self.moved_s == self.read_s or rise_kwh < _ONE_STEP * self.smallest_kwh:
            return False
        spread_kw = rise_kwh * HOUR_S / (time_s - self.moved_s)
        as_before = max(0.5 * self.recent_kw, _NEGLIGIBLE * self.peak_kw) < spread_kw < 1.8 * self.recent_kw
        return (as_before and not self._is_slow_update(time_s)) or self._load_kw(time_s, rise_kwh) > self.peak_kw

    def _is_slow_update(self, time_s: float) -> bool:
        """Whether a rise comes when its register is due; or after the same short wait as the last one."""
        wait_s, again_s = time_s - self.moved_s, self._same_wait_s()
        return wait_s <= period_s(self.waits_s)[1] or 0.8 * again_s <= wait_s <= again_s

    def _same_wait_s(self) -> float:
        return 1.1 * self.waited_s if self.waited_s <= _USUAL_PERIOD_S else 0.0

    def _rise_began_s(self, time_s: float) -> float:
        """From when a rise that shows now was counted: the last reading, or a slow register's last renewal."""
        if self.moved_s == self.read_s or self._is_slow_update(time_s):
            return self.moved_s
        return max(self.moved_s, min(self.read_s, time_s - period_s(self.waits_s)[0]))

    def _impossible_kw(self) -> float:
        return _IMPOSSIBLE * max(self.peak_kw, _YOUNG_PEAK_KW if self.rises < _YOUNG_RISES else 0)

    def _tick_spread_s(self) -> float:
        """How far back one step of a coarse counter is spread: until the load that it stands for is negligible."""
        if self.smallest_kwh == 0 or self.peak_kw == 0 or not _is_last_digit(self.smallest_kwh):
            return 0.0
        return min(DAY_S, HOUR_S * self.smallest_kwh / (_NEGLIGIBLE * self.peak_kw))

    def _note_wait(self, time_s: float, rise_kwh: float) -> None:
        """A standstill that a plant at rest or a coarse last digit explains says nothing of the register."""
        wait_s = time_s - self.moved_s if self.moved_s < self.read_s else 0.0
        is_leap = rise_kwh * HOUR_S > self.peak_kw * (time_s - self.read_s)
        is_telling = wait_s <= _USUAL_PERIOD_S or is_leap or not self.was_prompt or self._is_slow_update(time_s)
        is_tick = rise_kwh < _ONE_STEP * self.smallest_kwh and _is_last_digit(self.smallest_kwh)
        self.waited_s = wait_s
        if is_telling and wait_s <= (0 if is_tick else LONGEST_PERIOD_S):
            self.waits_s = [*self.waits_s, wait_s][-WAITS_KEPT:]
        self.was_prompt |= self.waits_s[-2:] == [0, 0]

    def _accept(self, time_s: float, reading_kwh: float, fault: str = "") -> Span:
        rise, start_s = reading_kwh - self.level_kwh, self.read_s
        if rise <= 0:
            self.read_s = time_s
            return Span(start_s, time_s, 0.0, fault)
        if self.moved_s < self.read_s:
            start_s = self.moved_s if fault == "stall" else self._rise_began_s(time_s)
            if rise < _ONE_STEP * self.smallest_kwh:
                start_s = min(start_s, max(self.moved_s, self.read_s - self._tick_spread_s(), time_s - DAY_S))
        self._note_wait(time_s, rise)
        heat_kw = rise * HOUR_S / (time_s - start_s)
        self.recent_kw, self.last_kw = max(heat_kw, self.last_kw), heat_kw
        if heat_kw > self.peak_kw:
            # One odd interval must not blunt the tests for good.
            load_kw = min(heat_kw, self._load_kw(time_s, rise))
            self.peak_kw = max(
                self.peak_kw, min(load_kw, 1.2 * self.peak_kw) if self.rises >= _YOUNG_RISES else load_kw
            )
        if rise < self.smallest_kwh or self.smallest_kwh == 0:
            self.smallest_kwh = rise
        self.rises += 1
        self.level_kwh, self.read_s, self.moved_s = reading_kwh, time_s, time_s
        return Span(start_s, time_s, rise, fault)

    def _judge_held(self, time_s: float, reading_kwh: float) -> list[Span]:
        """Judge the doubted readings by the one that follows them."""
        if not self.held:
            self.held.append(Held(time_s, time_s, reading_kwh))
            return []
        _, last_s, last_kwh = self.held[-1]
        after_kw = (reading_kwh - last_kwh) * HOUR_S / (time_s - last_s)
        if len(self.held) == 1 and last_kwh > self.level_kwh > 0:
            if reading_kwh == 0:
                return []  # a dropout says nothing either way
            steady = after_kw >= 0 or self._is_jitter(last_kwh - reading_kwh)
            if steady and (spans := self._believe_rise(max(after_kw, 0))):
                return spans + self._take(time_s, reading_kwh)
        if self._has_returned(time_s, reading_kwh):
            fault = "dip" if last_kwh < self.level_kwh else "jump"
            self.held = []
            stalled = self.moved_s < self.read_s and self._is_beyond_peak(time_s, reading_kwh - self.level_kwh, 0)
            span = self._accept(time_s, reading_kwh, "stall" if stalled else fault)
            return [span._replace(fault=fault)]
        if reading_kwh == last_kwh:
            self.held[-1] = self.held[-1]._replace(last_s=time_s)
        elif after_kw < 0:
            self.held = [Held(time_s, time_s, reading_kwh)]
        else:
            self.held.append(Held(time_s, time_s, reading_kwh))
            if len(self.held) == 3:
                return self._start_again()
        return []

    def _is_beyond_peak(self, time_s: float, rise_kwh: float, after_kw: float) -> bool:
        beyond_kw = _SUSPECT * max(self.peak_kw, after_kw)
        if rise_kwh <= _ONE_STEP * self.smallest_kwh or rise_kwh * HOUR_S <= beyond_kw * (time_s - self.read_s):
            return False
        return self._load_kw(time_s, rise_kwh) > beyond_kw

    def _believe_rise(self, after_kw: float) -> list[Span]:
        """The doubted rise as real heat or as the end of a stall; nothing if it can be neither."""
        time_s, last_s, reading_kwh = self.held[0]
        rise = reading_kwh - self.level_kwh
        load_kw, spread_kw = self._load_kw(time_s, rise), rise * HOUR_S / (time_s - self.moved_s)
        leap_kw = rise * HOUR_S / (time_s - self.read_s)
        may_be_slow = not self.was_prompt and time_s - self.moved_s <= LONGEST_PERIOD_S
        stalled = self.moved_s < self.read_s and (
            (may_be_slow and after_kw == 0 and self.peak_kw == 0)
            or (self._is_beyond_peak(time_s, rise, after_kw) and spread_kw <= _SUSPECT * max(self.peak_kw, after_kw))
            or (self._like_catch_up(time_s, rise) and 0.4 * spread_kw < after_kw < min(0.55 * leap_kw, 2.5 * spread_kw))
        )
        # A load that was never seen is believed if it goes on: the next rise must be of its size.
        goes_on = 0.2 * load_kw < after_kw < 5 * load_kw
        was_running = self.recent_kw > 0.2 * spread_kw or may_be_slow
        if load_kw > self._impossible_kw() and not goes_on and not (stalled and was_running):
            return []
        self.held = []
        return [self._accept(time_s, reading_kwh, "stall" if stalled else ""), *self._take(last_s, reading_kwh)]

    def _has_returned(self, time_s: float, reading_kwh: float) -> bool:
        rise = reading_kwh - self.level_kwh
        if self.level_kwh == 0 or reading_kwh == 0 or reading_kwh >= self.held[-1].kwh > self.level_kwh:
            return False
        return self._is_jitter(-rise) if rise <= 0 else self._load_kw(time_s, rise) <= self._impossible_kw()

    def _start_again(self) -> list[Span]:
        """The doubted readings have risen twice in a row, so the counter now runs from another level."""
        (first_s, last_s, first_kwh), second, third = self.held
        first_kw = (second.kwh - first_kwh) * HOUR_S / (second.first_s - last_s)
        second_kw = (third.kwh - second.kwh) * HOUR_S / (third.first_s - second.last_s)
        if first_kw > max(self._impossible_kw(), _IMPOSSIBLE * second_kw):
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
            spans += [self._accept(seen_s, reading_kwh), *self._take(until_s, reading_kwh)]
        return spans
