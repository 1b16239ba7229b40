"""The alarms, and since when each has been active."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from edge.forecast.calendar.local_time import day_date, local_day
from edge.forecast.series import HOUR_S
from edge.forecast.trust.doubts import ACCEPTED, Doubt
from edge.service.config.gateway_file import WeatherSource
from edge.service.inputs.inbox import Inbox
from edge.service.models.in_service import ModelForecast
from edge.service.storage.state import GatewayState
from edge.signals.payloads.content import iso
from edge.signals.quarters.channel import CounterChannel

EVENT_S = HOUR_S
"""How long the alarm for a passing event stays."""
_COUNTER_EVENTS = {
    "dip": "dipped and returned",
    "jump": "jumped and returned",
    "stall": "stood still and then caught up",
    "reset": "started again from a lower reading",
    "replaced": "started again from a higher reading",
}
log = logging.getLogger(__name__)


class Alarm(NamedTuple):
    name: str
    subject: str
    message: str


def input_alarms(inbox: Inbox, weather: WeatherSource, now_s: int) -> Iterator[Alarm]:
    for name, channel in inbox.measurements.channels.items():
        fault = "meter-fault" if name in inbox.measurements.heat_inputs else "sensor-fault"
        heard_s, topic = channel.latest.time_s or inbox.listening_since_s, channel.signal.topic
        if now_s - heard_s > channel.signal.max_age_s:
            why = inbox.rejections.last_by_subject.get(name)
            remedy = f"Last rejected: {why}." if why else "Check the sender and the ACL."
            yield Alarm("stale-input", name, f"No reading on {topic} since {iso(heard_s)}. {remedy}")
        elif channel.latest.time_s and not channel.is_working(now_s):
            why = channel.latest.fault or "they are implausible"
            yield Alarm(fault, name, f"The readings on {topic} are not used: {why}.")
        elif isinstance(channel, CounterChannel) and (span := channel.last_fault) and now_s - span.end_s < EVENT_S:
            yield Alarm(fault, name, f"The counter {_COUNTER_EVENTS[span.fault]} at {iso(span.end_s)}.")
    heard_s = inbox.state.weather.heard_s or inbox.listening_since_s
    if (weather.topic or weather.url) and now_s - heard_s > weather.max_age_s:
        why = inbox.rejections.last_by_subject.get("weather", "nothing has come")
        yield Alarm("stale-input", "weather", f"No weather forecast since {iso(heard_s)}: {why}.")


def _doubt_alarm(doubt: Doubt) -> Alarm:
    message = f"Set aside since {iso(doubt.since_s)}, because {doubt.why}: {doubt.remedy}."
    if doubt.subject in ACCEPTED:
        message += f" If it is true, run `edge accept {doubt.subject}`."
    return Alarm("meter-fault" if doubt.subject == "heat" else "sensor-fault", doubt.subject, message)


def forecast_alarms(main: ModelForecast, now_s: int) -> Iterator[Alarm]:
    condition, manifest = main.condition, main.model.manifest
    yield from map(_doubt_alarm, condition.doubts)
    if main.is_heating_curve:
        return
    if condition.excess:
        excess = f"{condition.excess_pct or 0:.0f} %"
        yield Alarm("excess-use", "heat", f"The last 24 hours took {excess} more heat than the weather explains.")
    if condition.drifted:
        drift = f"{condition.drift_pct or 0:+.0f} % off its model"
        yield Alarm("drift", "model", f"The building is {drift}. Retrain with the output of `edge history`.")
    last_day = manifest.holidays_until
    if last_day is not None and local_day(now_s, manifest.building.grid.timezone) > last_day:
        yield Alarm("holidays", "model", f"The model knows no public holidays after {day_date(last_day)}. Retrain it.")


class ActiveAlarms:
    """Logs an alarm when it comes and when it goes, and not in between."""

    def __init__(self, state: GatewayState) -> None:
        self._state = state
        self._events: dict[Alarm, int | None] = {}

    def note_event(self, alarm: Alarm) -> None:
        """Its time starts with the next cycle, since the clock may not be known yet."""
        self._events[alarm] = None

    def update(self, found: list[Alarm], disk_problem: str, now_s: int) -> list[dict[str, str]]:
        """The active alarms, as they are published."""
        began_s = {alarm: time_s or now_s for alarm, time_s in self._events.items()}
        self._events = {alarm: time_s for alarm, time_s in began_s.items() if 0 <= now_s - time_s < EVENT_S}
        disk = [Alarm("storage", "disk", disk_problem)] if disk_problem else []
        active: dict[str, dict[str, str]] = {}
        for name, subject, message in (*found, *self._events, *disk):
            key = f"{name} ({subject})"
            if key not in self._state.alarms and key not in active:
                log.warning("Alarm %s: %s", key, message)
            since = self._state.alarms.get(key, iso(now_s))
            active.setdefault(key, {"name": name, "subject": subject, "since": since, "message": message})
        for key in self._state.alarms.keys() - active.keys():
            log.info("The alarm %s has cleared.", key)
        self._state.alarms = {key: alarm["since"] for key, alarm in active.items()}
        return list(active.values())
