"""What the gateway has been told: readings, weather forecasts and the plan."""

import hashlib
import math
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from edge.forecast.calendar.local_time import local_day
from edge.forecast.calendar.plan import Plan
from edge.forecast.model import Manifest
from edge.forecast.series import DAY_S, QUARTER_S, Series
from edge.forecast.trust.doubts import ACCEPTED
from edge.service.broker.connection import Message
from edge.service.config.gateway_file import Config
from edge.service.inputs.passed_over import PassedOver
from edge.service.inputs.rate_limit import RateLimiter, Rejections
from edge.service.storage.measurement_log import CATCH_UP_DAYS, IssuedWeather
from edge.service.storage.state import InboxState, LastWeather, Lesson, PlanEntry, Quarters
from edge.signals.payloads.content import Rejected, iso
from edge.signals.payloads.decode import Reading, decode
from edge.signals.payloads.plan import decode_plan
from edge.signals.quarters.measurements import Measurements
from edge.signals.weather.reply import read_forecast
from edge.signals.weather.table import Service

POLLED_WEATHER = "#weather"
"""Stands for the topic of a forecast that was fetched from a URL. No real topic holds a #."""
_MAX_OPEN_FORECASTS = 100


def check_time(reading: Reading, retained: bool, now_s: float, config: Config) -> None:
    """Raises Rejected for a reading that cannot be placed in time."""
    if not reading.is_dated and retained:
        raise Rejected("retained", "it is retained and has no time, so its age is unknown")
    # A simulation sends a step's readings before the clock message that ends the step.
    if reading.time_s is not None and reading.time_s > now_s + (DAY_S if config.clock_topic else QUARTER_S):
        raise Rejected("future", f"it is stamped after {iso(now_s)}: check the sender's clock and the input's timezone")


