"""SMHI's point forecast, snow1g. It has no solar radiation. Its 9999 for a missing value is out of every range."""

import re
from typing import Any

from edge.forecast.series import HOUR_S
from edge.signals.weather.table import Context, Service, Table, at, numbers, times_s

_KEYS = {"outdoor_c": "air_temperature", "wind_ms": "wind_speed", "humidity_pct": "relative_humidity"}
_TOO_EXACT = re.compile(r"(?<=/l(?:at|on)/)-?[0-9]{1,3}\.[0-9]{7,}")


def read(reply: Any, _context: Context) -> Table | None:
    if not isinstance(rows := at(reply, "timeSeries"), list):
        return None
    columns = {name: numbers(rows, f"data.{key}") for name, key in _KEYS.items()}
    return Table(times_s(rows, "time"), columns, longest_gap_s=12 * HOUR_S)  # its step from the sixth day on


def tidy_url(url: str) -> str:
    """It refuses coordinates with more than six decimals."""
    return _TOO_EXACT.sub(lambda degrees: f"{float(degrees[0]):.6f}", url) if "/geotype/point/" in url else url


SERVICE = Service("SMHI", read, "Based on data from SMHI, https://www.smhi.se/ (CC BY 4.0)", tidy_url)
