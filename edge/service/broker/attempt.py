"""One try at a connection, from the name lookup to its end, and the cause of that end in the user's terms."""

import select
import ssl
import threading
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from edge.service.broker.client import CHUNK_BYTES, BoundedClient
from edge.service.broker.terms import Allowed, HiddenPacketLimit, Message, Rebuff
from edge.service.config.gateway_file import Broker

PATIENCE_S = 25.0
"""How long a broker may take over each step of a handshake."""
_PACKETS_PER_POLL = 100
_LOGIN = "it refused the login ({}). Check mqtt.username and the password"
_REFUSALS: dict[str, tuple[str, Rebuff | None]] = {  # by the reason in a CONNACK
    "Bad user name or password": (_LOGIN, None),
    "Not authorized": (_LOGIN, None),
    "Client identifier not valid": ("it refused the client ({}). Check mqtt.client_id and mqtt.keepalive_s", None),
    "Unsupported protocol version": ("it refused the connection ({}). Check mqtt.protocol", Rebuff.PROTOCOL),
    "Retain not supported": ("it refused the last will ({}). See the broker's log", Rebuff.RETAIN),
    "QoS not supported": ("it refused the last will ({}). See the broker's log", Rebuff.QOS),
}
_OTHER_REFUSAL = "it refused the connection ({}). See the broker's log", None
_ONE_ID = "see that no other gateway has the same site or client_id"


@lru_cache(maxsize=1)  # a cycle's messages share one, and paho takes longer to make it than to send them
def _expiring(expiry_s: int) -> Properties:
    properties = Properties(PacketTypes.PUBLISH)
    properties.MessageExpiryInterval = expiry_s
    return properties


