"""The plain form, for any script: {"forecast": [{"valid_at": ..., "outdoor_c": ...}]}, with weather.csv's columns."""

from datetime import UTC, timedelta, timezone
from typing import Any

from edge.forecast.series import WEATHER
from edge.signals.payloads.content import Rejected
from edge.signals.weather.table import Context, Service, Table, at, numbers, rows_with, times_s

_ANOTHER_ZONE = timezone(timedelta(hours=1))


def read(reply: Any, context: Context) -> Table | None:
    rows = reply if isinstance(reply, list) else at(reply, "forecast")
    if not (rows_with("valid_at", rows) or rows_with("outdoor_c", rows)):
        return None
    if not rows_with("outdoor_c", rows):
        raise Rejected("unreadable", "no row of the forecast has 'outdoor_c'")
    stamps_s = times_s(rows, "valid_at", context.hints.timezone or UTC)
    if not context.hints.timezone and (stamps_s != times_s(rows, "valid_at", _ANOTHER_ZONE)).any():
        remedy = "write them as in 2027-01-12T07:00:00Z, or set weather.timezone"
        raise Rejected("unreadable", f"the forecast's times do not say their offset from UTC: {remedy}")
    return Table(stamps_s, {name: numbers(rows, name) for name in WEATHER}, means_after=WEATHER)


SERVICE = Service("the plain form", read)
