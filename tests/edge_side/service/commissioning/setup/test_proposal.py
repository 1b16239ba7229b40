import json
import tomllib

import pytest

from edge.errors import HeatcastError
from edge.questions import Answers
from edge.service.broker.connection import Message
from edge.service.commissioning.setup.init import propose
from edge.service.commissioning.traffic.messages import MAX_TOPICS, Traffic
from edge.service.models.model_watch import open_model
from tests.support.gateway import open_meteo, write_model
from tests.support.payloads import EXAMPLES, NOW_S, read

PLANT_ROOM = [  # none of it is heat or outdoor air
    (
        "tele/pump/SENSOR",
        {"ENERGY": {"Total": 812.5, "Power": 45, "Voltage": 230, "Current": 0.2}, "ESP32": {"Temperature": 41}},
    ),
    (
        "shelly-boiler/status/switch:0",
        {"id": 0, "apower": 80.5, "aenergy": {"total": 9000.1}, "temperature": {"tC": 38.2}},
    ),
    ("wmbusmeters/power", {"media": "electricity", "name": "power", "total_energy_consumption_kwh": 55000}),
    ("wmbusmeters/cold", {"media": "cold water", "name": "cold", "total_m3": 812.5, "external_temperature_c": 19}),
    ("zigbee2mqtt/office", {"temperature": 21.5, "humidity": 40, "battery": 90, "linkquality": 80}),
    ("zigbee2mqtt/freezer", {"temperature": -18.5}),
    ("zigbee2mqtt/bridge/state", "online"),
    ("inverter/pv_power_kw", "3.2"),
    ("heatcast/a/setpoint", {"heat_kw": 84.2}),
    ("camera/snapshot", b"\xff\xd8\x00\x10"),
]
METER = ("wmbusmeters/main", {"media": "heat", "total_energy_consumption_kwh": 123450, "power_kw": 84.2})
AIR = ("sensors/outdoor", "-3.4")


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    return open_model(write_model(tmp_path_factory.mktemp("model") / "model.onnx"))[0].manifest


@pytest.fixture
def written(manifest):
    """The file's tables with every proposal taken, and under "asked" the options that were asked for."""

    def written(messages, model=manifest, retained=False, **given):
        traffic, asked = Traffic(), []
        for topic, payload in messages:
            text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
            traffic.add(Message(topic, text.encode() if isinstance(text, str) else text, retained), NOW_S)
        given = {option.replace("_", "-"): value for option, value in given.items()}
        answers = Answers(given, lambda question: asked.append(question.option) or question.proposal)
        tables = tomllib.loads(propose(traffic, {}, {}, model, answers, lambda _: None))
        return tables.get("inputs", {}) | {"asked": asked, "weather": tables["weather"]}

    return written


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.sender)
def test_each_sender_of_the_manual_is_found_in_a_busy_plant_room(written, example):
    other = AIR if example.name == "heat" else METER
    options = {"outdoor": "sensors/"} if example.name == "heat" else {"heat": "wmbusmeters/main"}
    keys = written([*PLANT_ROOM, other, (example.keys["topic"], example.payload)], **options)[example.name]
    (reading,) = read(example.payload, example.name, **keys)
    assert reading.value == pytest.approx(example.value)
    for key in ("topic", "time_path", "status_path", "unit_path", "counter"):
        assert keys.get(key) == example.keys.get(key)
    assert example.keys.get("match", {}).items() <= keys.get("match", {}).items()


def test_nothing_is_asked_where_the_messages_tell_and_the_forecast_is_found(written):
    tables = written([*PLANT_ROOM, METER, AIR, ("forecast", open_meteo(NOW_S, temperature=lambda _: -2))])
    assert tables["asked"] == []
    assert tables["heat"] == {"topic": METER[0], "path": "total_energy_consumption_kwh", "unit": "kWh", "counter": True}
    assert tables["weather"] == {"topic": "forecast"}


def test_between_two_heat_meters_it_asks_and_an_option_answers(written):
    both = [("wmbus", {"id": number, **METER[1]}) for number in ("101", "102")]
    with pytest.raises(HeatcastError, match=r"(?s)--heat: Which.*id=101.*123450 kWh.*id=102"):
        written([*both, AIR])
    tables = written([*both, AIR], heat="102")
    assert (tables["asked"], tables["heat"]["match"], tables["heat"]["counter"]) == ([], {"id": "102"}, True)
    with pytest.raises(HeatcastError, match="--heat 103 fits nothing"):
        written([*both, AIR], heat="103")


def test_among_radio_sensors_it_asks_and_proposes_the_coldest_with_what_tells_it_apart(written):
    heard = [("Probe-T", 93, 1, 21.3), ("Probe-T", 7, 2, -6.4), ("Probe-T", 7, 1, 18), ("Cellar-TH", 7, 2, 11.8)]
    events = [("rtl_433/events", {"model": m, "id": n, "channel": c, "temperature_C": t}) for m, n, c, t in heard]
    tables = written([METER, *events])
    assert (tables["asked"], tables["outdoor"]["match"]) == (["outdoor"], {"model": "Probe-T", "id": 7, "channel": 2})