class Attempt:
    """Each has a client of its own: paho would send what an earlier one left over, after newer messages."""

    def __init__(self, broker: Broker, offer: Allowed, password: str | None, tls: ssl.SSLContext | None) -> None:
        self._broker, self.allowed = broker, offer
        self.client = client = BoundedClient(broker, offer.protocol, PATIENCE_S)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        if broker.username:
            client.username_pw_set(broker.username, password)
        if tls:
            client.tls_set_context(tls)
        self.accepted = False
        self.failure = ""
        self.rebuff: Rebuff | None = None
        """Set with a failure that lesser terms might mend."""
        self.awaited_topics: list[str] = []
        """The first has been asked for, and the others wait their turn."""
        self.refused_topics: list[str] = []
        self.received: list[Message] = []
        self._largest_sent_bytes = self._confirmed_bytes = HiddenPacketLimit.HARMLESS_BYTES
        self._step_began_s = self._drained_s = time.monotonic()
        # A name lookup has no timeout, and must not hold up the watchdog or a stop.
        self.connecting = threading.Thread(target=self._connect, daemon=True)

    def _connect(self) -> None:
        broker = self._broker
        try:
            self.client.connect(broker.host, broker.port, broker.keepalive_s)
        except ssl.SSLCertVerificationError as error:
            self.failure = f"its certificate is not trusted ({error.verify_message}). Check mqtt.ca_file and mqtt.host"
        except (OSError, ValueError, IndexError) as error:
            self.failure = self._why_unreached(error)
        self._step_began_s = time.monotonic()

    def _why_unreached(self, error: Exception) -> str:
        cause = getattr(error, "strerror", None) or str(error)
        if not self.client.reached_port:
            return f"{cause}. Check mqtt.host and mqtt.port, and that the broker runs"
        if self._broker.transport == "websockets" and not isinstance(error, ssl.SSLError):
            return "it opens no WebSocket. Check mqtt.port, mqtt.path, mqtt.transport and mqtt.tls"
        cause = str(getattr(error, "reason", None) or cause).lower().replace("_", " ")
        return f"the TLS handshake failed ({cause}). Check mqtt.tls, mqtt.port and the client certificate"

    def exchange(self, timeout_s: float) -> None:
        """Send and receive what can be. Sets `failure` if the connection is dead."""
        try:
            self._read_and_write(timeout_s)
        except Exception:  # paho lets out whatever a malformed packet causes
            self._fail("it sent something that is not MQTT. Check mqtt.port and mqtt.transport", Rebuff.HANG_UP)
        now_s, client = time.monotonic(), self.client
        if not client.want_write():
            self._drained_s = now_s
        if not client.pings_unanswered:
            self._confirmed_bytes = self._largest_sent_bytes
        if client.socket() is None and self.awaited_topics:
            self._fail(f"it hung up on the subscription to {self.awaited_topics[0]}. Check its ACL")
        elif client.socket() is None and self.accepted:
            self._fail(f"the connection was lost. If this repeats, {_ONE_ID}")
        elif client.socket() is None:
            keys = "mqtt.tls, the client certificate, mqtt.transport and mqtt.protocol"
            self._fail(f"it closed the connection. Check {keys}", Rebuff.HANG_UP)
        elif (self.awaited_topics or not self.accepted) and now_s - self._step_began_s > PATIENCE_S:
            self._fail("it does not answer. Check mqtt.port and mqtt.transport", Rebuff.SILENCE)
        elif now_s - self._drained_s > 2 * self._broker.keepalive_s:
            self._fail("it takes no more data")

    def _read_and_write(self, timeout_s: float) -> None:
        """Not paho's `loop`, which listens on a port for a moment to make its wake-up socket."""
        client = self.client
        for _ in range(_PACKETS_PER_POLL):
            sock: Any = client.socket()
            if sock is None:
                return
            decrypted = hasattr(sock, "pending") and sock.pending()
            writing = [sock] if client.want_write() else []
            readable, writable, _ = select.select([sock], writing, [], 0 if decrypted else timeout_s)
            if writable:
                client.loop_write()
            if not (readable or decrypted):
                break
            client.loop_read()
            timeout_s = 0
            if self.received and len(self.received[-1].payload) > CHUNK_BYTES // 8:
                break  # large messages are handed over one by one, to bound memory
        if self.accepted:  # before that, paho would hang up on a broker that is slower than keepalive_s
            client.loop_misc()

    def _fail(self, failure: str, rebuff: Rebuff | None = None) -> None:
        """The first cause is the real one."""
        if not self.failure:
            self.failure, self.rebuff = failure, None if self.accepted else rebuff

    def subscribe(self, topics: list[str]) -> None:
        """One at a time, which suits any limit on a packet's size, and shows which one a broker hangs up on."""
        self.awaited_topics, self._step_began_s = topics, time.monotonic()
        if topics:
            self.client.subscribe(topics[0], 0)  # one QoS for all keeps their messages in order

    def publish(self, message: Message, qos: int = 0) -> None:
        expires = message.expiry_s is not None and self.allowed.protocol == "5"
        properties = _expiring(message.expiry_s) if expires else None
        retained, qos = message.retained and self.allowed.retain, min(qos, self.allowed.max_qos)
        self.client.publish(message.topic, message.payload, qos, retained, properties)
        if (size := self.allowed.packet_bytes(message)) > self._largest_sent_bytes:
            self._largest_sent_bytes = size
            self.client.ping()

    @property
    def unconfirmed_bytes(self) -> int:
        """The size of the largest packet so far, until the broker has shown that it takes it. Otherwise 0."""
        return self._largest_sent_bytes if self._largest_sent_bytes > self._confirmed_bytes else 0

    def hang_up(self) -> None:
        """With no goodbye, so that a broker which is still there sends the last will."""
        if sock := self.client.socket():
            with suppress(OSError):
                sock.close()

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            text, rebuff = _REFUSALS.get(str(reason), _OTHER_REFUSAL)
            self._fail(text.format(reason), rebuff)
            return
        self.accepted, self.allowed = True, self.allowed.as_stated(properties)
        if keepalive_s := getattr(properties, "ServerKeepAlive", 0):
            self.client.use_keepalive(keepalive_s)

    def _on_disconnect(self, _client: Any, _data: Any, flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if flags.is_disconnect_packet_from_server and reason.is_failure:
            remedy = _ONE_ID if reason == "Session taken over" else "see the broker's log"
            self._fail(f"it ended the connection ({reason}). If this repeats, {remedy}", Rebuff.HANG_UP)

    def _on_subscribe(self, _client: Any, _data: Any, _id: int, reasons: list[ReasonCode], _more: Any) -> None:
        topic, *others = self.awaited_topics
        if reasons[0].is_failure:
            self.refused_topics.append(topic)
        self.subscribe(others)

    def _on_message(self, _client: Any, _data: Any, message: MQTTMessage) -> None:
        self.received.append(Message(message.topic, bytes(message.payload), bool(message.retain)))
