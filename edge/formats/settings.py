"""Strict reading of TOML settings, for the site file and the gateway file."""

from __future__ import annotations

import codecs
import difflib
import math
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NoReturn

from edge.errors import HeatcastError

MAX_SETTINGS_BYTES = 1 << 20
_UNREADABLE = "\ufffd"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, give away."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:512]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) // 4:
            return encoding
    return None


def read_text(path: Path, most_bytes: int, remedy: str) -> str:
    """With plain line ends, however an editor saved it. `remedy` is for a file that is too large."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > most_bytes
            raw = b"" if too_large else file.read(most_bytes + 1)  # a pipe has no size
    except OSError as error:
        raise HeatcastError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from error
    if too_large or len(raw) > most_bytes:
        raise HeatcastError(f"{path} is over {most_bytes >> 20} MiB. {remedy}")
    return raw.decode(marked_encoding(raw) or "utf-8", errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def settings_text(path: Path) -> str:
    return read_text(path, MAX_SETTINGS_BYTES, "That is too large for a settings file. Check that it is the right one.")


def read_settings(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    text = settings_text(path)
    try:
        tables = _parse(text)
    except (ValueError, RecursionError) as error:  # a number of thousands of digits is no TOMLDecodeError
        raise HeatcastError(
            f"{path} is not valid TOML: {error}. Write text in straight quotes (\"campus-a\", or 'C:\\data' for a "
            "path), and numbers with a decimal point."
        ) from error
    if _UNREADABLE in repr(tables):  # in a comment, another code page does no harm
        line = next((n for n, t in enumerate(text.split("\n"), 1) if _UNREADABLE in t.partition("#")[0]), 1)
        raise HeatcastError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.")
    return tables


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text pasted from a web page brings no-break spaces and code fences
        return tomllib.loads(re.sub(r"(?m)^```\w*$", "", text.replace("\xa0", " ")))


def nearest(word: str, known: Collection[str]) -> str | None:
    """The known word that is most like this one, in any case, if one is much like it."""
    close = difflib.get_close_matches(word.lower(), {k.lower() for k in known}, n=1)
    return next(k for k in known if k.lower() == close[0]) if close else None


def nearest_hint(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or all of them."""
    if (meant := nearest(word, known)) is not None:
        return f"Did you mean {meant!r}?"
    return f"Use one of: {', '.join(known)}."


def as_written(value: object) -> str:
    """A setting's value for a message, in TOML's spelling and not Python's."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    return repr(value) if isinstance(value, str) else str(value)


class Section:
    """One TOML table. It refuses unknown keys at once, and wrong types as they are read.

    A getter with no default makes its key required; use `"key" in section` for one that may be absent.
    """

    def __init__(self, table: Mapping[str, Any], known: Collection[str] | None, file: str, prefix: str = "") -> None:
        self.table, self._file, self._prefix = table, file, prefix
        for key in table:
            if known is not None and key not in known:
                raise HeatcastError(f"{file}: unknown key {prefix + key!r}. {nearest_hint(key, known)}")

    def __contains__(self, key: str) -> bool:
        return key in self.table

    def refuse(self, key: str, problem: str) -> NoReturn:
        raise HeatcastError(f"{self._file}: {self._prefix}{key} {problem}")

    def value(self, key: str, kinds: tuple[type, ...], wanted: str, default: Any = None) -> Any:
        if key not in self.table:
            if default is None:
                self.refuse(key, f"is missing. Add it as {wanted}.")
            return default
        value = self.table[key]
        if not isinstance(value, kinds) or (isinstance(value, bool) and bool not in kinds):
            self.refuse(key, f"is {as_written(value)}. It must be {wanted}.")
        return value

    def text(self, key: str, default: str | None = None, choices: Collection[str] | None = None) -> str:
        value: str = self.value(key, (str,), "text in quotes", default)
        if choices is not None and value not in choices:
            self.refuse(key, f"is {value!r}, which is not known. {nearest_hint(value, choices)}")
        return value

    def number(self, key: str, default: float | None = None, low: float = -math.inf, high: float = math.inf) -> float:
        # By way of text, a whole number that is too large for a float becomes infinite.
        value = float(str(self.value(key, (int, float), "a number without quotes", default)))
        if key in self.table and not (math.isfinite(value) and low <= value <= high):
            self.refuse(key, f"is {value:g}. It must be a finite number from {low:g} to {high:g}.")
        return value

    def flag(self, key: str, default: bool) -> bool:
        return bool(self.value(key, (bool,), "true or false, without quotes", default))

    def items(self, key: str) -> list[Any]:
        return list(self.value(key, (list,), "a list in square brackets", []))

    def section(self, key: str, known: Collection[str] | None) -> Section:
        """The table under `key`, empty if it is absent. `known=None` admits any key."""
        return Section(self.value(key, (dict,), "a table", {}), known, self._file, f"{self._prefix}{key}.")
