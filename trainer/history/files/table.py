"""An export as named columns of text, whether it is wide or has one row per value."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import Bools, Ints
from edge.formats.csv_text import column_key
from edge.formats.dataframe import Origin
from trainer.history.cells.shapes import Texts, distinct
from trainer.history.files.long_form import LongForm, names_units, series_rows
from trainer.history.stated.statements import Stated, Statements
from trainer.site.history_section import Where


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Texts
    """Empty if the column was not asked for."""
    rows: Ints | slice
    """Those of the table that it has a cell in."""
    time: tuple[str, ...]
    """The columns that seem to tell its time."""
    stated: Stated
    aliases: tuple[str, ...] = ()

    @cached_property
    def groups(self) -> tuple[list[str], Ints]:
        """Its distinct values, and each cell's place among them."""
        return distinct(np.strings.strip(self.cells).tolist())

    def holds(self, value: str) -> Bools:
        """Case does not count, nor do a number's leading zeros."""
        values, codes = self.groups
        return np.array([_plain(each) == _plain(value) for each in values], bool)[codes]


@dataclass(frozen=True, eq=False)
class Table:
    origin: Origin
    fields: list[Column]
    """The columns as the file has them."""
    lines: Ints
    """Of each row."""
    overlong: Ints
    """The lines left out for having more cells than the header."""
    decimal: str
    """As in `Layout`."""
    statements: Statements
    long_form: LongForm | None
    label_places: tuple[int, ...]
    """Of the columns that may say whose row it is, or what kind of row."""
    status_place: int | None
    zone_place: int | None
    """Of the column that names each row's clock."""
    ending_times: set[tuple[str, ...]]
    """The time columns that end their row's interval, beside those that start it."""
    where: Where = field(default_factory=dict)
    """How its rows were chosen."""

    @cached_property
    def columns(self) -> list[Column]:
        """Its fields; but of a long form, the times and a column for each series."""
        if self.long_form is None:
            return self.fields
        values = self.fields[self.long_form.value]
        series = [
            replace(
                values,
                name=" ".join(parts),
                cells=values.cells[rows],
                rows=rows,
                stated=replace(values.stated, name=" ".join(parts)),
                aliases=parts,
            )
            for parts, rows in series_rows([self.fields[place].cells for place in self.long_form.keys])
        ]
        if self.where and len(series) == 1:
            stated = replace(series[0].stated, description=series[0].name)
            series = [replace(values, stated=stated, aliases=(series[0].name, *series[0].aliases))]
        return [column for column in self.fields if column.name in values.time] + series

    @property
    def labels(self) -> list[Column]:
        return [self.fields[place] for place in self.label_places]

    @property
    def on_change(self) -> bool:
        """Whether rows are written only when a value changes, as Home Assistant does."""
        return bool(self.long_form) and any(column.name == "last_changed" for column in self.fields)

    def unit_beside(self, column: Column) -> str:
        """The one unit in a column of units that follows this one."""
        for place in self.label_places:
            if place and self.fields[place - 1] is column and names_units(self.fields[place].name):
                units = set(self.fields[place].groups[0]) - {""}
                return units.pop() if len(units) == 1 else ""
        return ""

    def find(self, name: str) -> Column | None:
        """By its name; failing that, by the name in another case and punctuation, or by a part of it."""
        values = self.fields[self.long_form.value] if self.long_form else None
        return self._look_up(self._columns_by_name, name) or (
            values if values and column_key(values.name) == column_key(name) else None
        )

    def find_field(self, name: str) -> Column | None:
        return self._look_up(self._fields_by_name, name)

    def only(self, where: Where) -> Table:
        """The rows that have one of these values in each of these columns. A column that it lacks does not count."""
        chosen = {name: (column, values) for name, values in where.items() if (column := self.find_field(name))}
        if not chosen:
            return self
        kept = np.all([np.any([column.holds(v) for v in values], axis=0) for column, values in chosen.values()], axis=0)
        rows = np.flatnonzero(kept)
        fields = [replace(column, cells=column.cells[rows]) if len(column.cells) else column for column in self.fields]
        return replace(self, fields=fields, lines=self.lines[rows], where={name: where[name] for name in chosen})

    @cached_property
    def _columns_by_name(self) -> dict[tuple[str, str], list[Column]]:
        return _index(self.columns) if self.long_form else self._fields_by_name

    @cached_property
    def _fields_by_name(self) -> dict[tuple[str, str], list[Column]]:
        return _index(self.fields)

    def _look_up(self, index: dict[tuple[str, str], list[Column]], name: str) -> Column | None:
        key = column_key(name)
        found = index.get(("name", name)) or index.get(("key", key)) or index.get(("alias", key)) or []
        if len(found) > 1:
            names = ", ".join(repr(column.name) for column in found[:5])
            raise HeatcastError(f"{self.origin}: {name!r} could mean any of {names}. Give the name in full.")
        return found[0] if found else None


def _index(columns: list[Column]) -> dict[tuple[str, str], list[Column]]:
    index = defaultdict(list)
    for column in columns:
        aliases = {("alias", column_key(alias)) for alias in column.aliases}
        for entry in (("name", column.name), ("key", column_key(column.name)), *aliases):
            index[entry].append(column)
    return index


def _plain(value: str) -> str:
    value = " ".join(value.casefold().split())
    number = value.removesuffix(".0")
    return number.lstrip("0") or "0" if number.isdecimal() else value
