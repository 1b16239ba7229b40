"""A simulated year through Mosquitto, with random faults and kills. Linux.

Kills come only in the first half. The second half is one process, so that a leak has time to show.
In cold weather a sensor also lies now and then. From its third hour on, each three hours' mean setpoint is then set
beside that of a forecaster which has only ever been told the truth.
"""

import argparse
import compileall
import json
import random
import statistics
import tempfile
import time
from collections import Counter
from datetime import date, datetime
from pathlib import Path

import onnx

import edge
from edge.formats.model_file import load_model
from tests.benchmarks.footprint import TARGET_ANONYMOUS_MIB, place_model
from tests.benchmarks.liar import Liar
from tests.support.broker import Mosquitto, Peer, wait_until
from tests.support.gateway import (
    DAY,
    HOUR,
    QUARTER,
    Service,
    Site,
    counter_payload,
    stamp,
    write_config,
    write_model,
)
from trainer.demo.building import simulate

SETPOINT, STATUS = "heatcast/a/setpoint", "heatcast/a/status"
MIN_KW, CAPACITY_KW, RAMP_KW_PER_H = 5, 160, 200
BATCH = 12
FAULTS_PER_DAY = 1.0
MOST_OFF_PCT = 25


class Soak:
    def __init__(self, folder, broker, days, model, seed):
        self.folder, self.broker, self.random = folder, broker, random.Random(seed)
        self.model = place_model(model, folder)
        self.model_bytes = self.model.read_bytes()
        limits = f"[limits]\nmin_kw = {MIN_KW}\ncapacity_kw = {CAPACITY_KW}\nramp_kw_per_h = {RAMP_KW_PER_H}"
        top = f"keep_days = {max(min(30, days // 3), 2)}"
        self.service = Service(write_config(folder, broker.port, top=top, mqtt="keepalive_s = 2", more=limits))
        self.peer = Peer(broker.port, (SETPOINT, STATUS))
        truth = simulate(date(2026, 1, 1), days + 15, seed=seed)

        def column(name):
            values = truth[name].round(2).tolist()
            return lambda time_s: values[(time_s - truth.start_s) // QUARTER]

        start_s = truth.start_s + HOUR
        self.liar = Liar(truth, load_model(self.model), self.random, column("outdoor_c"), column("heat_kw"))
        self.site = Site(self.send, start_s, column("outdoor_c"), self.liar.heat_kw)
        self.silent_until_s, self.last = {}, None
        self.faults, self.sources, self.missed, self.outside = Counter(), Counter(), 0, 0

    def send(self, topic, payload):
        if topic == "outdoor":
            payload = str(self.liar.outdoor_c(self.site.time_s))
        elif topic == "meters/main":
            payload = counter_payload(self.site.time_s, self.liar.register_kwh(self.site.time_s, self.site.reading_kwh))
        self.peer.send(topic, payload)

    def start(self):
        self.service.start()
        self.peer.wait_for(STATUS, b"online")

    def send_batch(self):
        times_s = []
        for _ in range(BATCH):
            self.site.tick([name for name, until_s in self.silent_until_s.items() if until_s > self.site.time_s])
            times_s.append(self.site.time_s)
        return times_s

    def play_batch(self):
        """The gateway is connected throughout, so each clock message is owed a setpoint."""
        owed, setpoints = {stamp(time_s) for time_s in self.send_batch()}, []
        while stamp(self.site.time_s) in owed:
            setpoint = json.loads(self.peer.next(SETPOINT).payload)
            owed.discard(setpoint["issued_at"])
            self.judge(setpoint)
            setpoints.append(setpoint)
        self.missed += len(owed)
        self.liar.compare(setpoints[-BATCH:], MIN_KW, CAPACITY_KW)

    def judge(self, setpoint):
        time_s, heat_kw = datetime.fromisoformat(setpoint["issued_at"]).timestamp(), setpoint["heat_kw"]
        last_s, last_kw = self.last or (time_s, heat_kw)
        within_ramp = abs(heat_kw - last_kw) <= RAMP_KW_PER_H * max(time_s - last_s, QUARTER) / HOUR + 1e-6
        self.outside += not (MIN_KW <= heat_kw <= CAPACITY_KW and within_ramp and time_s >= last_s)
        self.sources[setpoint["source"]] += 1
        self.last = time_s, heat_kw

    def fault(self, with_kills):
        weights = {self.silence: 6, self.garbage: 3, self.flood: 1, self.counter_fault: 2, self.bad_model: 1}
        weights |= {self.good_model: 1, self.other_model: 0.5, self.broker_restart: 0.7, self.broker_freeze: 0.1}
        if with_kills:
            weights |= {self.kill: 3, self.damaged_state: 0.5}
        if self.liar.is_watched(self.site.time_s):  # so that the setpoint's change is the lie's doing
            del weights[self.silence], weights[self.counter_fault]
        elif self.liar.may_lie(self.site.time_s) and max(self.silent_until_s.values(), default=0) < self.site.time_s:
            weights[self.lie] = 15
        (fault,) = self.random.choices(list(weights), list(weights.values()))
        self.faults[fault.__name__] += 1
        fault()

    def lie(self):
        self.liar.begin(self.site.time_s)

    def silence(self):
        name = self.random.choice(["meter", "outdoor", "weather"])
        self.silent_until_s[name] = self.site.time_s + self.random.choice([1, 3, 12, 48, 150]) * HOUR

    def garbage(self):
        for topic in ("meters/main", "outdoor", "weather", "time", "heatcast/a/plan"):
            self.peer.send(topic, self.random.randbytes(self.random.choice([9, 5000, 700_000])))

    def flood(self):
        for _ in range(800):
            self.peer.send("outdoor", str(self.site.outdoor(self.site.time_s)))
        time.sleep(0.1)  # past 1,000 waiting messages Mosquitto drops any, the clock's too

    def counter_fault(self):
        self.site.reading_kwh = self.random.choice([0, self.site.reading_kwh + 1e6])

    def bad_model(self):
        self.model.write_bytes(self.model_bytes[:5000])

    def other_model(self):
        write_model(self.model, base_kw=900, site="another")

    def good_model(self):
        """A new file of the same size, so that the memory in use stays comparable."""
        graph = onnx.load_from_string(self.model_bytes)
        graph.doc_string = str(self.random.random())
        onnx.save(graph, self.model)

    def broker_restart(self):
        self.peer.close()
        self.broker.stop()
        self.broker.start()
        self.peer = Peer(self.broker.port, (SETPOINT, STATUS))
        self.peer.wait_for(STATUS, b"online")

    def broker_freeze(self):
        losses = self.service.log.count("connection was lost")
        self.broker.freeze()
        wait_until(lambda: self.service.log.count("connection was lost") > losses)
        self.broker.thaw()
        self.peer.wait_for(STATUS, b"online")

    def kill(self, meanwhile=lambda: None):
        self.send_batch()
        time.sleep(self.random.uniform(0, 0.05))
        self.service.kill()
        meanwhile()
        self.start()

    def damaged_state(self):
        self.kill(lambda: (self.folder / "state" / "state.bin").write_bytes(self.random.randbytes(999)))
        while not self.peer.heard(SETPOINT).empty():
            self.judge(json.loads(self.peer.next(SETPOINT).payload))
        self.last = None  # the ramp's starting point went with the state

    def disk_kib(self):
        sizes = [path.stat().st_size for path in (self.folder / "state").rglob("*.*") if path.suffix != ".partial"]
        return sum(sizes) / 1024


def play(soak, days):
    """Returns anonymous MiB and disk KiB after each batch of the second half, and the peak resident MiB."""
    anonymous_mib, disk_kib = [], []
    end_s = soak.site.time_s + days * DAY
    soak.start()
    while soak.site.time_s < end_s:
        first_half = end_s - soak.site.time_s > days * DAY / 2
        soak.play_batch()
        if not first_half:
            anonymous_mib.append(soak.service.anonymous_mib())
            disk_kib.append(soak.disk_kib())
        if soak.random.random() < FAULTS_PER_DAY * BATCH / 96:
            soak.fault(with_kills=first_half)
    return anonymous_mib, disk_kib, soak.service.peak_resident_mib()


def growth(samples):
    """From the first half's median to the last half's."""
    return statistics.median(samples[len(samples) // 2 :]) - statistics.median(samples[: len(samples) // 2])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model", type=Path, help="default: a fitted one with the pretrained network")
    compileall.compile_dir(Path(edge.__file__).parent, quiet=1)  # as an install does; compiling takes memory
    options, began_s = parser.parse_args(), time.monotonic()
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        soak = Soak(Path(name), broker, options.days, options.model, options.seed)
        try:
            anonymous_mib, disk_kib, peak_mib = play(soak, options.days)
        finally:
            soak.service.kill()
        crashes = soak.service.log.count("Traceback")
    print(f"{options.days} simulated days, {soak.sources.total():,} setpoints, {time.monotonic() - began_s:.0f} s")
    print(f"faults: {dict(soak.faults)}\nlies: {dict(soak.liar.told)}\nsources: {dict(soak.sources)}")
    print(f"anonymous {anonymous_mib[-1]:.1f} MiB; peak resident {peak_mib:.1f} MiB; disk {disk_kib[-1]:.0f} KiB")
    figures = (  # a run too short for a lie to come and go fails, since it has shown nothing of them
        ("missed cycles while connected", soak.missed, 0),
        ("setpoints stale or outside limits", soak.outside, 0),
        ("setpoint off the clean run's, %", 100 * soak.liar.most_off, MOST_OFF_PCT),
        ("lies' cycles unnamed, %", 100 * statistics.mean(soak.liar.unnamed or [1]), 5),
        ("cycles named after a lie, %", 100 * statistics.mean(soak.liar.still_named or [1]), 1),
        ("crashes", crashes, 0),
        ("highest anonymous memory, MiB", max(anonymous_mib), TARGET_ANONYMOUS_MIB),
        ("growth of anonymous memory, MiB", growth(anonymous_mib), 1),
        ("growth of disk, %", 100 * growth(disk_kib) / disk_kib[0], 10),
    )
    for label, figure, target in figures:
        print(f"{label:<36}{figure:8.3g}   target: at most {target}")
    return int(any(figure > target for _, figure, target in figures))


if __name__ == "__main__":
    raise SystemExit(main())
