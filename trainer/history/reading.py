"""Read history files, or a DataFrame, into one clean series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import Series
from edge.formats.dataframe import NamedFrame, Origin
from trainer.history.cleaning import review
from trainer.history.cleaning.circuit import circuit_heat
from trainer.history.cleaning.hindsight import set_aside_doubted
from trainer.history.cleaning.intervals import history_edges, is_even, usual_step_s
from trainer.history.cleaning.means import clean_means
from trainer.history.cleaning.ordering import ordered_files
from trainer.history.plausibility.checks import note_implausible
from trainer.history.quality import Findings, Quality, counted, duration_text, time_text
from trainer.history.signals.samples import Samples
from trainer.history.signals.sources import read_signals
from trainer.site.history_section import FLOW, HEAT, OUTDOOR, SIGNALS, HistorySettings, Signal
from trainer.site.site_file import Site

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class History:
    series: Series
    """heat_kw, outdoor_c and whichever other weather there is: per 15 minutes, per hour or per local day."""
    quality: Quality
    files: tuple[str, ...] = ()
    """A sentence for each file and sheet: what was taken from it, or why nothing was."""


def read_history(sources: Sequence[Path] | pd.DataFrame, site: Site) -> History:
    """A DataFrame is in the history.csv form, whatever the site's `[history]` section says of its exports."""
    origins: list[Origin]
    if isinstance(sources, Sequence):
        origins = [Path(path) for path in sources]
    else:
        origins, site = [NamedFrame(sources, "DataFrame `history`")], replace(site, history=HistorySettings())
    if not origins:
        raise HeatcastError("No history file was given. Name at least one export.")
    findings = Findings(site.timezone)
    signals, contents = read_signals(origins, site, findings)
    signals = {signal: ordered_files(signal, files, findings) for signal, files in signals.items()}
    read = [samples for files in signals.values() for samples in files]
    files, credits = contents.account(read, findings), contents.credits
    del contents  # the files' text takes more memory than all that follows
    if signals.get(FLOW):
        signals[HEAT].insert(0, circuit_heat(signals, site, findings))
    series = _clean_series({signal: signals[signal] for signal in SIGNALS}, site, findings)
    quality = Quality(
        review.summary(series, site.timezone),
        (*(_described(samples, site.timezone) for samples in read), *credits),
        tuple(findings.found),
        {name: round(100 * float(np.isfinite(column).mean()), 2) for name, column in series.columns.items()},
        *review.cold_weather(series, site.timezone),
    )
    return History(series, quality, files)


@dataclass(frozen=True)
class Meter:
    """What is read from files that have no temperature yet. The sentences are as in `History` and `Quality`."""

    files: tuple[str, ...]
    read: tuple[str, ...]
    first_s: int
    last_s: int


def describe_meter(paths: Sequence[Path], site: Site) -> Meter:
    findings = Findings(site.timezone)
    signals, contents = read_signals(paths, site, findings, optional=(OUTDOOR,))
    read = [samples for signal, files in signals.items() for samples in ordered_files(signal, files, findings)]
    times_s = np.concatenate([samples.times_s[[0, -1]] for samples in read if samples.signal in (HEAT, FLOW)])
    sentences = tuple(_described(samples, site.timezone) for samples in read)
    return Meter(contents.account(read, findings), sentences, int(times_s.min()), int(times_s.max()))


def _clean_series(signals: dict[Signal, list[Samples]], site: Site, findings: Findings) -> Series:
    edges_s = history_edges(signals[HEAT], site.timezone)
    excluded = np.zeros(len(edges_s) - 1, bool)
    for start_s, end_s in site.excluded:
        excluded |= (edges_s[1:] > start_s) & (edges_s[:-1] < end_s)
    findings.at_steps("excluded", None, edges_s, excluded, "Left out what the site file excludes")
    columns = {}
    for signal, files in signals.items():
        if files and np.isfinite(means := clean_means(files, edges_s, excluded, site, findings)).any():
            columns[signal.name] = means
    series = Series(edges_s, columns)
    if not np.isfinite(series[HEAT.name] + series[OUTDOOR.name]).any():
        read = " ".join(_described(signals[signal][0], site.timezone) for signal in (HEAT, OUTDOOR))
        raise HeatcastError(
            f"At no time are there usable values of both heat and outdoor temperature. {read} "
            "Export both for the same period, and check their units and what the site file excludes."
        )
    if not all(samples.in_history_form for samples in signals[HEAT]):  # an export's ends without heat are cut off
        first, last = np.flatnonzero(np.isfinite(series[HEAT.name]))[[0, -1]]
        series, excluded = series.rows(first, last + 1), excluded[first : last + 1]
    set_aside_doubted(series, site, findings, from_counter=all(samples.counter for samples in signals[HEAT]))
    review.note_gaps(series, excluded, findings)
    note_implausible(series, site, findings)
    return series


def _described(samples: Samples, timezone: str) -> str:
    unit = f"a counter in {samples.unit.name}" if samples.counter else samples.unit.name
    unit += " per step" if samples.is_energy_per_step else ""
    unit = "; ".join((unit, *samples.remarks))
    step = f"{'mostly' if is_even(samples) else 'unevenly, about'} every {duration_text(usual_step_s(samples))}"
    return (
        f"{samples.signal.label.capitalize()}{', one part of the sum' * bool(samples.meter)}: "
        f"column {samples.column!r} of {samples.origin.name} ({unit}), "
        f"{counted(int(np.isfinite(samples.values).sum()), 'value')}, {step}, "
        f"from {time_text(samples.times_s[0], timezone)} to {time_text(samples.times_s[-1], timezone)}."
    )
