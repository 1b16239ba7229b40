"""Lines that explain a column: above the table, or in a file beside it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from edge.forecast.calendar.local_time import day_number
from edge.forecast.series import DAY_S
from trainer.history.stated.clock_names import clocks_in

_BETWEEN_CELLS = re.compile(r"[;\t|]|\s*[:=]\s+|\s*=\s*|\s{2,}")
_DAY = re.compile(r"(?<![\d-])((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?!\d)")


class ClockPeriod(NamedTuple):
    """By the clock's own reading."""

    from_s: float
    until_s: float
    clock: str


def explanations(notes: Iterable[str], names: Collection[str]) -> dict[str, list[str]]:
    """For each of these columns, the rest of each line that has its name in a cell of its own."""
    found = defaultdict(list)
    for note in notes:
        cells = [cell.strip(" :") for cell in _BETWEEN_CELLS.split(note.lstrip("#/* "))]
        named = {cell for cell in cells if cell in names}
        if len(named) == 1 or 3 * len(named) < len(cells):  # else it is a header
            for name in named:
                found[name].append(";".join(cell for cell in cells if cell and cell not in named))
    return found


def clock_periods(lines: Iterable[str]) -> tuple[ClockPeriod, ...]:
    """From lines with a first day, perhaps a last day, and a clock, as DWD's metadata has them. Oldest first."""
    periods = []
    for line in lines:
        days = [day for parts in _DAY.findall(line) if (day := _day(*parts)) is not None]
        if days and (clocks := clocks_in(line)):
            until_s = (days[1] + 1) * DAY_S if len(days) > 1 else float("inf")
            periods.append(ClockPeriod(days[0] * DAY_S, until_s, clocks[-1]))
    return tuple(sorted(periods))


def _day(year: str, month: str, day: str) -> int | None:
    try:
        return day_number(date(int(year), int(month), int(day)))
    except ValueError:
        return None
