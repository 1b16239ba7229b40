"""A TCP relay on loopback that makes a broker slow, or deaf to some greetings."""

import socket
import threading
import time
from contextlib import suppress

from tests.support.broker import HOST


class Relay:
    """`treat(number, greeting)` gives "hang up", "ignore", an answer of its own, or the broker's delay in seconds.

    It also hangs up on any data that holds `forbidden`.
    """

    def __init__(self, port, treat, forbidden=None):
        self._forbidden = forbidden
        self._sockets, self.greetings = [socket.create_server((HOST, 0))], []
        self.port = self._sockets[0].getsockname()[1]
        threading.Thread(target=self._serve, args=(port, treat), daemon=True).start()

    def _serve(self, port, treat):
        with suppress(OSError):
            while True:
                self._sockets.append(near := self._sockets[0].accept()[0])
                self.greetings.append(near.recv(4096, socket.MSG_PEEK))
                treatment = treat(len(self.greetings), self.greetings[-1])
                if treatment == "hang up":
                    near.close()
                elif isinstance(treatment, bytes):
                    near.sendall(treatment)
                elif treatment != "ignore":
                    self._sockets.append(far := socket.create_connection((HOST, port)))
                    for way in ((near, far, 0), (far, near, treatment)):
                        threading.Thread(target=self._pass_on, args=way, daemon=True).start()

    def _pass_on(self, source, sink, late_s):
        time.sleep(late_s)
        with suppress(OSError):
            while (data := source.recv(65536)) and not (self._forbidden and self._forbidden in data):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for sock in self._sockets:
            with suppress(OSError), sock:
                sock.shutdown(socket.SHUT_RDWR)
