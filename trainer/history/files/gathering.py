"""Gather the cells of a file's tables, for the columns that are wanted."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import Ints
from edge.formats.csv_text import column_key
from edge.formats.dataframe import Origin, Row, row_word
from trainer.history.cells.numbers import is_number
from trainer.history.cells.shapes import TEXT, Texts
from trainer.history.files.labels import label_places, status_place, zone_place
from trainer.history.files.layout import HEAD_LINES, Layout, find_layout, sections
from trainer.history.files.long_form import find_long_form
from trainer.history.files.sheets import DESCRIBES_DATA, ROWS_OF_DATA, PassedOver, Sheet, head_of, sheets_of
from trainer.history.files.table import Column, Table
from trainer.history.files.time_columns import ending_times, find_time_columns
from trainer.history.stated.archives import find_archive
from trainer.history.stated.statements import Statements
from trainer.site.history_section import HistorySettings

Choice = Callable[[Sequence[Column]], Collection[Column]]
"""Picks the columns whose cells are wanted."""

NO_TIMES = "no column holds dates that can be read"
_ROWS_AT_ONCE, _CELLS_AT_ONCE = 250, 500_000  # few enough to be freed before the garbage collector has to walk them
_REMARKS = ("#group", "#datatype", "#default", "# ", "```")
_NAMED_AS_NOTES = re.compile(r"(?i)read.?me|liesmich|lisez|metadat|licen[sc]e")


def named(names: Collection[str]) -> Choice:
    keys = {column_key(name) for name in names if name}
    return lambda columns: [each for each in columns if keys & set(map(column_key, (each.name, *each.aliases)))]


def read_tables(
    origin: Origin, settings: HistorySettings, wanted: Choice, most_rows: int | None = None
) -> list[Table | PassedOver]:
    """All that a file holds. `most_rows` does not cut a table whose series may follow one another."""
    found: list[Table | PassedOver] = []
    for sheet in sheets_of(origin, settings):
        found += [sheet] if isinstance(sheet, PassedOver) else _sheet_tables(sheet, wanted, most_rows)
    if any(isinstance(each, Table) or (each.why == DESCRIBES_DATA and each.origin == origin) for each in found):
        return found
    if _NAMED_AS_NOTES.match(origin.name):
        return [PassedOver(origin, DESCRIBES_DATA)]
    raise HeatcastError(
        f"{origin} holds no rows of data: none of its first {HEAD_LINES} {row_word(origin)}s has a time and "
        "a value. Check that the export worked, and that it is a table with one row per time."
    )


def _sheet_tables(sheet: Sheet, wanted: Choice, most_rows: int | None) -> Sequence[Table | PassedOver]:
    tables, title, rows_of_numbers = [], list[str](), 0
    for rows in sections(sheet.rows):
        head = head_of(rows, lambda row: len(row[1]))
        if layout := find_layout(head):
            data = chain((row for row in head if row[0] >= layout.first_line), rows)
            tables.append(_table(sheet.origin, layout, [*title, *layout.notes, *sheet.notes], data, wanted, most_rows))
        else:
            rows_of_numbers += sum(any(map(is_number, cells[:50])) for _, cells in head)
        if not title:  # the first section's holds for the later ones too
            is_data = layout and len(layout.sample) >= ROWS_OF_DATA
            title = layout.notes if layout and is_data else [";".join(cells) for _, cells in head if any(cells)]
        if next(rows, None) is not None:
            break  # the rest is not wanted
    has_numbers = rows_of_numbers >= ROWS_OF_DATA
    longer = [table for table in tables if len(table.lines) > 1]  # as Open-Meteo's current weather is not
    return longer or tables or [PassedOver(sheet.origin, NO_TIMES if has_numbers else "it holds no table", has_numbers)]


def _table(
    origin: Origin, layout: Layout, notes: list[str], rows: Iterator[Row], wanted: Choice, most_rows: int | None
) -> Table:
    names, long_form = layout.names, find_long_form(layout)
    archive = find_archive(dict(zip(names, layout.sample[0], strict=True)))
    times = [tuple(map(names.index, archive.time))] if archive and archive.time else find_time_columns(layout)
    statements = Statements(names, notes, archive)
    fields = [_column(layout, place, times, statements) for place in range(len(names))]
    labels = (names.index(archive.station),) if archive and archive.station else label_places(layout, {*chain(*times)})
    status, zone, chosen = status_place(layout), zone_place(layout), set(wanted(fields))
    places = {place for place, column in enumerate(fields) if column in chosen or place in (status, zone)}
    places |= {*chain(*times), *labels, *(long_form.places if long_form else ())}
    rows = rows if long_form or labels else islice(rows, most_rows)
    cells, lines, overlong = _collect_cells(origin, layout, rows, sorted(places), names[times[0][0]] if times else None)
    if long_form:
        cells[long_form.value] = long_form.values(cells)
    for place, texts in cells.items():
        code = fields[place].stated.code
        fields[place] = replace(
            fields[place], cells=_part(texts, code.part) if code and code.part is not None else texts
        )
    ends = {tuple(names[place] for place in time) for time in ending_times(layout, times)}
    return Table(origin, fields, lines, overlong, layout.decimal, statements, long_form, labels, status, zone, ends)


def _column(layout: Layout, place: int, times: list[tuple[int, ...]], statements: Statements) -> Column:
    name = layout.names[place]
    nearest = times[max(bisect_right(times, place, key=lambda time: time[0]) - 1, 0)] if times else ()
    aliases = [re.sub(r"\s*[(\[](?!\d+\))[^)\]]*[)\]]", "", unicodedata.normalize("NFKC", name))]
    if layout.title and aliases[0].lower() == "value":  # Niagara names its point in the title
        point = re.sub(r"\$([0-9a-f]{2})", lambda code: chr(int(code[1], 16)), layout.title.rpartition("/")[2])
        name, aliases = point.removeprefix("history:").strip() + name[5:], [name, point, "Value"]
    code = statements.archive.codes.get(name) if statements.archive else None
    if code and code.part is None and any(re.search(r"[.,]\d*[1-9]", cells[place]) for cells in layout.sample):
        code = replace(code, scale=1.0)  # tenths are whole numbers, so somebody has converted these
    stated = statements.of_column(name, layout.units[place], code)
    time = tuple(layout.names[part] for part in nearest)
    return Column(name, np.empty(0, TEXT), slice(None), time, stated, tuple(aliases))


def _part(cells: Texts, index: int) -> Texts:
    comma = np.array(",", TEXT)
    for _ in range(index):
        cells = np.strings.partition(cells, comma)[2]
    return np.strings.partition(cells, comma)[0]


def _collect_cells(
    origin: Origin, layout: Layout, rows: Iterator[Row], places: list[int], time_name: str | None
) -> tuple[dict[int, Texts], Ints, Ints]:
    """The cells at these places, each row's line, and the lines with too many cells."""
    parts: dict[int, list[Texts]] = {place: [np.empty(0, TEXT)] for place in places}
    lines, overlong = [np.empty(0, np.int64)], list[int]()
    full = _full_rows(layout, rows, time_name, overlong)
    rows_at_once = min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // len(layout.names) + 1)
    while chunk := list(islice(full, rows_at_once)):
        numbers, grid = zip(*chunk, strict=True)
        lines.append(np.array(numbers, np.int64))
        for place in places:
            parts[place].append(np.array(list(map(itemgetter(place), grid)), TEXT))
    if len(overlong) > sum(map(len, lines)):
        raise HeatcastError(
            f"{origin}, line {overlong[0]}: most rows have more cells than the header. If commas both part the cells "
            "and mark decimals, export again with semicolons or with decimal points."
        )
    cells = {place: np.concatenate(parts.pop(place)) for place in places}
    return cells, np.concatenate(lines), np.array(overlong, np.int64)


def _full_rows(layout: Layout, rows: Iterator[Row], time_name: str | None, overlong: list[int]) -> Iterator[Row]:
    """Rows as wide as the header. A header that comes again may bring its columns in another order."""
    header = [cell.strip() for cell in layout.header]
    width = len(layout.names)
    named = len(header) or width
    moved: list[int] | None = None
    for number, cells in rows:
        if not cells or cells[0].startswith(_REMARKS):
            continue
        if time_name in cells:
            again = [cell.strip() for cell in cells]
            moved = None if again == header else [again.index(name) if name in again else -1 for name in layout.names]
        elif moved:
            yield number, [cells[place] if 0 <= place < len(cells) else "" for place in moved]
        elif len(cells) == width == named:
            yield number, cells
        elif "".join(cells[named:]).strip():
            overlong.append(number)
        else:
            yield number, cells + [""] * (width - len(cells))
