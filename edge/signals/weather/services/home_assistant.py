"""The response of Home Assistant's `weather.get_forecasts`, whole or from any level down to its list of rows.

Its units are each weather entity's own, and it names none. So the wind is used only if its unit is known.
"""

from collections.abc import Iterator
from datetime import UTC
from typing import Any

from edge.forecast.series import HOUR_S, Floats
from edge.signals.payloads.content import Rejected, quoted
from edge.signals.weather.table import (
    Context,
    Service,
    Table,
    at,
    celsius,
    numbers,
    rows_with,
    times_s,
    unit_of_reply,
    usual_step_s,
)

_DEEPEST = 2  # the REST API wraps the entities in `service_response`
_LONGEST_USUAL_STEP_S = 6 * HOUR_S


def read(reply: Any, context: Context) -> Table | None:
    entity = next(_entities({"forecast": reply} if isinstance(reply, list) else reply), None)
    if entity is None:
        return None
    rows, hints = entity["forecast"], context.hints
    stamps_s = _times_s(rows, context)
    if usual_step_s(stamps_s) > _LONGEST_USUAL_STEP_S:  # its temperatures are highs and lows
        raise Rejected("unreadable", "it is a forecast by the day or half day: ask Home Assistant for type: hourly")
    stated = at(entity, "temperature_unit")  # a template can put the entity's attributes beside the forecast
    temperature_unit = unit_of_reply(stated, "temperature", hints.temperature_unit)
    if isinstance(stated, str) and temperature_unit is None:
        raise Rejected("unreadable", f"its temperature_unit is {quoted(stated)}, which is none of °C, °F and K")
    columns = {"outdoor_c": celsius(numbers(rows, "temperature"), temperature_unit)}
    if wind_unit := unit_of_reply(at(entity, "wind_speed_unit"), "wind", hints.wind_unit):
        columns["wind_ms"] = wind_unit.convert(numbers(rows, "wind_speed"))
    return Table(stamps_s, columns | {"humidity_pct": numbers(rows, "humidity")}, longest_gap_s=12 * HOUR_S)


def _entities(content: Any, depth: int = 0) -> Iterator[dict[str, Any]]:
    if rows_with("datetime", at(content, "forecast")):
        yield content
    elif isinstance(content, dict) and depth < _DEEPEST:
        for inner in content.values():
            yield from _entities(inner, depth + 1)


def _times_s(rows: list[Any], context: Context) -> Floats:
    """Some integrations leave the offset off UTC, and some off local time. Either way a forecast starts about now."""
    zones = [context.hints.timezone] if context.hints.timezone else [UTC, context.site_zone]
    readings = [times_s(rows, "datetime", zone) for zone in zones]
    return min(readings, key=lambda stamps_s: abs(stamps_s.min() - context.now_s))


SERVICE = Service("Home Assistant", read)  # the credit is that of the service behind it, which it does not pass on
