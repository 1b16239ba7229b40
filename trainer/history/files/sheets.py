"""What a file holds: each sheet of a workbook and each file of an archive, as rows of cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from glob import escape
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from edge.errors import HeatcastError
from edge.formats.dataframe import NamedFrame, Origin, Row
from edge.formats.settings import nearest_hint
from trainer.history.files.layout import HEAD_LINES, find_layout
from trainer.history.files.separators import find_separator, split_lines
from trainer.history.grids import containers
from trainer.history.grids.containers import Member, NotText, members_of, text_lines, too_large
from trainer.history.grids.epw import epw_rows, epw_separator
from trainer.history.grids.parquet import parquet_rows
from trainer.history.grids.workbook import workbook_sheets
from trainer.site.history_section import HistorySettings

Line = TypeVar("Line")
DESCRIBES_DATA = "it only describes the data"
ROWS_OF_DATA = 24
"""With fewer rows, a file in an archive is taken for a description of the others."""

_HEAD_SIZE, _FEWEST_HEAD_LINES = 1_000_000, 40  # in characters or cells, so that a very wide file's head stays small
_DWD_METADATA = "metadaten_"
_DWD_PRODUCT = re.compile(r"produkt_(?P<kind>.+?)_\d{8}_\d{8}_(?P<station>\d+)\.\w+")


@dataclass(frozen=True)
class Sheet:
    origin: Origin
    rows: Iterator[Row]
    notes: Sequence[str] = ()
    """The lines of the files beside it that describe it."""


@dataclass(frozen=True)
class PassedOver:
    """A file or sheet with no table to read."""

    origin: Origin
    why: str
    has_numbers: bool = False
    """Whether it looks like data all the same."""


def sheets_of(origin: Origin, settings: HistorySettings) -> Iterator[Sheet | PassedOver]:
    """A sheet's rows must be read before the next sheet is asked for."""
    if isinstance(origin, NamedFrame):
        if len(origin.frame) >= containers.MAX_ROWS:
            raise too_large(origin)
        yield Sheet(origin, origin.rows())
        return
    with members_of(origin) as members:
        beside = _descriptions(members, settings) if len(members) > 1 else {}
        notes = [line for lines in beside.values() for line in lines] or _dwd_notes_beside(origin, settings)
        data_names = [member.origin.name for member in members if member.origin not in beside]
        for member in members:
            try:
                if member.origin in beside or _is_dwd_metadata(member):
                    yield PassedOver(member.origin, DESCRIBES_DATA)
                else:
                    yield from _member_sheets(member, settings, _notes_for(member.origin.name, notes, data_names))
            except NotText:
                if len(members) == 1:
                    raise
                yield PassedOver(member.origin, "it is neither text, Parquet nor an .xlsx workbook")


def head_of(lines: Iterator[Line], size: Callable[[Line], int]) -> list[Line]:
    """The first lines or rows, in which the table must start."""
    head, total = [], 0
    for line in islice(lines, HEAD_LINES):
        head.append(line)
        total += size(line)
        if total > _HEAD_SIZE and len(head) >= _FEWEST_HEAD_LINES:
            break
    return head


def _member_sheets(member: Member, settings: HistorySettings, notes: list[str]) -> Iterator[Sheet | PassedOver]:
    path, kind = member.origin, member.kind()
    if kind == "parquet":
        yield Sheet(path, parquet_rows(member), notes)
    elif kind == "text":
        yield Sheet(path, _text_rows(member, settings), notes)
    else:
        names = []
        for name, count, rows in workbook_sheets(member):
            names.append(name)
            if settings.sheet in ("", name):
                yield Sheet(path / name if count > 1 and not settings.sheet else path, rows, notes)
            else:
                yield PassedOver(path / name, "history.sheet names another")
        if settings.sheet not in ("", *names):
            hint = nearest_hint(settings.sheet, names)
            raise HeatcastError(f"{path} has no sheet {settings.sheet!r} (history.sheet). {hint}")


def _text_rows(member: Member, settings: HistorySettings) -> Iterator[Row]:
    path, lines = member.origin, text_lines(member, settings.encoding)
    head = head_of(lines, len)
    if separator := epw_separator(head):
        return epw_rows(path, split_lines(chain(head, lines), separator, path))
    return split_lines(chain(head, lines), find_separator(head, path), path)


def _is_dwd_metadata(member: Member) -> bool:
    return member.origin.name.lower().startswith(_DWD_METADATA)


def _descriptions(members: list[Member], settings: HistorySettings) -> dict[Path, list[str]]:
    """The lines of an archive's texts that are no tables of data. A short file that starts like another is data."""
    heads = {member: _first_lines(member, settings) for member in members}
    starts = Counter(lines[0] for lines in heads.values() if lines)
    found = {}
    for member, lines in heads.items():
        if _is_dwd_metadata(member):  # its other files speak of instruments and gaps, by the same codes
            found[member.origin] = lines if re.match(r"(?i)metadaten_parameter.*\.txt", member.origin.name) else []
        elif lines and starts[lines[0]] == 1 and not _is_data(member.origin, lines):
            found[member.origin] = lines
    return found


def _first_lines(member: Member, settings: HistorySettings) -> list[str]:
    try:
        lines = head_of(text_lines(member, settings.encoding), len) if member.kind() == "text" else []
    except NotText:
        return []
    return [line for line in lines if line.strip()]


def _is_data(path: Path, lines: list[str]) -> bool:
    if sum(bool(re.search(r"\d", line)) for line in lines) < ROWS_OF_DATA:
        return False
    if _is_like_a_table(lines):
        return True
    try:
        layout = find_layout(list(split_lines(lines, find_separator(lines, path), path)))
    except HeatcastError:
        return False
    return bool(layout and len(layout.sample) >= ROWS_OF_DATA)


def _is_like_a_table(lines: list[str]) -> bool:
    """Whether most of the later lines have as many separators as the middle one. Its times may be unreadable."""
    counts = [sum(map(line.count, ";\t|")) or line.count(",") for line in lines[len(lines) // 2 :]]
    return counts[0] > 0 and 2 * counts.count(counts[0]) > len(counts)


def _notes_for(name: str, notes: list[str], data_names: Iterable[str]) -> list[str]:
    """Without the lines that speak of another file only."""
    others = [other for other in data_names if other != name] if notes else []
    return [note for note in notes if name in note or not any(other in note for other in others)]


def _dwd_notes_beside(path: Path, settings: HistorySettings) -> list[str]:
    """Unpacked, DWD's data still has its metadata in the same folder."""
    product = _DWD_PRODUCT.fullmatch(path.name)
    pattern = f"Metadaten_Parameter_{escape(product['kind'])}_{product['station']}.txt" if product else ""
    for found in path.parent.glob(pattern) if pattern else ():
        with members_of(found) as members:
            return _first_lines(members[0], settings)
    return []
