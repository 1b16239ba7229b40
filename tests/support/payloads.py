"""One input's table and one payload, through the real settings reader and decoder."""

from zoneinfo import ZoneInfo

from edge.formats.settings import Section
from edge.service.config.inputs import read_inputs
from edge.signals.payloads.decode import decode

NOW_S = 1_768_198_502  # 2026-01-12T06:15:02Z
BERLIN = ZoneInfo("Europe/Berlin")
FLOW = {name: {"topic": name} for name in ("flow", "supply", "return")}


def signal_of(name="outdoor", **keys):
    tables = (FLOW if name in FLOW else {}) | {name: {"topic": "t", **keys}}
    return read_inputs(Section({"inputs": tables}, None, "gateway.toml"))[0][name]


def read(payload, name="outdoor", now_s=NOW_S, **keys):
    return decode(signal_of(name, **keys), payload.encode() if isinstance(payload, str) else payload, now_s, BERLIN)
