"""What becomes of the gateway's messages at a broker that does not allow everything."""

import json
import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from edge.service.broker.terms import Allowed, Message
from edge.service.config.gateway_file import Config
from edge.service.outputs.discovery import discovery_message
from edge.service.outputs.payloads import as_json, with_key

# What each payload takes on a bad day. `edge check` has no cycle to measure.
PAYLOAD_BYTES = {"setpoint": 190, "tomorrow": 300, "alarm": 1000, "health": 2000, "forecast": 12_000}
_WEATHER_BYTES = 100_000  # MET Norway's complete reply; Open-Meteo's takes a tenth of that
_SHORT_HEALTH = ("issued_at", "valid_until", "source")
log = logging.getLogger(__name__)


class Shortcoming(NamedTuple):
    fatal: bool
    """Whether it keeps the setpoint from going out."""
    text: str


def shortcomings(config: Config, allowed: Allowed) -> list[Shortcoming]:
    """What the gateway would have to do without, for `edge check`."""
    found = [Shortcoming(False, text) for text in _lost_features(config, allowed)]
    if (limit := allowed.max_packet_bytes) is None:
        return found
    typical = [Message(config.topic(name), bytes(size), True, 1) for name, size in PAYLOAD_BYTES.items()]
    typical += [discovery_message(config)] if config.discovery_prefix else []
    limited = f"its packet size limit is {limit} bytes"
    if too_large := [message for message in typical if not allowed.fits(message)]:
        names, needed = [_name(config, m) for m in too_large], max(map(allowed.packet_bytes, too_large))
        fatal = "setpoint" in names
        outcome = "the setpoint cannot go out" if fatal else f"{', '.join(names)} may be shortened or left out"
        found.append(Shortcoming(fatal, f"{limited}, so {outcome}. Raise it to {needed} (max_packet_size)"))
    if config.weather.topic and limit < _WEATHER_BYTES:
        found.append(Shortcoming(False, f"{limited}, which a weather reply may exceed. If none comes, use weather.url"))
    return found


def _lost_features(config: Config, allowed: Allowed) -> Iterator[str]:
    if not allowed.retain:
        yield "it retains nothing, so a BMS that connects has no setpoint until the next quarter hour"
    elif allowed.protocol != "5":
        cause = "mqtt.protocol is 3.1.1" if config.broker.protocol == "3.1.1" else "it speaks only MQTT 3.1.1"
        yield f"{cause}, so a retained setpoint never expires. The BMS must watch valid_until or the heartbeat"


def _name(config: Config, message: Message) -> str:
    return message.topic.removeprefix(config.topic(""))


class Outbox:
    """Fits messages to the broker, and adds to `health` what the broker allows and what that has cost."""

    def __init__(self, config: Config) -> None:
        self._config, self._allowed = config, Allowed()
        self._left_out: dict[str, str] = {}
        """By topic's name, what was missing when it was last due."""
        self._logged: set[str] = set()

    def fit(self, messages: Iterable[Message], allowed: Allowed) -> list[Message]:
        if allowed != self._allowed:
            self._allowed = allowed
            for text in _lost_features(self._config, allowed):
                log.warning("The broker has a limit: %s.", text)
        by_turn = [(_name(self._config, message), message) for message in messages]
        fitted = {name: self._fit(name, message) for name, message in by_turn if name != "health"}
        # Last, since it tells of the others.
        fitted |= {name: self._fit(name, message) for name, message in by_turn if name == "health"}
        sent = [message for name, _ in by_turn if (message := fitted[name])]
        if "heartbeat" in fitted and not allowed.retain:  # or whoever connects later would never hear it
            sent.append(Message(self._config.topic("status"), b"online"))
        return sent

    def _fit(self, name: str, message: Message) -> Message | None:
        self._left_out.pop(name, None)
        whole = self._with_broker(message) if name == "health" else message
        if self._allowed.fits(whole):
            return whole
        self._left_out[name] = f"{name} details"
        shorter = next(filter(self._allowed.fits, self._shorter_forms(name, message)), None)
        if shorter is None:
            self._left_out[name] = name
        if name not in self._logged:
            self._logged.add(name)
            log.warning(
                "The message on %s is %s: it takes %d bytes, and the broker's packet size limit is %d. "
                "Raise that (max_packet_size).",
                message.topic,
                "shortened" if shorter else "left out",
                self._allowed.packet_bytes(whole),
                self._allowed.max_packet_bytes,
            )
        return shorter

    def _shorter_forms(self, name: str, message: Message) -> Iterator[Message]:
        """The longest first. The setpoint, and the two messages that tell of trouble, are worth having in part."""
        if name == "setpoint":
            body = json.loads(message.payload)
            yield message._replace(payload=as_json(body | {"source": body["source"].partition("+")[0]}))
        elif name == "health":
            body = json.loads(message.payload)
            yield self._with_broker(message._replace(payload=as_json({key: body[key] for key in _SHORT_HEALTH})))
            yield self._with_broker(message._replace(payload=b"{}"))
        elif name == "alarm":
            body = json.loads(message.payload)
            alarms = [alarm | {"message": ""} for alarm in body["alarms"]]
            for count in range(len(alarms), 0, -1):
                yield message._replace(payload=as_json(body | {"alarms": alarms[:count]}))

    def _with_broker(self, health: Message) -> Message:
        broker = vars(self._allowed) | {"left_out": sorted(self._left_out.values())}
        return health._replace(payload=with_key(health.payload, "broker", as_json(broker)))
