"""Interval means over time: the form in which measurements, weather and forecasts travel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

QUARTER_S, HOUR_S, DAY_S = 900, 3600, 86400
HORIZON_DAYS = 4
HORIZON_S = HORIZON_DAYS * DAY_S
STEPS = {"15min": QUARTER_S, "1h": HOUR_S, "1d": DAY_S}
WEATHER = ("outdoor_c", "solar_wm2", "wind_ms", "humidity_pct")


@dataclass(frozen=True)
class Series:
    """Row i holds the means from `edges_s[i]` to `edges_s[i + 1]`, in UTC seconds. NaN is missing.

    Edges rather than a step, because a local day has 23, 24 or 25 hours.
    """

    edges_s: Ints
    columns: Mapping[str, Floats]

    @classmethod
    def regular(cls, start_s: int, step_s: int, columns: Mapping[str, Floats]) -> Series:
        rows = len(next(iter(columns.values())))
        return cls(start_s + step_s * np.arange(rows + 1, dtype=np.int64), columns)

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    def __getitem__(self, name: str) -> Floats:
        """A column; all missing if the series does not have it."""
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    @property
    def start_s(self) -> int:
        return int(self.edges_s[0])

    @property
    def end_s(self) -> int:
        return int(self.edges_s[-1])

    @property
    def step_s(self) -> int:
        """The nominal step: a day counts as 24 hours even when the clocks change."""
        first = int(self.edges_s[1] - self.edges_s[0])
        return DAY_S if abs(first - DAY_S) <= HOUR_S else first

    def rows(self, first: int, stop: int) -> Series:
        return Series(self.edges_s[first : stop + 1], {name: c[first:stop] for name, c in self.columns.items()})

    def between(self, start_s: int, end_s: int) -> Series:
        """The rows that lie wholly inside the span."""
        first = min(int(self.edges_s.searchsorted(start_s)), len(self))
        return self.rows(first, max(first, int(self.edges_s.searchsorted(end_s, "right")) - 1))

    def resample(self, edges_s: Ints, min_coverage: float = 0.75) -> Series:
        """Means over other intervals, with energy kept. One that is covered too little is missing."""
        first = int(self.edges_s.searchsorted(edges_s[0]))
        if np.array_equal(self.edges_s[first : first + len(edges_s)], edges_s):
            return self.rows(first, first + len(edges_s) - 1)
        own = self.edges_s[max(first - 1, 0) : int(self.edges_s.searchsorted(edges_s[-1])) + 1]
        # An edge that both have makes a piece of no seconds, which adds nothing.
        cuts = np.sort(np.concatenate([edges_s, own[(own > edges_s[0]) & (own < edges_s[-1])]]), kind="stable")
        source = self.edges_s.searchsorted(cuts[:-1], "right") - 1
        inside = (source >= 0) & (source < len(self))
        source, seconds = source[inside], np.diff(cuts)[inside]
        target, wanted = edges_s.searchsorted(cuts[:-1][inside], "right") - 1, np.diff(edges_s)
        columns = {}
        for name, column in self.columns.items():
            values = column[source]
            known = np.isfinite(values)
            covered = np.bincount(target[known], seconds[known], len(wanted))
            total = np.bincount(target[known], values[known] * seconds[known], len(wanted))
            enough = covered >= np.maximum(min_coverage * wanted, 1)
            columns[name] = np.where(enough, total / np.maximum(covered, 1), np.nan)
        return Series(edges_s, columns)
