import numpy as np
import pytest
from scipy import stats

from edge.forecast.series import Series
from edge.service.cycle.track_record import Headline, TrackRecord
from edge.service.storage.forecast_log import ForecastLog, SentCycle
from edge.service.storage.measurement_log import MeasurementLog
from tests.support.gateway import QUARTER, START_S


def new_record(folder):
    return TrackRecord(ForecastLog(folder, 800), MeasurementLog(folder, 800))


def record_of(folder, measured_kw, half_width_kw=10.0):
    """Every next step is forecast at 100 kW, and every later one at 104."""
    forecasts, measurements = ForecastLog(folder, 800), MeasurementLog(folder, 800)
    heat_kw = np.array([100.0, 104, 104, 104, 104])
    lines = [tuple((heat_kw + side * half_width_kw).tolist()) for side in (0, -1, 1)]
    for row in range(len(measured_kw)):
        forecasts.add(SentCycle(START_S + row * QUARTER, *lines, 100.0, "model", (), ""))
        measurements.add(Series.regular(START_S + row * QUARTER, QUARTER, {"heat_kw": measured_kw[row : row + 1]}), [])
        if row % 96 == 95:
            forecasts.flush()
            measurements.flush()
    record, now_s = TrackRecord(forecasts, measurements), START_S + len(measured_kw) * QUARTER
    record.take_readings(now_s, Series.regular(now_s, QUARTER, {"heat_kw": np.empty(0)}))
    return record


def test_a_new_gateway_has_no_figures(tmp_path):
    assert record_of(tmp_path, np.empty(0)).headline() == Headline()


def test_the_headline_is_of_the_last_week_alone(tmp_path):
    headline = record_of(tmp_path, np.repeat([50.0, 80.0], 7 * 96)).headline()
    assert headline == pytest.approx(Headline(20, 25, 24, 30, 24, 0, 30))


@pytest.mark.parametrize("quantile", [0.01, 0.1, 0.3, 0.5, 0.8, 0.9, 0.99])
def test_with_nothing_to_go_by_a_quantile_is_a_normal_one(tmp_path, quantile):
    p10_kw, p90_kw = stats.norm.ppf([0.1, 0.9], 100, 8)
    wanted_kw = new_record(tmp_path).at_quantile(quantile, 100, p10_kw, p90_kw, limited=False)
    assert wanted_kw == pytest.approx(stats.norm.ppf(quantile, 100, 8))


def test_a_quantile_follows_heavy_tailed_errors_unless_the_plant_is_limited(tmp_path):
    errors = stats.t(df=2, loc=100, scale=3)
    shares = np.random.default_rng(0).permutation((np.arange(20 * 96) + 0.5) / (20 * 96))
    p10_kw, p90_kw = errors.ppf([0.1, 0.9])
    record = record_of(tmp_path, np.maximum(errors.ppf(shares), 1), p90_kw - 100)
    for quantile in (0.03, 0.3, 0.7, 0.95, 0.98):
        suffices = errors.cdf(record.at_quantile(quantile, 100, p10_kw, p90_kw, limited=False))
        assert suffices == pytest.approx(quantile, abs=0.003)
    assert errors.cdf(record.at_quantile(0.98, 100, p10_kw, p90_kw, limited=True)) < 0.96
