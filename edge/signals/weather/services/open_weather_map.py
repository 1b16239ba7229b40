"""OpenWeatherMap's forecasts and One Call. It names no units: kelvin or °C come with m/s, and °F with mph."""

from typing import Any

from edge.signals.payloads.content import ABSENT, Rejected
from edge.signals.weather.table import Context, Service, Table, at, celsius, is_kelvin, numbers, rows_with, times_s

_ONE_CALL = "temp", "wind_speed", "humidity"
_LAYOUTS = {  # by the key that holds the rows: the paths of temperature, wind and humidity
    "list": ("main.temp", "wind.speed", "main.humidity"),
    "hourly": _ONE_CALL,
    "data": _ONE_CALL,  # from version 4.0
}
_MPH_MS = 0.44704
_REMEDY = "ask OpenWeatherMap for /forecast, or for One Call's hourly part"


def read(reply: Any, context: Context) -> Table | None:
    key = next((key for key in _LAYOUTS if rows_with("dt", at(reply, key))), None)
    if key is None:
        if any(at(reply, path) is not ABSENT for path in ("main.temp", "current.dt")):
            raise Rejected("unreadable", f"it is the present weather, with no hourly forecast: {_REMEDY}")
        return None
    rows, unit = reply[key], context.hints.temperature_unit
    if isinstance(at(rows[0], "temp"), dict):
        raise Rejected("unreadable", f"it is a forecast by the day: {_REMEDY}")
    temperature, wind, humidity = (numbers(rows, path) for path in _LAYOUTS[key])
    is_imperial = unit is not None and unit.name == "degF" and not is_kelvin(temperature)
    columns = {
        "outdoor_c": celsius(temperature, unit),
        "wind_ms": wind * _MPH_MS if is_imperial else wind,
        "humidity_pct": humidity,
    }
    return Table(times_s(rows, "dt"), columns)


SERVICE = Service("OpenWeatherMap", read, "Weather data provided by OpenWeather, https://openweathermap.org/")