def test_an_id_that_counts_the_messages_is_no_sender(written):
    tables = written([METER, *(("roof", {"id": number, "outdoor_c": -3}) for number in range(10))])
    assert "match" not in tables["outdoor"]


@pytest.mark.parametrize(
    ("sent", "keys"), [("42000", {"unit": "W"}), ("84.2", {"unit": "kW"}), ("842", {"scale": 0.1})]
)
def test_a_unit_that_is_not_stated_is_asked_and_the_models_peak_proposes_one(written, sent, keys):
    tables = written([("plant/heat", sent), AIR], heat="plant/heat")
    assert tables["asked"] == ["heat-unit"] and keys.items() <= tables["heat"].items()


def test_without_a_model_no_unit_of_heat_is_guessed(written):
    with pytest.raises(HeatcastError, match="--heat-unit: In which unit is the 42000"):
        written([("plant/heat", "42000"), AIR], model=None)
    heat = written([("plant/heat", "42000"), AIR], model=None, heat_unit="10 kWh")["heat"]
    assert read("3", "heat", **heat)[0].value == 30 and heat["counter"]


def test_the_forecast_tells_fahrenheit_from_celsius(written):
    tables = written([METER, ("sensors/outdoor", "23"), ("forecast", open_meteo(NOW_S, temperature=lambda _: -4))])
    assert (tables["asked"], tables["outdoor"]["unit"]) == (["outdoor-unit"], "degF")


def test_home_assistants_discovery_gives_name_and_unit(written):
    config = {"name": "Heat output", "stat_t": "esp/s1", "unit_of_meas": "W", "val_tpl": "{{ value_json['a'].b }}"}
    tables = written([("homeassistant/sensor/esp/s1/config", config), ("esp/s1", {"a": {"b": 4200}}), AIR])
    assert (tables["asked"], tables["heat"]) == ([], {"topic": "esp/s1", "path": "a.b", "unit": "W"})


def test_of_a_heat_pumps_topics_it_takes_the_heat_made_and_the_air_outside(written):
    values = {"Heat_Power_Consumption": 900, "Heat_Power_Production": 3600, "DHW_Power_Production": 0, "Heat_Delta": 5}
    values |= {"Outside_Pipe_Temp": -8, "Outside_Temp": -3, "Main_Inlet_Temp": 31, "Z1_Heat_Curve_Outside_Low_Temp": -9}
    tables = written([(f"panasonic_heat_pump/main/{name}", value) for name, value in values.items()])
    assert tables["asked"] == []
    assert [tables[role]["topic"].split("/")[-1] for role in ("heat", "outdoor")] == [
        "Heat_Power_Production",
        "Outside_Temp",
    ]


def test_of_a_meters_records_it_takes_the_present_one_by_name(written):
    records = [{"name": "Energy", "storage": n, "value": 9000 - n, "unit": "kWh"} for n in (1, 0, 2)]
    heat = written([("heat", {"records": records}), AIR])["heat"]
    assert heat["path"] == "records[name=Energy][storage=0].value"


def test_with_no_meter_it_takes_flow_supply_and_return(written):
    tables = written([("circuit", {"flow_m3h": 3.1, "supply_temp": 64.5, "return_temp": 41.2}), AIR])
    assert [tables[role]["path"] for role in ("flow", "supply", "return")] == ["flow_m3h", "supply_temp", "return_temp"]
    assert tables["asked"] == [] and "heat" not in tables


@pytest.mark.parametrize(
    ("stamp", "retained", "keys"),
    [
        ("2026-01-12T07:15:00", False, {"time_path": "time"}),
        ("2026-01-12T06:15:00", False, {"time_path": "time", "timezone": "UTC"}),
        ("2026-01-10T06:15:00Z", True, {"time_path": "time"}),
        ("2026-01-10T06:15:00Z", False, {}),
        ("1970-01-01T00:00:12", True, {}),
    ],
)
def test_a_senders_time_is_used_only_if_its_clock_is_right(written, stamp, retained, keys):
    outdoor = written([METER, ("outdoor", {"time": stamp, "temp_c": 2})], retained=retained)["outdoor"]
    assert {key: outdoor[key] for key in ("time_path", "timezone") if key in outdoor} == keys


def test_what_is_kept_of_the_traffic_is_bounded():
    traffic = Traffic()
    for number in range(MAX_TOPICS + 1):
        traffic.add(Message(f"t/{number}", b"1"), NOW_S)
    assert traffic.overflowed and len(traffic.by_topic) == MAX_TOPICS


def test_neither_an_electricity_meter_nor_a_room_is_ever_proposed(written):
    assert "outdoor" not in written([*PLANT_ROOM[:3], *PLANT_ROOM[4:], METER])
    with pytest.raises(HeatcastError, match="--heat: Which"):
        written([*PLANT_ROOM, AIR])


def test_a_western_wing_is_not_outdoors_and_a_german_electricity_meter_is_no_heat(written):
    messages = [("western-wing/temperature", "19.5 °C"), ("heizhaus/elektro/leistung", "4.2 kW")]
    assert written([*messages, METER, AIR])["asked"] == []
