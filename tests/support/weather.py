"""One made-up sky in the layout of each weather service, and ways to damage a reply."""

import json
import re
from datetime import UTC, datetime, timedelta, timezone

from edge.forecast.inputs.ranges import WEATHER_RANGES
from edge.signals.payloads.content import Rejected
from edge.signals.weather.reply import MAX_REASON_CHARACTERS, read_forecast

HOUR = 3600
NOW_S = int(datetime(2026, 1, 12, 12, tzinfo=UTC).timestamp())
WIND_MS, HUMIDITY_PCT = 5, 80


def _iso(time_s, offset_h=0):
    return datetime.fromtimestamp(time_s, timezone(timedelta(hours=offset_h))).isoformat()


def replies(times_s, air_c, offset_h=1):
    """By layout. `air_c` gives the temperature at an instant; wind and humidity are steady."""
    rows = [(t, air_c(t)) for t in times_s]
    nordic = [
        (_iso(t), {"air_temperature": c, "wind_speed": WIND_MS, "relative_humidity": HUMIDITY_PCT}) for t, c in rows
    ]
    home = [
        {"datetime": _iso(t, offset_h), "temperature": c, "wind_speed": 3.6 * WIND_MS, "humidity": HUMIDITY_PCT}
        for t, c in rows
    ]
    one_call = [{"dt": t, "temp": c, "wind_speed": WIND_MS, "humidity": HUMIDITY_PCT} for t, c in rows]
    hourly = {
        "time": [_iso(t, offset_h)[:16] for t in times_s],
        "temperature_2m": [c for _, c in rows],
        "wind_speed_10m": [3.6 * WIND_MS] * len(rows),
        "relative_humidity_2m": [HUMIDITY_PCT] * len(rows),
    }
    return {
        "Open-Meteo": {"utc_offset_seconds": offset_h * HOUR, "hourly": hourly},
        "Open-Meteo, two models": {
            "utc_offset_seconds": offset_h * HOUR,
            "hourly": {"time": hourly["time"]}
            | {f"{key}_icon_d2": v[:2] + [None] * len(v[2:]) for key, v in hourly.items() if key != "time"}
            | {f"{key}_icon_eu": v for key, v in hourly.items() if key != "time"},
        },
        "MET Norway": {
            "properties": {"timeseries": [{"time": t, "data": {"instant": {"details": d}}} for t, d in nordic]}
        },
        "SMHI": {"timeSeries": [{"time": t, "data": d} for t, d in nordic]},
        "Bright Sky": {"weather": [{"timestamp": _iso(t, offset_h), "temperature": c} for t, c in rows]},
        "Home Assistant": {"weather.home": {"forecast": home}},
        "Home Assistant, REST": {"changed_states": [], "service_response": {"weather.home": {"forecast": home}}},
        "Home Assistant, with units": {"forecast": home, "temperature_unit": "°C", "wind_speed_unit": "km/h"},
        "Home Assistant, rows": home,
        "OpenWeatherMap, in kelvin": {
            "cod": "200",
            "message": 0,
            "list": [
                {
                    "dt": t,
                    "main": {"temp": c + 273.15, "humidity": HUMIDITY_PCT},
                    "wind": {"speed": WIND_MS},
                    "weather": [],
                }
                for t, c in rows
            ],
        },
        "OpenWeatherMap, One Call 3": {"current": one_call[0], "hourly": one_call},
        "OpenWeatherMap, One Call 4": {"timezone_offset": offset_h * HOUR, "data": one_call},
    }


_HOURS_S = range(NOW_S, NOW_S + 6 * HOUR, HOUR)
SEEDS = [
    *replies(_HOURS_S, lambda _: -3.5).values(),
    {"forecast": [{"valid_at": _iso(t), "outdoor_c": -3.5, "solar_wm2": 90} for t in _HOURS_S]},
    {
        "utc_offset_seconds": 0,
        "hourly_units": {"temperature_2m": "°F"},
        "hourly": {"time": list(_HOURS_S), "temperature_2m": [30] * 6, "shortwave_radiation": [90] * 6},
    },
    {"detail": [{"loc": ["query", "date"], "msg": "Field required"}]},
]
_ODD_VALUES = [
    *(None, True, 0, -1, 9999, 1e308, -1e308, 1e-320, 10**400, float("nan"), float("inf"), NOW_S, 86399.9999999),
    *(
        "",
        " ",
        "x" * 5000,
        "1e999",
        "\x1b[2J\n",
        "\ud800",
        "0001-01-01T00:00+23:59",
        "9999-12-31T23:59",
        "2026-01-12",
        "K",
    ),
    *([], {}, [[]], [None], {"forecast": []}, {"dt": {}}),
]
_PYTHON = re.compile(r"<\w+ object|<class |\w+Error\b| b'\S+'|\bNone\b|\bnp\.")


def damaged(random):
    """A seed with a few values, keys or bytes changed."""
    holder = [json.loads(json.dumps(random.choice(SEEDS)))]
    for _ in range(random.randint(1, 4)):
        parent, key = holder, 0
        while isinstance(child := parent[key], dict | list) and child and random.random() < 0.85:
            parent, key = child, random.choice(list(child) if isinstance(child, dict) else range(len(child)))
        if parent is not holder and random.random() < 0.25:
            del parent[key]
        else:
            parent[key] = json.loads(json.dumps(random.choice(_ODD_VALUES if random.random() < 0.9 else SEEDS)))
    payload = bytearray(json.dumps(holder[0]).encode())
    if random.random() < 0.2:
        place = random.randrange(len(payload))
        payload[place : place + random.choice((0, 1, 1, 20, len(payload)))] = random.randbytes(random.randint(0, 2))
    return bytes(payload)


def is_read(payload, zone=UTC):
    """Either way, the outcome must be sound: a bounded, plausible forecast, or a short reason in plain words."""
    try:
        hours = read_forecast(payload, NOW_S, site_zone=zone).hours
    except Rejected as rejection:
        text = str(rejection)
        assert text.isprintable() and len(text) < MAX_REASON_CHARACTERS + 100 and not _PYTHON.search(text), text
        return False
    assert 0 < len(hours) <= 8 * 24 and hours.end_s > NOW_S
    for name, column in hours.columns.items():
        assert not ((column < WEATHER_RANGES[name][0]) | (column > WEATHER_RANGES[name][1])).any()
    return True
