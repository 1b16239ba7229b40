"""What `edge run` writes in a day, and the CPU time of its whole cycle. Linux, with Mosquitto and a real disk.

python -m tests.benchmarks.card [--beside CHECKOUT] [--days 2] [--meter-early] [--weather-every-min 60]

With `--beside`, another release's gateway gets the same messages in turn, on that checkout's example model.
"""

import argparse
import statistics
import tempfile
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from tests.benchmarks.footprint import SETPOINT, full_weather, place_model
from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import QUARTER, Service, counter_payload, stamp, write_config
from trainer.demo.building import simulate

TARGET_MB = 3
CHECKOUT = Path(__file__).parents[2]


class Measured:
    def __init__(self, stack, checkout, model):
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        place_model(model, folder)
        broker = stack.enter_context(Mosquitto(folder))
        self.peer = stack.enter_context(Peer(broker.port, (SETPOINT, "heatcast/a/status")))
        environment = {"PYTHONPATH": str(checkout), "PYTHONSAFEPATH": "1"}
        service = stack.enter_context(Service(write_config(folder, broker.port), environment))
        self._process = Path(f"/proc/{service.process.pid}")
        self.peer.wait_for("heatcast/a/status", b"online")
        self.cycles_ms = []

    def cycle(self, messages):
        before_ms = self._cpu_ms()
        for topic, payload in messages:
            self.peer.send(topic, payload)
        self.peer.next(SETPOINT)
        self.cycles_ms.append(self._cpu_ms() - before_ms)

    def _cpu_ms(self):
        return int((self._process / "schedstat").read_text().split()[0]) / 1e6

    def written_bytes(self):
        """As handed to the system, and as the whole pages that it must write for them."""
        counts = dict(line.split(": ") for line in (self._process / "io").read_text().splitlines())
        return int(counts["wchar"]), int(counts["write_bytes"])


def quarters(days, early_s, weather_every_s):
    """Each cycle's messages. A meter that reports early leaves a quarter open, which costs a copy of what is learnt."""
    truth = simulate(date(2026, 1, 12), days + 9)
    reading_kwh = 50_000.0

    def outdoor_c(time_s):
        return float(truth["outdoor_c"][(time_s - truth.start_s) // QUARTER])

    for row, time_s in enumerate(truth.edges_s[1 : 96 * days + 2].tolist()):
        reading_kwh += float(truth["heat_kw"][row]) / 4
        meter = "meters/main", counter_payload(time_s - early_s, round(reading_kwh, 3))
        weather = [("weather", full_weather(time_s, outdoor_c))] if time_s % weather_every_s == 0 or row == 0 else []
        yield [meter, *weather, ("time", stamp(time_s)), ("outdoor", f"{outdoor_c(time_s):.2f}")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--model", type=Path, help="default: a fitted one with the pretrained network")
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--meter-early", action="store_true")
    parser.add_argument("--weather-every-min", type=int, default=60)
    options = parser.parse_args()
    with ExitStack() as stack:
        gateways = {"this": Measured(stack, CHECKOUT, options.model)}
        if options.beside:
            gateways["this, example model"] = Measured(stack, CHECKOUT, CHECKOUT / "models/example.onnx")
            gateways["beside, example model"] = Measured(stack, options.beside, options.beside / "models/example.onnx")
        first, *others = quarters(options.days, 200 * options.meter_early, 60 * options.weather_every_min)
        for gateway in gateways.values():
            gateway.cycle(first)  # it also copies the model, and so is not counted
        before = {name: gateway.written_bytes() for name, gateway in gateways.items()}
        for messages in others:
            for gateway in gateways.values():
                gateway.cycle(messages)
        written_mb = {
            name: [
                (now - then) / options.days / 1e6 for now, then in zip(each.written_bytes(), before[name], strict=True)
            ]
            for name, each in gateways.items()
        }
    print(f"{'':24}{'MB a day':>10}{'in pages':>10}{'cycle, ms':>11}{'median':>8}   target: at most {TARGET_MB} MB")
    for name, gateway in gateways.items():
        mean_ms, median_ms = statistics.mean(gateway.cycles_ms[1:]), statistics.median(gateway.cycles_ms[1:])
        print(f"{name:24}{written_mb[name][0]:10.2f}{written_mb[name][1]:10.2f}{mean_ms:11.2f}{median_ms:8.2f}")
    return int(max(written_mb["this"]) > TARGET_MB)


if __name__ == "__main__":
    raise SystemExit(main())
