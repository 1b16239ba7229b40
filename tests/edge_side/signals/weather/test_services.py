"""Each service's layouts, and what holds for all of them."""

import json
import random
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.formats.csv_forms import read_weather_csv
from edge.signals.payloads.content import Rejected, iso
from edge.signals.units import find_unit
from edge.signals.weather.reply import SERVICES, read_forecast, stated_reason
from edge.signals.weather.table import Hints
from tests.support.weather import HOUR, HUMIDITY_PCT, NOW_S, SEEDS, WIND_MS, damaged, is_read, replies

pytestmark = pytest.mark.filterwarnings("error")
BERLIN = ZoneInfo("Europe/Berlin")
FAHRENHEIT = find_unit("degF")


def read(reply, now_s=NOW_S, site_zone=BERLIN, **hints):
    return read_forecast(json.dumps(reply).encode(), now_s, Hints(**hints), site_zone).hours


def every(step_h, count, first_s=NOW_S):
    return range(first_s, first_s + count * step_h * HOUR, step_h * HOUR)


@given(
    st.floats(-30, 20), st.floats(-0.3, 0.3), st.sampled_from([1, 2, 3, 6]), st.integers(-11, 12), st.integers(3, 12)
)
def test_every_layout_of_one_sky_gives_its_hourly_means(start_c, slope_k_per_h, step_h, offset_h, count):
    """The mean of a straight line over an hour is its value at half past."""

    def air_c(time_s):
        return start_c + slope_k_per_h * (time_s - NOW_S) / HOUR

    expected_c = air_c(NOW_S + HOUR * (np.arange((count - 1) * step_h) + 0.5))
    for layout, reply in replies(every(step_h, count), air_c, offset_h).items():
        hours, service = read_forecast(json.dumps(reply).encode(), NOW_S)
        assert (service.name, hours.start_s) == (layout.partition(",")[0], NOW_S)
        assert hours["outdoor_c"] == pytest.approx(expected_c, abs=1e-3)
        for name, value in {"wind_ms": WIND_MS, "humidity_pct": HUMIDITY_PCT}.items():
            assert name not in hours.columns or hours[name] == pytest.approx(value)


def test_damaged_replies_are_read_within_bounds_or_rejected_in_plain_words():
    generator = random.Random(0)
    assert 300 < sum(is_read(damaged(generator), BERLIN) for _ in range(2000)) < 1700


def test_every_service_has_a_seed_and_every_public_one_its_credit():
    seen = {read_forecast(payload, NOW_S).service for seed in SEEDS if is_read(payload := json.dumps(seed).encode())}
    assert seen == set(SERVICES)
    assert {service.name for service in SERVICES if not service.credit} == {"the plain form", "Home Assistant"}


@pytest.mark.parametrize("step_h", [1, 3, 6])
def test_open_meteos_sun_is_the_mean_of_the_whole_step_before(step_h):
    hourly = {"time": list(every(step_h, 3)), "temperature_2m": [0] * 3, "shortwave_radiation": [7, 100, 40]}
    assert read({"hourly": hourly})["solar_wm2"].tolist() == [100] * step_h + [40] * step_h


def test_open_meteos_first_model_counts_where_it_has_values_and_other_variables_are_no_models():
    hourly = {
        "time": list(every(1, 4)),
        "temperature_2m_max_icon_d2": [30] * 4,
        "temperature_2m_arome": [None] * 4,
        "temperature_2m_icon_d2": [2, 2, None, None],
        "temperature_2m_metno_nordic": [8, 8, 8, 8],
        "shortwave_radiation_instant_icon_d2": [500] * 4,
        "shortwave_radiation_icon_d2": [10] * 4,
    }
    hours = read({"hourly_units": {"temperature_2m_arome": "undefined"}, "hourly": hourly})
    assert (hours["outdoor_c"].tolist(), hours["solar_wm2"].tolist()) == ([2, 5, 8], [10] * 3)


def test_open_meteos_quarter_hours_are_averaged():
    series = {"time": list(range(NOW_S, NOW_S + HOUR + 1, 900)), "temperature_2m": [0, 1, 2, 3, 4]}
    hours = read({"minutely_15": series | {"shortwave_radiation": [999, 10, 20, 30, 40]}})
    assert (hours["outdoor_c"].tolist(), hours["solar_wm2"].tolist()) == ([2], [25])


def test_smhis_missing_value_and_its_twelve_hour_steps_are_bridged():
    air_c = {NOW_S: 0, NOW_S + HOUR: 9999, NOW_S + 2 * HOUR: 2, NOW_S + 14 * HOUR: 14}
    assert read(replies(air_c, air_c.get)["SMHI"])["outdoor_c"].tolist() == [hour + 0.5 for hour in range(14)]


@pytest.mark.parametrize("hours", [(0, 1, 2, 3), (0, 1, 2, 5, 8, 14, 20), (0, 1, 5, 6), (0,)], ids=str)
def test_the_plain_form_means_what_weather_csv_does(tmp_path, hours):
    rows = [{"valid_at": iso(NOW_S + hour * HOUR), "outdoor_c": hour, "solar_wm2": 10 * hour} for hour in hours]
    lines = [f"{iso(NOW_S)},{row['valid_at']},{row['outdoor_c']},{row['solar_wm2']}\n" for row in rows]
    (tmp_path / "w.csv").write_text("issued_at,valid_at,outdoor_c,solar_wm2\n" + "".join(lines))
    ((_, expected),), found = read_weather_csv(tmp_path / "w.csv"), read({"forecast": rows[::-1]})
    assert (found.start_s, found.end_s) == (expected.start_s, expected.end_s)
    for name in ("outdoor_c", "solar_wm2"):
        np.testing.assert_allclose(found[name], expected.resample(found.edges_s)[name])


