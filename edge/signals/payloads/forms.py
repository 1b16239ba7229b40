"""The forms that a payload may have. To add one, write a function like `_fields` and put it in `FORMS`.

It turns the payload's text into dicts, lists and values, in which an input's `path` then finds the reading.
It returns ABSENT for text of another form, and raises Rejected, with the reason, for broken text of its own.
"""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from edge.signals.payloads.content import ABSENT, Rejected, quoted
from edge.signals.payloads.csv_rows import csv_rows
from edge.signals.payloads.xml_elements import xml_elements

_PADDING = " \t\r\n\0"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def _json(text: str) -> Any:
    if not text.startswith(("{", "[", '"')):
        return ABSENT
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"at {quoted(text[error.pos :])}" if error.pos < len(text) else "where it ends"
        raise Rejected("unreadable", f"{quoted(text)} is not valid JSON: it breaks {place}") from error
    except (ValueError, RecursionError) as error:
        raise Rejected("unreadable", "the JSON is nested too deeply, or has a number of too many digits") from error


def _fields(text: str) -> Any:
    """As ebusd sends them: `44.5;ok`."""
    return text.split(";") if ";" in text else ABSENT


FORMS = (
    xml_elements,
    csv_rows,
    _json,
    _fields,
)
FORMS_BY_POSITION = (_json, _fields, xml_elements, csv_rows)
"""For a path that is a position: it counts the `;` fields of the whole text, whatever lines that has."""


def parse(payload: bytes, forms: Sequence[Callable[[str], Any]] = FORMS) -> Any:
    """The content by the first form that fits. Anything else, such as a bare number, stays text."""
    text = _text(payload)
    return next((content for form in forms if (content := form(text)) is not ABSENT), text)


def _text(payload: bytes) -> str:
    """UTF-8, or else Latin-1 as Elvaco sends it. An XML declaration is no guide: libmbus always says Latin-1."""
    try:
        return payload.decode("utf-8-sig").strip(_PADDING)
    except UnicodeDecodeError:
        text = payload.decode("latin-1").strip(_PADDING)
    if _CONTROL.search(text):
        raise Rejected("unreadable", f"it is binary ({payload[:8].hex(' ')} ...): have the sender decode it to text")
    return text
