"""A column that could hold a signal, through all the files that continue it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from edge.forecast.series import HOUR_S, Floats
from edge.formats.csv_text import column_key
from edge.signals.units import Unit
from trainer.history.cells.name_units import without_unit
from trainer.history.signals.columns import ParsedColumn
from trainer.history.signals.conversion import COUNTED_KINDS, COUNTER_ABOVE, rising_share
from trainer.site.history_section import Where


class Candidate:
    """`files` is set where other files have other values under its name."""

    def __init__(self, parts: Sequence[ParsedColumn], files: tuple[str, ...] = ()) -> None:
        names = [part.column.name for part in parts]
        self.parts, self.files = parts, files
        self.name = names[0] if len(set(map(column_key, names))) == 1 else without_unit(names[0])
        self.label = f"{files[0]}:{self.name}" if files else self.name
        times_s = np.concatenate([part.times.utc_s for part in parts])
        values = np.concatenate([part.numbers.values for part in parts])
        known = np.isfinite(times_s + values) & ~np.isin(values, parts[0].missing_codes)
        self.times_s, first = np.unique(times_s[known], return_index=True)
        self.values = values[known][first]  # as they are written
        self.rising = rising_share(self.values)

    @property
    def is_counter(self) -> bool:
        return self.rising > COUNTER_ABOVE

    @property
    def where(self) -> Where:
        return {name: values for part in self.parts for name, values in part.table.where.items()}

    @property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.times_s)))

    def is_named(self, name: str) -> bool:
        return any(part.table.find(name) is part.column for part in self.parts)

    def unit(self, *kinds: str) -> Unit | None:
        return self.parts[0].unit(*kinds)

    @cached_property
    def rates(self) -> tuple[Floats, Floats]:
        """Times and values; of a counter, its rise per hour from each time on."""
        return self._rises_per_h() if self.is_counter else (self.times_s, self.values)

    def peak_kw(self, unit: Unit, counter: bool) -> float:
        """Roughly the highest load, if the column were in this unit."""
        values = self._rises_per_h()[1] if counter else self.values
        if not counter and unit.kind in COUNTED_KINDS:
            values = values * HOUR_S / self.step_s
        return unit.convert(float(np.quantile(values[values > 0], 0.99))) if (values > 0).any() else 0.0

    def _rises_per_h(self) -> tuple[Floats, Floats]:
        """Over an hour or more, so that a coarse last digit does not count as load."""
        times_s, values = self.times_s[self.values > 0], self.values[self.values > 0]
        _, rows = np.unique(times_s // HOUR_S, return_index=True)
        return times_s[rows][:-1], np.diff(values[rows]) * HOUR_S / np.diff(times_s[rows])
