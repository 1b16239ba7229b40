import json
import math
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.formats.settings import Section
from edge.service.config.inputs import read_inputs
from edge.signals.payloads.content import Rejected
from edge.signals.payloads.decode import decode
from tests.support.payloads import NOW_S, read

METER = {"name": "heat", "path": "heat_kwh", "counter": True, "time_path": "timestamp", "status_path": "status"}
TASMOTA = {"path": "DS18B20.Temperature", "time_path": "Time"}
SHELLY = {"path": "params.temperature:100.tC", "time_path": "params.ts"}


SHAPES = {
    "wmbusmeters": (METER, '{"heat_kwh":812,"status":"OK","timestamp":"2026-01-12T06:15:02Z"}', 812, NOW_S),
    "numbers as strings": (METER, '{"heat_kwh":"812.5","timestamp":"2026-01-12 06:15:02 UTC"}', 812.5, NOW_S),
    "whole GJ": ({**METER, "unit": "GJ"}, '{"heat_kwh":9}', 2500, None),
    "MJ": ({**METER, "unit": "MJ"}, '{"heat_kwh":36}', 10, None),
    "MWh": ({**METER, "unit": "MWh"}, '{"heat_kwh":1.5}', 1500, None),
    "ChirpStack": (
        {"path": "object.temp", "time_path": "time"},
        '{"time":"2026-01-12T06:15:02.250000123+00:00","object":{"temp":-3.4}}',
        -3.4,
        NOW_S + 0.25,
    ),
    "Tasmota": (TASMOTA, '{"Time":"2026-01-12T07:15:02","DS18B20":{"Temperature":-3.4}}', -3.4, NOW_S),
    "Tasmota on UTC": (
        {**TASMOTA, "timezone": "UTC"},
        '{"Time":"2026-01-12T06:15:02","DS18B20":{"Temperature":1}}',
        1,
        NOW_S,
    ),
    "Tasmota before NTP": (TASMOTA, '{"Time":"1970-01-01T00:00:12","DS18B20":{"Temperature":-3.4}}', -3.4, None),
    "Shelly": (SHELLY, '{"params":{"ts":1768198502.4,"temperature:100":{"tC":-3.4}}}', -3.4, NOW_S + 0.4),
    "milliseconds": ({"path": "v", "time_path": "t"}, '{"v":2,"t":1768198502000}', 2, NOW_S),
    "Zigbee2MQTT": ({"path": "temperature"}, '{"temperature":-3.4}', -3.4, None),
    "ESPHome": ({}, "-3.4", -3.4, None),
    "padded": ({}, "\ufeff -3.4\r\n\0", -3.4, None),
    "Fahrenheit": ({"unit": "degF"}, "14", -10, None),
    "ebusd fields": ({"status_path": "1"}, "44.5;ok", 44.5, None),
    "ebusd second field": ({"path": "1"}, "44.5;-3.4;ok", -3.4, None),
    "ebusd JSON": ({"path": "0.value"}, '{"0":{"value":44.5}}', 44.5, None),
    "HeishaMon": ({"name": "heat", "unit": "W", "zero_values": [-200]}, "4200", 4.2, None),
    "HeishaMon idle": ({"name": "heat", "unit": "W", "zero_values": [-200]}, "-200", 0, None),
    "SenML": (
        {"path": "s1/t_out"},
        '[{"bn":"s1/","bt":1768198500,"n":"t_in","v":21},{"n":"t_out","u":"Cel","t":2,"v":-3.4},{"bn":"s2/","n":"t_out","v":9}]',
        -3.4,
        NOW_S,
    ),
    "SenML relative": ({"path": "t"}, '[{"n":"t","bv":-3,"t":-60,"v":-0.4}]', -3.4, NOW_S - 60),
    "UDMI": (
        {"path": "points.outside_temp.present_value", "time_path": "timestamp"},
        '{"timestamp":"2026-01-12T06:15:02Z","points":{"outside_temp":{"present_value":-3.4}}}',
        -3.4,
        NOW_S,
    ),
    "a key with dots": ({"path": "a.1.8.0"}, '{"a":{"1.8.0":5}}', 5, None),
    "a key with brackets": ({"path": "t [degC][a=1].v"}, '{"t [degC][a=1]":{"v":5}}', 5, None),
    "defrosting": ({"name": "heat"}, "-2.5", -2.5, None),
    "tenths": ({"scale": 0.1}, "-64", -6.4, None),
    "tenths of another unit": ({"scale": 0.1, "unit": "degF"}, "140", -10, None),
    "an unsigned register": ({"scale": 0.1, "signed_bits": 16}, "65472", -6.4, None),
    "a register in text": ({"path": "data", "scale": 0.1}, '{"data":"[-64]"}', -6.4, None),
    "a block of registers": ({"path": "data[1]", "scale": 0.1}, '{"data":"[842,-64]"}', -6.4, None),
    "a unit with a factor": ({"name": "heat", "counter": True, "unit": "10 kWh"}, "81", 810, None),
    "the unit after the number wins": ({"name": "heat", "unit": "W"}, "0,0842 MW", 84.2, None),
    "Latin-1": ({}, b"-3,4 \xb0C", -3.4, None),
    "a stated unit wins": ({"path": "v", "unit_path": "u", "unit": "K"}, '{"v":14,"u":"F"}', -10, None),
    "no unit is stated": ({"path": "v", "unit_path": "u", "unit": "degF"}, '{"v":14,"u":""}', -10, None),
    "a time with dots": ({"path": "v", "time_path": "t"}, '{"v":2,"t":"12.01.2026 07:15:02"}', 2, NOW_S),
    "two selectors": ({"path": "[k=T][s=0].v"}, '[{"k":"T","s":1,"v":9},{"k":"T","s":0,"v":2}]', 2, None),
    "a selector with dots": ({"path": "r[u=T (0.1 K)].v"}, '{"r":[{"u":"T","v":9},{"u":"T (0.1 K)","v":2}]}', 2, None),
    "a selector on keyed records": ({"path": "[name=out].value"}, '{"0":{"name":"out","value":2}}', 2, None),
    "an XML record that is alone": (
        {"path": "a.r[id=1]", "unit_path": "a.r.u"},
        '<a><r id="1" u="F">14</r></a>',
        -10,
        None,
    ),
    "match by a nested path": ({"path": "v", "match": {"d": {"id": 42}}}, '{"d":{"id":"0042"},"v":2}', 2, None),
    "match among rows": ({"path": "t", "match": {"#id": "B"}}, "#id;t\na;3\nb;4,5", 4.5, None),
    "a header for each meter": ({"path": "t"}, "#id;kwh\n1;812\n#id;rh;t\n2;55;4,5", 4.5, None),
    "another meter's empty cell": ({"path": "t"}, "id,kwh,t\n2,,4.5\n1,812,", 4.5, None),
    "CSV in quotes": ({"path": "t; out"}, '"id","t; out"\r\n"a","4,5"\r\n', 4.5, None),
    "CSV by position": ({"path": "2"}, "id;t\n1;4.5", 4.5, None),
    "CSV by register": ({"path": "40002"}, "40001;40002\n1;4.5", 4.5, None),
    "a numeric status": ({"path": "v", "status_path": "q", "status_ok": [192]}, '{"v":5,"q":"192"}', 5, None),
}


