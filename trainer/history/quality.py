"""The account of a history: what was read, what was set aside and why. `dataclasses.asdict` of it is JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from edge.forecast.series import DAY_S, HOUR_S, Bools, Ints
from edge.formats.dataframe import Origin, row_word
from trainer.history.runs import equal_runs, true_runs
from trainer.site.history_section import Signal

WARNING_SHARE = 0.05
"""A fault in more than this share of a signal's values is for the engineer to look into."""

_RANGES_KEPT, _LINE_RANGES_IN_TEXT, _PERIODS_IN_TEXT = 50, 5, 3

Ranges = tuple[tuple[int, int], ...]
Flag = bool | np.bool_


@dataclass(frozen=True)
class Finding:
    """One kind of trouble with one signal. `text` says it all in plain sentences."""

    kind: str
    """unreadable, status, repeated, clock, range, sentinel, spike, stuck, zero, excluded, gap, unit,
    cold, sun time, shift, or one of a counter's faults: jitter, dip, jump, stall, reset, replaced."""
    signal: str
    """Its column in the series; empty if whole rows are meant."""
    text: str
    count: int = 0
    warning: bool = False
    """Whether the engineer should look into it. The rest has been dealt with."""
    file: str = ""
    lines: Ranges = ()
    """The first 50 runs of lines, as (first, last)."""
    periods_s: Ranges = ()
    """The 50 longest periods, as (start, end) in UTC seconds."""


@dataclass(frozen=True)
class Quality:
    summary: str
    read: tuple[str, ...]
    """A sentence for each signal in each file: its column, unit, rows and step."""
    findings: tuple[Finding, ...]
    coverage_pct: Mapping[str, float]
    """Per column of the series, the share of steps that have a value."""
    cold_weather: str
    """enough, little or none."""
    cold_weather_text: str

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Quality:
        findings = tuple(
            Finding(**{**found, **{key: tuple(map(tuple, found[key])) for key in ("lines", "periods_s")}})
            for found in stored["findings"]
        )
        return cls(**{**stored, "read": tuple(stored["read"]), "findings": findings})


@dataclass
class Findings:
    """Collects findings while a history is read, and words them. A finding of no lines or steps is dropped."""

    timezone: str
    found: list[Finding] = field(default_factory=list)

    def set_aside(
        self, kind: str, signal: Signal | None, origin: Origin, lines: Ints, why: str, warning: Flag = False
    ) -> None:
        what = counted(len(lines), f"{signal.label} value" if signal else "row")
        self.at_lines(kind, signal, origin, lines, f"Set aside {what}", why, warning)

    def at_lines(
        self, kind: str, signal: Signal | None, origin: Origin, lines: Ints, what: str, why: str, warning: Flag = False
    ) -> None:
        if len(lines):
            ordered = np.unique(lines)
            firsts, stops = equal_runs(ordered - np.arange(len(ordered)))  # level while lines follow each other
            ranges = _ranges(ordered[firsts], ordered[stops - 1])
            listed = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in ranges[:_LINE_RANGES_IN_TEXT])
            more = " and more" if len(ranges) > _LINE_RANGES_IN_TEXT else ""
            word = row_word(origin) + ("s" if len(ordered) > 1 else "")
            text = f"{what} ({origin.name}, {word} {listed}{more}): {why}."
            self.add(kind, signal, text, warning, count=len(lines), file=str(origin), lines=ranges)

    def at_steps(
        self, kind: str, signal: Signal | None, edges_s: Ints, steps: Bools, what: str, warning: Flag = False
    ) -> None:
        firsts, stops = true_runs(steps)
        if len(firsts):
            longest = np.argsort(edges_s[firsts] - edges_s[stops], kind="stable")
            periods_s = _ranges(edges_s[firsts[longest]], edges_s[stops[longest]])
            texts = [f"{duration_text(b - a)} from {time_text(a, self.timezone)}" for a, b in periods_s]
            more = " and shorter ones" if len(texts) > _PERIODS_IN_TEXT else ""
            text = f"{what}: {', '.join(texts[:_PERIODS_IN_TEXT])}{more}."
            self.add(kind, signal, text, warning, count=len(firsts), periods_s=periods_s)

    def add(self, kind: str, signal: Signal | None, text: str, warning: Flag = False, **details: Any) -> None:
        finding = Finding(kind, signal.name if signal else "", text, warning=bool(warning), **details)
        if finding not in self.found:  # a fault of a whole row is met once for each of its signals
            self.found.append(finding)


def _ranges(firsts: Ints, lasts: Ints) -> Ranges:
    return tuple(zip(firsts[:_RANGES_KEPT].tolist(), lasts[:_RANGES_KEPT].tolist(), strict=True))


def time_text(time_s: float, timezone: str) -> str:
    return f"{datetime.fromtimestamp(time_s, ZoneInfo(timezone)):%Y-%m-%d %H:%M}"


def duration_text(seconds: float) -> str:
    if seconds >= 2 * DAY_S:
        return f"{seconds / DAY_S:,.0f} days"
    if seconds >= HOUR_S:
        return f"{round(seconds / HOUR_S, 1):g} h"
    return f"{round(seconds / 60, 1):g} min" if seconds >= 60 else f"{seconds:.0f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount_text(value: float) -> str:
    """About three digits, and never an exponent for what a plant can deliver."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"
