"""What is inside a payload of any form: the value at a path, numbers and times."""

import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timezone, tzinfo
from typing import Any

EARLIEST_S, LATEST_S = 946_684_800, 7_258_118_400
"""The years 2000 and 2200. A clock outside them has not been set."""
ABSENT = object()
OWN_TEXT = "#text"
"""The key for the text of an XML element that has attributes or children too."""
MAX_POSITIONS = 1000
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DECIMAL = re.compile(r"(?:\+|(-))?([0-9]+)(?:\.([0-9]*))?")
_SELECTOR = re.compile(r"\[(?:([0-9]+)|([^=\]]+)=(.*?))\](?=$|[.\[])")
_DAY_FIRST = re.compile(r"^([0-9]{2})\.([0-9]{2})\.([0-9]{4}),? ")


class Rejected(Exception):
    """A message that cannot be used. `reason` is the word under which health counts it."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


def printable(text: str, most: int = 200) -> str:
    """A sender's text, harmless in a log or a terminal."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text[: most + 1])
    return shown if len(shown) <= most else shown[: most - 3] + "..."


def quoted(value: object) -> str:
    """A sender's value, short and harmless: text in quotes, and anything else as JSON."""
    if isinstance(value, bytes):
        value = value[:200].decode(errors="backslashreplace")
    if isinstance(value, str):
        return f"'{printable(value, 48)}'"
    try:
        return printable(json.dumps(value, ensure_ascii=False, default=lambda _: None), 50)
    except RecursionError:
        return "[...]"


def comparable(value: object) -> str | None:
    """One spelling for a name or an id, so that "0042" equals 42 and "A1" equals "a1". None for a list or a table.

    It never goes through a float, in which long serial numbers are alike and the hexadecimal 00E1 equals 00E2.
    """
    if not isinstance(value, str | int | float):
        return None
    text = " ".join(str(value).split()).casefold()
    if number := _DECIMAL.fullmatch(text):
        sign, whole, fraction = number.groups("")
        return f"{sign}{whole.lstrip('0')}.{fraction.rstrip('0')}"
    return text


def follow(content: Any, path: str) -> Any:
    """The value at a path, or ABSENT.

    A path is keys joined by dots, and a key may itself hold dots or brackets. A number picks from a list, and
    `[name=Energy]` picks the first item whose `name` is Energy.
    """
    return next(iter(follow_all(content, path)), ABSENT)


def follow_all(content: Any, path: str) -> list[Any]:
    """The values at a path, of which there are several if several items pass a selector."""
    if not path:
        return [content.get(OWN_TEXT, content) if isinstance(content, dict) else content]
    content = unwrapped(content)
    if not isinstance(content, dict | list):
        return []
    keyed = content if isinstance(content, dict) else {str(n): item for n, item in enumerate(content[:MAX_POSITIONS])}
    parts = path.split(".")
    for count in range(len(parts), 0, -1):
        if (key := ".".join(parts[:count])) in keyed:
            return follow_all(keyed[key], ".".join(parts[count:]))
    selector = _SELECTOR.search(path)
    if selector is None:
        return []
    if key := path[: selector.start()]:
        return follow_all(keyed[key], path[len(key) :]) if key in keyed else []
    if selector[1]:
        return follow_all(content, selector[1] + path[selector.end() :])
    # An XML element that happens to be alone is no list, and ebusd numbers its records with keys.
    items: Iterable[Any] = content if isinstance(content, list) else [content, *content.values()]
    while (selector := _SELECTOR.match(path)) and selector[2]:
        key, wanted = selector[2].strip(), comparable(selector[3].strip().strip("\"'"))
        items = [item for item in items if comparable(follow(item, key)) == wanted]
        path = path[selector.end() :]
    return [value for item in items for value in follow_all(item, path.removeprefix("."))]


def unwrapped(value: Any) -> Any:
    """The JSON inside a text value, as in ChirpStack 3's `objectJSON` or a Modbus router's "[842]"."""
    if isinstance(value, str) and value.startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value


def to_number(value: object) -> float | None:
    """A finite number, also from text; otherwise None."""
    if type(value) is float:  # as most are, and a forecast has hundreds
        return value if math.isfinite(value) else None
    if isinstance(value, str):
        value = value.strip().replace("−", "-")
        if not _NUMBER.fullmatch(value):
            return None
    elif isinstance(value, bool) or not isinstance(value, int | float):
        return None
    try:
        number = float(value)
    except (OverflowError, ValueError):
        return None
    return number if math.isfinite(number) else None


def to_time_s(value: object, zone: tzinfo = UTC, near_s: float = 0.0) -> float:
    """UTC seconds from ISO 8601, from 31.12.2026 or 2026/12/31 with a time, or from seconds to nanoseconds since 1970.

    A time with no offset is in `zone`. In the hour that the clocks repeat, it is the one closer to `near_s`.
    """
    number = to_number(value)
    if number is not None:
        while number > 1e11:  # as seconds, that would be after the year 5000
            number /= 1000
        return number
    text = value.strip().replace(" UTC", "Z") if isinstance(value, str) else ""
    try:
        if day_first := _DAY_FIRST.match(text):
            text = f"{'-'.join(reversed(day_first.groups()))} {text[day_first.end() :]}"
        moment = datetime.fromisoformat(text.replace("/", "-"))
        if moment.tzinfo is not None:
            return moment.timestamp()
        if isinstance(zone, timezone):  # a fixed offset repeats no hour
            return moment.replace(tzinfo=zone).timestamp()
        both = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
        return min(both, key=lambda time_s: abs(time_s - near_s))
    except (ValueError, OverflowError) as error:
        raise Rejected("unreadable", f"{quoted(value)} is not an ISO 8601 time or a Unix time") from error


def iso(time_s: float) -> str:
    return datetime.fromtimestamp(int(time_s), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