@pytest.mark.parametrize(("keys", "payload", "value", "time_s"), SHAPES.values(), ids=SHAPES)
def test_each_senders_payload_gives_its_value_and_time(keys, payload, value, time_s):
    (reading,) = read(payload, **keys)
    assert reading.value == pytest.approx(value)
    assert reading.time_s == (time_s and pytest.approx(time_s, abs=1e-3))


@pytest.mark.parametrize(
    ("keys", "payload", "fault"),
    [
        *(({}, word, "unavailable") for word in ("nan", "None", "unavailable", "unknown", "-", "")),
        ({"path": "0.value"}, "-", "unavailable"),
        ({"status_path": "1"}, "-;ok", "unavailable"),
        (METER, '{"heat_kwh":null}', "unavailable"),
        (METER, '{"heat_kwh":NaN}', "unavailable"),
        (METER, '{"heat_kwh":0,"status":"SENSOR_T1_ABOVE_MEASURING_RANGE"}', "status"),
        ({"status_path": "1"}, "0.0;cutoff", "status"),
        ({}, "-127", "range"),
        ({"name": "heat", "min": 0}, "-200", "range"),
        ({"name": "heat", "counter": True}, "-200", "range"),
        ({"scale": 0.1, "max": 40}, "401", "range"),
        ({"scale": 0.1, "sentinels": [-500]}, "-500", "sentinel"),
        ({"name": "heat"}, "812 kWh", "unit"),
        ({"path": "v", "unit_path": "u"}, '{"v":3,"u":"furlong"}', "unit"),
        ({"path": "t"}, '[{"n":"t","u":"%RH","v":55}]', "unit"),
        ({"path": "t"}, "id;t\n1;3\n2;4", "ambiguous"),
        ({"unit": "degF", "max": 100}, "101", "range"),
        ({"sentinels": [-50]}, "-50.0", "sentinel"),
    ],
)
def test_a_sensor_without_a_value_gives_missing_and_never_zero(keys, payload, fault):
    (reading,) = read(payload, **keys)
    assert math.isnan(reading.value)
    assert reading.fault == fault


