from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from edge.forecast.calendar.steps import Grid
from edge.forecast.series import DAY_S, HOUR_S, Series
from trainer.fit.selection.trial import Trial
from trainer.report.analysis.accuracy import Accuracy, by_band, by_time, day_energy_error_pct
from trainer.report.charts.forecast import forecast_chart, lead_chart

START_S = int(datetime(2025, 1, 6, tzinfo=UTC).timestamp())
HOURS = Grid(HOUR_S, "Europe/Helsinki")


def trial(error_kw=0.0, every_h=7, origins=24):
    measured = np.full((origins, 96), 100.0)
    heat = measured + error_kw
    issued_s = START_S + every_h * HOUR_S * np.arange(origins)
    return Trial(issued_s, measured, heat, heat - 5, heat + 5, measured, measured - 20)


def test_model_and_last_week_are_compared_only_where_both_are_known():
    known = trial(10.0)
    known.heat_kw[:12], known.last_week_kw[:12] = 900, np.nan
    assert by_band(known)["day_ahead"] == Accuracy(10, 20, 100)
    assert by_band(known)["day_ahead"].gain_pct == 50


def test_a_few_readings_of_last_week_do_not_decide_the_verdict():
    mostly_unknown = trial(10.0)
    mostly_unknown.heat_kw[0], mostly_unknown.last_week_kw[1:] = 100 + 34, np.nan
    assert by_band(mostly_unknown)["day_ahead"] == Accuracy(11, None, 100)


def test_there_is_no_percentage_of_no_load():
    idle = by_band(replace(trial(), measured_kw=np.zeros((24, 96))))["next_hour"]
    assert (idle.error_kw, idle.percent(idle.error_kw)) == (100, None)


def test_the_error_by_hour_is_in_local_time():
    utc_hour = (7 * np.arange(24)[:, None] + np.arange(96)) % 24
    errors_kw = [hour.error_kw for hour in by_time(trial(30.0 * (utc_hour == 4)), HOURS)]
    assert errors_kw == [0] * 6 + [30] + [0] * 17


def test_the_error_by_lead_averages_three_hours():
    assert lead_chart(trial(np.arange(96.0)), None, HOURS).layers[0].y.tolist() == list(range(1, 96, 3))


def test_swings_cancel_in_the_days_energy():
    assert day_energy_error_pct(trial(np.resize([24.0, -20.0], 96))) == pytest.approx(2)


def test_the_chart_shows_forecasts_from_a_day_before_and_not_the_flattering_latest():
    history = Series.regular(START_S - DAY_S, HOUR_S, {"heat_kw": np.full(300, 100.0)})
    chart = forecast_chart(trial(np.arange(96.0), every_h=1, origins=200), history, HOURS)
    forecast = next(layer for layer in chart.layers if layer.name == "Forecast")
    assert chart.start == START_S
    assert set(forecast.y[24:200]) == {123}
