import json

import jsonschema
import pytest

from edge.service.broker.terms import Allowed
from edge.service.outputs.broker_limits import PAYLOAD_BYTES, Outbox, shortcomings
from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import SCHEMAS, START_S, Bench, Service, stamp, write_config


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """Its last cycle has two alarms and three degraded modes."""
    bench = Bench(
        tmp_path_factory.mktemp("site"), more="[limits]\ncapacity_kw = 200\n[home_assistant]\ndiscovery = true"
    )
    bench.play(12, without=("meter", "outdoor", "weather"))
    return bench


def fit(bench, allowed):
    sent = Outbox(bench.gateway.config).fit(bench.messages.values(), allowed)
    assert all(map(allowed.fits, sent))
    return {message.topic.removeprefix("heatcast/a/"): message.payload for message in sent}


DISCOVERY = "homeassistant/device/heatcast_a/config"


@pytest.mark.parametrize(
    ("limit", "left_out"),
    [
        (None, []),
        (4096, ["forecast"]),
        (400, ["alarm details", "forecast", "health details", DISCOVERY]),
        (256, ["alarm details", "forecast", "health details", DISCOVERY, "tomorrow"]),
    ],
)
def test_the_setpoint_goes_out_whatever_else_does_not_and_health_says_what(bench, caplog, limit, left_out):
    sent = fit(bench, Allowed(max_packet_bytes=limit))
    assert json.loads(sent["setpoint"]) == bench.out["setpoint"]
    assert list(sent) == [name for name in bench.messages if name not in left_out]
    assert json.loads(sent["health"])["broker"]["left_out"] == left_out
    assert json.loads(sent["alarm"])["alarms"][0]["name"] == "stale-input"
    assert caplog.text.count("packet size limit") == len(left_out)
    for name in ("health", "alarm"):
        schema = json.loads((SCHEMAS / f"{name}.json").read_text(encoding="utf-8"))
        jsonschema.validate(json.loads(sent[name]), schema | {"additionalProperties": False})


def test_a_setpoint_with_many_modes_still_goes_out_where_the_check_says_it_will(bench):
    body = bench.out["setpoint"] | {"source": "+".join(["no-weather-forecast"] * 6)}
    allowed = Allowed(max_packet_bytes=220)
    assert not any(found.fatal for found in shortcomings(bench.gateway.config, allowed))
    long = bench.messages["setpoint"]._replace(payload=json.dumps(body).encode())
    (sent,) = Outbox(bench.gateway.config).fit([long], allowed)
    assert json.loads(sent.payload) == body | {"source": "no-weather-forecast"}


def test_online_is_repeated_with_the_heartbeat_only_where_nothing_is_retained(bench):
    assert fit(bench, Allowed(retain=False))["status"] == b"online"
    assert "status" not in fit(bench, Allowed())


def test_the_sizes_that_the_check_assumes_are_enough_and_not_far_more(bench):
    sent = fit(bench, Allowed())
    for name, size in PAYLOAD_BYTES.items():
        assert size / 4 < len(sent[name]) <= size, name


@pytest.mark.parametrize(
    ("allowed", "fatal", "words"),
    [
        (Allowed(retain=False), False, "retains nothing"),
        (Allowed("3.1.1"), False, "never expires"),
        (Allowed(max_packet_bytes=4096), False, "so forecast may be"),
        (Allowed(max_packet_bytes=128), True, "the setpoint cannot go out"),
    ],
)
def test_only_a_limit_that_stops_the_setpoint_is_fatal(bench, allowed, fatal, words):
    first = shortcomings(bench.gateway.config, allowed)[0]
    assert first.fatal == fatal and words in first.text
    assert shortcomings(bench.gateway.config, Allowed(max_qos=0, max_packet_bytes=1 << 20)) == []


def test_the_running_gateway_keeps_one_connection_to_a_broker_with_every_limit(tmp_path):
    limits = "allow_anonymous true\nretain_available false\nmax_qos 0\nmax_packet_size 2048"
    with Mosquitto(tmp_path, limits) as broker, Peer(broker.port) as peer:
        with Service(write_config(tmp_path, broker.port)) as service:
            peer.wait_for("heatcast/a/status", b"online")
            for time_s in (START_S, START_S + 900):
                peer.send("time", stamp(time_s))
                assert json.loads(peer.next("heatcast/a/setpoint").payload)["issued_at"] == stamp(time_s)
        assert json.loads(peer.next("heatcast/a/health").payload)["broker"] == {
            "protocol": "5",
            "retain": False,
            "max_qos": 0,
            "max_packet_bytes": 2048,
            "left_out": ["forecast"],
        }
    assert service.log.count("Connected") == service.log.count("is left out") == 1
