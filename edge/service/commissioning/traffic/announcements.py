"""The name and unit that one topic gives to the number on another: Home Assistant's discovery, or Homie's."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from edge.service.commissioning.traffic.messages import Traffic
from edge.signals.payloads.content import Rejected
from edge.signals.payloads.forms import parse

_TEMPLATE_PATH = re.compile(r"value_json((?:\.\w+|\[['\"][^'\"]+['\"]\])+)\s*}}")
_KEY_IN_BRACKETS = re.compile(r"\[['\"]([^'\"]+)['\"]\]")


class Announced(NamedTuple):
    name: str = ""
    unit_text: str = ""


def announcements(traffic: Traffic) -> dict[tuple[str, str], Announced]:
    """By the number's topic and path."""
    found = {}
    for topic, messages in traffic.by_topic.items():
        parent, _, last = topic.rpartition("/")
        if last not in ("config", "$unit", "unit_of_measurement"):
            continue
        with suppress(Rejected):
            content = parse(messages[-1].payload)
            if isinstance(content, str):
                found[parent if last == "$unit" else f"{parent}/state", ""] = Announced(unit_text=content)
            elif isinstance(content, dict):
                found |= _discovered(content)
    return found


def _discovered(config: dict[str, Any]) -> dict[tuple[str, str], Announced]:
    template = _text(config, "value_template", "val_tpl")
    keys = _TEMPLATE_PATH.search(template)
    if template and not keys:  # one that calculates may change the unit
        return {}
    topic = _text(config, "state_topic", "stat_t").replace("~", _text(config, "~"))
    path = _KEY_IN_BRACKETS.sub(r".\1", keys[1])[1:] if keys else ""
    return {(topic, path): Announced(_text(config, "name"), _text(config, "unit_of_measurement", "unit_of_meas"))}


def _text(table: dict[str, Any], *keys: str) -> str:
    return next((table[key][:300] for key in keys if isinstance(table.get(key), str)), "")
