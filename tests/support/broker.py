"""A real Mosquitto on loopback, and a client that plays the sensors and listens like a BMS."""

import getpass
import os
import queue
import shutil
import signal
import socket
import subprocess
import threading
import time
from collections import defaultdict

import pytest
from paho.mqtt import client as mqtt

HOST = "127.0.0.1"
DEADLINE_S = 60


def wait_until(condition, what="the condition"):
    deadline_s = time.monotonic() + DEADLINE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"waited in vain for {what}"
        time.sleep(0.01)
    return result


def free_port():
    with socket.socket() as sock:
        sock.bind((HOST, 0))
        return sock.getsockname()[1]


class Mosquitto:
    """`with Mosquitto(folder) as broker`. It may be stopped and started again on the same port."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.program = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
        if self.program is None:
            assert not os.environ.get("CI"), "CI must install mosquitto"
            pytest.skip("mosquitto is not installed")
        self.port, self.settings, self.process = free_port(), settings, None
        self._file = folder / f"mosquitto-{self.port}.conf"

    def start(self):
        common = f"user {getpass.getuser()}\nset_tcp_nodelay true\nlistener {self.port} {HOST}\n"
        self._file.write_text(common + self.settings + "\n", encoding="utf-8")
        self.process = subprocess.Popen([self.program, "-c", self._file], stderr=subprocess.DEVNULL)
        wait_until(self._is_listening, "Mosquitto")
        return self

    def _is_listening(self):
        assert self.process.poll() is None, "Mosquitto would not start"
        with socket.socket() as sock:
            return sock.connect_ex((HOST, self.port)) == 0

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def freeze(self):
        """Half dead: the kernel still accepts connections and data, and nothing answers."""
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


class Peer:
    """`with Peer(port) as peer`. What it hears waits in one queue per topic."""

    def __init__(self, port, topics=("heatcast/#",), login=None, tls=None, protocol=mqtt.MQTTv311):
        self._queues, self._lock = defaultdict(queue.Queue), threading.Lock()
        subscribed = threading.Event()
        self.client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=protocol)
        client.on_connect = lambda *_: client.subscribe([(topic, 0) for topic in topics])
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _client, _data, message: self.heard(message.topic).put(message)
        if login:
            client.username_pw_set(*login)
        if tls:
            client.tls_set(**tls)
        client.connect(HOST, port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        assert subscribed.wait(DEADLINE_S)

    def heard(self, topic):
        with self._lock:
            return self._queues[topic]

    @property
    def topics_heard(self):
        return set(self._queues)

    def send(self, topic, payload, retain=False):
        """A retained message is at the broker when this returns."""
        receipt = self.client.publish(topic, payload, qos=int(retain), retain=retain)
        if retain:
            receipt.wait_for_publish(DEADLINE_S)

    def next(self, topic):
        try:
            return self.heard(topic).get(timeout=DEADLINE_S)
        except queue.Empty:
            raise AssertionError(f"nothing came on {topic}") from None

    def wait_for(self, topic, payload):
        while self.next(topic).payload != payload:
            pass

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
