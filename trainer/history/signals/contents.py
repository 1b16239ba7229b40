"""All that the files hold, and the account of what was taken from each file and sheet."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from edge.errors import HeatcastError
from edge.formats.dataframe import Origin
from trainer.history.files.gathering import NO_TIMES, Choice, read_tables
from trainer.history.files.sheets import DESCRIBES_DATA, ROWS_OF_DATA, PassedOver
from trainer.history.files.table import Table
from trainer.history.quality import Findings
from trainer.history.signals.file_names import Place
from trainer.history.signals.samples import Samples
from trainer.site.history_section import OUTDOOR, HistorySettings

_NAMES_LISTED = 4
_GARBLED = re.compile("\ufffd|[¡-ÿŒ-Ÿ‰“”]{4}")  # no Western word has so many such letters in a row


@dataclass(frozen=True)
class Contents:
    by_file: dict[Origin, list[Table | PassedOver]]

    @cached_property
    def tables(self) -> list[Table]:
        return [each for parts in self.by_file.values() for each in parts if isinstance(each, Table)]

    @cached_property
    def places(self) -> list[Place]:
        return [
            (each.origin, file) for file, parts in self.by_file.items() for each in parts if isinstance(each, Table)
        ]

    @cached_property
    def order(self) -> dict[Origin, int]:
        return {origin: index for index, (origin, _) in enumerate(self.places)}

    @property
    def unreadable_text(self) -> str:
        """Sentences on the data that has no times or no legible names, to follow the news that a signal is missing."""
        origins = [each.origin for parts in self.by_file.values() for each in parts if _has_no_times(each)]
        sentences = [f" Nothing can be taken from {origin}: {NO_TIMES}. Export it again." for origin in origins]
        sentences += [
            f" The names in {table.origin} look garbled. Give its code page with --encoding or history.encoding, "
            'as in "cp1251" or "cp932".'
            for table in self.tables
            if any(_GARBLED.search(column.name) for column in table.fields[:50])
        ]
        return "".join(sentences[:_NAMES_LISTED])

    @property
    def credits(self) -> list[str]:
        """What the licence of fetched weather asks to be shown with it."""
        columns = [table.find_field("credit") for table in self.tables if is_fetched_weather(table)]
        return list(dict.fromkeys(cell for column in columns if column for cell in column.cells[:1].tolist() if cell))

    def account(self, read: Iterable[Samples], findings: Findings) -> tuple[str, ...]:
        """A sentence for each file and sheet. One that looks like data, but gave none, is a finding too."""
        taken = defaultdict(list)
        for samples in read:
            taken[samples.origin].append(f"{samples.signal.label} from {samples.column!r}")
        sentences = []
        for file, parts in self.by_file.items():
            is_used = any(each.origin in taken for each in parts)
            for origin, part in {each.origin: each for each in parts}.items():
                if origin in taken:
                    sentences.append(f"{origin}: {', '.join(dict.fromkeys(taken[origin]))}.")
                    continue
                why = _why_nothing(part)
                sentences.append(f"{origin}: nothing, as {why}.")
                if _has_no_times(part) or (origin == file and why != DESCRIBES_DATA):
                    findings.add("unreadable", None, f"Nothing was read from {origin}: {why}.", warning=True)
            if not is_used and all(each.origin != file for each in parts):
                findings.add("unreadable", None, f"Nothing was read from any part of {file}.", warning=True)
        return tuple(sentences)


def read_contents(
    origins: Sequence[Origin], settings: HistorySettings, wanted: Choice, most_rows: int | None = None
) -> Contents:
    contents = Contents({origin: read_tables(origin, settings, wanted, most_rows) for origin in dict.fromkeys(origins)})
    if not contents.tables:
        raise HeatcastError(f"{origins[0]} holds no rows of data: {DESCRIBES_DATA}. Name the file with the data.")
    return contents


def is_fetched_weather(table: Table) -> bool:
    """Whether `trainer weather` wrote it. It is in the history.csv form, but has no heat."""
    return all(map(table.find_field, ("timestamp", OUTDOOR.name, "credit")))


def _has_no_times(part: Table | PassedOver) -> bool:
    if isinstance(part, PassedOver):
        return part.has_numbers
    return len(part.lines) >= ROWS_OF_DATA and not part.fields[0].time


def _why_nothing(part: Table | PassedOver) -> str:
    if isinstance(part, PassedOver):
        return part.why
    if not part.fields[0].time:
        return NO_TIMES
    names = [repr(column.name[:40]) for column in part.columns if column.name not in column.time]
    listed = ", ".join(names[:_NAMES_LISTED]) + " and more" * (len(names) > _NAMES_LISTED)
    return f"the site file takes no values from its columns ({listed})"
