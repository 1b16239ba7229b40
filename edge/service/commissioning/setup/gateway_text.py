"""The text of the gateway file."""

from collections.abc import Mapping
from typing import Any

from edge.formats.toml_text import toml_lines
from edge.service.commissioning.setup.proposal import Proposed


def gateway_text(
    top: Mapping[str, Any], mqtt: Mapping[str, Any], inputs: Mapping[str, Proposed], weather_topic: str
) -> str:
    lines = ["# Written by `edge init`. docs/gateway.md and docs/sensors.md have every key.", *toml_lines(top)]
    lines += ["", "[mqtt]", *toml_lines(mqtt)]
    for name, proposed in inputs.items():
        lines += ["", f"[inputs.{name}]  # it read {proposed.reads}", *toml_lines(proposed.keys)]
    lines += ["", "[weather]"]
    lines += toml_lines({"topic": weather_topic}) if weather_topic else ["# Add a topic or a url: see docs/weather.md."]
    return "\n".join([*lines, ""])
