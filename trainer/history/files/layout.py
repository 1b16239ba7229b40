"""Find the table in some rows: its header, and its first row of data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from edge.formats.csv_text import NO_VALUE
from edge.formats.dataframe import Row
from trainer.history.cells.name_units import scaled_unit
from trainer.history.cells.numbers import decimal_mark, is_number
from trainer.history.cells.shapes import shape_of
from trainer.history.times.date_forms import date_form, is_clock

HEAD_LINES = 300
_MOST_SECTIONS = 20


@dataclass(frozen=True)
class Layout:
    header: list[str]
    """As the file has it; empty if it has none."""
    names: list[str]
    """One for each column, and each different."""
    units: list[str]
    title: str
    first_line: int
    """Everything from this line on is data."""
    sample: list[list[str]]
    decimal: str
    """The decimal mark that the first rows show, if any."""
    notes: list[str]
    """The rows above the table, but for its header, with semicolons between their cells."""


def find_layout(head: list[Row]) -> Layout | None:
    """None if these rows hold no table."""
    rows = [(number, cells) for number, cells in head if filled_width(cells)]
    places = [_time_place(cells) for _, cells in rows]
    cell_counts = Counter[tuple[int, int]]()
    for place, (_, cells) in zip(places, rows, strict=True):
        if place is not None:
            cell_counts[place, len(cells)] += len(cells)
    if not cell_counts:
        return None
    (place, width), _ = cell_counts.most_common(1)[0]  # the data is the kind of row that holds the most cells
    start = places.index(place)
    # Export details such as "From;2026-01-01" can look like data, but a header follows them.
    for index in range(start + 1, min(start + 20, len(rows) - 1)):
        cells, widest_before = rows[index][1], max(filled_width(cells) for _, cells in rows[start:index])
        if places[index] is None and _is_words(cells) and filled_width(cells) > widest_before:
            start = index + 1
            break
    above = [(number, cells) for number, cells in rows[max(start - 6, 0) : start] if _is_words(cells)]
    if not above and start and place >= 0 and len(rows[start - 1][1]) == width and rows[start - 1][1][place].strip():
        above = [rows[start - 1]]  # its names are numbers, as those of meters often are
    sample = [cells for found, (_, cells) in zip(places[start:], rows[start:], strict=True) if found == place]
    if not sample:
        return None
    header_line, header = _header(above, max(map(filled_width, sample[:5])), width)
    width = max(width, len(header))
    units = next((cells for _, cells in above if cells is not header and _is_units(cells)), [])
    over = [cells for number, cells in above if header and number < header_line and cells is not units]
    groups = over[-1] if over and len(over[-1]) > 1 else []
    title = next((cells[0] for _, cells in rows[:start] if cells[0].lower().startswith("history:")), "")
    return Layout(
        header=header,
        names=_names(_padded(header, width), _padded(groups, width)),
        units=_padded(units, width),
        title=title,
        first_line=above[-1][0] + 1 if header else rows[start][0],
        sample=[_padded(cells, width) for cells in sample],
        decimal=decimal_mark(cell for cells in sample[:100] for cell in cells[:50]),
        notes=[";".join(cells[: filled_width(cells)]) for _, cells in rows[:start] if cells is not header],
    )


def sections(rows: Iterable[Row]) -> Iterator[Iterator[Row]]:
    """Tables that follow one another in one file: after an empty row, a header starts as before but has new names."""
    headers: dict[str, set[str]] = {}
    count, after_gap = 0, True

    def section(row: Row) -> int:
        nonlocal count, after_gap
        cells = row[1]
        if after_gap and cells and cells[0][:1].isalpha() and _time_place(cells) is None and filled_width(cells) > 1:
            if count < _MOST_SECTIONS and not headers.get(cells[0], set(cells)) >= set(cells):
                count += 1
            headers[cells[0]] = set(cells)
        after_gap = not any(cells)
        return count

    return (part for _, part in groupby(rows, section))


def _padded(cells: list[str], width: int) -> list[str]:
    return [cell.strip() for cell in cells[:width]] + [""] * (width - len(cells))


def filled_width(cells: list[str]) -> int:
    """Without the empty cells at the end."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1].strip()), 0)


def is_value(cell: str) -> bool:
    return is_number(cell) or date_form(shape_of(cell)) is not None or is_clock(shape_of(cell))


def _time_place(cells: list[str]) -> int | None:
    """The first cell that is a date; -1 for a row of numbers; None for a row that is not data."""
    if len(cells) < 2:
        return None
    for place, cell in enumerate(cells[:50]):
        if not is_number(cell) and date_form(shape_of(cell)):
            return place
    filled = [cell for cell in cells[:50] if cell.strip().lower() not in NO_VALUE]
    values = sum(map(is_value, filled))
    return -1 if values >= 2 or (values == 1 and is_value(cells[0])) else None


def _is_words(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum(map(is_value, filled)) < len(filled)


def _is_units(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip() not in ("", "-")]
    units = sum(bool(scaled_unit(cell.strip("[]()"))[0]) or cell[0] in "[(" for cell in filled)
    return units > 0 and 2 * units >= len(filled)


def _header(above: list[Row], filled: int, width: int) -> Row:
    """Of the rows of words above the data, the lowest of those that are as wide as it and name the most columns."""
    wide = [row for row in above if filled_width(row[1]) >= 2 and not re.match(r"#(group|datatype|default)", row[1][0])]
    named = [row for row in wide if not _is_units(row[1])] or wide

    def score(row: Row) -> tuple[bool, bool, int, int]:
        return (
            filled_width(row[1]) >= filled,
            filled_width(row[1]) <= width,
            len({cell.strip() for cell in row[1]} - {""}),
            row[0],
        )

    return max(named, key=score, default=(0, []))


def _names(header: list[str], groups: list[str]) -> list[str]:
    """A name that repeats takes the group name above it, or else a number: "Value", "Value (2)"."""
    names, seen, group, counts = [], Counter[str](), "", Counter(header)
    for place, cell in enumerate(header):
        group = groups[place] or group
        name = " ".join((cell.lstrip("# ") if place == 0 else cell).split())
        if group and (counts[cell] > 1 or (not name and groups[place])):
            name = f"{group} {name}".strip()
        name = name or f"column {place + 1}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
