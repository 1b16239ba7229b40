"""Bright Sky. Its reply names no units; with `units=si` it has kelvin, which no weather in °C resembles."""

from typing import Any

from edge.forecast.series import HOUR_S
from edge.signals.weather.table import Context, Service, Table, at, is_kelvin, numbers, times_s


def read(reply: Any, _context: Context) -> Table | None:
    if not isinstance(rows := at(reply, "weather"), list):
        return None
    temperature, solar, wind = (numbers(rows, key) for key in ("temperature", "solar", "wind_speed"))
    is_si = is_kelvin(temperature)
    columns = {
        "outdoor_c": temperature - 273.15 if is_si else temperature,
        "solar_wm2": solar / HOUR_S if is_si else solar * 1000,  # from J/m² or kWh/m² in the hour
        "wind_ms": wind if is_si else wind / 3.6,
        "humidity_pct": numbers(rows, "relative_humidity"),
    }
    return Table(times_s(rows, "timestamp"), columns, means_before=("solar_wm2", "wind_ms"))


SERVICE = Service("Bright Sky", read, "Source: Deutscher Wetterdienst, https://www.dwd.de/, through Bright Sky")
