import re

import pytest

from edge.errors import HeatcastError
from edge.service.broker.secrets import read_password, tls_context
from edge.service.config.gateway_file import read_config
from edge.signals.payloads.plan import decode_plan
from edge.signals.weather.reply import SERVICES, read_forecast
from tests.support.gateway import PAGE, SCHEMAS

WEATHER_PAGE, BROKERS_PAGE = ((SCHEMAS.parent / name).read_text("utf-8") for name in ("weather.md", "brokers.md"))
EXAMPLES = re.findall(r"```toml\n(.*?)```", PAGE + WEATHER_PAGE + BROKERS_PAGE, re.DOTALL)
HEAD = 'site = "a"\nmodel = "m.onnx"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "gateway.toml").write_text(text if text.startswith("site") else HEAD + text, encoding=encoding)
        return read_config(tmp_path / "gateway.toml")

    return load


@pytest.mark.parametrize("block", EXAMPLES, ids=lambda block: block[:12])
def test_each_example_in_the_manual_loads_and_has_an_effect(load, block):
    assert load(block) != load("")


def test_the_manuals_plain_forecast_reads_and_its_credits_are_the_gateways():
    payload = re.search(r"```json\n(.*?)```", WEATHER_PAGE, re.DOTALL)[1].encode()
    assert read_forecast(payload, 1_799_737_200).hours["outdoor_c"].tolist() == [-3.4, -2.9]
    page = re.sub(r"\[([^\]]+)\]\((http[^)]+)\)", r"\1, \2", WEATHER_PAGE)
    assert all(service.credit in page for service in SERVICES)


def test_the_manuals_plan_reads():
    assert len(decode_plan(re.search(r"```json\n(.*?)```", PAGE, re.DOTALL)[1].encode())) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[mqtt]\nhots = 'x'", "unknown key 'mqtt.hots'. Did you mean 'host'"),
        ("[inputs.outdor]\ntopic = 'x'", "Did you mean 'outdoor'"),
        ("[inputs.outdoor]\ntopic = 'x'\ncounter = true", "unknown key"),
        ("[inputs.outdoor]\npath = 'x'", "inputs.outdoor.topic is missing"),
        ("[inputs.outdoor]\ntopic = 'a/+/b'", "wildcards"),
        ("[inputs.outdoor]\ntopic = 'x'\ntimezone = 'Berlin'", "Europe/Berlin"),
        ("[inputs.outdoor]\ntopic = 'x'\nsentinels = ['low']", "only numbers"),
        ("[inputs.heat]\ntopic = 'x'\nunit = 'kWh'", "Add counter = true"),
        ("[inputs.heat]\ntopic = 'x'\nunit = 'kW'\ncounter = true", "counts energy"),
        ("[inputs.flow]\ntopic = 'x'", "inputs.supply is missing"),
        ("[limits]\nmin_kw = 9\ncapacity_kw = 5", "above limits.capacity_kw"),
        ("[limits]\ncapacity_kw = nan", "finite"),
        ("[limits]\nquantile = 90", "from 0.01 to 0.99"),
        ("[mqtt]\nport = 18.83", "whole number"),
        ("[mqtt]\nhost = 'broker:1883'", "bare name"),
        ("[mqtt]\ntls = false\nca_file = 'ca.pem'", "would not be used"),
        ("[mqtt]\ntransport = 'websocket'", "Did you mean 'websockets'"),
        ("[mqtt]\npath = '/ws'", 'Add transport = "websockets"'),
        ("[mqtt]\ntransport = 'websockets'\npath = 'mqtt'", "must start with /"),
        ("[weather]\nurl = 'ftp://example.org/forecast'", "must start with https"),
        ("[weather]\nurl = 'https://api.met.no/x'", "MET Norway requires"),
        ("[weather]\nurl = 'https://example.org'\ntopic = 'w'", "Keep one"),
        ('site = "a/b"\nmodel = "m"', "part of each topic"),
        ('site = "a"\nmodel = "C:\\new\\temp.onnx"', "single quotes"),
    ],
)
def test_a_mistake_gets_its_cause_and_remedy(load, text, message):
    with pytest.raises(HeatcastError, match=re.escape(message)):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        "[mqtt]\npassword = 'hunter2'",
        "[mqtt]\nhost = 'mqtt://me:hunter2@broker'",
        "[mqtt]\nusername = 'me'\npassword_file = 'hunter2'",
        "[weather]\nurl = 'https://example.org/?key=hunter2 '\ntopic = 'w'",
    ],
)
def test_a_secret_in_the_wrong_place_is_refused_and_not_repeated(load, text):
    with pytest.raises(HeatcastError) as caught:
        read_password(load(text).broker)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "port", "tls"),
    [
        ("", 1883, False),
        ("port = 8883", 8883, True),
        ("port = 443", 443, False),
        ("transport = 'websockets'", 80, False),
        ("transport = 'websockets'\ntls = true", 443, True),
        ("transport = 'websockets'\nport = 443", 443, True),
    ],
)
def test_port_and_tls_follow_each_other_by_the_transports_custom(load, keys, port, tls):
    broker = load(f"[mqtt]\n{keys}").broker
    assert (broker.port, broker.tls) == (port, tls)


@pytest.mark.parametrize(
    ("keys", "unit"),
    [
        ("url = 'https://example.org/forecast?units=metric'", None),
        ("url = 'https://example.org/forecast?lat=1&units=Imperial'", "degF"),
        ("topic = 'w'\ntemperature_unit = '°F'", "degF"),
    ],
)
def test_the_weathers_unit_is_the_one_that_is_set_or_asked_for(load, keys, unit):
    found = load(f"[weather]\n{keys}").weather.hints.temperature_unit
    assert (found and found.name) == unit


@pytest.mark.parametrize(
    ("keys", "topics"),
    [
        ("discovery = false", ()),
        ("discovery = true", ("homeassistant/status",)),
        ("discovery = true\nprefix = 'ha'", ("homeassistant/status", "ha/status")),
        ("discovery = true\nbirth_topic = 'hass/status'", ("hass/status",)),
    ],
)
def test_home_assistants_birth_topic_does_not_follow_the_prefix(load, keys, topics):
    assert load(f"[home_assistant]\n{keys}").birth_topics == topics


def test_paths_start_at_the_file_and_systemds_folders_come_first(load, tmp_path, monkeypatch):
    login = "[mqtt]\nusername = 'me'\n"
    (tmp_path / "password").write_text("beside\r\n", encoding="utf-16")
    config = load(login + "password_file = 'password'", "utf-8-sig")
    assert (config.model, config.state_dir) == (tmp_path / "m.onnx", tmp_path / "state")
    assert read_password(config.broker) == "beside"
    (tmp_path / "run").mkdir()
    for name in ("password", "mqtt-password"):
        (tmp_path / "run" / name).write_text(f"{name} from systemd\n")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path / "run"))
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "lib"))
    assert read_password(load(login + "password_file = 'password'").broker) == "password from systemd"
    assert read_password(load(login).broker) == "mqtt-password from systemd"
    assert (load("").state_dir, load("state_dir = 's'").state_dir) == (tmp_path / "lib", tmp_path / "s")


@pytest.mark.parametrize("key", ["ca_file", "cert_file"])
def test_a_certificate_file_that_is_none_is_named(load, key):
    with pytest.raises(HeatcastError, match=f"mqtt.{key}"):
        tls_context(load(f"[mqtt]\n{key} = 'gateway.toml'").broker)