def test_a_sentinel_belongs_to_its_signal():
    tables = {"flow": {"topic": "f"}, "supply": {"topic": "s"}, "return": {"topic": "r", "sentinels": [85]}}
    signals, _ = read_inputs(Section({"inputs": tables}, None, "gateway.toml"))
    assert decode(signals["supply"], b"85", NOW_S)[0].value == 85
    assert decode(signals["return"], b"85", NOW_S)[0].fault == "sentinel"


@pytest.mark.parametrize(
    ("keys", "payload"),
    [
        (SHELLY, '{"params":{"ts":1768198502.4,"switch:0":{"output":true}}}'),
        ({"path": "object.temp"}, '{"object":{}}'),
        ({"name": "heat", "path": "power_kw"}, '{"heat_kwh":812}'),
        ({"path": "s1/t_out"}, '[{"bn":"s1/","n":"t_in","v":21}]'),
        ({"path": "v", "match": {"id": 1, "model": "T"}}, '{"id":1,"model":"TH","v":2}'),
        ({"path": "v", "match": {"id": "00E1"}}, '{"id":"00E2","v":2}'),
        ({"path": "v", "match": {"id": "70000000000000000001"}}, '{"id":"70000000000000000002","v":2}'),
        ({"path": "v", "match": {"id": 1}}, "unavailable"),
    ],
)
def test_a_message_about_something_else_is_no_reading_and_no_error(keys, payload):
    assert read(payload, **keys) == []


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff\xfe",
        "{",
        "1,234,567",
        "12 apples",
        "1_0",
        "inf",
        "1e999",
        "true",
        "٣",
        '{"v":1}',
        "[" * 50_000,
        "[" + "9" * 5000 + "]",
    ],
    ids=lambda payload: repr(payload[:8]),
)
def test_what_is_no_number_is_rejected_and_not_guessed(payload):
    with pytest.raises(Rejected):
        read(payload)


@pytest.mark.parametrize("utc", ["2026-10-25T00:30:00Z", "2026-10-25T01:30:00Z"])
def test_a_local_time_in_the_repeated_hour_is_the_one_nearer_to_now(utc):
    now_s = datetime.fromisoformat(utc).timestamp()
    (reading,) = read('{"Time":"2026-10-25T02:30:00","DS18B20":{"Temperature":1}}', now_s=now_s + 3, **TASMOTA)
    assert reading.time_s == now_s


@pytest.mark.parametrize(
    ("path", "payload", "cause"),
    [
        ("v", '{"v":1,}', "not valid JSON: it breaks at"),
        ("a.v", "<a><v>1</a>", "not valid XML: mismatched tag"),
        ("a", '<!DOCTYPE a [<!ENTITY x "1">]><a>&x;</a>', "DOCTYPE"),
        ("t", "id,t\n1,4,5", "3 cells under a header of 2"),
        ("t", 'id,t\n1,"4', "not valid CSV"),
        ("t", b"\xa2\x00\x61\x74", "binary"),
        ("t", "4.5", "remove path"),
        ("", '{"a":{"t":1},"b":null}', "set path to one of 'a.t', 'b'"),
        ("", "id;t\n1;4.5", "set path to one of 'id', 't'"),
        ("", '[{"bn":"s/","n":"t","v":1}]', "set path to one of 's/t'"),
    ],
)
def test_a_broken_payload_is_named_by_its_own_form(path, payload, cause):
    with pytest.raises(Rejected, match=cause):
        read(payload, path=path)


def test_each_row_of_a_batch_is_a_reading_in_the_order_of_time():
    rows = f"id;at;t\n1;{NOW_S};3\n2;{NOW_S};21\n1;{NOW_S - 900};2"
    readings = read(rows, path="t", time_path="at", match={"id": 1})
    assert [(reading.time_s, reading.value) for reading in readings] == [(NOW_S - 900, 2), (NOW_S, 3)]


KEYS = st.sampled_from(["v", "t", "s", "n", "bn", "bt", "bv", "0"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | KEYS | st.datetimes().map(str)
JSON = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=12)


@given(st.binary(max_size=30) | JSON.map(json.dumps), st.sampled_from(["", "v", "0", "0.v"]))
def test_any_payload_is_rejected_or_gives_readings_that_are_in_range_or_marked(payload, path):
    with suppress(Rejected):
        for reading in read(payload, path=path, time_path="t", status_path="s"):
            assert math.isnan(reading.value) if reading.fault else -70 <= reading.value <= 60


@given(st.floats(-70, 60), st.lists(st.text(min_size=1).filter(lambda key: key == key.strip()), min_size=1, max_size=3))
def test_a_value_is_found_under_any_keys(value, keys):
    content = value
    for key in reversed(keys):
        content = {key: content}
    assert read(json.dumps(content), path=".".join(keys))[0].value == value
