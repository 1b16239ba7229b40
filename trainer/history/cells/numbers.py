"""Numbers as exports write them: decimal commas, thousands marks, units in the cell."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edge.forecast.series import Bools, Floats, Ints
from edge.formats.csv_text import NO_VALUE
from edge.signals.units import Unit
from trainer.history.cells.shapes import Ambiguous, Texts, by_shape, shape_of, whole_number
from trainer.site.export_units import find_unit

_NUMBER = re.compile(
    r"""\s*['"]?(?:(?P<bracket>\()|(?P<sign>[-+−–]))?\s?
    (?P<whole>0{1,3}(?P<group>[.,'’\s])000(?:(?P=group)000)*(?!0)|0*)
    (?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>0*))?
    (?:e(?P<power_sign>[-+]?)(?P<power>0{1,3}))?
    (?(bracket)\))(?P<minus>-?)\s*(?P<unit>[^-.,:{0][^{]*?)?\s*(?:\{ok\})?['"]?\s*""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Numbers:
    values: Floats
    unreadable: Bools
    units: dict[Unit, Ints]
    """The rows whose cell names a unit."""


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(shape)
    return match if match and (match["whole"] or match["fraction"]) else None


def _unit(match: re.Match[str], cell: str) -> Unit | None:
    return find_unit(cell[slice(*match.span("unit"))])


def is_number(cell: str) -> bool:
    match = _match(shape_of(cell))
    return bool(match and (not match["unit"] or _unit(match, cell)))


def _lone_mark(match: re.Match[str]) -> str:
    """The mark of a number like 1,234 or 1.234, which can be read in two ways."""
    lone = match["group"] in (".", ",") and not match["mark"] and match["whole"].count(match["group"]) == 1
    return match["group"] if lone else ""


def _shown_decimal(match: re.Match[str], leading_zero: bool) -> str:
    """The decimal mark that a number gives away."""
    if mark := _lone_mark(match):
        return mark if leading_zero or match["power"] else ""
    return match["mark"] or {".": ",", ",": "."}.get(match["group"], "")


def decimal_mark(cells: Iterable[str]) -> str:
    """The one decimal mark that these cells show; empty if they show none or both."""
    matches = ((_match(shape_of(cell)), cell) for cell in cells if is_number(cell))
    marks = {_shown_decimal(match, cell[match.start("whole")] == "0") for match, cell in matches if match} - {""}
    return marks.pop() if len(marks) == 1 else ""


def read_numbers(cells: Texts, where: str, stated_mark: str = "", file_mark: str = "") -> Numbers:
    """1,234 goes by the stated decimal mark, else by the rest of the column, else by the rest of the file."""
    values, unreadable = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    units: dict[Unit, list[Ints]] = {}
    lone: list[tuple[str, Ints]] = []
    shown = set()
    for shape, rows, digits in by_shape(cells):
        match = _match(shape)
        unit = _unit(match, cells[rows[0]]) if match and match["unit"] else None
        if match is None or (match["unit"] and unit is None):
            unreadable[rows] = shape.strip() not in NO_VALUE
            continue
        if unit:
            units.setdefault(unit, []).append(rows)
        shown.add(_shown_decimal(match, bool((digits[:, match.start("whole")] == 0).any())))
        if _lone_mark(match):
            lone.append((_lone_mark(match), rows))
        values[rows] = _values(match, digits)
    shown.discard("")
    mark = stated_mark or (shown.pop() if len(shown) == 1 else "" if shown else file_mark)
    for lone_mark, rows in lone:
        if not mark and lone_mark == ",":
            problem = f"{where}: the comma in {cells[rows[0]]!r} could mark decimals or thousands."
            raise Ambiguous(problem, "decimal", {",": "if it marks decimals", ".": "if it marks thousands"})
        if lone_mark == (mark or "."):
            values[rows] /= 1000
    unreadable |= np.isinf(values)
    values[unreadable] = np.nan
    return Numbers(values, unreadable, {unit: np.concatenate(rows) for unit, rows in units.items()})


def _values(match: re.Match[str], digits: np.ndarray) -> Floats:
    """With a lone mark taken as marking thousands."""
    places = [place for part in ("whole", "fraction") for place in range(*match.span(part)) if match[0][place] == "0"]
    power = whole_number(digits, range(*match.span("power"))) * (-1 if match["power_sign"] == "-" else 1)
    power -= len(match["fraction"] or "")
    sign = -1 if match["sign"] not in (None, "+") or match["minus"] or match["bracket"] else 1
    with np.errstate(over="ignore", invalid="ignore"):
        # Dividing by an exact power of ten rounds as reading the text would.
        return sign * whole_number(digits, places) * 10 ** np.maximum(power, 0) / 10 ** np.maximum(-power, 0)
