"""The sheets of an .xlsx workbook as rows of text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from edge.errors import HeatcastError
from edge.formats.dataframe import Row
from trainer.history.grids.containers import Member


def workbook_sheets(member: Member) -> Iterator[tuple[str, int, Iterator[Row]]]:
    """Each sheet's name, the number of sheets, and its rows, which must be read before the next sheet is asked for."""
    from openpyxl import load_workbook

    # Given a path, openpyxl would go by its extension.
    with member.seekable() as file:
        with _damage(member), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that are not read
            book = load_workbook(file, read_only=True, data_only=True)
        for sheet in book.worksheets:
            yield sheet.title, len(book.worksheets), _rows(member, sheet)


def _rows(member: Member, sheet: Any) -> Iterator[Row]:
    with _damage(member):
        sheet.reset_dimensions()  # some programs state a wrong size
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, [_cell_text(cell) for cell in cells]


@contextmanager
def _damage(member: Member) -> Iterator[None]:
    try:
        yield
    except (KeyError, ValueError, TypeError, IndexError, SyntaxError) as error:
        raise HeatcastError(f"{member.origin} is a damaged workbook ({error}). Save it again, or as CSV.") from error


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")  # a sheet stores 07:15 as 07:14:59.999
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and len(text := repr(cell)) - text.find(".") == 4 and "e" not in text:
        return text + "0"  # three decimals could be taken for thousands
    return "" if cell is None else str(cell)
