"""Every value in a payload, with the path that leads to it: for saying what was there, and for `edge init`."""

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from edge.signals.payloads.content import MAX_POSITIONS, OWN_TEXT, comparable, printable, unwrapped

NAME_KEYS = ("name", "n", "label", "tag", "key", "quantity", "description", "parameter", "variable", "point", "type")
"""The keys under which a record says what it is."""
QUALIFIER_KEYS = ("function", "storage", "storagenumber", "storage_number", "tariff", "subunit", "device")
"""Those by which M-Bus tells the present value from a maximum, a due date's or a tariff's."""
_NUMBER_KEYS = ("id", "register", "address", "addr", "channel")
_MAX_LEAVES, _MAX_DEPTH, _MAX_PATH, _MAX_RECORDS = 1000, 12, 300, 200
_SHOWN_PATHS = 12


class Leaf(NamedTuple):
    holder_path: str
    key: str
    value: Any
    holder: dict[str, Any]
    """The record that the value is in."""

    @property
    def path(self) -> str:
        return joined(self.holder_path, "" if self.key == OWN_TEXT else self.key)


def joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path and key else path or key


def is_batch(content: Any) -> bool:
    """Whether it is rows, each like a message of its own."""
    return isinstance(content, list) and all(isinstance(row, dict) for row in content)


def leaves(content: Any, path: str = "") -> list[Leaf]:
    return list(islice(_leaves(path, "", content, {}, _MAX_DEPTH), _MAX_LEAVES))


def _leaves(holder_path: str, key: str, value: Any, holder: dict[str, Any], depth: int) -> Iterator[Leaf]:
    path, value = joined(holder_path, key), unwrapped(value)
    if depth == 0 or len(path) > _MAX_PATH:
        return
    if isinstance(value, dict):
        for inner_key, inner in value.items():
            if not (inner_key.startswith("#") and inner_key[1:].strip() in value):  # a CSV header's first cell
                yield from _leaves(path, inner_key, inner, value, depth - 1)
    elif not isinstance(value, list):
        yield Leaf(holder_path, key, value, holder)
    elif len(value) == 1 and not isinstance(value[0], dict | list):
        yield Leaf(holder_path, key, value[0], holder)
    else:
        selectors = _selectors(value[:_MAX_RECORDS])
        for position, item in enumerate(value[:MAX_POSITIONS]):
            if selector := selectors.get(position):
                yield from _leaves(path + selector, "", item, {}, depth - 1)
            else:
                yield from _leaves(path, str(position), item, {}, depth - 1)


def _selectors(items: list[Any]) -> dict[int, str]:
    """By position, the plainest selector that only this record passes. Unlike a position, it outlasts a new order."""
    options = {n: _selector_options(item) for n, item in enumerate(items) if isinstance(item, dict)}
    uses = Counter(option.casefold() for of_record in options.values() for option in set(of_record))
    return {n: next((o for o in of_record if uses[o.casefold()] == 1), "") for n, of_record in options.items()}


def _selector_options(record: dict[str, Any]) -> list[str]:
    usable = {
        key.lower(): f"[{key}={value}]"
        for key, value in record.items()
        if comparable(value) and len(text := str(value)) < 80 and text.isprintable() and "]" not in text
    }
    names, qualifiers, numbers = (
        [usable[key] for key in keys if key in usable] for keys in (NAME_KEYS, QUALIFIER_KEYS, _NUMBER_KEYS)
    )
    return [*names, *(name + "".join(qualifiers) for name in names[:1]), *numbers]


def paths_in(contents: Iterable[Any], under: str = "", like: str = "") -> str:
    """The paths that are there, in words. Of many, those that are most `like` a wanted one."""
    paths = list(dict.fromkeys(leaf.path for content in contents for leaf in leaves(content, under) if leaf.path))
    if like:
        matcher = difflib.SequenceMatcher(b=like.lower())

        def unlikeness(path: str) -> float:
            matcher.set_seq1(path.lower())
            return -matcher.quick_ratio()

        paths[:_MAX_LEAVES] = sorted(paths[:_MAX_LEAVES], key=unlikeness)
    more = f" and {len(paths) - _SHOWN_PATHS} more" if len(paths) > _SHOWN_PATHS else ""
    return ", ".join(f"'{printable(path, 100)}'" for path in paths[:_SHOWN_PATHS]) + more
