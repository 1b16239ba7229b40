"""A chart as data, for assets/charts.js. An interactive plotting library adds a megabyte or more to each report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.series import Floats, Ints
from trainer.history.runs import equal_runs


@dataclass(frozen=True)
class Layer:
    """One value for each of the chart's slots, NaN for none. `style` is a class of assets/page.css."""

    shape: Literal["line", "steps", "band", "bars", "dots", "note"]
    """A note is not drawn. It shows only where the reader points."""
    name: str
    style: str
    y: Floats
    top: Floats | None = None
    """A band's upper edge."""
    x: Floats | None = None
    """Positions of its own, in a chart without slots."""
    unit: str = "kW"


@dataclass(frozen=True)
class Shade:
    name: str
    style: str
    spans: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Chart:
    """Slot i runs from `start + i * step`. With no `step`, layers bring their own positions."""

    title: str
    y_label: str
    layers: Sequence[Layer]
    x_label: str = ""
    start: float = 0
    step: float | None = None
    ticks: Sequence[tuple[float, str]] = ()
    labels: Sequence[str] = ()
    """What each slot, or each dot, is called."""
    offsets_s: Sequence[tuple[int, int]] = ()
    """Makes it a chart over time, which can be zoomed: (from when, the local clock's lead over UTC)."""
    view: tuple[float, float] | None = None
    shades: Sequence[Shade] = ()
    height: int = 280


def clock_offsets_s(times_s: Ints, timezone: str) -> list[tuple[int, int]]:
    """For `Chart.offsets_s`."""
    offsets_s = local_seconds(times_s, timezone) - times_s
    return [(int(times_s[row]), int(offsets_s[row])) for row in equal_runs(offsets_s)[0]]


def as_json(value: Any) -> Any:
    """Arrays keep four digits of their largest value, which is more than a screen shows."""
    if isinstance(value, Chart | Layer | Shade):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        known = np.isfinite(value)
        digits = max(3 - math.floor(math.log10(np.abs(value[known]).max(initial=1e-3))), 0)
        rounded = np.where(known, value, 0).round(digits).tolist()
        return [(int(v) if v % 1 == 0 else v) if ok else None for v, ok in zip(rounded, known.tolist(), strict=True)]
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return value
