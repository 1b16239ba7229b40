"""Real models of the simulated building, and ways to play it to them."""

from datetime import date
from functools import cache

import numpy as np

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, QUARTER_S, Series
from edge.formats.model_file import model_from_bytes
from trainer.demo.building import COUNTRY, TIMEZONE, Simulation, simulate
from trainer.demo.weather import simulate_weather, with_cold_snap
from trainer.fit.export import final_model
from trainer.fit.options import Options
from trainer.fit.run_folder import FamilyResult
from trainer.fit.training_set import training_set
from trainer.site.site_file import read_site

SITE_TOML = f'name = "office"\ntimezone = "{TIMEZONE}"\nholidays = "{COUNTRY}"\n'
SITE = read_site({"name": "office", "timezone": TIMEZONE, "holidays": COUNTRY}, "site.toml", SITE_TOML)
START, TRAINED_DAYS = date(2024, 11, 4), 70
AFTER = date(2025, 1, 13)
"""The Monday on which training ends."""


@cache
def model_bytes(family="mlr", step="15min", adaptive=True):
    training = training_set(SITE, simulate(START, TRAINED_DAYS), Options(step=step, adaptive=adaptive))
    return final_model(training, FamilyResult(family))[0]


@cache
def trained(family="mlr", step="15min", adaptive=True):
    return model_from_bytes(model_bytes(family, step, adaptive), "model.onnx")


@cache
def later(days):
    """The building's days after training. Do not change it: use `altered`."""
    return simulate(AFTER, days)


def day_s(day):
    """So many times 24 hours after training."""
    return later(1).start_s + round(day * DAY_S)


def altered(series, column, first_day, last_day, change):
    values = series[column].copy()
    rows = (series.edges_s[:-1] >= day_s(first_day)) & (series.edges_s[:-1] < day_s(last_day))
    values[rows] = change(values[rows])
    return Series(series.edges_s, {**series.columns, column: values})


def forecast_at(model, history, day, plan=None):
    """(forecast with observed weather, forecaster), having seen the history until then."""
    forecaster = Forecaster(model)
    forecaster.observe(history.between(history.start_s, day_s(day)))
    forecaster.take_plan(plan or {})
    return forecaster.forecast(day_s(day), history), forecaster


def error_pct(forecast, truth, quarters=slice(None)):
    ours = forecast.quarters()
    measured = truth.resample(ours.edges_s)["heat_kw"][quarters]
    return 100 * np.sqrt(np.mean((ours["heat_kw"][quarters] - measured) ** 2)) / measured.mean()


def closed_loop(model, days, *, limited=True, told=True, size=1.0, meter=lambda time_s, heat_kw: heat_kw):
    """The plant takes at most the setpoint, through a snap 12 K colder from day 3 to day 7.

    With `told` false, the forecaster is kept from knowing its own setpoints. `meter` gives what it is told of the heat.
    """
    weather = with_cold_snap(simulate_weather(day_s(0), day_s(days + 5), 0), day_s(3), day_s(7), 12)
    building, forecaster = Simulation(AFTER, days, weather=weather, size=size), Forecaster(model)
    setpoints_kw = []
    while not building.finished:
        setpoints_kw.append(forecaster.forecast(building.time_s, weather).steps["heat_kw"][0])
        step = building.step(setpoints_kw[-1] if limited else None)
        row = {"heat_kw": step.heat_kw, "outdoor_c": step.outdoor_c, "solar_wm2": step.solar_wm2}
        row["heat_kw"] = meter(step.start_s, step.heat_kw)
        row["setpoint_kw"] = setpoints_kw[-1] if told else np.nan
        forecaster.observe(Series.regular(step.start_s, QUARTER_S, {k: np.array([v]) for k, v in row.items()}))
    return building, np.array(setpoints_kw), forecaster
