"""Parse a million cells at array speed, however they are spelt.

A cell's shape is its text with every digit turned to 0. A column has few shapes, so each is parsed once, and the
digits of all its cells are then picked out by position.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from edge.errors import HeatcastError
from edge.forecast.series import Floats, Ints

TEXT = np.dtypes.StringDType()
Texts = np.ndarray
Digits = NDArray[np.uint32]
Value = TypeVar("Value")

_LONGEST_CELL = 80
_ROWS_AT_ONCE = 10_000  # few enough to stay in the processor's cache
_HASH_WEIGHTS = np.random.default_rng(0).integers(1, 1 << 63, _LONGEST_CELL, dtype=np.uint64)
_ZERO = ord("0")
_DIGITS_TO_ZERO = str.maketrans("123456789０１２３４５６７８９", "0" * 19)
_FIRST_WIDE, _WIDE_COUNT, _TO_ASCII = 0xFF01, 94, 0xFEE0  # the full-width forms of East Asian keyboards


class Ambiguous(HeatcastError):
    """A file can be read in several ways, and `history.<setting>` says which."""

    def __init__(self, problem: str, setting: str, choices: dict[str, str]) -> None:
        remedies = ", or ".join(f'{setting} = "{value}" {meaning}' for value, meaning in choices.items())
        super().__init__(f"{problem} In the site file, under [history], set {remedies}.")
        self.problem, self.setting, self.choices = problem, setting, choices

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return HeatcastError, (str(self),)  # so that it can come back from a worker process


def shape_of(text: str) -> str:
    return _folded(text[:_LONGEST_CELL].translate(_DIGITS_TO_ZERO))


def by_shape(cells: Texts) -> Iterator[tuple[str, Ints, Digits]]:
    """Groups of (shape in lower case, rows, the rows' digits by position)."""
    for first in range(0, len(cells), _ROWS_AT_ONCE):
        part = cells[first : first + _ROWS_AT_ONCE]
        width = int(np.clip(np.strings.str_len(part).max(), 1, _LONGEST_CELL))
        codes = part.astype(f"U{width}").view(np.uint32).reshape(len(part), width)
        if codes.max() >= _FIRST_WIDE:
            codes[codes - np.uint32(_FIRST_WIDE) < _WIDE_COUNT] -= _TO_ASCII
        digits = codes - np.uint32(_ZERO)
        keys = np.where(digits < 10, np.uint32(_ZERO), codes) @ _HASH_WEIGHTS[:width]
        order = keys.argsort(kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield shape_of(part[rows[0]]), first + rows, digits[rows]


def distinct(cells: Iterable[Value]) -> tuple[list[Value], Ints]:
    """The values in the order in which they first come, and each cell's place among them."""
    places: dict[Value, int] = {}
    codes = np.fromiter((places.setdefault(cell, len(places)) for cell in cells), np.int64)
    return list(places), codes


def whole_number(digits: Digits, places: list[int] | range) -> Floats:
    """The number that the digits at these positions spell; zero if there are none."""
    return digits[:, list(places)] @ 10.0 ** np.arange(len(places) - 1, -1, -1)


def _folded(text: str) -> str:
    """Lower case without accents, one character for one, so that positions hold."""
    if text.isascii():
        return text.lower()
    narrow = (chr(ord(char) - _TO_ASCII) if 0 <= ord(char) - _FIRST_WIDE < _WIDE_COUNT else char for char in text)
    return "".join(unicodedata.normalize("NFD", char.lower())[0] for char in narrow)
