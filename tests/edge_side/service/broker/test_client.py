"""The WebSocket reader, against frames written by hand after RFC 6455."""

import socket
import tracemalloc
from contextlib import suppress

import pytest

from edge.service.broker.client import _WebSocket


@pytest.fixture
def ends(monkeypatch):
    monkeypatch.setattr(_WebSocket, "_do_handshake", lambda *_: None)
    near, far = socket.socketpair()
    with near, far:
        near.setblocking(False)
        yield _WebSocket(near, "broker", 80, False, "/mqtt", None), far


def test_fragments_that_come_a_byte_at_a_time_are_joined_and_a_ping_between_them_gets_a_masked_pong(ends):
    websocket, server = ends
    frames = b"\x02\x03abc" + b"\x89\x02hi" + b"\x00\x00" + b"\x00\x7e\x00\x02de" + b"\x80\x7f" + bytes(7) + b"\x01f"
    data = b""
    for byte in frames:
        server.send(bytes([byte]))
        with suppress(BlockingIOError):
            data += websocket.recv(100)
    assert data == b"abcdef"
    pong = server.recv(100)
    assert pong[:2] == b"\x8a\x82" and bytes(a ^ b for a, b in zip(pong[6:], pong[2:4], strict=True)) == b"hi"


@pytest.mark.parametrize(
    "frame", [b"\x88\x00", b"\x81\x01a", b"\x82\x81abcde", b"\x89\x7f"], ids=["close", "text", "masked", "long ping"]
)
def test_a_close_or_a_forbidden_frame_ends_the_connection(ends, frame):
    websocket, server = ends
    server.send(frame)
    with pytest.raises(ConnectionError):
        websocket.recv(100)


def test_a_frame_is_passed_on_and_not_held(ends):
    websocket, server = ends
    piece, count = bytes(4096), 500
    server.send(b"\x82\x7f" + (len(piece) * count).to_bytes(8, "big"))
    tracemalloc.start()
    for _ in range(count):
        server.send(piece)
        assert websocket.recv(1 << 16) == piece
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 200_000
