"""The forecaster's whole cycle (learn, inputs, 384 steps, intervals) on one core, through a simulated year.

python -m tests.benchmarks.cycle [--family NAME]... [--days 365]
"""

import argparse
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import HOUR_S, Series
from tests.support.trained import later, trained

TARGET_MS = 5


def cycles_ms(family, days):
    history, forecaster = later(days + 5), Forecaster(trained(family))
    weather = Series(history.edges_s, {name: history[name] for name in ("outdoor_c", "solar_wm2")})
    taken, sizes = [], []
    for row in range(96 * days):
        quarter = history.rows(row, row + 1)
        hours = weather.resample(quarter.end_s + HOUR_S * np.arange(110)) if row % 4 == 3 else None
        started = time.perf_counter()
        forecaster.observe(quarter)
        if hours is not None:
            forecaster.take_weather(quarter.end_s, hours)
        forecaster.forecast(quarter.end_s).quarters()
        taken.append(1000 * (time.perf_counter() - started))
        if row in (0, 96 * days - 1):
            sizes.append(sum(array.nbytes for array in forecaster.state().values()))
    return np.array(taken), sizes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", action="append")
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    for family in options.family or ["ensemble-mean"]:
        taken, sizes = cycles_ms(family, options.days)
        first, *_, last = (np.median(part) for part in np.array_split(taken, 12))
        solving = np.median(taken.reshape(-1, 96), axis=0).max()
        print(
            f"{family}: median {np.median(taken):.2f} ms, 99th percentile {np.quantile(taken, 0.99):.2f} ms, "
            f"the daily solve's cycle {solving:.2f} ms (target {TARGET_MS} ms); first twelfth {first:.2f} ms, "
            f"last {last:.2f} ms; state {sizes[0]:,} bytes at first and {sizes[1]:,} at last"
        )


if __name__ == "__main__":
    main()
