"""Who sent what on one topic, and the `match` that picks each sender out."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from edge.service.commissioning.traffic.messages import Heard
from edge.service.commissioning.traffic.names import VALUE_KEY, words
from edge.signals.payloads.content import Rejected, comparable, to_number
from edge.signals.payloads.decode import Part, parts_of
from edge.signals.payloads.outline import NAME_KEYS, QUALIFIER_KEYS, Leaf, leaves

# The words of keys that tell senders apart, the most lasting first.
_IDS = (
    *("device identification", "dev eui", "device id", "dev id", "meter id", "sensor id", "node id", "id", "idx"),
    *("serial", "serial number", "mac", "src", "address", "addr", "register", "slave", "slave id", "server id"),
    *("server name", "unit id", "channel", "device name", "device", "sensor", "node", "name", "location"),
)
_ABOUT_THE_DEVICE = re.compile(r"|([\w ]* )?(device|device info|ids|header|slave information|meter|meta|tags)")
_ANY_NAMED_PATH = "name"
_MAX_ROWS_PER_TOPIC = 400
_MESSAGES_TO_TELL_A_COUNT = 6


class Row(NamedTuple):
    """A message, or one row of a batch."""

    part: Part
    leaves: list[Leaf]
    heard: Heard


@dataclass
class Sender:
    ids: dict[str, Any]
    labels: dict[str, Any]
    """What a row says that its one value is, as in {"name": "heat", "value": 842}."""
    rows: list[Row] = field(default_factory=list)
    match: dict[str, Any] = field(default_factory=dict)

    def passes(self, match: dict[str, Any]) -> bool:
        own = self.ids | self.labels
        return all(comparable(own.get(path)) == comparable(value) for path, value in match.items())


def is_id(key: str) -> bool:
    return words(key) in _IDS or key.lower() in QUALIFIER_KEYS


def is_about_the_device(leaf: Leaf) -> bool:
    return bool(_ABOUT_THE_DEVICE.fullmatch(words(leaf.holder_path)))


def senders_on(topic: str, messages: list[Heard]) -> list[Sender]:
    rows = _rows(messages)
    ids_by_row = [_ids(row) for row in rows]
    counts = _message_counts(ids_by_row) if len(rows) <= len(messages) else set()
    by_identity: dict[tuple[Any, ...], Sender] = {}
    for row, all_ids in zip(rows, ids_by_row, strict=True):
        labels = _labels(row)
        ids = {path: value for path, value in all_ids.items() if path not in counts and path not in labels}
        identity = tuple((path, comparable(value)) for path, value in (ids | labels).items())
        by_identity.setdefault(identity, Sender(ids, labels)).rows.append(row)
    senders = list(by_identity.values())
    for sender in senders:
        sender.match = _match(sender, senders, topic)
    return senders


def _rows(messages: list[Heard]) -> list[Row]:
    parts: list[tuple[Part, Heard]] = []
    for heard in reversed(messages):
        if len(parts) < _MAX_ROWS_PER_TOPIC:
            with suppress(Rejected):
                parts += [(part, heard) for part in reversed(parts_of(heard.payload, _ANY_NAMED_PATH))]
    return [Row(part, leaves(part.content), heard) for part, heard in reversed(parts[:_MAX_ROWS_PER_TOPIC])]


def _is_plain(value: Any) -> bool:
    return bool(comparable(value)) and len(str(value)) < 80 and str(value).isprintable()


def _ids(row: Row) -> dict[str, Any]:
    rank = {key: position for position, key in enumerate(("model", *_IDS))}
    found = [leaf for leaf in row.leaves if words(leaf.key) in rank and is_about_the_device(leaf)]
    found.sort(key=lambda leaf: rank[words(leaf.key)])
    if len(found) > 1 and words(found[0].key) != "model":  # but for rtl_433, a channel is the radio's, and hops
        found = [leaf for leaf in found if words(leaf.key) != "channel"]
    return {leaf.path: leaf.value for leaf in found if _is_plain(leaf.value) and row.part.records is None}


def _labels(row: Row) -> dict[str, Any]:
    top = {leaf.key: leaf.value for leaf in row.leaves if not leaf.holder_path}
    if row.part.records is not None or not any(VALUE_KEY.fullmatch(words(key)) for key in top):
        return {}
    by_lower = {key.lower(): key for key, value in top.items() if _is_plain(value)}
    keys = [by_lower[key] for key in (*NAME_KEYS, *QUALIFIER_KEYS) if key in by_lower]
    return {key: top[key] for key in keys}


def _message_counts(ids_by_row: list[dict[str, Any]]) -> set[str]:
    """The paths of an "id" that is the message's: it counts up, or is a new UUID each time."""
    counts = set()
    for path in ids_by_row[0] if ids_by_row else ():
        values = [str(ids.get(path)) for ids in ids_by_row]
        numbers = [to_number(value) or 0 for value in values]
        rises = len(values) >= _MESSAGES_TO_TELL_A_COUNT and all(a < b for a, b in pairwise(numbers))
        if rises or (len(set(values)) == len(values) > 1 and all(value.count("-") == 4 for value in values)):
            counts.add(path)
    return counts


def _match(sender: Sender, senders: list[Sender], topic: str) -> dict[str, Any]:
    """A sender that seems alone is named too, unless the topic names it: a neighbour may just not have sent yet."""

    def in_topic(value: Any) -> bool:
        return f" {words(str(value))} " in f" {words(topic)} "

    match = dict(list(sender.labels.items())[:1])
    if len(senders) == 1:
        match = {path: value for path, value in match.items() if not in_topic(value)}
    ids = list(sender.ids.items())
    names_it = any(in_topic(value) for path, value in ids if words(path) not in ("model", "channel"))
    if ids and not names_it and not sender.labels:
        match |= dict(ids[: 2 if words(ids[0][0]) == "model" else 1])  # an id is unique only within a model
    for path, value in (sender.ids | sender.labels).items():
        rivals = [other for other in senders if other.passes(match)]
        if any(path in other.ids | other.labels and not other.passes({path: value}) for other in rivals):
            match[path] = value
    return match
