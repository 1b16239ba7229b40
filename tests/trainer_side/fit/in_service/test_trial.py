from functools import cache

import numpy as np
import pytest

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, HOUR_S, Series
from tests.support.trained import day_s, later, trained
from trainer.fit.in_service.trial import try_in_service
from trainer.fit.in_service.weather_errors import simulated_forecasts
from trainer.fit.selection.trial import run_trial


@cache
def exact():
    return run_trial(Forecaster(trained(step="1h")), later(14), day_s(2), day_s(10))


def in_service(logged=()):
    return try_in_service(Forecaster(trained(step="1h")), later(14), exact(), logged)


def error_kw(trial):
    return trial.scores(1)["days_2_4"]["rmse_kw"]


def logged_forecasts(first_day, last_day, error_k_per_day=0.0):
    """Every six hours, too warm and too cold by turns."""
    for number, issued_s in enumerate(range(day_s(first_day), day_s(last_day), 6 * HOUR_S)):
        hours = later(14).resample(issued_s + HOUR_S * np.arange(105))
        outdoor_c = hours["outdoor_c"] + (-1) ** number * error_k_per_day * np.arange(104) / 24
        yield issued_s, Series(hours.edges_s, {"outdoor_c": outdoor_c, "solar_wm2": hours["solar_wm2"]})


def test_simulated_temperature_errs_by_1_1_k_on_day_1_and_1_7_k_on_day_4_and_nights_stay_dark():
    history = Series.regular(0, HOUR_S, {"outdoor_c": np.zeros(24 * 700), "solar_wm2": np.zeros(24 * 700)})
    forecasts = [hours for _, hours in simulated_forecasts(history, DAY_S * np.arange(1, 690), seed=0)]
    error_k = np.array([hours["outdoor_c"] for hours in forecasts])
    assert [error_k[:, :24].std(), error_k[:, 72:96].std()] == pytest.approx([1.1, 1.7], rel=0.05)
    assert not any(hours["solar_wm2"].any() for hours in forecasts)


def test_without_logged_forecasts_the_errors_are_simulated_and_cost_accuracy():
    result = in_service()
    assert (result.weather, result.logged_too_few) == ("simulated", False)
    assert error_kw(result.exact) == pytest.approx(error_kw(exact()))
    assert error_kw(result.trial) > 1.1 * error_kw(result.exact)


def test_logged_forecasts_are_used_where_there_are_any_and_cost_what_their_errors_do():
    right, wrong = (in_service(list(logged_forecasts(5, 10, error))) for error in (0, 2))
    assert right.weather == wrong.weather == "logged"
    assert right.exact.issued_s.min() >= day_s(5)
    assert error_kw(right.trial) == pytest.approx(error_kw(right.exact), rel=0.03)
    assert error_kw(wrong.trial) > 1.5 * error_kw(wrong.exact)


def test_logged_forecasts_of_another_period_are_not_passed_off_as_the_trial_s():
    result = in_service(list(logged_forecasts(0, 1)))
    assert (result.weather, result.logged_too_few) == ("simulated", True)
