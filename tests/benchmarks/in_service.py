"""Errors and coverage on measured sites with exact weather, with simulated weather forecasts, and with none.

python -m tests.benchmarks.in_service SITE... [--weather exact|simulated|none]... [--family NAME]

Each SITE is a folder as for `accuracy`. docs/in-service.md gives the method.
"""

import argparse
from pathlib import Path

import numpy as np

from edge.forecast.backtest import backtest
from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, HORIZON_S, HOUR_S
from edge.formats.csv_forms import read_history_csv
from tests.benchmarks.accuracy import model_for, split_of
from trainer.fit.in_service.weather_errors import simulated_forecasts
from trainer.fit.options import Options

WEATHER = {
    "exact": lambda history, first_s, last_s: None,
    "simulated": lambda history, first_s, last_s: simulated_forecasts(
        history, np.arange(first_s - DAY_S, last_s, 6 * HOUR_S), seed=0
    ),
    "none": lambda history, first_s, last_s: [],
}
HEATING_SHARE = 0.2  # of the test's mean load. On a day with less, any interval covers the zeros
FIRST_FORECASTS = 48  # two weeks


def measure(model, history, first_s, last_s, weather):
    """By band: CV(RMSE), coverage on heating days, and the same in the first two weeks. All are in percent."""
    origins_s, rows = range(first_s, last_s - HORIZON_S + 1, 7 * HOUR_S), []
    days = history.resample(np.arange(first_s // DAY_S * DAY_S, last_s + DAY_S + 1, DAY_S), min_coverage=0)
    for forecast in backtest(Forecaster(model), history, origins_s, WEATHER[weather](history, first_s, last_s)):
        ours = forecast.steps.rows(0, HORIZON_S // history.step_s)
        true, day_kw = history.resample(ours.edges_s), days.resample(ours.edges_s)["heat_kw"]
        rows.append([true["heat_kw"] + 0 * true["outdoor_c"], day_kw, ours["heat_kw"], ours["p10_kw"], ours["p90_kw"]])
    measured_kw, day_kw, heat_kw, p10_kw, p90_kw = np.array(rows).transpose(1, 0, 2)
    load_kw, per_hour = np.nanmean(measured_kw), HOUR_S // history.step_s
    heating = np.isfinite(measured_kw) & (day_kw > HEATING_SHARE * load_kw)
    inside = np.where(heating, (p10_kw <= measured_kw) & (measured_kw <= p90_kw), np.nan)

    def by_band(values):
        return np.array([np.nanmean(band) for band in np.split(values, [per_hour, 24 * per_hour], axis=1)])

    cv = np.sqrt(by_band((heat_kw - measured_kw) ** 2)) / load_kw
    return 100 * np.array([cv, by_band(inside), by_band(inside[:FIRST_FORECASTS])])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sites", type=Path, nargs="+")
    parser.add_argument("--weather", action="append", choices=WEATHER)
    parser.add_argument("--family", help="this family alone, with the pretrained network and no tournament")
    options = parser.parse_args()
    print("site, weather, then for next hour, day ahead and days 2-4: CV(RMSE), coverage, coverage in the first weeks")
    for folder in options.sites:
        first_s, last_s = (int(split_of(folder)[key].timestamp()) for key in ("test_from", "test_until"))
        model = model_for(folder, first_s, Options(families=(options.family,) if options.family else ()))
        history = read_history_csv(folder / "history.csv")
        for weather in options.weather or WEATHER:
            figures = measure(model, history, first_s, last_s, weather)
            print(folder.name, weather, *figures.ravel().round(1), sep=", ", flush=True)


if __name__ == "__main__":
    main()
