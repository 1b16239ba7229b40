"""The messages that were heard, within a bound on memory."""

import math
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from edge.forecast.series import HOUR_S
from edge.service.broker.connection import Message
from edge.service.inputs.rate_limit import MAX_READING_BYTES
from edge.signals.payloads.content import Rejected
from edge.signals.weather.reply import read_forecast

MAX_TOPICS, MAX_BYTES = 5000, 8 << 20
_MESSAGES_PER_TOPIC = 200  # a receiver's one topic carries every sensor in range
_BYTES_PER_TOPIC = 256 << 10
_SHORTEST_FORECAST_BYTES = 200
_OWN_TOPICS = "heatcast/"


class Heard(NamedTuple):
    payload: bytes
    arrival_s: float
    retained: bool


class Traffic:
    def __init__(self) -> None:
        self.by_topic: dict[str, deque[Heard]] = {}
        self.forecast_c_by_topic: dict[str, float | None] = {}
        """The topics that carry a weather forecast, each with its temperature for now."""
        self.count = 0
        self.overflowed = False
        self._bytes = 0

    def add(self, message: Message, now_s: float) -> None:
        topic, size = message.topic, len(message.payload)
        if topic.startswith(_OWN_TOPICS):  # a setpoint looks just like a heat meter
            return
        self.count += 1
        if size >= _SHORTEST_FORECAST_BYTES and topic not in self.by_topic:
            with suppress(Rejected):
                weather = read_forecast(message.payload, now_s).hours
                coming = weather.between(int(now_s) - HOUR_S + 1, weather.end_s)
                self.forecast_c_by_topic[topic] = next(filter(math.isfinite, coming["outdoor_c"].tolist()), None)
        if topic in self.forecast_c_by_topic or size > MAX_READING_BYTES:
            return
        if self._bytes + size > MAX_BYTES or (topic not in self.by_topic and len(self.by_topic) >= MAX_TOPICS):
            self.overflowed = True
            return
        heard = self.by_topic.setdefault(topic, deque())
        heard.append(Heard(message.payload, now_s, message.retained))
        self._bytes += size
        while len(heard) > _MESSAGES_PER_TOPIC or sum(len(one.payload) for one in heard) > _BYTES_PER_TOPIC:
            self._bytes -= len(heard.popleft().payload)
