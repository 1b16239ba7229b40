"""Forecast errors on measured sites, and what each part of the forecaster contributes.

python -m tests.benchmarks.accuracy SITES [--daily] [--parts]

SITES has a folder per site with history.csv, site.toml, split.toml (test_from, test_until, and for --daily
daily_test_year), and weather.csv where forecasts as issued exist. docs/accuracy.md gives the method.
"""

import argparse
import os
import tomllib
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

from edge.forecast.backtest import backtest
from edge.forecast.calendar.local_time import day_number
from edge.forecast.calendar.steps import Grid
from edge.forecast.forecaster import Forecaster
from edge.forecast.inputs import weather
from edge.forecast.inputs.catalogue import month_of
from edge.forecast.learning import adaptive, evening, record
from edge.forecast.learning.own import experts, habits, mixer
from edge.forecast.series import DAY_S, HOUR_S
from edge.formats.csv_forms import read_history_csv, read_weather_csv
from edge.formats.model_file import model_from_bytes
from trainer.fit.export import final_model
from trainer.fit.fitting import fit_run
from trainer.fit.options import Options
from trainer.fit.pretrained.weights import chosen_network
from trainer.fit.run_folder import FamilyResult
from trainer.fit.training_set import training_set
from trainer.history.reading import read_history
from trainer.schedule import learn
from trainer.site.site_file import load_site


def changed(owner, name, change):
    """Patch a method so that its result passes through `change`."""
    method = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: change(method(*arguments)))


def without_expert(name):
    def change(forecasts):
        return forecasts | {name: np.mean([heat for other, heat in forecasts.items() if other != name], axis=0)}

    return [changed(experts.Experts, method, change) for method in ("forecasts_ahead", "forecasts_behind")]


def without_latest_errors():
    method = mixer.Mixer.design_for

    def blind(self, known):
        blinded = record.Record(np.array(known.record))
        blinded.error[:] = 0
        return method(self, replace(known, record=blinded, last=blinded.at(known.cases.origin - 1)))

    return [patch.object(mixer.Mixer, "design_for", blind)]


def only_error_size(usual):
    return habits.UsualErrors(*np.zeros_like(usual))._replace(error_size=usual.error_size)


def without_time_clock_terms():
    def blind(*arguments, conditions=adaptive.Conditions):
        known = conditions(*arguments)
        known.if_no_holiday = known.if_no_clock_change = 0
        return known

    return patch.object(adaptive, "Conditions", blind)


PARTS = {
    "nothing": ({}, list),
    "the adaptive layer": ({"adaptive": False}, list),
    "the adaptive layer and the inertia inputs": ({"adaptive": False, "inertia": False}, list),
    "the inertia inputs of the model file": ({"inertia": False}, list),
    "the latest errors": ({}, without_latest_errors),
    "the mixer's learning": ({}, lambda: [patch.object(mixer.Mixer, "learn", lambda *_: None)]),
    "the correcting expert": ({}, lambda: without_expert("correcting")),
    "the pretrained network": ({"network": b""}, list),
    "the seasonal expert": ({}, lambda: without_expert("seasonal")),
    "habits": ({}, lambda: [changed(habits.Habits, "look_up", only_error_size)]),
    "the plant's own clock and holidays": (
        {},
        lambda: [
            without_time_clock_terms(),
            *(patch.object(learn, name, lambda *_: True) for name in ("follows_summer_time", "keeps_holidays")),
        ],
    ),
    "faster forgetting after a change": ({}, lambda: [patch.object(experts, "_FAST_FORGETTING_PER_DAY", 0)]),
    "weather correction": ({}, lambda: [patch.object(weather.WeatherCorrection, "learn", lambda *_: None)]),
}
DAILY_PARTS = {name: PARTS[name] for name in ("nothing", "the adaptive layer")} | {
    "how the day ended": ({}, lambda: [changed(evening.Evening, "surprise", np.zeros_like)])
}


def model_for(folder, until_s, options):
    """The winner of a default fit, or with one family named, that family without a tournament."""
    site = load_site(folder / "site.toml")
    history = read_history([folder / "history.csv"], site)
    history = replace(history, series=history.series.between(history.series.start_s, until_s))
    if options.families:
        training, network = training_set(site, history.series, options), chosen_network(options.network)
        return model_from_bytes(final_model(training, FamilyResult(*options.families), network)[0], "")
    return model_from_bytes(fit_run(history, site, options).model, "")


