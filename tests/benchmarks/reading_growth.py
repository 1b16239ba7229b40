"""How `trainer init` grows with rows, columns, meters and files: python -m tests.benchmarks.reading_growth

Each simulated export is read at its usual size and at ten times that. `init` reads the files twice, once to choose
and once as `check` does. The times are of the processor, without the imports.
"""

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from typer.main import get_command

from trainer.cli.app import app

MOST_GROWTH = 13  # ten, and a little for sorting and for caches that no longer hold the data
YEAR_H = 8760


def history(rows, step="h"):
    random = np.random.default_rng(0)
    times = pd.date_range("2012-01-01", periods=rows, freq=step, tz="Europe/Berlin")
    day = (times - times[0]) / pd.Timedelta("1D")
    outdoor_c = np.round(9 - 10 * np.cos(day / 58.1) - 3 * np.cos(2 * np.pi * day) + random.normal(0, 0.2, rows), 1)
    heat_kw = np.round(25 * np.maximum(18 - outdoor_c, 1) * random.uniform(0.9, 1.1, rows), 1)
    return pd.DataFrame({"Time": times.strftime("%Y-%m-%d %H:%M"), "Heat (kW)": heat_kw, "Outside (°C)": outdoor_c})


def rows_of_a_circuit(folder, times):
    frame = history(4 * YEAR_H * times, "15min")
    supply_c = 70 - frame["Outside (°C)"]
    flow_m3h = (frame.pop("Heat (kW)") / 1.147 / 20).round(3)
    circuit = {"Flow (m3/h)": flow_m3h, "Supply (°C)": supply_c.round(1), "Return (°C)": (supply_c - 20).round(1)}
    frame.assign(**circuit).to_csv(folder / "circuit.csv", index=False)
    return ()


def rows_of_parquet(folder, times):
    history(4 * YEAR_H * times, "15min").to_parquet(folder / "export.parquet")
    return ()


def columns(folder, times):
    frame = history(YEAR_H)
    with (folder / "wide.csv").open("w", encoding="utf-8") as file:
        file.write("Time,Outside (°C)," + ",".join(f"B{number}" for number in range(400 * times)) + "\n")
        for stamp, heat_kw, outdoor_c in frame.itertuples(index=False):
            file.write(f"{stamp},{outdoor_c}" + f",{heat_kw}" * (400 * times) + "\n")
    return "--heat", "B150", "--heat-unit", "kW"


def meters(folder, times):
    frame = history(YEAR_H)
    each = (frame.assign(Meter=f"H-{n}", **{"Heat (kW)": frame["Heat (kW)"] + n}) for n in range(10 * times))
    pd.concat(each).to_csv(folder / "meters.csv", index=False)
    return "--heat-where", "Meter=H-2"


def files(folder, times):
    frame = history(YEAR_H * times)
    for month, part in frame.groupby(frame["Time"].str[:7]):
        for name, column in (("heat", "Heat (kW)"), ("outdoor", "Outside (°C)")):
            part[["Time", column]].to_csv(folder / f"{month}_{name}.csv", index=False, header=["Time", "Value"])
    return "--heat-unit", "kW"


EXPORTS = {
    "35,040 rows of flow, supply and return": rows_of_a_circuit,
    "35,040 rows of Parquet": rows_of_parquet,
    "400 columns by 8,760 rows": columns,
    "10 meters by 8,760 hours in one table": meters,
    "24 files, one for each month and signal": files,
}


def init_cpu_s(command, write, times):
    with tempfile.TemporaryDirectory() as name:
        options = write(Path(name), times)
        words = ["init", *map(str, sorted(Path(name).iterdir())), "--timezone", "Europe/Berlin", "--yes", *options]
        start_s = time.process_time()
        with contextlib.redirect_stdout(io.StringIO()):
            command.main([*words, "--out", f"{name}/site.toml"], standalone_mode=False)
        return time.process_time() - start_s


def main():
    command, too_steep = get_command(app), False
    init_cpu_s(command, rows_of_parquet, 1)  # for the imports
    print(f" usual  ten times  growth (target: at most {MOST_GROWTH})")
    for label, write in EXPORTS.items():
        usual_s, tenfold_s = (init_cpu_s(command, write, times) for times in (1, 10))
        too_steep |= tenfold_s > MOST_GROWTH * usual_s
        print(f"{usual_s:4.1f} s {tenfold_s:8.1f} s {tenfold_s / usual_s:7.1f}  {label}", flush=True)
    sys.exit(too_steep)


if __name__ == "__main__":
    main()
