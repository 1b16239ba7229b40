import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.signals.counters.count import Span
from edge.signals.means import counter_means, sample_means


def test_samples_weigh_by_the_time_that_they_hold():
    assert sample_means([0, 600, 700], [10, 100, 10], [0, 900], 3600) == pytest.approx([20])


def test_a_sample_from_before_the_interval_holds_into_it_but_not_for_ever():
    np.testing.assert_array_equal(sample_means([-100], [5], [0, 900, 1800], 1000), [5, np.nan])


def test_a_missing_value_ends_the_one_before_and_is_never_zero():
    means = sample_means([0, 600, 1700], [6, np.nan, 8], [0, 900, 1800], 3600)
    np.testing.assert_array_equal(means, [6, np.nan])


def test_nothing_in_gives_missing_out():
    assert np.isnan(sample_means([], [], [0, 900], 60)).all()
    assert np.isnan(counter_means([], [0, 900])).all()


@given(st.lists(st.tuples(st.integers(1, 2000), st.floats(0, 1000)), min_size=1, max_size=30), st.integers(30, 900))
def test_means_match_an_average_over_every_second(samples, step_s):
    holds_s, values = map(np.array, zip(*samples, strict=True))
    by_second = np.repeat(values, holds_s)
    steps = len(by_second) // step_s
    means = sample_means(holds_s.cumsum() - holds_s, values, step_s * np.arange(steps + 1), 2000)
    np.testing.assert_allclose(means, by_second[: steps * step_s].reshape(steps, step_s).mean(axis=1), atol=1e-9)


def test_a_span_that_reaches_back_replaces_the_zeros_under_it():
    spans = [Span(0, 900, 0), Span(900, 1800, 0), Span(1800, 2700, 0), Span(900, 3600, 30)]
    np.testing.assert_allclose(counter_means(spans, [0, 900, 1800, 2700, 3600]), [0, 40, 40, 40])


def test_energy_over_too_long_a_span_is_missing_unless_there_was_none():
    means = counter_means([Span(0, 7200, 10), Span(7200, 14400, 0)], [0, 7200, 14400], max_span_s=3600)
    np.testing.assert_array_equal(means, [np.nan, 0])