def within_day(folder, split, options):
    """CV(RMSE) in the three bands, bias, coverage and pinball loss, all in percent."""
    first_s, last_s = (int(split[key].timestamp()) for key in ("test_from", "test_until"))
    history, model = read_history_csv(folder / "history.csv"), model_for(folder, first_s, options)
    issued = read_weather_csv(folder / "weather.csv") if (folder / "weather.csv").exists() else None
    horizon_s, per_hour = (36 if issued else 96) * HOUR_S, HOUR_S // history.step_s
    rows = []
    for forecast in backtest(Forecaster(model), history, range(first_s, last_s - horizon_s + 1, 7 * HOUR_S), issued):
        ours = forecast.steps.rows(0, horizon_s // history.step_s)
        true = history.resample(ours.edges_s)
        rows.append([true["heat_kw"] + 0 * true["outdoor_c"], ours["heat_kw"], ours["p10_kw"], ours["p90_kw"]])
    measured, heat, low, high = np.array(rows).transpose(1, 0, 2)
    bands = np.split((heat - measured) ** 2, [per_hour, 24 * per_hour], axis=1)
    pinball = [
        np.nanmean(np.maximum(q * miss, (q - 1) * miss)) for q, miss in ((0.1, measured - low), (0.9, measured - high))
    ]
    kw = np.array([*(np.sqrt(np.nanmean(band)) for band in bands), np.nanmean(heat - measured), np.mean(pinball)])
    coverage = ((low <= measured) & (measured <= high)).sum() / np.isfinite(measured).sum()
    return model.manifest.family, 100 * np.insert(kw / np.nanmean(measured), 4, coverage)


def daily(folder, split, options):
    """MAPE a day ahead on the working days of November to March."""
    grid, year = Grid(DAY_S, load_site(folder / "site.toml").timezone), split["daily_test_year"]
    edges_s = grid.edges(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1)))
    history, model = (
        read_history_csv(folder / "history.csv"),
        model_for(folder, edges_s[0], replace(options, step="1d")),
    )
    heat = np.array([each.steps["heat_kw"][0] for each in backtest(Forecaster(model), history, edges_s[:-1].tolist())])
    true, clock = history.resample(edges_s, 0.9), model.manifest.building.calendar.clock(edges_s[:-1])
    scored = (clock.weekday < 5) & ~clock.holiday & np.isin(month_of(clock.day), (0, 1, 2, 10, 11))
    scored &= np.isfinite(true["outdoor_c"])
    return model.manifest.family, 100 * np.nanmean(np.abs(heat / true["heat_kw"] - 1)[scored], keepdims=True)


def measure(job):
    folder, is_daily, part = job
    choices, patches = (PARTS | DAILY_PARTS)[part or "nothing"]
    with ExitStack() as stack:
        for each in patches():
            stack.enter_context(each)
        options = Options(families=("nnll",) if part else (), **choices)
        return (daily if is_daily else within_day)(folder, split_of(folder), options)


def split_of(folder):
    return tomllib.loads((folder / "split.toml").read_text(encoding="utf-8"))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sites", type=Path)
    parser.add_argument("--daily", action="store_true")
    parser.add_argument("--parts", action="store_true", help="take out one part at a time, with the family nnll")
    options = parser.parse_args()
    folders = sorted(path.parent for path in options.sites.glob("*/split.toml"))
    folders = [folder for folder in folders if not options.daily or "daily_test_year" in split_of(folder)]
    with ProcessPoolExecutor() as pool:
        if not options.parts:
            print(
                "site, winner,", "MAPE" if options.daily else "next hour, day ahead, days 2-4, bias, coverage, pinball"
            )
            for folder, (family, scores) in zip(
                folders, pool.map(measure, [(f, options.daily, None) for f in folders]), strict=True
            ):
                print(folder.name, family, *scores.round(2), sep=", ", flush=True)
            return
        print("without, change of error by band in %, most on one site, mean size of bias")
        for part in DAILY_PARTS if options.daily else PARTS:
            scores = np.array([each for _, each in pool.map(measure, [(f, options.daily, part) for f in folders])])
            if part == "nothing":
                whole = scores
            change = np.log(scores[:, :3] / whole[:, :3])
            worst = change.mean(axis=1).argmax()
            cells = [*(f"{100 * np.expm1(band):+.1f}" for band in change.mean(axis=0))]
            cells += [f"{100 * np.expm1(change[worst].mean()):+.1f} {folders[worst].name}"]
            print(part, *cells, *np.abs(scores[:, 3:4]).mean(axis=0).round(2), sep=", ", flush=True)


if __name__ == "__main__":
    main()
