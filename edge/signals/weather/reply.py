"""From the bytes of any service's reply to its forecast, or to its own reason for having none."""

import json
import re
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.series import Series
from edge.signals.payloads.content import Rejected, printable, quoted
from edge.signals.weather.hours import hourly_means
from edge.signals.weather.services import (
    bright_sky,
    home_assistant,
    met_norway,
    open_meteo,
    open_weather_map,
    plain,
    smhi,
)
from edge.signals.weather.table import Context, Hints, Service, at

SERVICES = (
    plain.SERVICE,
    home_assistant.SERVICE,
    open_weather_map.SERVICE,  # before Bright Sky, since its present weather has a list under `weather` too
    open_meteo.SERVICE,
    met_norway.SERVICE,
    smhi.SERVICE,
    bright_sky.SERVICE,
)
MAX_REASON_CHARACTERS = 1000
_REASON_PATHS = ("reason", "detail", "description", "message", "error.message", "error", "title")
_MARKUP = re.compile(r"<(head|script|style)\b.*?(</\1>|$)|<[^<>]*>", re.DOTALL | re.IGNORECASE)
_KEYS_SHOWN = 8
_NO_HINTS = Hints()


class Forecast(NamedTuple):
    hours: Series
    service: Service


def read_forecast(payload: bytes, now_s: float, hints: Hints = _NO_HINTS, site_zone: tzinfo = UTC) -> Forecast:
    """Raises Rejected if the reply is no usable forecast."""
    reply = _parse(payload)
    if isinstance(reply, list) and reply and isinstance(at(reply[0], "hourly"), dict):
        if len(reply) > 1:
            raise Rejected("unreadable", f"it holds forecasts for {len(reply)} places: ask for one")
        reply = reply[0]
    with np.errstate(over="ignore"):  # what overflows is out of range, and so missing
        for service in SERVICES:
            if table := service.read(reply, Context(hints, now_s, site_zone)):
                return Forecast(hourly_means(table, now_s), service)
    raise Rejected("unreadable", _why_no_forecast(reply))


def _why_no_forecast(reply: Any) -> str:
    if reason := _reason(reply):
        return f"the weather service says {reason}"
    keyed = reply if isinstance(reply, dict) else {}
    if any(at(holder, "forecast") == [] for holder in (keyed, *keyed.values())):
        return "the forecast has no rows"
    names = ", ".join(service.name for service in SERVICES if service is not plain.SERVICE)
    found = f"Its keys are {', '.join(map(quoted, list(keyed)[:_KEYS_SHOWN]))}" if keyed else f"It is {quoted(reply)}"
    return f"it is not an hourly forecast from {names} or in the plain form. {found}"


def stated_reason(payload: bytes) -> str:
    """What the body of an HTTP error says, in quotes, from JSON, a web page or plain text. It may be nothing."""
    try:
        return _reason(_parse(payload))
    except Rejected:
        return _words_of_page(_text(payload))


def _text(payload: bytes) -> str:
    """UTF-8, or the UTF-16 that PowerShell writes."""
    encoding = "utf-16" if payload.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    return payload.decode(encoding, errors="replace").strip(" \t\r\n\0")


def _parse(payload: bytes) -> Any:
    text = _text(payload)
    try:
        content = json.loads(text)
        # A script that encodes what is JSON already sends it as one string.
        return json.loads(content) if isinstance(content, str) and content.startswith(("{", "[")) else content
    except (ValueError, RecursionError):
        if text.startswith(("{'", "[{'")):
            problem = "it has single quotes, and so is not JSON. In a Home Assistant template, add | to_json"
        elif text.startswith(("{", "[")):
            problem = f"{quoted(text)} is not valid JSON"
        else:
            problem = f"it says {words}" if (words := _words_of_page(text)) else "it is empty"
        raise Rejected("unreadable", f"it is not an hourly forecast: {problem}") from None


def _words_of_page(text: str) -> str:
    return _in_quotes(_MARKUP.sub(" ", text))


def _reason(reply: Any) -> str:
    for path in _REASON_PATHS:
        reason = at(reply, path)
        if isinstance(reason, list):  # Bright Sky's, of parameters that fail their validation
            reason = "; ".join(filter(None, map(_complaint, reason[:MAX_REASON_CHARACTERS])))
        if isinstance(reason, str) and reason.strip():
            return _in_quotes(reason)
    return ""


def _complaint(item: Any) -> str:
    place, text = at(item, "loc"), at(item, "msg")
    parameter = place[-1] if isinstance(place, list) and place else None
    return ": ".join(part for part in (parameter, text, item) if isinstance(part, str))


def _in_quotes(text: str) -> str:
    words = printable(" ".join(text.split()), MAX_REASON_CHARACTERS)
    return words and f"'{words}'"
