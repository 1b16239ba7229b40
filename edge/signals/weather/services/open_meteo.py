"""Open-Meteo. One offset holds for the whole reply, even across a clock change; Unix times are UTC as they are."""

import re
from datetime import timedelta, timezone
from typing import Any

import numpy as np

from edge.forecast.series import DAY_S, Floats
from edge.signals.payloads.content import Rejected, to_number
from edge.signals.units import find_unit
from edge.signals.weather.table import Context, Service, Table, at, numbers, times_s, unit_of_reply, usual_step_s

_VARIABLES = {  # the kind of unit, the unit if the reply states none, and the service's names
    "outdoor_c": ("temperature", "degC", "temperature_2m"),
    "solar_wm2": ("solar", "W/m2", "shortwave_radiation"),
    "wind_ms": ("wind", "km/h", "wind_?speed_10m"),
    "humidity_pct": ("humidity", "%", "relative_?humidity_2m"),
}
# With several `models=`, each key ends in a model's name. These endings make another variable instead.
_MODEL = r"(_(?!(min|max|mean|spread|anomaly|instant|clear_sky|member[0-9]+|previous_day[0-9]+)(_|$))\w+)"
_MAX_MODELS = 64  # more than the service has


def read(reply: Any, _context: Context | None = None) -> Table | None:
    sections = [name for name in ("hourly", "minutely_15") if isinstance(at(reply, name), dict)]
    offset_s = to_number(at(reply, "utc_offset_seconds"))
    if not sections and offset_s is None:
        return None
    if abs(offset_s or 0) >= DAY_S:
        raise Rejected("unreadable", "the forecast has an impossible UTC offset")
    for section in sections:
        if "outdoor_c" in (columns := _columns(reply[section], at(reply, f"{section}_units"))):
            stamps_s = times_s(reply[section]["time"], zone=timezone(timedelta(seconds=int(offset_s or 0))))
            return Table(stamps_s, columns, means_before=("solar_wm2",), step_s=usual_step_s(stamps_s))
    raise Rejected("unreadable", "the forecast has no temperature for each time: ask for hourly=temperature_2m")


def _columns(series: dict[str, Any], units: Any) -> dict[str, Floats]:
    """Each model fills the nulls of those before it."""
    if not isinstance(stamps := series.get("time"), list):
        return {}
    whole = [key for key, values in series.items() if isinstance(values, list) and len(values) == len(stamps)]
    columns: dict[str, Floats] = {}
    for name, (kind, usual_unit, variable) in _VARIABLES.items():
        keys = list(filter(re.compile(variable).fullmatch, whole))
        for key in keys or list(filter(re.compile(variable + _MODEL).fullmatch, whole))[:_MAX_MODELS]:
            if unit := unit_of_reply(at(units, key), kind, find_unit(usual_unit)):
                values = unit.convert(numbers(series[key]))
                earlier = columns.get(name, values)
                columns[name] = np.where(np.isnan(earlier), values, earlier)
    return columns


SERVICE = Service("Open-Meteo", read, "Weather data by Open-Meteo.com, https://open-meteo.com/ (CC BY 4.0)")
