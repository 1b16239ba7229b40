"""CSV with a header, as Elvaco sends it: a list of rows, each keyed by the header's cells."""

import re
from collections.abc import Iterable
from typing import Any

from edge.signals.payloads.content import ABSENT, Rejected, quoted

MAX_ROWS = 2000
_SEPARATORS = ";\t|,"  # the comma is last, since Elvaco has commas inside its header's cells


def csv_rows(text: str) -> Any:
    if text.startswith(("{", "[")) or not ("\n" in text or "\r" in text):
        return ABSENT
    import csv  # most gateways never need it

    lines = [line for line in re.split(r"[\r\n]+", text, maxsplit=MAX_ROWS + 1) if line.strip()]
    if len(lines) > MAX_ROWS + 1:
        raise Rejected("unreadable", f"the CSV has over {MAX_ROWS} rows")
    lines = [line for line in lines if not _is_remark(line)]
    unquoted_header = re.sub(r'"[^"]*"', "", lines[0]) if lines else ""
    separator = next((mark for mark in _SEPARATORS if mark in unquoted_header), ";")
    try:
        return _rows(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise Rejected("unreadable", f"{quoted(text)} is not valid CSV: check its quotes") from error


def _is_remark(line: str) -> bool:
    return line.startswith("#") and not any(mark in line for mark in _SEPARATORS)


def _rows(lines: Iterable[list[str]]) -> list[dict[str, str]]:
    """A line that starts with # is a new header, as for the next meter. Its first cell is a key with or without it."""
    header: list[str] = []
    rows = []
    for line in lines:
        cells = [cell.strip() for cell in line]
        if not header or cells[0].startswith("#"):
            header = cells
            while header and not header[-1]:  # a separator at the end of the line
                header.pop()
            continue
        if cells[: len(header)] == header:
            continue
        if len(cells) < len(header) or any(cells[len(header) :]):
            counts = f"{len(cells)} cells under a header of {len(header)}"
            raise Rejected("unreadable", f"the CSV row that starts with {quoted(cells[0])} has {counts}")
        row: dict[str, str] = {}
        for key, cell in zip(header, cells, strict=False):
            row.setdefault(key, cell)
        if header[0].startswith("#"):
            row = {header[0][1:100].strip(): cells[0], **row}
        rows.append(row)
    return rows
