"""Put a signal's samples in order: no stray times, and one value for each time."""

from dataclasses import replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S
from trainer.history.quality import WARNING_SHARE, Findings, counted
from trainer.history.runs import equal_runs
from trainer.history.signals.samples import Samples
from trainer.site.history_section import Signal

_STRAY_S = 2 * 365 * DAY_S
_FEWEST_DAYS = 5


def ordered_files(signal: Signal, files: list[Samples], findings: Findings) -> list[Samples]:
    """Without the files that have too few values to use."""
    ordered = [
        _one_per_time(_without_daily_extras(_without_strays(samples, findings), findings), findings)
        for samples in files
    ]
    usable = [samples for samples in ordered if len(samples.times_s) > 1 and np.isfinite(samples.values).any()]
    meters = {samples.meter for samples in usable}
    lacking = [samples for samples in files if samples.meter not in meters]
    if lacking and signal.required:
        raise HeatcastError(
            f"{lacking[0].where}: there are too few values of {signal.label} to read. "
            f"Export a longer period, or check history.{signal.key}."
        )
    return usable


def _without_strays(samples: Samples, findings: Findings) -> Samples:
    """Drop the few rows that lie years from all the others, as a logger's do before its clock is set."""
    firsts, stops = equal_runs(np.r_[0, (np.diff(samples.times_s) > _STRAY_S).cumsum()][: len(samples.times_s)])
    stray = np.repeat(stops - firsts < 0.02 * len(samples.times_s), stops - firsts)
    findings.set_aside("clock", None, samples.origin, samples.lines[stray], "the time lies years from all others")
    return samples.only(~stray)


def _without_daily_extras(samples: Samples, findings: Findings) -> Samples:
    """Where one time of each day has further rows, they are the day's totals, though nothing says so.

    The true row is the one nearest to the steps before and after.
    """
    firsts, stops = equal_runs(samples.times_s)
    if samples.counter or len(firsts) == len(samples.times_s):
        return samples
    values = samples.values
    clashes = np.flatnonzero(np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts))
    daily = np.abs(np.diff(samples.times_s[firsts[clashes]]) - DAY_S) <= HOUR_S
    if len(clashes) < _FEWEST_DAYS or daily.mean() < 0.8 or len(clashes) > len(firsts) / 4:
        return samples
    extra = np.zeros(len(values), bool)
    for first, stop in zip(firsts[clashes], stops[clashes], strict=True):
        beside = np.r_[values[max(first - 1, 0) : first], values[stop : stop + 1]]
        expected = beside[np.isfinite(beside)].mean() if np.isfinite(beside).any() else 0
        extra[first:stop] = True
        extra[first + np.nanargmin(np.abs(values[first:stop] - expected))] = False
    why = "they come once a day at the time of another row, as totals do"
    findings.set_aside("repeated", samples.signal, samples.origin, samples.lines[extra], why, warning=True)
    return samples.only(~extra)


def _one_per_time(samples: Samples, findings: Findings) -> Samples:
    """Rows with the same time give their mean; a counter's give their highest, since a dropout reads low."""
    firsts, stops = equal_runs(samples.times_s)
    if len(firsts) == len(samples.times_s):
        return samples
    known = np.isfinite(samples.values)
    high, low = np.fmax.reduceat(samples.values, firsts), np.fmin.reduceat(samples.values, firsts)
    mean = np.add.reduceat(np.where(known, samples.values, 0), firsts) / np.maximum(np.add.reduceat(known, firsts), 1)
    differ = high > low
    repeat = np.r_[False, np.diff(samples.times_s) == 0]
    origin, merged = samples.origin, samples.lines[repeat & np.repeat(differ, stops - firsts)]
    what = f"Merged {counted(len(merged), samples.signal.label + ' value')} with another of the same time"
    why = f"they differ, so the {'highest' if samples.counter else 'mean'} counts"
    findings.at_lines("repeated", samples.signal, origin, merged, what, why, warning=differ.mean() > WARNING_SHARE)
    what = f"Found {counted(int(repeat.sum()), 'repeated time')}"
    findings.at_lines("repeated", None, origin, samples.lines[repeat], what, "each counts once")
    return replace(samples.only(firsts), values=np.where(differ & (not samples.counter), mean, high))
