"""What a broker allows, and how the gateway finds that out. There is no I/O here."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

_EXPIRY_BYTES = 5  # the property's identifier, and four bytes of seconds


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False
    expiry_s: int | None = None


@dataclass(frozen=True)
class Allowed:
    protocol: str = "5"
    retain: bool = True
    max_qos: int = 1
    """The gateway has no use for 2."""
    max_packet_bytes: int | None = None

    def as_stated(self, connack_properties: object) -> Allowed:
        """Narrowed to what an MQTT 5 broker states in its CONNACK. MQTT 3.1.1 has no way to state anything."""
        return replace(
            self,
            retain=self.retain and bool(getattr(connack_properties, "RetainAvailable", True)),
            max_qos=min(self.max_qos, getattr(connack_properties, "MaximumQoS", 1)),
            max_packet_bytes=getattr(connack_properties, "MaximumPacketSize", self.max_packet_bytes),
        )

    def packet_bytes(self, message: Message) -> int:
        """Of its PUBLISH packet at QoS 0: type, remaining length, topic with its length, properties, payload."""
        property_bytes = 0 if self.protocol != "5" else 1 if message.expiry_s is None else 1 + _EXPIRY_BYTES
        remaining = 2 + len(message.topic.encode()) + property_bytes + len(message.payload)
        return 1 + (remaining.bit_length() + 6) // 7 + remaining  # the length is written seven bits to a byte

    def fits(self, message: Message) -> bool:
        return self.max_packet_bytes is None or self.packet_bytes(message) <= self.max_packet_bytes


class Rebuff(Enum):
    """How a broker turned down a CONNECT that it might take on lesser terms."""

    PROTOCOL = auto()
    RETAIN = auto()
    QOS = auto()
    HANG_UP = auto()
    SILENCE = auto()


class Negotiation:
    """Offers the best terms first: MQTT 5, and a last will that is retained and has QoS 1. Then ever lesser ones.

    A hang-up or silence may mean no, but a broker that is slow or restarting does the same. So lesser terms that are
    accepted after one only show that the broker is there now, and the better ones are offered once more.
    """

    def __init__(self, protocol: str, has_will: bool) -> None:
        protocols = ("5", "3.1.1") if protocol == "auto" else (protocol,)
        wills = ((True, 1), (True, 0), (False, 1), (False, 0)) if has_will else ((True, 1),)
        self._all_offers = [Allowed(version, retain, qos) for version in protocols for retain, qos in wills]
        self.start_again()

    def start_again(self) -> None:
        self._offers, self._in_doubt, self._broker_is_there = self._all_offers, False, False

    @property
    def offer(self) -> Allowed:
        return self._offers[0]

    def step_down(self, rebuff: Rebuff) -> bool:
        """Returns whether there is a lesser offer to make."""
        refused, *others = self._offers
        if rebuff is Rebuff.RETAIN:
            others = [offer for offer in others if not offer.retain]
        elif rebuff is Rebuff.QOS:
            others = [offer for offer in others if offer.max_qos == 0]
        elif rebuff is not Rebuff.HANG_UP:
            others = [offer for offer in others if offer.protocol != refused.protocol]
        self._in_doubt |= rebuff in (Rebuff.HANG_UP, Rebuff.SILENCE)
        self._offers = others or self._offers
        return bool(others)

    def settle(self) -> bool:
        """The broker has accepted the offer. Returns whether to keep it; if not, the best is the next to make."""
        if self._in_doubt and not self._broker_is_there:
            self._offers, self._broker_is_there = self._all_offers, True
            return False
        return True


class HiddenPacketLimit:
    """A broker that states no packet size may have one all the same, and hang up on whatever is larger.

    It shows as connection after connection that is lost between a large packet and the broker's next sign of life.
    """

    HARMLESS_BYTES = 512  # so that no guess ever shuts out the setpoint
    _LOSSES = 3
    _MARGIN = 0.75  # the same message is a little shorter or longer in each cycle

    def __init__(self) -> None:
        self.guess_bytes: int | None = None
        self._losses = 0

    def note_loss(self, unconfirmed_bytes: int, had_lasted: bool) -> None:
        """A connection has ended, with a packet of this size (or 0) not known to have been taken."""
        if had_lasted:  # the broker may have been restarted with other settings
            self.guess_bytes = None
        self._losses = self._losses + 1 if unconfirmed_bytes else 0
        if self._losses == self._LOSSES:
            self.guess_bytes, self._losses = max(int(self._MARGIN * unconfirmed_bytes), self.HARMLESS_BYTES), 0
