"""One input's table and one payload through the real settings reader and decoder, and the manual's examples."""

import re
import tomllib
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from edge.formats.settings import Section
from edge.service.config.inputs import read_inputs
from edge.signals.payloads.decode import decode

NOW_S = 1_768_198_502  # 2026-01-12T06:15:02Z
BERLIN = ZoneInfo("Europe/Berlin")
FLOW = {name: {"topic": name} for name in ("flow", "supply", "return")}
PAGE = (Path(__file__).parents[2] / "docs/senders.md").read_text(encoding="utf-8")


def signal_of(name="outdoor", **keys):
    tables = (FLOW if name in FLOW else {}) | {name: {"topic": "t", **keys}}
    return read_inputs(Section({"inputs": tables}, None, "gateway.toml"))[0][name]


def read(payload, name="outdoor", now_s=NOW_S, **keys):
    return decode(signal_of(name, **keys), payload.encode() if isinstance(payload, str) else payload, now_s, BERLIN)


class Example(NamedTuple):
    """From docs/senders.md: a message, a table that reads it, and the value that the manual promises."""

    sender: str
    payload: bytes
    name: str
    keys: dict
    value: float


def _examples():
    for section in PAGE.split("\n### ")[1:]:
        for payload, tables in re.findall(r"```\w+\n([^`]*)```\n\n```toml\n([^`]*)```", section):
            for name, value in re.findall(r"\[inputs\.(\w+)\]  # reads (\S+)", tables):
                keys = tomllib.loads(tables)["inputs"][name]
                yield Example(section.partition("\n")[0], payload.encode(), name, keys, float(value))


EXAMPLES = list(_examples())
