"""One input's readings, in the order of their time whatever their order of arrival, and their means."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from edge.forecast.series import QUARTER_S, Floats, Ints
from edge.signals.counters.count import Span
from edge.signals.counters.counter import Counter
from edge.signals.means import counter_means, sample_means
from edge.signals.payloads.content import Rejected, iso
from edge.signals.payloads.decode import Reading, Signal

_SLOT_S = 15
"""One reading is kept per slot, which bounds memory and state however fast a sensor sends."""
_TIME = attrgetter("time_s")


class Sample(NamedTuple):
    time_s: float
    value: float

    def slot(self) -> int:
        return math.ceil(self.time_s / _SLOT_S)


class Energy(NamedTuple):
    start_s: float
    end_s: float
    kwh: float


@dataclass
class Latest:
    """What was last heard from an input. Times are zero before anything was."""

    time_s: float = 0.0
    good_s: float = 0.0
    value: float = math.nan
    same_since_s: float = 0.0
    fault: str = ""
    stamped: bool = False


@dataclass
class ChannelState:
    readings: list[Sample] = field(default_factory=list)
    latest: Latest = field(default_factory=Latest)


@dataclass
class CounterChannelState(ChannelState):
    counter: Counter = field(default_factory=Counter)
    spans: list[Energy] = field(default_factory=list)


class Channel:
    """A measured level, such as power: each reading holds until the next. It changes `state` in place."""

    def __init__(self, signal: Signal, state: ChannelState) -> None:
        self.signal, self.state, self.readings, self.latest = signal, state, state.readings, state.latest

    def add(self, reading: Reading, now_s: float, settled_s: float) -> None:
        """Take a reading. Raises Rejected if it was of no use, or says that the sensor is at fault."""
        time_s = now_s if reading.time_s is None else reading.time_s
        if reading.value < self.signal.low:
            reading = replace(reading, value=math.nan, fault="range", detail=f"{reading.value:g} is far below zero")
        if reading.time_s is not None and time_s <= self.latest.time_s:
            if time_s == self.latest.time_s or time_s in map(_TIME, self.readings):
                raise Rejected("repeated", f"the reading of {iso(time_s)} came twice")
            if time_s < settled_s:
                raise Rejected("late", f"the reading of {iso(time_s)} came after its quarter hour was closed")
        else:
            reading = self._note(reading, time_s)
        self._insert(Sample(time_s, reading.value))
        if reading.fault:
            raise Rejected(reading.fault, reading.detail)

    def _note(self, reading: Reading, time_s: float) -> Reading:
        latest = self.latest
        latest.time_s, latest.stamped = time_s, reading.time_s is not None
        if not reading.fault:
            rests_at_zero = reading.value <= 0 and self.signal.unit.kind != "temperature"
            if reading.value != latest.value or rests_at_zero:
                latest.value, latest.same_since_s = reading.value, time_s
            if 0 < self.signal.stuck_s <= time_s - latest.same_since_s:
                detail = f"it has read {reading.value:g} since {iso(latest.same_since_s)}"
                reading = replace(reading, value=math.nan, fault="stuck", detail=detail)
            else:
                latest.good_s = time_s
        latest.fault = reading.detail
        return reading

    def _insert(self, sample: Sample) -> None:
        index = bisect_left(self.readings, sample.slot(), key=Sample.slot)
        if index == len(self.readings) or self.readings[index].slot() != sample.slot():
            self.readings.insert(index, sample)
        elif sample.time_s >= self.readings[index].time_s:
            self.readings[index] = sample

    def age_s(self, now_s: float) -> float | None:
        """Of the last good reading."""
        return max(now_s - self.latest.good_s, 0) if self.latest.good_s else None

    def is_working(self, now_s: float) -> bool:
        """A single bad reading among good ones does not count against it."""
        age_s = self.age_s(now_s)
        return age_s is not None and age_s <= (QUARTER_S if self.latest.fault else self.signal.max_age_s)

    def advance(self, now_s: float) -> float:
        """The time up to which the means are final, because no reading that could change them is awaited."""
        if self.signal.time_path or self.latest.stamped:
            return max(self.latest.time_s, now_s - self.signal.max_age_s)
        return now_s

    def means(self, edges_s: Ints) -> Floats:
        times_s, values = np.array(self.readings).reshape(-1, 2).T
        return sample_means(times_s, values, edges_s, self.signal.max_age_s)

    def drop_before(self, time_s: float) -> None:
        del self.readings[: max(bisect_right(self.readings, time_s, key=_TIME) - 1, 0)]


class CounterChannel(Channel):
    """An energy counter. Readings wait for the next cycle, so that those which overtook each other are sorted."""

    def __init__(self, signal: Signal, state: CounterChannelState) -> None:
        super().__init__(signal, state)
        self.counter, self.spans = state.counter, state.spans
        self.last_fault: Span | None = None

    def is_working(self, now_s: float) -> bool:
        doubted_too_long = bool(self.counter.held) and now_s - self.counter.held[0].first_s > self.signal.max_age_s
        return super().is_working(now_s) and not doubted_too_long

    def advance(self, now_s: float) -> float:
        due = bisect_right(self.readings, now_s + _SLOT_S, key=_TIME)
        for time_s, reading_kwh in self.readings[:due]:
            read_s = self.counter.read_s
            for span in self.counter.take(time_s, reading_kwh):
                # After a long silence the energy is known, but not when it was used.
                unknown = span.end_s - read_s > self.signal.max_age_s and span.kwh != 0
                self.spans.append(Energy(span.start_s, span.end_s, math.nan if unknown else span.kwh))
                read_s = span.end_s
                if span.fault not in ("", "jitter"):
                    self.last_fault = span
        del self.readings[:due]
        waited_s = now_s - self.signal.max_age_s
        return waited_s if self.counter.read_s < waited_s else self.counter.settled_s

    def means(self, edges_s: Ints) -> Floats:
        """A standstill that may yet turn out to be the wait for a coarse step is missing, not zero."""
        sure_s = self.counter.settled_s
        spans = [
            Energy(start_s, end_s if kwh else min(end_s, sure_s), kwh)
            for start_s, end_s, kwh in self.spans
            if kwh or start_s < sure_s
        ]
        return counter_means(spans, edges_s)

    def drop_before(self, time_s: float) -> None:
        self.spans[:] = [span for span in self.spans if span.end_s > time_s]
