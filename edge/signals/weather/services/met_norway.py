"""MET Norway's Locationforecast. It has no solar radiation."""

import re
from typing import Any
from urllib.parse import urlsplit

from edge.signals.weather.table import Context, Service, Table, at, numbers, times_s

_KEYS = {"outdoor_c": "air_temperature", "wind_ms": "wind_speed", "humidity_pct": "relative_humidity"}
_TOO_EXACT = re.compile(r"(?<=[?&;]l(?:at|on)=)-?[0-9]{1,3}\.[0-9]{5,}")


def read(reply: Any, _context: Context) -> Table | None:
    if not isinstance(rows := at(reply, "properties.timeseries"), list):
        return None
    columns = {name: numbers(rows, f"data.instant.details.{key}") for name, key in _KEYS.items()}
    return Table(times_s(rows, "time"), columns)


def is_its_host(url: str) -> bool:
    return f".{urlsplit(url).hostname}".endswith(".met.no")


def tidy_url(url: str) -> str:
    """It refuses coordinates with more than four decimals, which are good to 11 m. The path tells it behind a proxy."""
    if is_its_host(url) or "/locationforecast/" in url:
        return _TOO_EXACT.sub(lambda degrees: f"{float(degrees[0]):.4f}", url)
    return url


SERVICE = Service("MET Norway", read, "Based on data from MET Norway, https://api.met.no/ (CC BY 4.0)", tidy_url)
