"""One input's messages as `edge check` judges them: whether its keys fit what the sender sends."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise

from edge.forecast.series import HOUR_S
from edge.service.commissioning.findings import FAILED, NOTE, OK, Finding
from edge.service.commissioning.traffic.messages import Heard
from edge.service.commissioning.traffic.senders import senders_on
from edge.service.config.gateway_file import Config
from edge.service.inputs.inbox import check_time
from edge.service.inputs.passed_over import why_passed_over
from edge.signals.payloads.content import ABSENT, Rejected, follow, follow_all, iso, printable, quoted
from edge.signals.payloads.decode import Part, Reading, decode, part_readings, parts_of
from edge.signals.payloads.outline import paths_in
from edge.signals.units import unit_names

_KEPT_MESSAGES, _KEPT_SAMPLES = 50, 5000
_ON_THE_HOUR_S = 90
_NO_REAL_ZONE = timezone(timedelta(minutes=1))
SHORTEST_RATE_S = 300


class HeardInput:
    def __init__(self, name: str, config: Config, zone: tzinfo) -> None:
        self.name, self.signal, self._config, self._zone = name, config.inputs[name], config, zone
        self._ours: deque[Heard] = deque(maxlen=_KEPT_MESSAGES)
        self._others: deque[Heard] = deque(maxlen=_KEPT_MESSAGES)
        self._rejection = ""
        self._last: Reading | None = None
        self.samples: deque[tuple[float, float]] = deque(maxlen=_KEPT_SAMPLES)
        """The good readings, each newer than the last: time and value."""

    @property
    def was_heard(self) -> bool:
        return bool(self._ours or self._others or self._rejection)

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing left to wait for."""
        return bool(self._last and not self._last.fault and (self._last.is_dated or not self._ours[-1].retained))

    @property
    def is_counter(self) -> bool:
        return self.signal.unit.kind == "energy"

    @property
    def counter_rate_kw(self) -> float:
        """From the first change to the last, which holds for coarse steps too. NaN if it fell, or that is too short."""
        changes = [after for before, after in pairwise(self.samples) if after[1] != before[1]]
        if len(changes) < 2 or any(after[1] < before[1] for before, after in pairwise(changes)):
            return math.nan
        (first_s, first_kwh), (last_s, last_kwh) = changes[0], changes[-1]
        return HOUR_S * (last_kwh - first_kwh) / (last_s - first_s) if last_s - first_s >= SHORTEST_RATE_S else math.nan

    def value_at(self, now_s: float) -> float:
        """The latest reading, or NaN if it is bad or out of date."""
        last = self._last
        is_old = last and last.is_dated and now_s - (last.time_s or 0) > self.signal.max_age_s
        return math.nan if last is None or is_old else last.value

    def hear(self, heard: Heard) -> None:
        try:
            readings = decode(self.signal, heard.payload, heard.arrival_s, self._zone)
        except Rejected as rejection:
            self._rejection = str(rejection)
        else:
            (self._ours if readings else self._others).append(heard)
            for reading in readings:
                self._last, time_s = reading, reading.time_s or heard.arrival_s
                if not (reading.fault or (self.samples and time_s < self.samples[-1][0])):
                    self.samples.append((time_s, reading.value))

    def findings(self, now_s: float) -> Iterator[Finding]:
        if not self._ours:
            why = self._rejection or why_passed_over(self.signal, [heard.payload for heard in self._others])
            yield self._finding(FAILED, why + ". Mend it, or wait longer with --wait SECONDS" * (not self._rejection))
            return
        yield self._latest(now_s)
        if self._rejection:
            yield self._finding(NOTE, f"another message was rejected: {self._rejection}")
        parts = [p for heard in self._ours for p in parts_of(heard.payload, self.signal.path) if self._has_reading(p)]
        yield from self._absent_paths(parts)
        yield from self._several_senders()
        values = follow_all(parts[-1].content, self.signal.path)
        if len({quoted(value) for value in values}) > 1:
            yield self._finding(NOTE, f"{len(values)} records fit the path, and the first is read. Add a selector")

    def _finding(self, verdict: str, text: str) -> Finding:
        return Finding(verdict, self.name, f"{self.signal.topic}: {text}")

    def _has_reading(self, part: Part) -> bool:
        with suppress(Rejected):
            now_s = self._ours[-1].arrival_s
            return part.matches(self.signal) and bool(part_readings(self.signal, part, now_s, self._zone))
        return False

    def _latest(self, now_s: float) -> Finding:
        heard = self._ours[-1]
        now_s = now_s if self._config.clock_topic else heard.arrival_s  # the simulated time may have come later
        reading = decode(self.signal, heard.payload, now_s, self._zone)[-1]
        if reading.fault:
            return self._finding(FAILED, reading.detail)
        text = f"{reading.value:.10g} {unit_names(self.signal.unit.kind)[0]}"
        if heard.retained and not reading.is_dated:
            return self._finding(NOTE, f"{text}, but retained and of unknown age; the gateway waits for a new message")
        if reading.time_s is None:
            return self._finding(*((NOTE, f"{text}, but with no usable time") if self.signal.time_path else (OK, text)))
        try:
            check_time(reading, heard.retained, now_s, self._config)
        except Rejected as rejection:
            return self._finding(FAILED, str(rejection))
        text, age_s = f"{text} at {iso(reading.time_s)}", now_s - reading.time_s
        remedy = "check the sender's clock and the input's timezone"
        if age_s > self.signal.max_age_s:
            old = f"{text}, which is older than max_age_min"
            return self._finding(NOTE, old) if heard.retained else self._finding(FAILED, f"{old}: {remedy}")
        hours = round(age_s / HOUR_S)
        if hours and abs(age_s - hours * HOUR_S) < _ON_THE_HOUR_S and not heard.retained:
            # A meter may well report the hour before. So it fails only if the zone was merely assumed.
            is_assumed = decode(self.signal, heard.payload, now_s, _NO_REAL_ZONE)[-1].time_s != reading.time_s
            text = f"{text}, which is just {abs(hours)} h from the time that it came: {remedy}"
            return self._finding(FAILED if is_assumed else NOTE, text)
        return self._finding(OK, text)

    def _absent_paths(self, parts: list[Part]) -> Iterator[Finding]:
        """The gateway does without these in silence, since some senders leave them out now and then."""
        signal, contents = self.signal, [part.content for part in parts]
        paths = {"status_path": signal.status_path}
        if parts[-1].records is None:  # SenML has its own time and unit
            paths |= {"time_path": signal.time_path, "unit_path": signal.unit_path}
        for key, path in paths.items():
            if path and all(follow(content, path) is ABSENT for content in contents):
                there = paths_in(contents[-1:], like=path) or "no keys"
                yield self._finding(FAILED, f"{key} is '{printable(path)}', which the payload lacks. It has {there}")

    def _several_senders(self) -> Iterator[Finding]:
        senders = senders_on(self.signal.topic, list(self._ours))
        senders = [sender for sender in senders if any(self._has_reading(row.part) for row in sender.rows)]
        if len(senders) > 1:
            names = [", ".join(f"{printable(k)} = {quoted(v)}" for k, v in s.match.items()) for s in senders[:6]]
            is_sure = any(len(sender.rows) > 1 for sender in senders)  # or the id may be the message's
            text = f"the readings are of {len(senders)} senders. Set match to one of: {'; '.join(names)}"
            yield self._finding(FAILED if is_sure else NOTE, text)
