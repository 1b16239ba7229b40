"""`edge run`: the loop that joins the gateway to the broker, the clocks and systemd."""

import signal
import time

from edge.forecast.series import DAY_S
from edge.formats.model_file import import_runtime
from edge.service.broker.connection import Connection, Message
from edge.service.config.gateway_file import Config
from edge.service.gateway import Gateway
from edge.service.inputs.inbox import POLLED_WEATHER
from edge.service.inputs.weather_poll import WeatherPoll
from edge.service.memory import Heap
from edge.service.outputs.broker_limits import Outbox
from edge.service.storage.state_folder import sole_use_of
from edge.service.systemd import Notifier

_IDLE_S = 0.25
_RETAINED_S = 0.1
"""The wait after subscribing for retained messages, since MQTT marks no end of them."""


def run(config: Config) -> None:
    """Returns on SIGTERM or SIGINT."""
    stops: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _frame: stops.append(received))
    with sole_use_of(config.state_dir):
        service = _Service(config)
        while not stops:
            service.turn()
        service.stop()


class _Service:
    def __init__(self, config: Config) -> None:
        self._heap = Heap()
        import_runtime()  # first, or the gateway would take its failure for a bad model file
        self._gateway = Gateway(config)
        dispensable = (config.topic("accept"), *config.birth_topics)
        self._broker = Connection(config.broker, self._gateway.topics, config.topic("status"), dispensable)
        self._outbox = Outbox(config)
        self._weather = WeatherPoll(config.weather) if config.weather.url else None
        self._connected_since_s: float | None = None
        self._timeout_s = 0.0
        self._notifier = Notifier()
        self._notifier.send("READY=1")

    def turn(self) -> None:
        """Everything happens here in turn, so the watchdog hears nothing if any of it hangs."""
        gateway, broker = self._gateway, self._broker
        messages = broker.poll(self._timeout_s)
        monotonic_s = time.monotonic()
        gateway.set_time(time.time(), monotonic_s)
        if broker.ready_since_s not in (None, self._connected_since_s):
            self._connected_since_s = broker.ready_since_s
            gateway.on_connect()
        for message in messages:
            gateway.receive(message)
            if message.topic == gateway.config.clock_topic and broker.ready_since_s:
                self._publish(gateway.due())
        self._poll_weather(monotonic_s)
        settling = broker.ready_since_s is not None and monotonic_s - broker.ready_since_s < _RETAINED_S
        if settling:
            gateway.prepare()
        elif broker.ready_since_s is not None:
            self._publish(gateway.due())
        self._timeout_s = 0.0 if gateway.work() else _RETAINED_S / 4 if settling else _IDLE_S
        if messages or self._timeout_s == 0:
            self._trim()
        trouble = f"Not connected: {broker.failure or 'starting'}"
        self._notifier.note_progress(monotonic_s, f"Connected to {broker.address}" if broker.ready_since_s else trouble)

    def _publish(self, messages: list[Message]) -> None:
        self._broker.publish(self._outbox.fit(messages, self._broker.allowed))
        if messages:
            self._trim()

    def _trim(self) -> None:
        now_s = self._gateway.clock.now_s
        self._heap.trim(None if now_s is None else int(now_s) // DAY_S)

    def _poll_weather(self, monotonic_s: float) -> None:
        now_s, inbox = self._gateway.clock.now_s, self._gateway.inbox
        if self._weather is None or now_s is None or (reply := self._weather.poll(now_s, monotonic_s)) is None:
            return
        if reply.problem:
            inbox.rejections.note("weather", "request", reply.problem)
        elif reply.payload:
            self._gateway.receive(Message(POLLED_WEATHER, reply.payload))
        else:
            inbox.note_unchanged_weather(now_s)

    def stop(self) -> None:
        self._notifier.send("STOPPING=1")
        self._publish(self._gateway.stop())
        self._broker.close()
