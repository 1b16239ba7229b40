"""Mean heat from the readings of a counter, by the gateway's own logic."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, combinations

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S, Floats, Ints
from edge.signals.counters.count import Span
from edge.signals.counters.counter import Counter
from edge.signals.counters.register import LONGEST_PERIOD_S
from edge.signals.means import counter_means
from trainer.history.quality import Findings, amount_text, counted, duration_text
from trainer.history.signals.samples import Samples
from trainer.site.history_section import HEAT

_LONGEST_SILENCE_S = 200 * DAY_S  # a log of changes has no rows for a summer of no heat
_FAULTS = {
    "dip": ("Set aside {} of the counter", "it fell and came back, and the energy in between is kept"),
    "jump": ("Set aside {} of the counter", "it leapt up and came back, and the energy in between is kept"),
    "jitter": ("Ignored a small step back in {} of the counter", "no energy is lost"),
    "stall": ("Spread the catch-up over {} of the counter", "it stood still and then leapt, which is no real peak"),
    "reset": ("The counter was reset or replaced at {}", "it went on from a lower value"),
    "replaced": ("The counter was replaced at {}", "it went on from a far higher value"),
}


def counter_heat_kw(files: Sequence[Samples], edges_s: Ints, findings: Findings) -> Floats:
    """The files are one counter's, so the energy between the end of one and the start of the next is kept."""
    for one, other in combinations(files, 2):
        _refuse_other_counter(one, other)
    times_s, first = np.unique(np.concatenate([samples.times_s for samples in files]), return_index=True)
    readings_kwh = np.concatenate([samples.values for samples in files])[first]
    flat, faults = array("d"), []  # bare numbers take less memory than spans
    for span in _counted_spans(times_s, readings_kwh):
        flat.extend((span.start_s, span.end_s, span.kwh))
        if span.fault:
            faults.append(span)
    spans = np.array(flat).reshape(-1, 3)
    longest_s = max(LONGEST_PERIOD_S, 3 * int(edges_s[1] - edges_s[0]) + 3 * HOUR_S)
    if all(samples.on_change for samples in files):
        longest_s = _LONGEST_SILENCE_S
    for samples in files:
        _note_faults(samples, faults, spans, findings)
    _note_long_spans(spans, longest_s, findings)
    return counter_means(spans, edges_s, longest_s)


def _counted_spans(times_s: Ints, readings_kwh: Floats) -> Iterator[Span]:
    counter = _counter_with_peak(times_s, readings_kwh)
    yield from chain.from_iterable(map(counter.take, times_s.astype(float).data, readings_kwh.data))
    yield from counter.finish()


def _counter_with_peak(times_s: Ints, readings_kwh: Floats) -> Counter:
    """A counter that knows the building's peak from the start, as the gateway's does from its model."""
    times_s, rises_kwh = times_s[readings_kwh > 0], np.diff(readings_kwh[readings_kwh > 0])
    rows = np.flatnonzero((rises_kwh > 0) & (np.r_[0, rises_kwh[:-1]] >= 0) & (np.r_[rises_kwh[1:], 0] >= 0))
    if len(rows) < 2:
        return Counter()
    smallest_kwh = float(rises_kwh[rows].min())
    since_read = (rises_kwh[rows] - smallest_kwh) / np.maximum(np.diff(times_s)[rows], 60)
    since_moved = rises_kwh[rows] / np.maximum(np.diff(times_s[rows + 1], prepend=times_s[0]), 60)
    peak_kw = HOUR_S * np.quantile(np.maximum(since_read, since_moved), 0.99, method="lower")
    return Counter(peak_kw=float(peak_kw), smallest_kwh=smallest_kwh)


def _refuse_other_counter(one: Samples, other: Samples) -> None:
    known = other.only(other.values > 0)
    if len(known.times_s) == 0:
        return
    both = one.only((one.values > 0) & (one.times_s >= known.times_s[0]) & (one.times_s <= known.times_s[-1]))
    if len(both.times_s) > 10:
        apart_kwh = np.median(np.abs(both.values - np.interp(both.times_s, known.times_s, known.values)))
        if apart_kwh > 0.1 * np.ptp(np.quantile(both.values, [0.1, 0.9])):
            raise disagreement(one, other)


def disagreement(one: Samples, other: Samples) -> HeatcastError:
    return HeatcastError(
        f"{one.origin} and {other.origin} give different {one.signal.label} for the same times. Leave one out, or "
        f'choose in history.{one.signal.key}, as in file = "{one.origin.name}".'
    )


def _note_faults(samples: Samples, faults: list[Span], spans: Floats, findings: Findings) -> None:
    times_s = samples.times_s
    for fault, (what, why) in _FAULTS.items():
        starts_s, ends_s = np.reshape([(s.start_s, s.end_s) for s in faults if s.fault == fault], (-1, 2)).T
        if fault in ("dip", "jump", "stall"):  # the readings inside the span; otherwise the one at its end
            edge = np.zeros(len(times_s) + 1, np.int64)
            np.add.at(edge, times_s.searchsorted(starts_s, "right"), 1)
            np.add.at(edge, times_s.searchsorted(ends_s, "right" if fault == "stall" else "left"), -1)
            marked = edge.cumsum()[:-1] > 0
        else:
            marked = np.isin(times_s, ends_s)
        lines = samples.lines[marked & np.isfinite(samples.values)]
        findings.at_lines(fault, HEAT, samples.origin, lines, what.format(counted(len(lines), "reading")), why)
    if len(spans):
        starts_s, ends_s, _ = spans.T
        outside = ((times_s < starts_s.min()) | (times_s > ends_s[-1])) & np.isfinite(samples.values)
        findings.set_aside("dip", HEAT, samples.origin, samples.lines[outside], "the counter was not counting there")


def _note_long_spans(spans: Floats, longest_s: int, findings: Findings) -> None:
    starts_s, ends_s, kwh = spans.T
    lost = (ends_s - starts_s > longest_s) & (kwh > 0)
    if lost.any():
        text = (
            f"The counter rose by {amount_text(kwh[lost].sum())} kWh in {counted(int(lost.sum()), 'gap')} of over "
            f"{duration_text(longest_s)}. Nobody can say when that heat was used, so it is left out."
        )
        findings.add("gap", HEAT, text)
