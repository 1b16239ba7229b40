"""The gateway's peak memory, and the time from its start to the first setpoint. Linux, with Mosquitto."""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import EXAMPLE_MODEL, QUARTER, Service, Site, open_meteo, write_config

SETPOINT = "heatcast/a/setpoint"


def peak_memory_mib(folder, broker, peer):
    """Through two days that end now, which also leaves a state and a log for the starts that follow."""
    with Service(write_config(folder, broker.port, more="[home_assistant]\ndiscovery = true")) as service:
        peer.wait_for("heatcast/a/status", b"online")
        site = Site(peer.send, (int(time.time()) // QUARTER - 192) * QUARTER)
        for _ in range(192):
            site.tick()
            peer.next(SETPOINT)
        return service.memory_mib()


def first_setpoint_s(config, peer):
    began_s = time.monotonic()
    with Service(config):
        peer.next(SETPOINT)
        return time.monotonic() - began_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, default=EXAMPLE_MODEL)
    model = parser.parse_args().model
    with tempfile.TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker, Peer(broker.port) as peer:
        shutil.copy(model, folder / "model.onnx")
        memory_mib = peak_memory_mib(folder, broker, peer)
        peer.send("weather", open_meteo(time.time()), retain=True)
        config = write_config(folder, broker.port, clock=False)
        restarts_s = [first_setpoint_s(config, peer) for _ in range(5)]
        firsts_s = []
        for _ in range(5):
            shutil.rmtree(folder / "state")
            firsts_s.append(first_setpoint_s(config, peer))
    print(f"peak resident memory            {memory_mib:6.1f} MiB   target: at most 75")
    for label, times_s in (("first start", firsts_s), ("restart", restarts_s)):
        figure = f"{statistics.median(times_s):6.2f} s     target: at most 1"
        print(f"first setpoint, {label:<16}{figure}   (median of 5; slowest {max(times_s):.2f} s)")
    return int(memory_mib > 75 or max(map(statistics.median, (firsts_s, restarts_s))) > 1)


if __name__ == "__main__":
    raise SystemExit(main())
