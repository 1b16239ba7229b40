"""Play simulated days to the real gateway through a real broker, and collect its setpoints."""

import json
import shutil
import socket
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Series
from edge.signals.payloads.content import iso
from trainer.demo import example
from trainer.demo.weather import simulate_weather, smooth_noise

HOST = "127.0.0.1"
_TIMEOUT_S = 60
_WEATHER_EVERY_S = 6 * HOUR_S
_FIRST_READING_KWH = 250_000
_QUARTERS_AHEAD = 8
"""Sent before their setpoints are awaited; the gateway takes its messages in order. In lock step, each quarter would
wait 40 ms for a delayed TCP acknowledgement, since this broker holds small packets back."""
_SETPOINT, _STATUS = (f"heatcast/{example.SITE}/{name}" for name in ("setpoint", "status"))


def play(model: Path, days: Series, keep_state: Path) -> Iterator[dict[str, Any]]:
    """The setpoint payload for each quarter hour of `days`. The gateway is told of a quarter's heat only after it.

    At the end, the gateway's state folder takes the place of `keep_state`.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, _broker() as port:
        folder = Path(scratch)
        shutil.copy(model, folder / example.MODEL_FILE)
        (folder / example.GATEWAY_FILE).write_text(example.gateway_toml(port, live=True), encoding="utf-8")
        with _gateway(folder) as check_alive, closing(_Building(port, check_alive)) as building:
            building.wait_for_gateway()
            awaited_s: deque[int] = deque()
            for time_s in _send_quarters(building, days):
                awaited_s.append(time_s)
                if len(awaited_s) > _QUARTERS_AHEAD:
                    yield building.setpoint_at(awaited_s.popleft())
            yield from map(building.setpoint_at, awaited_s)
        shutil.rmtree(keep_state, ignore_errors=True)
        shutil.copytree(folder / "state", keep_state, dirs_exist_ok=True)


def _send_quarters(building: "_Building", days: Series) -> Iterator[int]:
    """Send each quarter hour's messages, and give the time that the clock was set to."""
    readings_kwh = _FIRST_READING_KWH + np.r_[0, days["heat_kw"].cumsum()] * QUARTER_S / HOUR_S
    building.send(example.OUTDOOR_TOPIC, str(days["outdoor_c"][0]))
    for row, time_s in enumerate(days.edges_s[:-1].tolist()):
        reading = {"total_energy_consumption_kwh": round(readings_kwh[row], 2), "timestamp": iso(time_s)}
        building.send(example.METER_TOPIC, json.dumps(reading))
        if (time_s - days.start_s) % _WEATHER_EVERY_S == 0:
            building.send(example.WEATHER_TOPIC, _open_meteo(time_s))
        building.send(example.CLOCK_TOPIC, iso(time_s))
        building.send(example.OUTDOOR_TOPIC, str(days["outdoor_c"][row]))
        building.send(example.SOLAR_TOPIC, str(days["solar_wm2"][row]))
        yield time_s


def _open_meteo(issued_s: int) -> str:
    """A forecast of the simulated weather that is wrong by about 1 K at first, and by more further out."""
    times_s = issued_s + HOUR_S * np.arange(5 * 24)
    weather = simulate_weather(issued_s - HOUR_S, issued_s + 5 * DAY_S)
    lead_days = (times_s - issued_s) / DAY_S
    error_k = smooth_noise(times_s / DAY_S, np.random.default_rng(0), 0.5, 4)  # what every issue gets wrong
    error_k += 0.35 * lead_days * smooth_noise(lead_days, np.random.default_rng(issued_s), 0.5, 4)
    hourly = {
        "time": [iso(time_s)[:16] for time_s in times_s.tolist()],
        "temperature_2m": (weather["outdoor_c"][4::4] + error_k).round(1).tolist(),
        "shortwave_radiation": weather.resample(np.r_[issued_s - HOUR_S, times_s])["solar_wm2"].round().tolist(),
    }
    return json.dumps({"utc_offset_seconds": 0, "hourly": hourly})


@contextmanager
def _broker() -> Iterator[int]:
    """An embedded broker that only this machine can reach, on a free port."""
    try:
        from iotcore import Broker
    except ImportError as error:
        raise HeatcastError(
            "The demo's broker, iotcore 0.4 or later, is not installed; it has no release for Windows on ARM. "
            "The model and the files are ready. To see the gateway run too, use an x86-64 Python there."
        ) from error
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        port = probe.getsockname()[1]
    broker = Broker(port=port, listen=HOST, max_payload_size=1 << 20)
    try:
        broker.start(_TIMEOUT_S)
    except (OSError, RuntimeError) as error:
        raise HeatcastError(f"Cannot start a broker on {HOST}: {error}. Check the firewall, and try again.") from error
    try:
        yield port
    finally:
        broker.stop()


@contextmanager
def _gateway(folder: Path) -> Iterator[Callable[[], None]]:
    """`edge run` as a process of its own. Gives a function that raises if it has stopped."""
    command = [sys.executable, "-m", "edge", "run", "--config", example.GATEWAY_FILE, "--state-dir", "state"]
    with (folder / "gateway.log").open("wb") as log:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def check_alive() -> None:
        if process.poll() is not None:
            said = (folder / "gateway.log").read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
            raise HeatcastError(" ".join(["The demo's gateway stopped.", *said, "Run the demo again."]))

    try:
        yield check_alive
    finally:
        process.kill()
        process.wait()


class _Building:
    """The sensors and the BMS, as one MQTT client."""

    def __init__(self, port: int, check_alive: Callable[[], None]) -> None:
        self._check_alive = check_alive
        self._online = False
        self._setpoints: dict[str, dict[str, Any]] = {}  # by the time of issue
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = self._subscribe
        client.on_message = self._receive
        client.on_socket_open = self._send_at_once
        client.connect(HOST, port)

    def _subscribe(self, *_: Any) -> None:
        self._client.subscribe([(_STATUS, 0), (_SETPOINT, 0)])

    @staticmethod
    def _send_at_once(_client: Client, _data: object, sock: Any) -> None:
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _receive(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        if message.topic == _STATUS:
            self._online = message.payload == b"online"
        else:
            setpoint = json.loads(message.payload)
            self._setpoints.setdefault(setpoint["issued_at"], setpoint)

    def send(self, topic: str, payload: str) -> None:
        """Returns once the broker has it, since this broker keeps no order between topics."""
        self._wait(self._client.publish(topic, payload, qos=1).is_published)

    def wait_for_gateway(self) -> None:
        self._wait(lambda: self._online)

    def setpoint_at(self, time_s: int) -> dict[str, Any]:
        self._wait(lambda: iso(time_s) in self._setpoints)
        return self._setpoints.pop(iso(time_s))

    def _wait(self, done: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + _TIMEOUT_S
        while not done():
            self._check_alive()
            if self._client.loop(0.1) or time.monotonic() > deadline_s:
                raise HeatcastError("The demo's broker or gateway stopped answering. Run the demo again.")

    def close(self) -> None:
        self._client.disconnect()
