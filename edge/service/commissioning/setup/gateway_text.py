"""The text of the gateway file."""

import json
import re
from collections.abc import Mapping
from typing import Any

from edge.service.commissioning.setup.proposal import Proposed


def gateway_text(
    top: Mapping[str, Any], mqtt: Mapping[str, Any], inputs: Mapping[str, Proposed], weather_topic: str
) -> str:
    lines = ["# Written by `edge init`. docs/gateway.md and docs/sensors.md have every key.", *_lines(top)]
    lines += ["", "[mqtt]", *_lines(mqtt)]
    for name, proposed in inputs.items():
        lines += ["", f"[inputs.{name}]  # it read {proposed.reads}", *_lines(proposed.keys)]
    lines += ["", "[weather]"]
    lines += _lines({"topic": weather_topic}) if weather_topic else ["# Add a topic or a url: see docs/weather.md."]
    return "\n".join([*lines, ""])


def _lines(table: Mapping[str, Any]) -> list[str]:
    return [f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(v)}" for key, v in table.items()]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_lines(value))} }}"
    if isinstance(value, int | float) and not abs(value) < 2**63:  # TOML has no such number, and match takes text
        value = str(value)
    return json.dumps(value, ensure_ascii=False)
