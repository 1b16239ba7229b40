"""Part lines of text into cells, by the separator that makes a table of them."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from edge.errors import HeatcastError
from edge.formats.dataframe import Row
from trainer.history.files.layout import filled_width, find_layout, is_value, sections

_LINES_IN_A_CELL = 10
_STAMP_OR_WORD = r"""\d+[-./]\w+[-./]\d+\.?\ \d\d?:[\d:.,]+\S*(?:\ [AP]M\b)?(?:\ (?:[A-Z]{3,4}\b|[-+]\d\d:?\d\d\b))?|"""
_WORD = r"""\S+(?:\ [(\[][^)\]]*[)\]]|(?<=\d)\ (?:[kM]?Wh?|[MG]J|°[CF]|%)(?!\S))?"""
# Cells parted by spaces: each word is one; a date and its time are one; or it takes two spaces to part them.
_SPACED = {
    name: re.compile(f'"([^"]*)"|({pattern})', re.VERBOSE)
    for name, pattern in (("words", _WORD), ("stamps", _STAMP_OR_WORD + _WORD), ("aligned", r"\S+(?:\ \S+)*"))
}
_SEPARATORS = ("\t", ";", "|", ",", *_SPACED)
_ALL_NAMED, _NO_SPARE_NAME, _ALL_SPLIT = 2, 0.5, 1  # a separator's points
_PERFECT = _ALL_NAMED + _NO_SPARE_NAME + _ALL_SPLIT


def split_lines(lines: Iterable[str], separator: str, path: Path) -> Iterator[Row]:
    if separator in _SPACED:
        for number, line in enumerate(lines, 1):
            yield number, [quoted or bare for quoted, bare in _SPACED[separator].findall(line)]
        return
    reader, number = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > number + _LINES_IN_A_CELL:
                raise csv.Error
            yield number + 1, cells
            number = reader.line_num
    except csv.Error:
        raise HeatcastError(
            f"{path}, line {number + 1}: a cell runs on and on. Look there for a quotation mark without its pair."
        ) from None


def find_separator(head: list[str], path: Path) -> str:
    """The separator under which the most cells are times and numbers, in rows as wide as the header."""
    if stated := re.fullmatch(r'"?sep=(.)"?[\s,;]*', head[0], re.IGNORECASE):
        return "words" if stated[1] == " " else stated[1]

    def score(separator: str) -> float:
        try:
            layout = find_layout(max(map(list, sections(split_lines(head, separator, path))), key=len, default=[]))
        except HeatcastError:
            return -1
        if layout is None:
            return -1
        cells = [cell for row in layout.sample[:30] for cell in row]
        unsplit = sum(not is_value(cell) and bool(re.search(r"\d[\t;|,]|[\t;|,]\d", cell)) for cell in cells)
        spare_names = filled_width(layout.header) - max(2, *map(filled_width, layout.sample[:30]))
        for_names = _ALL_NAMED * (spare_names >= 0) + _NO_SPARE_NAME * (spare_names == 0)
        return for_names + _ALL_SPLIT - round(4 * unsplit / len(cells), 1)

    best, best_score = ",", -1.0
    for mark in _SEPARATORS:
        if best_score < _PERFECT and (mark in _SPACED or mark in "".join(head)) and (own := score(mark)) > best_score:
            best, best_score = mark, own
    return best
