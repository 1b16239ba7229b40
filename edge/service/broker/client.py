"""paho's client, made fit to run unattended. Every use of paho's private names is in this file."""

import socket
import ssl
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, _WebsocketWrapper
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion

from edge.service.config.gateway_file import Broker

MAX_PAYLOAD_BYTES = 512 << 10
CHUNK_BYTES = 64 << 10
_MASKED, _OPCODE, _LENGTH = 0x80, 0x0F, 0x7F  # bits of a WebSocket frame's first two bytes: RFC 6455, 5.2
_EXTENDED_LENGTH_BYTES = {126: 2, 127: 8}
_MAX_CONTROL_BYTES = 125


class BoundedClient(Client):
    def __init__(self, broker: Broker, protocol: str, patience_s: float) -> None:
        version = MQTTProtocolVersion.MQTTv5 if protocol == "5" else MQTTProtocolVersion.MQTTv311
        super().__init__(CallbackAPIVersion.VERSION2, broker.client_id, protocol=version, reconnect_on_failure=False)
        self._broker, self._patience_s = broker, patience_s
        self.reached_port = False
        self.pings_unanswered = 0

    def ping(self) -> None:
        """The answer shows that the broker has taken all that was sent before."""
        self._send_pingreq()

    def use_keepalive(self, seconds: int) -> None:
        """The broker's own, from its CONNACK, which paho 2.1 ignores."""
        self._keepalive = seconds

    def _send_pingreq(self) -> MQTTErrorCode:
        self.pings_unanswered += 1
        return super()._send_pingreq()

    def _handle_pingresp(self) -> MQTTErrorCode:
        self.pings_unanswered = max(self.pings_unanswered - 1, 0)
        return super()._handle_pingresp()

    def _sock_recv(self, bufsize: int) -> bytes:
        """paho holds a whole packet in memory, and MQTT allows 256 MB. Keep just enough to see it is too large."""
        del self._in_packet["packet"][MAX_PAYLOAD_BYTES + CHUNK_BYTES :]
        return super()._sock_recv(min(bufsize, CHUNK_BYTES))

    def _create_socket_connection(self) -> socket.socket:
        sock = super()._create_socket_connection()
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reached_port, self._connect_timeout = True, self._patience_s  # a slow broker is slow at TLS too
        return sock

    def _create_socket(self) -> Any:
        sock: Any = super()._create_socket()
        if self._broker.transport != "websockets":
            return sock
        host = f"[{self._broker.host}]" if ":" in self._broker.host else self._broker.host
        sock.settimeout(self._patience_s)
        try:
            return _WebSocket(sock, host, self._broker.port, isinstance(sock, ssl.SSLSocket), self._broker.path, None)
        except (OSError, ValueError, IndexError):
            sock.close()
            raise


class _WebSocket(_WebsocketWrapper):
    """paho's own reader holds a whole frame in memory, and answers a ping unmasked, for which a server must hang up."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._head, self._data_left_bytes = bytearray(), 0

    def recv(self, length: int) -> bytes:
        """Like a non-blocking socket's: some of the data, or none at the end, or BlockingIOError."""
        if not self._data_left_bytes:
            self._begin_frame()
        if not self._data_left_bytes:
            raise BlockingIOError
        data = self._socket.recv(min(length, self._data_left_bytes))
        self._data_left_bytes -= len(data)
        return data

    def _begin_frame(self) -> None:
        first, second = self._read_head(2)[:2]
        opcode, length_code = first & _OPCODE, second & _LENGTH
        is_data = opcode in (self.OPCODE_BINARY, self.OPCODE_CONTINUATION)
        is_beat = opcode in (self.OPCODE_PING, self.OPCODE_PONG) and length_code <= _MAX_CONTROL_BYTES
        if second & _MASKED or not (is_data or is_beat):  # a close, or what no broker may send
            raise ConnectionAbortedError
        if is_data:
            extended = self._read_head(2 + _EXTENDED_LENGTH_BYTES.get(length_code, 0))[2:]
            self._data_left_bytes = int.from_bytes(extended, "big") if extended else length_code
        else:
            body = self._read_head(2 + length_code)[2:]
            if opcode == self.OPCODE_PING:
                self._send_pong(body)
        self._head = bytearray()

    def _read_head(self, count: int) -> bytearray:
        """What has come of the frame so far, once that is at least `count` bytes."""
        while len(self._head) < count:
            if not (data := self._socket.recv(count - len(self._head))):
                raise ConnectionAbortedError
            self._head += data
        return self._head

    def _send_pong(self, body: bytearray) -> None:
        frame = self._create_frame(self.OPCODE_PONG, body)
        if self._sendbuffer:  # a frame is half sent
            self._sendbuffer += frame
        else:
            with suppress(BlockingIOError, ssl.SSLWantWriteError):
                self._socket.send(frame)
