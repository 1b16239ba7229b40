"""Time-weighted means over intervals, for one quarter hour or for ten years."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from edge.forecast.series import HOUR_S, Floats, Ints
from edge.signals.counters.register import LONGEST_PERIOD_S

MIN_COVERAGE = 0.5


def span_means(
    starts_s: Floats, ends_s: Floats, values: Floats, edges_s: ArrayLike, min_coverage: float = MIN_COVERAGE
) -> Floats:
    """Means between ascending `edges_s` of values that each hold over a span. Spans ascend and do not overlap.

    An interval is NaN if known values cover less than `min_coverage` of it.
    """
    edges = np.asarray(edges_s, dtype=float)
    wanted_s = np.diff(edges)
    known = np.isfinite(values) & (ends_s > np.maximum(starts_s, edges[0])) & (starts_s < edges[-1])
    starts_s, ends_s, values = (
        np.maximum(starts_s[known], edges[0]),
        np.minimum(ends_s[known], edges[-1]),
        values[known],
    )
    first = edges.searchsorted(starts_s, "right") - 1
    pieces = edges.searchsorted(ends_s) - first
    span = np.repeat(np.arange(len(values)), pieces)
    interval = np.arange(len(span)) + (first - (pieces.cumsum() - pieces))[span]
    seconds = np.minimum(ends_s[span], edges[interval + 1]) - np.maximum(starts_s[span], edges[interval])
    covered_s = np.bincount(interval, seconds, len(wanted_s))
    # Weights that sum to one hand a lone value back exactly.
    means = np.bincount(interval, values[span] * (seconds / covered_s[interval]), len(wanted_s))
    return np.where((covered_s > 0) & (covered_s >= min_coverage * wanted_s), means, np.nan)


def sample_means(
    times_s: ArrayLike,
    values: ArrayLike,
    edges_s: ArrayLike,
    max_hold_s: float | Floats,
    min_coverage: float = MIN_COVERAGE,
) -> Floats:
    """Means of ascending samples. Each holds until the next, for `max_hold_s` at most; a NaN ends the one before."""
    starts_s = np.asarray(times_s, dtype=float)
    ends_s = np.minimum(np.append(starts_s[1:], np.inf), starts_s + max_hold_s)
    return span_means(starts_s, ends_s, np.asarray(values, dtype=float), edges_s, min_coverage)


def counter_means(
    spans: Sequence[Sequence[float | str]] | Floats,
    edges_s: ArrayLike,
    max_span_s: float = LONGEST_PERIOD_S,
    min_coverage: float = MIN_COVERAGE,
) -> Floats:
    """Mean kW from a Counter's spans, in the order in which it gave them, or from rows of their three numbers.

    Energy is spread evenly over its span. Over one longer than `max_span_s` nobody can say when the heat was used,
    so that time is missing, unless there was none.
    """
    numbers = spans if isinstance(spans, np.ndarray) else np.array([span[:3] for span in spans], dtype=float)
    starts_s, ends_s, kwh = numbers.reshape(-1, 3).T
    heat_kw = np.where((ends_s - starts_s <= max_span_s) | (kwh == 0), kwh * HOUR_S / (ends_s - starts_s), np.nan)
    later_start_s = np.minimum.accumulate(np.append(starts_s, np.inf)[::-1])[::-1][1:]
    return span_means(starts_s, np.minimum(ends_s, later_start_s), heat_kw, edges_s, min_coverage)


def long_spans_s(spans: Sequence[Sequence[float]] | Floats, edges_s: Ints) -> Floats:
    """Per interval, the length of the counter's span that its energy comes from. NaN unless that is over an hour."""
    lengths_s = np.full(len(edges_s) - 1, np.nan)
    starts_s, ends_s, kwh = np.reshape(spans, (-1, 3)).T
    for span in np.flatnonzero((ends_s - starts_s > HOUR_S) & (kwh > 0)):
        first, stop = edges_s.searchsorted(starts_s[span], "right") - 1, edges_s.searchsorted(ends_s[span])
        lengths_s[max(first, 0) : stop] = ends_s[span] - starts_s[span]
    return lengths_s
