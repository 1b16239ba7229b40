"""An EnergyPlus weather file as a table with a header. Its fields go by position, and its hours run from 1 to 24."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from edge.errors import HeatcastError
from edge.forecast.series import HOUR_S
from edge.formats.dataframe import Row
from trainer.history.stated.archives import EPW_CODES, EPW_TIME
from trainer.history.stated.clock_names import offset_clock

_ZONE_FIELD = 8  # of the LOCATION line: hours from UTC, in standard time
_FIELDS = (6, 8, 13, 21)  # those of EPW_CODES, in its order
_WHOLE = re.compile(r"\s*[0-9]{1,4}([.,]0)?\s*")


def epw_separator(head: list[str]) -> str:
    """Empty unless these are the first lines of an EPW file. A spreadsheet may have saved it with another mark."""
    marks = [match[1] for line in head[:20] if (match := re.match(r'"?(?:LOCATION|DATA PERIODS)"? ?([,;\t|])', line))]
    return marks[0] if len(marks) == 2 else ""


def epw_rows(path: Path, rows: Iterator[Row]) -> Iterator[Row]:
    titles = {}
    for number, cells in rows:
        if cells and _WHOLE.fullmatch(cells[0]):
            rows = chain([(number, cells)], rows)
            break
        titles[cells[0].strip().upper() if cells else ""] = cells
    try:
        offset_h = _number(titles["LOCATION"][_ZONE_FIELD])
        clock, hourly = offset_clock(offset_h * HOUR_S), _number(titles["DATA PERIODS"][2]) == 1
    except (KeyError, IndexError, ValueError, OverflowError):
        raise HeatcastError(
            f"{path} is an EPW file whose LOCATION or DATA PERIODS line is damaged. Fetch it again."
        ) from None
    yield -1, [f"Time zone: {clock}"]
    yield 0, [EPW_TIME, *EPW_CODES]
    last_year = 0
    for number, cells in rows:
        if len(cells) <= max(_FIELDS) or not all(map(_WHOLE.fullmatch, cells[:5])):
            yield number, [" ".join(cells[:5]), *[""] * len(_FIELDS)]  # to be set aside, and counted
            continue
        year, month, day, hour, minute = (int(_number(cell)) for cell in cells[:5])
        if last_year not in (0, year) and (year, month) != (last_year + 1, 1):
            raise HeatcastError(
                f"{path}, line {number}: the year changes from {last_year} to {year}, so this is a typical year, "
                "not weather that happened. Use an actual year's file, or `trainer weather`."
            )
        last_year, end_min = year, 60 * hour if hourly or not minute else 60 * (hour - 1) + minute
        yield number, [f"{year}-{month:02}-{day:02} {end_min // 60:02}:{end_min % 60:02}", *(cells[i] for i in _FIELDS)]


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))
