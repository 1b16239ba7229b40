"""A connection beside the gateway's own. It has no last will, and publishes nothing unasked."""

import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from edge.service.broker.connection import Connection, Message
from edge.service.config.gateway_file import Broker

_RETAINED_S = 0.3
"""The least wait, for the retained messages."""


class Listener:
    def __init__(self, connection: Connection) -> None:
        self.connection, self._early = connection, connection.wait_until_ready()

    @property
    def failure(self) -> str:
        """Empty while there is a connection."""
        connection = self.connection
        return "" if connection.ready_since_s else f"no connection to {connection.address}: {connection.failure}"

    def messages(self, is_done: Callable[[float], bool]) -> Iterator[Message]:
        """Until `is_done` says so of the seconds that have passed."""
        early, self._early = self._early, []
        yield from early
        began_s = time.monotonic()
        while (waited_s := time.monotonic() - began_s) < _RETAINED_S or not is_done(waited_s):
            yield from self.connection.poll(0.1)


@contextmanager
def listening(broker: Broker, topics: Sequence[str]) -> Iterator[Listener]:
    # An id of its own, or the broker would throw out the gateway that is running.
    connection = Connection(replace(broker, client_id=f"heatcast-check-{uuid.uuid4().hex[:8]}"), topics)
    try:
        yield Listener(connection)
    finally:
        connection.close()
