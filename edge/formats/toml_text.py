"""Keys and values as TOML, for the site file and the gateway file that the two `init` commands write."""

import json
import re
from collections.abc import Mapping

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_BEYOND_64_BITS = 2**63


def toml_lines(table: Mapping[str, object]) -> list[str]:
    return [f"{key if _BARE_KEY.fullmatch(key) else toml_value(key)} = {toml_value(v)}" for key, v in table.items()]


def toml_value(value: object) -> str:
    """A tuple of one is written as its item, and a number that TOML cannot hold as text."""
    if isinstance(value, tuple) and len(value) == 1:
        value = value[0]
    if isinstance(value, Mapping):
        return f"{{ {', '.join(toml_lines(value))} }}"
    if isinstance(value, int | float) and not abs(value) < _BEYOND_64_BITS:
        value = str(value)
    # JSON's strings are TOML's, but for the delete character and for the bytes of a file name that is not UTF-8.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f").encode(errors="replace").decode()
