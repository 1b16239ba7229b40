"""Time and memory to read and clean a million rows: python -m tests.benchmarks.reading [ROWS]

The files are simulated. Each is read by `trainer check` in a process of its own, imports included.
"""

import os
import subprocess
import sys
import tempfile
import time
from multiprocessing import Process
from pathlib import Path

import numpy as np
import pandas as pd

TARGET_S, TARGET_MIB = 10, 1024
SITE = 'name = "bench"\ntimezone = "Europe/Berlin"\nholidays = "DE"\n'
EXPORT = """[history]
heat = { column = "Zählerstand", unit = "MWh", counter = true }
outdoor = { column = "Außentemperatur", unit = "degC" }
"""
LONG = '[history]\nheat = "sensor.heat"\noutdoor = "sensor.outdoor"\n'


def write_files(folder, rows):
    random = np.random.default_rng(0)
    times = pd.date_range("2023-01-01", periods=rows, freq="min", tz="UTC")
    day = np.arange(rows) / 1440
    outdoor_c = (9 - 10 * np.cos(day / 58.1) - 3 * np.cos(2 * np.pi * day) + random.normal(0, 0.2, rows)).round(1)
    heat_kw = (25 * np.maximum(18 - outdoor_c, 1) * random.uniform(0.9, 1.1, rows)).round(2)
    stamps = np.datetime_as_string(times.tz_localize(None).to_numpy(), "s", "UTC")
    plain = pd.DataFrame({"timestamp": stamps, "heat_kw": heat_kw, "outdoor_c": outdoor_c})
    plain.to_csv(folder / "plain.csv", index=False)

    counter_mwh = np.where(random.random(rows) < 0.001, 0, (1000 + heat_kw.cumsum() / 60_000).round(3))
    export = {"Zeit": times.tz_convert("Europe/Berlin").strftime("%d.%m.%Y %H:%M"), "Zählerstand": counter_mwh}
    export |= {"Außentemperatur": outdoor_c, **{f"Fühler {number}": outdoor_c for number in range(6)}}
    pd.DataFrame(export)[::-1].to_csv(folder / "export.csv.gz", index=False, sep=";", decimal=",", encoding="cp1252")

    is_heat = np.arange(rows) % 5 > 0
    long = {"entity_id": np.where(is_heat, "sensor.heat", "sensor.outdoor")}
    long |= {"state": np.where(is_heat, heat_kw, outdoor_c), "last_changed": stamps}
    pd.DataFrame(long).to_csv(folder / "long.csv", index=False)


def measure(path, settings):
    site = path.with_name("site.toml")
    site.write_text(SITE + settings, encoding="utf-8")
    command = [sys.executable, "-c", "from trainer.cli import main; main()", "check", path, "--site", site]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"trainer check failed on {path.name}")
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mib


def main():
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as name:
        # A child starts out with its parent's peak memory, so the files are made in another process.
        writer = Process(target=write_files, args=(Path(name), rows))
        writer.start()
        writer.join()
        print(f"{rows:,} rows; target for a million: under {TARGET_S} s and {TARGET_MIB} MiB")
        for file, settings, label in (
            ("plain.csv", "", "history.csv form"),
            ("export.csv.gz", EXPORT, "counter with dropouts, 9 columns, local clock, newest first, gzip"),
            ("long.csv", LONG, "Home Assistant's long form"),
        ):
            wall_s, cpu_s, peak_mib = measure(Path(name) / file, settings)
            print(f"{wall_s:5.1f} s ({cpu_s:.1f} s of CPU) {peak_mib:5.0f} MiB  {label}")


if __name__ == "__main__":
    main()
