"""A column of text as numbers at UTC times, row for row and still in the file's own unit."""

from dataclasses import dataclass, field
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import Bools, Floats, Ints
from edge.formats.settings import nearest_hint
from edge.signals.units import Unit
from trainer.history.cells.numbers import Numbers, read_numbers
from trainer.history.cells.shapes import Texts
from trainer.history.files.gathering import NO_TIMES
from trainer.history.files.table import Column, Table
from trainer.history.files.time_columns import join_stamp
from trainer.history.signals.belonging import Owners, several_owners, summary_rows
from trainer.history.signals.file_clock import Clock, table_clock
from trainer.history.times.clocks import to_utc
from trainer.history.times.dates import Stamps, read_stamps
from trainer.site.export_units import find_unit
from trainer.site.history_section import Source, find_clock


@dataclass(frozen=True)
class Times:
    cells: Texts
    stamps: Stamps
    utc_s: Floats
    clock: Clock
    summaries: Bools
    """The rows of totals and the like, which are given no time."""


@dataclass(frozen=True, eq=False)
class ParsedColumn:
    table: Table
    column: Column
    where: str
    """The file and the column, for messages."""
    lines: Ints
    times: Times
    numbers: Numbers
    stamp: str
    stated_stamp: str
    """What the file says of it, if anything."""

    def unit(self, *kinds: str) -> Unit | None:
        """The unit that the file itself gives: in most of the cells, or else in what it states of the column."""
        if in_cells := [unit for unit in self.numbers.units if not kinds or unit.kind in kinds]:
            return max(in_cells, key=lambda unit: len(self.numbers.units[unit]))
        return self.column.stated.unit(*kinds)[0] or find_unit(self.table.unit_beside(self.column), *kinds)

    def scale(self, *kinds: str) -> float:
        """The factor that the file gives with that unit."""
        return 1.0 if self.numbers.units else self.column.stated.unit(*kinds)[1]

    @property
    def missing_codes(self) -> tuple[float, ...]:
        """Its source's numbers for no value."""
        return self.column.stated.code.missing if self.column.stated.code else ()

    @cached_property
    def owners(self) -> Owners | None:
        return several_owners(self.table, self.column, self.times.utc_s, self.numbers.values)


@dataclass(frozen=True)
class ColumnParser:
    """For the columns of one table. Stamps that several of them share are read once."""

    table: Table
    timezone: str
    _times: dict[object, Times] = field(default_factory=dict)

    def parse(self, column: Column, source: Source) -> ParsedColumn:
        table, notation = self.table, source.notation
        stated = "end" if (notation.time or column.time) in table.ending_times else column.stated.stamp
        stamp = notation.stamp if "stamp" in source.own_keys else stated or notation.stamp
        rows = None if isinstance(column.rows, slice) else column.name
        key = notation, source.own_keys, stamp, column.time, column.stated.clocks, rows
        if key not in self._times:
            self._times[key] = self._read_times(column, source, stamp)
        where = f"{table.origin}, column {column.name!r}"
        numbers = read_numbers(column.cells, where, notation.decimal, table.decimal)
        return ParsedColumn(table, column, where, table.lines[column.rows], self._times[key], numbers, stamp, stated)

    def _read_times(self, column: Column, source: Source, stamp: str) -> Times:
        table, notation, building = self.table, source.notation, ZoneInfo(self.timezone)
        columns = [self._time_column(name) for name in notation.time or column.time]
        if not columns:
            raise HeatcastError(f"{table.origin}: {NO_TIMES}. Export it again, or name the column with history.time.")
        cells = join_stamp([found.name for found in columns], [found.cells[column.rows] for found in columns])
        where, zone = f"{table.origin}, column {columns[0].name!r}", find_clock(notation.timezone) or building
        stamps = read_stamps(cells, where, notation.date_order, zone)
        summaries = summary_rows(table, column, stamps)
        if summaries.any():
            cells = np.where(summaries, "", cells)
            stamps = read_stamps(cells, where, notation.date_order, zone)
        clock = table_clock(
            table, column, source, np.where(np.isnan(stamps.offset_s), stamps.clock_s, np.nan), building
        )
        offsets_s = np.where(np.isnan(stamps.offset_s), clock.offsets_s, stamps.offset_s)
        local, utc_s = np.isnan(offsets_s), stamps.clock_s - offsets_s
        utc_s[local] = to_utc(stamps.clock_s[local], clock.zone, stamp == "end")
        return Times(cells, stamps, utc_s, clock, summaries)

    def _time_column(self, name: str) -> Column:
        if column := self.table.find_field(name):
            return column
        hint = nearest_hint(name, [column.name for column in self.table.fields[:30]])
        raise HeatcastError(f"{self.table.origin} has no column named {name!r}, which history.time asks for. {hint}")