def test_the_plain_form_takes_local_times_only_with_a_zone_and_through_the_doubled_hour():
    rows = [{"valid_at": f"2026-10-25T0{hour}:00", "outdoor_c": n} for n, hour in enumerate((1, 2, 2, 3))]
    now_s = 1_792_882_800  # 2026-10-24T23:00Z
    with pytest.raises(Rejected, match=r"weather\.timezone"):
        read({"forecast": rows}, now_s)
    hours = read({"forecast": rows}, now_s, timezone=BERLIN)
    assert (hours.start_s, hours["outdoor_c"].tolist()) == (now_s, [0, 1, 2, 3])


@pytest.mark.parametrize(("zone", "offset_h"), [("Europe/Berlin", 1), ("America/Chicago", -6)])
@pytest.mark.parametrize("is_local", [False, True])
def test_home_assistants_times_without_an_offset_are_those_that_start_now(zone, offset_h, is_local):
    rows = replies(every(1, 24), lambda _: 1, offset_h * is_local)["Home Assistant, rows"]
    rows = [row | {"datetime": row["datetime"][:19]} for row in rows]
    assert read(rows, NOW_S + 600, ZoneInfo(zone)).start_s == NOW_S
    assert read(rows, timezone=ZoneInfo("UTC")).start_s == NOW_S + offset_h * is_local * HOUR


def test_a_unit_comes_from_the_reply_or_else_the_gateway_file_and_unknown_wind_is_left_out():
    sky = replies(every(1, 2), lambda _: 41)
    assert "wind_ms" not in read(sky["Home Assistant"]).columns
    hours = read(sky["Home Assistant"], temperature_unit=FAHRENHEIT, wind_unit=find_unit("km/h"))
    assert (hours["outdoor_c"][0], hours["wind_ms"][0]) == (5, WIND_MS)
    assert read(sky["Home Assistant, with units"] | {"temperature_unit": "°F"})["outdoor_c"][0] == 5
    assert read(sky["Home Assistant, with units"], temperature_unit=FAHRENHEIT)["outdoor_c"][0] == 41
    hours = read(sky["OpenWeatherMap, One Call 3"], temperature_unit=FAHRENHEIT)
    assert (hours["outdoor_c"][0], hours["wind_ms"][0]) == (5, 2.235)  # 5 mph
    hours = read(sky["OpenWeatherMap, in kelvin"], temperature_unit=FAHRENHEIT)
    assert (hours["outdoor_c"][0], hours["wind_ms"][0]) == (41, WIND_MS)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: f" {text}\r\n\0".encode(),
        lambda text: json.dumps(text).encode(),
    ],
    ids=["BOM", "UTF-16", "padded", "encoded twice"],
)
def test_a_reply_is_read_however_a_script_passes_it_on(save):
    assert is_read(save(json.dumps(SEEDS[0])))


LONG_REASON = "Data corrupted at path ''. Cannot initialize a variable from the invalid String value tempeature_2m."


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"error": True, "reason": LONG_REASON}, LONG_REASON),
        ({"detail": "No sources match your criteria"}, "says 'No sources match your criteria'"),
        ({"detail": [{"loc": ["query", "date"], "msg": "Field required"}]}, "date: Field required"),
        ({"cod": 401, "message": "Invalid API key."}, "Invalid API key."),
        ({"dt": NOW_S, "main": {"temp": 270}, "weather": [{"id": 804}]}, "the present weather"),
        ({"list": [{"dt": NOW_S, "temp": {"day": 270}}]}, "by the day"),
        (replies(every(24, 5), lambda _: 1)["Home Assistant"], "type: hourly"),
        (replies(every(12, 5), lambda _: 1)["Home Assistant"], "type: hourly"),
        (replies(every(1, 5), lambda _: 70)["Home Assistant"], "weather.temperature_unit"),
        ({"weather.home": {"forecast": []}}, "no rows"),
        ({"weather": [{"temperature": 1}]}, "row 1 of the forecast has no 'timestamp'"),
        (
            {"forecast": [{"valid_at": NOW_S, "outdoor_c": 1}, {"outdoor_c": 1}]},
            "row 2 of the forecast has no 'valid_at'",
        ),
        ({"forecast": [{"valid_at": "soon", "outdoor_c": 1}]}, "in row 1 of the forecast, 'soon' is not"),
        ({"forecast": [{"valid_at": NOW_S, "temp": 1}]}, "has 'outdoor_c'"),
        ({"forecast": [{"valid_at": NOW_S, "outdoor_c": 1}] * 5001}, "over 5000 rows"),
        ({"utc_offset_seconds": 0, "daily": {}}, "hourly=temperature_2m"),
        ([SEEDS[0], SEEDS[0]], "2 places"),
        ({"temp": 3, "city": "A"}, "Its keys are 'temp', 'city'"),
    ],
)
def test_what_is_no_forecast_is_told_with_its_cause(reply, cause):
    with pytest.raises(Rejected) as caught:
        read(reply)
    assert cause in str(caught.value)


def test_a_template_that_lacks_to_json_is_told_so():
    with pytest.raises(Rejected, match="to_json"):
        read_forecast(str(SEEDS[5]).encode(), NOW_S)


def test_the_reason_in_a_web_page_is_its_words():
    page = b"<html><head><style>p {}</style></head><body><h1>403 Forbidden</h1>\n<p>Too many\x07 decimals</p></body>"
    assert stated_reason(page) == r"'403 Forbidden Too many\x07 decimals'"
