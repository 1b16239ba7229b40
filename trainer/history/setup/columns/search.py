"""Read the exports, and parse their columns of numbers."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.formats.dataframe import Origin
from edge.formats.settings import nearest_hint
from edge.questions import Question
from trainer.history.cells.names import name_evidence
from trainer.history.cells.numbers import is_number
from trainer.history.cells.shapes import Ambiguous
from trainer.history.files.gathering import named
from trainer.history.files.sheets import ROWS_OF_DATA
from trainer.history.files.table import Column, Table
from trainer.history.setup.answers import Answers
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.continuation import gather_candidates
from trainer.history.signals.columns import ColumnParser, ParsedColumn
from trainer.history.signals.contents import is_fetched_weather, read_contents
from trainer.history.signals.file_names import file_clocks, matching
from trainer.site.history_section import ALL_SIGNALS, HistorySettings, Notation, Source, Where

_ROWS_LOOKED_AT = 600_000
_COLUMNS_LOOKED_AT, _COLUMNS_PER_SIGNAL = 300, 30
_LABELS_LISTED = 8


class Search:
    """The candidates among all rows, or among those that `where` picks."""

    def __init__(self, paths: Sequence[Path], timezone: str, answers: Answers) -> None:
        self._timezone, self._answers = timezone, answers
        labels = [label for signal in ALL_SIGNALS for label in answers.listed(signal.key)]
        keys = [key for signal in ALL_SIGNALS for key in answers.where(signal.key)]
        names = {*answers.listed("time"), *keys, *labels, *(label.partition(":")[2] for label in labels)}
        self._wanted = partial(_worth_a_look, names=names)
        settings = HistorySettings(encoding=answers["encoding"], sheet=answers["sheet"])
        self.contents = read_contents(paths, settings, self._wanted, _ROWS_LOOKED_AT)
        self.fetched = [table for table in self.contents.tables if is_fetched_weather(table)]
        self._found: dict[str, list[Candidate]] = {}
        self._bad_times: dict[Origin, str] = {}
        for file in answers.clocks:
            if not matching([file], self.contents.places):
                hint = nearest_hint(file, [origin.name for origin in self.contents.order])
                raise HeatcastError(f"--clock names the file {file!r}, which is not among these. {hint}")

    def candidates(self, where: Where) -> list[Candidate]:
        if repr(where) not in self._found:
            tables = [table.only(where) for table in self.contents.tables if table not in self.fetched]
            parts = (part for table in tables for part in self._number_columns(table))
            self._found[repr(where)] = gather_candidates(parts, self.contents.places)
        return self._found[repr(where)]

    def named(self, label: str, candidates: Sequence[Candidate], option: str) -> Candidate:
        """The one that an option's COLUMN or FILE:COLUMN means."""
        file, _, name = label.partition(":")
        meant = matching([file], self.contents.places) if file and name else set()
        found = (
            [each for each in candidates if each.label == label]
            or [each for each in candidates if each.is_named(label)]
            or [c for c in candidates if c.is_named(name) and any(part.table.origin in meant for part in c.parts)]
        )
        if len(found) > 1 and all(part.table.origin in meant for each in found for part in each.parts):
            return Candidate([part for each in found for part in each.parts], (file,))  # a pattern joins them
        if len(found) > 1:
            labels = " or ".join(repr(candidate.label) for candidate in found[:_LABELS_LISTED])
            raise HeatcastError(f"--{option} {label!r} is in several files, with other values. Give {labels}.")
        if not found:
            hint = nearest_hint(label, [candidate.label for candidate in candidates[:200]])
            text = f"--{option} {label!r} is no column of numbers in these files. {hint}"
            raise HeatcastError(text + self.unreadable_text)
        return found[0]

    def notation(self, time: tuple[str, ...] = ()) -> Notation:
        """As far as it has been answered."""
        answers = self._answers
        return Notation(time, answers["stamp"] or "start", answers["clock"], answers["date-order"], answers["decimal"])

    def time_columns(self, table: Table, column: Column) -> tuple[str, ...]:
        """Those that the engineer named, unless they are another file's."""
        given = self._answers.listed("time")
        is_ours = all(map(table.find_field, given)) or not any(
            all(map(other.find_field, given)) for other in self.contents.tables
        )
        return given if given and is_ours else column.time

    @property
    def unreadable_text(self) -> str:
        """Sentences on what could not be searched, to follow the news that a signal is missing."""
        return self.contents.unreadable_text + "".join(list(self._bad_times.values())[:3])

    def _checked(self, parsed: ParsedColumn) -> ParsedColumn:
        times, origin = parsed.times, parsed.table.origin
        unreadable = np.isnan(times.stamps.clock_s) & np.logical_not(times.stamps.too_old)
        if len(unreadable) >= ROWS_OF_DATA and unreadable.mean() > 0.5:
            example = times.cells[unreadable.argmax()].strip()[:40]
            self._bad_times[origin] = f" The times in {origin} cannot be read, such as {example!r}. Export it again."
        return parsed

    def _number_columns(self, table: Table) -> Iterator[ParsedColumn]:
        parser = ColumnParser(table, self._timezone)
        clock = file_clocks(self._answers.clocks, self.contents.places).get(table.origin)
        for column in self._wanted(table.columns):
            time = self.time_columns(table, column)
            is_label = column.name in time or any(table.find_field(key) is column for key in table.where)
            if is_label or not _holds_numbers(column) or not (time or len(self.contents.tables) == 1):
                continue
            while True:
                source = Source((column.name,), notation=self.notation(time))
                try:
                    yield self._checked(parser.parse(column, source.on_clock(clock) if clock else source))
                    break
                except Ambiguous as doubt:
                    self._answers.settle(Question(doubt.setting.replace("_", "-"), doubt.problem, doubt.choices))


def _worth_a_look(columns: Sequence[Column], names: Collection[str]) -> Sequence[Column]:
    """All, but of a very wide table only the first, those with the likeliest names, and those that were named."""
    if len(columns) <= _COLUMNS_LOOKED_AT:
        return columns
    chosen = {*columns[:_COLUMNS_PER_SIGNAL], *named(names)(columns)}
    evidence = np.array([[name_evidence(column.name, signal.key) for signal in ALL_SIGNALS] for column in columns])
    best = np.argsort(-evidence, axis=0, kind="stable")[:_COLUMNS_PER_SIGNAL]
    chosen |= {columns[place] for place in best.ravel().tolist()}
    return [column for column in columns if column in chosen]


def _holds_numbers(column: Column) -> bool:
    filled = column.cells[np.strings.str_len(column.cells) > 0]
    sample = filled[:: len(filled) // 50 + 1].tolist()
    return 5 * sum(map(is_number, sample)) > len(sample)
