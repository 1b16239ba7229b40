import json
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.signals.payloads.content import Rejected
from edge.signals.weather.reply import read_forecast


def seconds(text):
    return int(datetime.fromisoformat(text).timestamp())


NOW_S = seconds("2026-01-12T10:00Z")
LOCAL = ["2026-01-12T11:00", "2026-01-12T12:00", "2026-01-12T13:00"]
HOURLY = {"temperature_2m": [0, 2, 6], "shortwave_radiation": [50, 100, 200], "wind_speed_10m": [36, 36, 0]}


def read(reply, now_s=NOW_S):
    weather = read_forecast(json.dumps(reply).encode(), now_s).hours
    return weather.start_s, {
        name: pytest.approx(c.tolist(), nan_ok=True, abs=1e-3) for name, c in weather.columns.items()
    }


@pytest.mark.parametrize("times", [LOCAL, [NOW_S, NOW_S + 3600, NOW_S + 7200]], ids=["iso8601", "unixtime"])
def test_open_meteo_gives_hourly_means_in_utc_with_solar_moved_to_its_hour(times):
    reply = {"utc_offset_seconds": 3600, "hourly": {"time": times, **HOURLY}}
    assert read(reply) == (NOW_S, {"outdoor_c": [1, 4], "solar_wm2": [100, 200], "wind_ms": [10, 5]})
    assert read([reply])[0] == NOW_S


def test_open_meteos_one_offset_holds_across_a_clock_change():
    hourly = {"time": [f"2026-03-29T0{hour}:00" for hour in range(1, 5)], "temperature_2m": [0, 2, 4, 6]}
    start_s = seconds("2026-03-29T00:00Z")
    reply = {"utc_offset_seconds": 3600, "timezone": "Europe/Berlin", "hourly": hourly}
    assert read(reply, start_s) == (start_s, {"outdoor_c": [1, 3, 5]})


def test_open_meteos_stated_units_and_older_names_are_honoured():
    hourly = {"time": LOCAL, "temperature_2m": [32, 50, 50], "windspeed_10m": [10] * 3, "relativehumidity_2m": [80] * 3}
    reply = {"hourly_units": {"temperature_2m": "°F", "windspeed_10m": "mp/h"}, "hourly": hourly}
    assert read(reply)[1] == {"outdoor_c": [5, 10], "wind_ms": [4.4704] * 2, "humidity_pct": [80, 80]}


def test_nulls_are_bridged_or_missing_and_never_zero():
    hourly = {"time": LOCAL, "temperature_2m": [4, None, 8], "shortwave_radiation": [1, None, 3]}
    assert read({"hourly": {**hourly, "wind_speed_10m": [None] * 3}})[1] == {
        "outdoor_c": [5, 7],
        "solar_wm2": [np.nan, 3],
    }


def test_met_norway_is_read_through_its_six_hourly_part_and_has_no_solar():
    rows = [
        {"time": f"2026-01-12T{hour}:00:00Z", "data": {"instant": {"details": {"air_temperature": c, "wind_speed": 3}}}}
        for hour, c in ((11, 0), (12, 2), (18, -4))
    ]
    expected = {"outdoor_c": [1, 1.5, 0.5, -0.5, -1.5, -2.5, -3.5], "wind_ms": [3] * 7}
    assert read({"properties": {"timeseries": rows}}) == (NOW_S + 3600, expected)


@pytest.mark.parametrize(("kelvin", "solar", "wind"), [(0, 1, 3.6), (273.15, 3.6e6, 1)], ids=["dwd", "si"])
def test_bright_sky_gives_solar_and_wind_for_the_hour_before(kelvin, solar, wind):
    rows = [
        {"timestamp": f"{time}:00+01:00", "temperature": c + kelvin, "solar": kwh * solar, "wind_speed": ms * wind}
        for time, c, kwh, ms in zip(LOCAL, (0, 2, 6), (0.05, 0.1, 0.2), (1, 2, 3), strict=True)
    ]
    assert read({"weather": rows}) == (NOW_S, {"outdoor_c": [1, 4], "solar_wm2": [100, 200], "wind_ms": [2, 3]})


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"error": True, "reason": "Latitude must be in range"}, "Latitude"),
        ({"weather": [], "sources": []}, "no temperature"),
        ({"properties": {"timeseries": []}}, "no temperature"),
        ({"hourly": {"time": LOCAL, "temperature_2m": [1]}}, "temperature_2m"),
        ({"hourly": {"time": ["2026-01-11T20:00", "2026-01-11T21:00"], "temperature_2m": [1, 2]}}, "from now on"),
        ({"daily": {}}, "not an hourly forecast"),
    ],
)
def test_an_error_an_empty_reply_or_an_old_one_is_rejected_with_its_cause(reply, cause):
    with pytest.raises(Rejected, match=cause):
        read(reply)


CELLS = st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.floats(-30, 30)


@given(st.lists(st.tuples(st.integers(-99, 999).map(lambda n: NOW_S + 900 * n) | CELLS, CELLS, CELLS), max_size=30))
def test_any_rows_give_a_bounded_plausible_forecast_or_are_rejected(rows):
    reply = {"weather": [{"timestamp": t, "temperature": c, "solar": s} for t, c, s in rows]}
    with suppress(Rejected):
        weather = read_forecast(json.dumps(reply).encode(), NOW_S).hours
        assert len(weather) <= 8 * 24
        assert np.nanmax(np.abs(weather["outdoor_c"])) <= 80