class Inbox:
    def __init__(self, config: Config, state: InboxState, manifest: Manifest) -> None:
        self._config, self.state = config, state
        self.zone = ZoneInfo(manifest.building.grid.timezone)
        self.measurements = Measurements(config.inputs, manifest.known_peak_kw, config.kwh_per_m3k, state.measurements)
        self.listening_since_s = 0.0
        self._first_guess_c = math.nan
        self._topics = {name: signal.topic for name, signal in config.inputs.items()} | {"plan": config.plan_topic}
        if config.weather.url or config.weather.topic:
            self._topics["weather"] = config.weather.topic or POLLED_WEATHER
        self._topics["accept"] = config.topic("accept")
        self._passed_over = {name: PassedOver(signal) for name, signal in config.inputs.items()}
        self.weather_service: Service | None = None
        self.rejections = Rejections()
        self._limiter = RateLimiter(self._topics, self.rejections)
        self._plan_passed_on: list[PlanEntry] | None = None

    @property
    def topics(self) -> list[str]:
        return [topic for topic in self._topics.values() if topic != POLLED_WEATHER]

    def receive(self, message: Message, now_s: float | None) -> None:
        if self._limiter.admits(message) and now_s is not None:
            self._take(message, now_s)

    def advance(self, now_s: float) -> None:
        self.listening_since_s = self.listening_since_s or now_s
        for message in self._limiter.release(now_s):
            self._take(message, now_s)

    def _take(self, message: Message, now_s: float) -> None:
        for subject in (subject for subject, topic in self._topics.items() if topic == message.topic):
            try:
                if subject == "plan":
                    self._take_plan(decode_plan(message.payload), now_s)
                elif subject == "accept":
                    self._take_acceptance(message, now_s)
                elif subject == "weather":
                    self._take_weather(message, now_s)
                else:
                    self._take_readings(subject, message, now_s)
            except Rejected as rejection:
                self.rejections.note(subject, rejection.reason, str(rejection))
            except Exception:  # no payload may stop the service
                self.rejections.note(subject, "unreadable", "the gateway could not read it")

    def _take_readings(self, name: str, message: Message, now_s: float) -> None:
        channel = self.measurements.channels[name]
        readings = decode(channel.signal, message.payload, now_s, self.zone)
        self._passed_over[name].note(message.payload, had_reading=bool(readings))
        for reading in readings:
            if name == "outdoor":
                self._first_guess_c = math.nan if reading.is_dated else reading.value
            try:
                check_time(reading, message.retained, now_s, self._config)
                channel.add(reading, now_s, self.state.measurements.settled_s)
            except Rejected as rejection:
                self.rejections.note(name, rejection.reason, str(rejection))

    def _take_acceptance(self, message: Message, now_s: float) -> None:
        if message.retained:
            raise Rejected("retained", "it is retained, and would accept every later fault too")
        subject = message.payload.decode(errors="replace").strip().lower()
        if subject not in ACCEPTED:
            raise Rejected("unreadable", f"it must be {' or '.join(ACCEPTED)}")
        self.measurements.note_acceptance(subject, now_s)

    def _take_plan(self, plan: Plan, now_s: float) -> None:
        today = local_day(int(now_s), self.zone.key)
        past = [
            entry for entry in self.state.plan if today - CATCH_UP_DAYS <= entry.day < today and entry.day not in plan
        ]
        self.state.plan = past + [PlanEntry(day, planned.closed, planned.plant_hours) for day, planned in plan.items()]

    def _take_weather(self, message: Message, now_s: float) -> None:
        weather, self.weather_service = read_forecast(message.payload, now_s, self._config.weather.hints, self.zone)
        last = self.state.weather
        sha256 = hashlib.sha256(message.payload).hexdigest()
        if sha256 != last.sha256 or weather.end_s > last.until_s + DAY_S:
            self.state.weather = LastWeather(int(now_s), weather.end_s, sha256)
            self.state.new_weather = IssuedWeather(int(now_s), weather)
        elif not message.retained:
            self.note_unchanged_weather(now_s)

    def note_unchanged_weather(self, now_s: float) -> None:
        self.state.weather = self.state.weather._replace(heard_s=int(now_s))

    def close(self, now_s: int) -> Lesson:
        """A forecast is dated at the cycle that first uses it, so that a replay uses it then too."""
        state = self.state
        for name, channel in self.measurements.channels.items():
            if now_s - channel.latest.time_s > channel.signal.max_age_s and (why := self._passed_over[name].why()):
                self.rejections.note(name, "unmatched", why)
        settled_rows, open_rows = self.measurements.close(now_s)
        if state.new_weather:
            state.open_weather.append(replace(state.new_weather, issued_s=now_s))
        forecasts, state.new_weather = state.open_weather[-_MAX_OPEN_FORECASTS:], None
        count = sum(forecast.issued_s < settled_rows.end_s + QUARTER_S for forecast in forecasts)
        state.open_weather = forecasts[count:]
        new_plan, self._plan_passed_on = None if state.plan == self._plan_passed_on else state.plan, state.plan
        still_open = Quarters(self._with_first_guess(open_rows, now_s), forecasts[count:])
        return Lesson(now_s, new_plan, Quarters(settled_rows, forecasts[:count]), still_open)

    def _with_first_guess(self, rows: Series, now_s: int) -> Series:
        """With no forecast and no quarter of readings yet, even a retained temperature beats the month's usual one.

        It is only ever an open row, so it is neither learnt from nor logged.
        """
        guess_c, channel = self._first_guess_c, self.measurements.channels.get("outdoor")
        has_forecast = self.state.weather.until_s > now_s
        if channel is None or has_forecast or len(rows) == 0 or np.isfinite(rows["outdoor_c"][-1]):
            return rows
        if channel.is_working(now_s):
            guess_c = channel.latest.value if channel.latest.good_s < now_s + 1 else math.nan
        elif channel.latest.time_s > now_s - DAY_S:
            return rows
        return Series(rows.edges_s, {**rows.columns, "outdoor_c": np.r_[rows["outdoor_c"][:-1], guess_c]})

    def forget_readings(self) -> None:
        self.measurements.forget_readings()
        self.listening_since_s = 0.0

    def go_back(self) -> None:
        """The clock is behind the last cycle. Only the newest weather forecast is kept, to be dated anew."""
        state = self.state
        self.forget_readings()
        state.measurements.settled_s, state.weather = 0, LastWeather(until_s=state.weather.until_s)
        state.new_weather, state.open_weather = state.new_weather or next(reversed(state.open_weather), None), []
