"""A made-up state folder whose errors are known, written with the gateway's own logs, and `trainer score` on it."""

import json
from pathlib import Path

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.series import Series
from edge.formats.model_file import load_model
from edge.service.storage.forecast_log import LEADS_H, ForecastLog, SentCycle
from edge.service.storage.measurement_log import IssuedWeather, MeasurementLog
from tests.support.gateway import HOUR, QUARTER, START_S, write_model
from trainer.cli.score import score

PROMISED_KW = 4.0
_PROMISE = {"mae_kw": PROMISED_KW, "mean_kw": 70.0}
SCORES = {"in_service": {"weather": "simulated", "by_lead": {f"{lead_h}h": _PROMISE for lead_h in LEADS_H}}}


def outdoor_c(times_s):
    return 2 + 5 * np.sin((times_s - START_S) / 3e5)


def model_kw(times_s):
    """What `write_model`'s model gives."""
    return 60 - 3 * outdoor_c(times_s) + 20 * Calendar("Europe/Berlin").clock(times_s).working


def write_folder(
    folder,
    days=10,
    error_kw=2.0,
    use=lambda day: 1.0,
    said=lambda day: ("model", ()),
    doubted=lambda day: False,
    weather_error_k=1.0,
    start_s=START_S,
    **manifest,
):
    """Every forecast is `error_kw` too high, ∓ 3 kW. The functions take the days since the start.

    `use` scales the heat, and `said` gives the source and alarms, or None while the gateway is off.
    """
    folder.mkdir(parents=True, exist_ok=True)
    identity = load_model(write_model(folder / "last-good.onnx", **({"scores": SCORES} | manifest))).identity
    times_s = start_s + QUARTER * np.arange(round(days * 96) + 384)
    heat_kw = model_kw(times_s) * [use(row / 96) for row in range(len(times_s))]
    lines = {"heat_kw": heat_kw + error_kw, "p10_kw": heat_kw + error_kw - 3, "p90_kw": heat_kw + error_kw + 3}
    forecasts, measurements = ForecastLog(folder, 800), MeasurementLog(folder, 800)
    for row, time_s in enumerate(times_s[:-384].tolist()):
        if words := said(row / 96):
            quarters = Series(times_s, lines).rows(row, row + 300)
            forecasts.add(SentCycle.of(time_s, quarters, lines["heat_kw"][row], *words, identity))
            values = {"heat_kw": heat_kw[row], "outdoor_c": outdoor_c(time_s), "setpoint_kw": lines["heat_kw"][row]}
            values |= {"heat_kw": 1000 * heat_kw[row], "heat_doubted": 1} if doubted(row / 96) else {}
            hours = {"outdoor_c": outdoor_c(time_s + HOUR * np.arange(96) + 1350) + weather_error_k}
            weather = [] if row % 48 else [IssuedWeather(time_s, Series.regular(time_s, HOUR, hours))]
            measurements.add(Series.regular(time_s, QUARTER, {k: np.array([v]) for k, v in values.items()}), weather)
        if row % 96 == 0 or row == len(times_s) - 385:
            forecasts.flush()
            measurements.flush()
    return folder


def scored(folders, out_folder, first=None, until=None):
    """score.json's content. The page is score.html beside it."""
    paths = [folders] if isinstance(folders, Path) else folders
    score(paths, out_folder / "score.html", out_folder / "score.json", first, until)
    return json.loads((out_folder / "score.json").read_text(encoding="utf-8"))
