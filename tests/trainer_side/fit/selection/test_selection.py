from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics

from edge.errors import HeatcastError
from edge.forecast.backtest import backtest
from edge.forecast.calendar.steps import Grid
from edge.forecast.forecaster import Forecaster
from edge.forecast.learning.cases import LEADS
from edge.forecast.series import DAY_S, Series
from tests.support.trained import day_s, later, trained
from trainer.families.registry import FAMILIES
from trainer.fit.selection.choice import PREFERRED, choose, tied_for_best
from trainer.fit.selection.hindcasts import hindcasts_of
from trainer.fit.selection.periods import shortened, split_periods
from trainer.fit.selection.scores import point_scores
from trainer.fit.selection.trial import run_trial


def hourly(daily_kw):
    heat_kw = np.repeat(np.array(daily_kw, dtype=float), 24) * np.tile([0.9, 1.1], 12 * len(daily_kw))
    return Series.regular(0, 3600, {"heat_kw": heat_kw, "outdoor_c": np.zeros(len(heat_kw))})


def test_scores_agree_with_scikit_learn():
    measured, forecast = np.random.default_rng(0).uniform(50, 150, (2, 200))
    scores = point_scores(np.r_[forecast, 1], np.r_[measured, np.nan], capacity_kw=400)
    assert scores["r2"] == pytest.approx(metrics.r2_score(measured, forecast))
    assert scores["cvrmse_pct"] == pytest.approx(
        100 * metrics.root_mean_squared_error(measured, forecast) / measured.mean()
    )
    assert scores["mape_pct"] == pytest.approx(100 * metrics.mean_absolute_percentage_error(measured, forecast))
    assert scores["marne_pct"] == pytest.approx(metrics.mean_absolute_error(measured, forecast) / 4)
    assert scores["energy_pct"] == pytest.approx(100 * (forecast.sum() / measured.sum() - 1))


def test_percentages_are_guarded_where_heat_is_near_zero():
    assert point_scores(np.array([110.0, 5, 5]), np.array([100, 0.01, 0]), 200)["mape_pct"] == pytest.approx(10)
    summer = point_scores(np.ones(3), np.zeros(3), 200)
    assert (summer["mape_pct"], summer["cvrmse_pct"], summer["r2"], summer["rmse_kw"]) == (None, None, None, 1)


def test_validation_and_test_reach_back_past_a_summer():
    periods = split_periods(hourly([100] * 100 + [0] * 150), Grid(3600, "UTC"))
    assert periods.validation_s / DAY_S == pytest.approx(70, abs=0.1)
    assert periods.test_s / DAY_S == pytest.approx(85, abs=0.1)


@pytest.mark.parametrize(
    ("daily_kw", "step_s", "words"),
    [
        ([100] * 13, 3600, "too short.* 13.0 days.* needs 14"),
        ([100] * 30, DAY_S, "needs 42"),
        ([0] * 30, 3600, "nothing to learn"),
    ],
)
def test_a_history_that_cannot_teach_is_refused(daily_kw, step_s, words):
    with pytest.raises(HeatcastError, match=words):
        split_periods(hourly(daily_kw), Grid(step_s, "UTC"))


def test_long_periods_shrink_to_the_latest_hundred_days_of_heating():
    history, grid = hourly(([100] * 180 + [5] * 185) * 4), Grid(3600, "UTC")
    periods = shortened(split_periods(history, grid), history, grid)
    last_winter = 3 * 365 * DAY_S
    assert last_winter < periods.validation_s < periods.test_s < last_winter + 180 * DAY_S < periods.test_end_s
    assert (periods.test_end_s - periods.validation_s, periods.end_s) == (100 * DAY_S, history.end_s)


def test_a_preferred_family_wins_a_tie_but_not_against_a_clear_lead():
    best = np.ones((64, 3))
    by_chance = best * (1.1 + 0.2 * np.repeat([1, -1] * 4, 8))[:, None]  # 5 % more RMSE, in half of the blocks
    assert choose(tied_for_best({"trees": best, "ffnn": best, "arx": by_chance}, 30)) == "arx"
    assert choose(tied_for_best({"trees": best, "arx": 1.015**2 * best}, 30)) == "arx"
    assert choose(tied_for_best({"trees": best, "arx": 1.03**2 * best}, 30)) == "trees"
    assert choose(tied_for_best({"trees": best, "arx": 1.03**2 * best}, 7)) == "arx"
    assert set(PREFERRED) < set(FAMILIES)


@pytest.mark.parametrize(("family", "step"), [("arx", "15min"), ("mlr", "1h"), ("arx", "1d")])
def test_hindcasts_are_what_the_forecaster_issues(family, step):
    history, warm = later(12), trained(family, step)
    model, grid = replace(warm, manifest=replace(warm.manifest, state={}), identity=""), warm.manifest.building.grid
    hindcasts, leads = hindcasts_of(model, history), LEADS[grid.per_day]
    issues_s = [grid.start_s(grid.index(day_s(day))) for day in (5.3, 6.8)]
    forecaster = Forecaster(model)
    forecaster.start_at(history.start_s)
    for forecast in backtest(forecaster, history, issues_s):
        at = hindcasts.steps.searchsorted(grid.index(forecast.issued_s) + leads)
        would_have_kw = hindcasts.heat_kw[np.arange(len(leads)), at]
        np.testing.assert_allclose(would_have_kw, forecast.steps["heat_kw"][leads], rtol=1e-4)
        np.testing.assert_allclose(
            hindcasts.measured_kw[at], history.resample(forecast.steps.edges_s)["heat_kw"][leads]
        )


def test_a_trial_scores_only_its_own_period_against_honest_baselines():
    history = later(24)
    trial = run_trial(Forecaster(trained()), history, day_s(10), day_s(15))
    row = 10 * 96
    assert trial.issued_s[0] == day_s(10)
    np.testing.assert_array_equal(trial.measured_kw[0], history["heat_kw"][row : row + 384])
    np.testing.assert_array_equal(trial.persistence_kw[0], np.tile(history["heat_kw"][row - 96 : row], 4))
    np.testing.assert_array_equal(trial.last_week_kw[0], history["heat_kw"][row - 672 :][:384])
    assert np.isfinite(trial.measured_kw[-1]).sum() == (day_s(15) - trial.issued_s[-1]) // 900
