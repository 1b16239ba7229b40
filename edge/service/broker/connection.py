"""The connection to the broker. It has no network thread, and queues nothing while it is down."""

import logging
import time
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

from paho.mqtt.reasoncodes import ReasonCode

from edge.service.broker.attempt import PATIENCE_S, Attempt
from edge.service.broker.client import MAX_PAYLOAD_BYTES
from edge.service.broker.secrets import read_password, tls_context
from edge.service.broker.terms import HiddenPacketLimit, Message, Negotiation
from edge.service.config.gateway_file import Broker

__all__ = ["MAX_PAYLOAD_BYTES", "Connection", "Message"]

_FIRST_RETRY_S, _LAST_RETRY_S = 0.1, 10.0
_GOODBYE_S = 2.0
_HANG_UPS_TO_REFUSE = 2  # one may be chance
_LONGEST_WAIT_S = 4 * PATIENCE_S
log = logging.getLogger(__name__)


class Connection:
    """Call `poll` often. It connects, subscribes and reconnects by itself.

    With a `status_topic` it announces itself there and leaves a last will; without one it publishes nothing unasked.
    Some brokers enforce their ACL by hanging up. For a `dispensable` topic, that counts as a refused subscription.
    """

    def __init__(
        self, broker: Broker, topics: Sequence[str], status_topic: str = "", dispensable: Collection[str] = ()
    ) -> None:
        self._broker, self._topics, self._status_topic = broker, list(topics), status_topic
        self._password, self._tls = read_password(broker), tls_context(broker)
        self._negotiation = Negotiation(broker.protocol, has_will=bool(status_topic))
        self._hidden_limit = HiddenPacketLimit()
        self._dispensable, self._hang_ups_by_topic = dispensable, Counter[str]()
        self.address = f"{broker.host}:{broker.port}"
        self.allowed = self._negotiation.offer
        """On the present connection, or the last."""
        self.ready_since_s: float | None = None
        """When, by the monotonic clock, the present connection had its subscriptions."""
        self.failure = ""
        self.refused_topics: list[str] = []
        self._attempt: Attempt | None = None
        self._has_subscribed = False
        self._retry_at_s, self._retry_s = 0.0, _FIRST_RETRY_S

    @property
    def protocol(self) -> str:
        return self.allowed.protocol

    @property
    def description(self) -> str:
        layers = ", TLS" * self._broker.tls + ", WebSockets" * (self._broker.transport == "websockets")
        return f"{self.address}, MQTT {self.protocol}{layers}"

    def poll(self, timeout_s: float) -> list[Message]:
        """The messages that have come, in order. Waits up to `timeout_s` for the first."""
        attempt = self._attempt
        if attempt is None:
            time.sleep(min(max(self._retry_at_s - time.monotonic(), 0), timeout_s))
            if time.monotonic() >= self._retry_at_s:
                self._begin()
            return []
        if attempt.connecting.is_alive():
            attempt.connecting.join(timeout_s)
            return []
        attempt.exchange(timeout_s)
        if attempt.failure:
            self._give_up(attempt)
        elif attempt.accepted and self.ready_since_s is None:
            self._get_ready(attempt)
        received, attempt.received = attempt.received, []
        return received

    def wait_until_ready(self) -> list[Message]:
        """Poll until there is a connection or a `failure`. Returns the messages that came meanwhile."""
        received: list[Message] = []
        # Only a name lookup, or a server that sends its greeting a byte at a time, has no limit of its own.
        deadline_s = time.monotonic() + _LONGEST_WAIT_S
        while self.ready_since_s is None and not self.failure:
            received += self.poll(0.1)
            if self.ready_since_s is None and time.monotonic() > deadline_s:
                self.failure = "it does not answer. Check mqtt.host and mqtt.port"
        return received

    def publish(self, messages: Iterable[Message]) -> None:
        """At QoS 0: a value that could not be sent now is worth nothing later. What does not fit is passed over."""
        if self._attempt is not None and self.ready_since_s is not None:
            for message in filter(self.allowed.fits, messages):
                self._attempt.publish(message)

    def close(self) -> None:
        """A clean disconnect sends no will, so it says offline itself."""
        if (attempt := self._attempt) is None or self.ready_since_s is None:
            return
        if self._status_topic:
            attempt.publish(Message(self._status_topic, b"offline", True), qos=1)
            # Closing with unread data resets the connection, and the broker may lose the last messages.
            attempt.client.ping()
            deadline_s = time.monotonic() + _GOODBYE_S
            while attempt.client.pings_unanswered and not attempt.failure and time.monotonic() < deadline_s:
                self.poll(0.05)
        attempt.client.disconnect()

    def _begin(self) -> None:
        offer = replace(self._negotiation.offer, max_packet_bytes=self._hidden_limit.guess_bytes)
        self._attempt, self._has_subscribed = Attempt(self._broker, offer, self._password, self._tls), False
        self._attempt.client.on_publish = self._on_publish
        if self._status_topic:
            self._attempt.client.will_set(self._status_topic, "offline", offer.max_qos, offer.retain)
        self._attempt.connecting.start()

    def _get_ready(self, attempt: Attempt) -> None:
        if not self._has_subscribed:
            if not self._negotiation.settle():
                attempt.client.disconnect()
                attempt.hang_up()
                self._attempt = None
                return
            attempt.refused_topics = [t for t in self._dispensable if self._hang_ups_by_topic[t] >= _HANG_UPS_TO_REFUSE]
            attempt.subscribe([topic for topic in self._topics if topic not in attempt.refused_topics])
            self._has_subscribed = True
        if attempt.awaited_topics:
            return
        self.allowed, self.refused_topics = attempt.allowed, attempt.refused_topics
        self.ready_since_s, self.failure = time.monotonic(), ""
        log.info("Connected to %s with MQTT %s.", self.address, self.protocol)
        for topic in self.refused_topics:
            log.warning("The broker refuses the subscription to %s. Check its ACL.", topic)
        if self._status_topic:
            attempt.publish(Message(self._status_topic, b"online", True), qos=1)

    def _give_up(self, attempt: Attempt) -> None:
        attempt.hang_up()
        had_lasted = self.ready_since_s is not None and time.monotonic() - self.ready_since_s > _LAST_RETRY_S
        if had_lasted:
            self._retry_s = _FIRST_RETRY_S
            self._hang_ups_by_topic.clear()
        self._hang_ups_by_topic.update(attempt.awaited_topics[:1])
        if self.ready_since_s is not None:
            self._hidden_limit.note_loss(attempt.unconfirmed_bytes, had_lasted)
        self._attempt = self.ready_since_s = None
        if attempt.rebuff and self._negotiation.step_down(attempt.rebuff):
            return
        self._negotiation.start_again()
        self._retry_at_s, self._retry_s = time.monotonic() + self._retry_s, min(2 * self._retry_s, _LAST_RETRY_S)
        if attempt.failure != self.failure:
            log.warning("No connection to the broker at %s: %s.", self.address, attempt.failure)
        self.failure = attempt.failure

    def _on_publish(self, _client: Any, _data: Any, _id: int, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            log.warning("The broker refuses what is published on %s (%s). Check its ACL.", self._status_topic, reason)
