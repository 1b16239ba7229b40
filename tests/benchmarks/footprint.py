"""The gateway's memory, and the time from its start to the first setpoint. Linux, with Mosquitto.

Linux keeps no peak of anonymous memory, so that figure is the highest of those read after each setpoint.
"""

import argparse
import json
import math
import shutil
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.forecast.series import WEATHER, Series
from edge.service.storage.forecast_log import LEADS_H, ForecastLog, SentCycle
from edge.service.storage.measurement_log import IssuedWeather, MeasurementLog
from edge.service.storage.state_folder import CYCLES_PER_CHECKPOINT
from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import DAY, HOUR, QUARTER, Service, Site, heat_kw, outdoor_c, stamp, write_config
from tests.support.trained import SITE, START, TRAINED_DAYS
from trainer.demo.building import simulate
from trainer.fit.export import final_model
from trainer.fit.options import Options
from trainer.fit.pretrained.weights import SHIPPED
from trainer.fit.run_folder import FamilyResult
from trainer.fit.training_set import training_set

SETPOINT = "heatcast/a/setpoint"
TARGET_ANONYMOUS_MIB = 45
_STARTS = 3
_QUARTERS = CYCLES_PER_CHECKPOINT - _STARTS


def place_model(model, folder):
    """With none given, one is fitted: at 15 minutes and with the pretrained network, which has the largest state."""
    path = folder / "model.onnx"
    if model:
        return Path(shutil.copy(model, path))
    training = training_set(SITE, simulate(START, TRAINED_DAYS), Options(step="15min"))
    path.write_bytes(final_model(training, FamilyResult("mlr"), SHIPPED.read_bytes())[0])
    return path


def full_weather(now_s, temperature=outdoor_c):
    """As much as the gateway takes of a forecast: a week of four signals. Each differs from the last in every hour."""
    times_s = range(int(now_s) // HOUR * HOUR, int(now_s) + 168 * HOUR, HOUR)
    waves = [math.sin(time_s / 13_751 + now_s) for time_s in times_s]
    hourly = {
        "time": [stamp(time_s)[:16] for time_s in times_s],
        "temperature_2m": [round(temperature(time_s) + wave, 1) for time_s, wave in zip(times_s, waves, strict=True)],
        "shortwave_radiation": [round(max(300 * wave, 0)) for wave in waves],
        "wind_speed_10m": [round(12 + 9 * wave, 1) for wave in waves],
        "relative_humidity_2m": [round(75 - 20 * wave) for wave in waves],
    }
    return json.dumps({"utc_offset_seconds": 0, "hourly": hourly})


class Memory(NamedTuple):
    anonymous_mib: float
    peak_resident_mib: float


def memory_of(service):
    return Memory(service.anonymous_mib(), service.peak_resident_mib())


def log_earlier_weeks(state_dir, until_s):
    """A start reads three weeks of both logs, for the track record."""
    measurements, forecasts = MeasurementLog(state_dir, 800), ForecastLog(state_dir, 800)
    for time_s in range(until_s - 21 * DAY, until_s, QUARTER):
        row = {"heat_kw": np.array([heat_kw(time_s)]), "outdoor_c": np.array([outdoor_c(time_s)])}
        week = Series.regular(time_s, HOUR, dict.fromkeys(WEATHER, np.linspace(1, 9, 168).round(3)))
        measurements.add(Series.regular(time_s, QUARTER, row), [] if time_s % HOUR else [IssuedWeather(time_s, week)])
        forecasts.add(SentCycle(time_s, *[(heat_kw(time_s),) * len(LEADS_H)] * 3, heat_kw(time_s), "model", (), ""))
        if time_s % DAY == 0 or time_s == until_s - QUARTER:
            measurements.flush()
            forecasts.flush()


def memory_in_service(folder, broker, peer):
    """After each setpoint of a day that ends now. That leaves a journal that the restarts all but fill."""
    start_s = (int(time.time()) // QUARTER - _QUARTERS) * QUARTER
    log_earlier_weeks(folder / "state", start_s)
    with Service(write_config(folder, broker.port, more="[home_assistant]\ndiscovery = true")) as service:
        peer.wait_for("heatcast/a/status", b"online")
        site = Site(peer.send, start_s)
        for _ in range(_QUARTERS):
            if site.time_s % HOUR == 0:
                peer.send("weather", full_weather(site.time_s))
            site.tick(["weather"])
            peer.next(SETPOINT)
            yield memory_of(service)


def start(config, peer, lost):
    """Seconds to the first setpoint, and the memory then, after these files have been lost."""
    for path in (config.parent / "state").rglob(lost):
        path.unlink()
    while not peer.heard(SETPOINT).empty():
        peer.next(SETPOINT)
    began_s = time.monotonic()
    with Service(config) as service:
        peer.next(SETPOINT)
        return time.monotonic() - began_s, memory_of(service)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, help="default: a fitted one with the pretrained network")
    model = parser.parse_args().model
    with tempfile.TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker, Peer(broker.port) as peer:
        place_model(model, folder)
        samples, medians_s = list(memory_in_service(folder, broker, peer)), []
        peer.send("weather", full_weather(time.time()), retain=True)
        config = write_config(folder, broker.port, clock=False)
        for label, lost in (("restart", "nothing"), ("state file lost", "state.bin"), ("first start", "*.*")):
            times_s, memory = zip(*(start(config, peer, lost) for _ in range(_STARTS)), strict=True)
            samples += memory
            medians_s.append(statistics.median(times_s))
            spread = f"(median of {_STARTS}; slowest {max(times_s):.2f} s)"
            print(f"first setpoint, {label:<16}{medians_s[-1]:6.2f} s     target: at most 1   {spread}")
    anonymous_mib = max(sample.anonymous_mib for sample in samples)
    resident = f"(peak resident {max(sample.peak_resident_mib for sample in samples):.1f} MiB)"
    print(f"{'anonymous memory':<32}{anonymous_mib:6.1f} MiB   target: at most {TARGET_ANONYMOUS_MIB}  {resident}")
    return int(anonymous_mib > TARGET_ANONYMOUS_MIB or max(medians_s) > 1)


if __name__ == "__main__":
    raise SystemExit(main())
