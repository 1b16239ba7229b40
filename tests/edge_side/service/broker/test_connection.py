"""Logins, TLS, WebSockets, protocol versions and limits, against real brokers."""

import ssl
import subprocess
from dataclasses import replace

import pytest
from iotcore import Broker as EmbeddedBroker

from edge.service.broker import attempt
from edge.service.broker.connection import Connection, Message
from edge.service.broker.terms import Allowed
from edge.service.config.gateway_file import read_config
from tests.support.broker import HOST, Mosquitto, Peer, free_port, wait_until
from tests.support.gateway import write_config
from tests.support.relay import Relay

OPEN = "allow_anonymous true\n"
WEBSOCKETS = "protocol websockets\nsocket_domain ipv4\n"
OVER_WEBSOCKETS = "transport = 'websockets'\n"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    authority = ["keyUsage=critical,keyCertSign"]
    leaf = ["basicConstraints=CA:FALSE"]
    for name, extensions in {
        "ca": authority,
        "other-ca": authority,
        "broker": [*leaf, f"subjectAltName=IP:{HOST}"],
        "misnamed": [*leaf, "subjectAltName=DNS:broker.example"],
        "client": leaf,
    }.items():
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
        command += f" -keyout {name}.key -out {name}.pem" + ("" if "ca" in name else " -CA ca.pem -CAkey ca.key")
        extra = [word for extension in extensions for word in ("-addext", extension)]
        subprocess.run([*command.split(), *extra], cwd=folder, check=True, capture_output=True)
    return folder


def poll_until(connection, condition):
    def polled():
        connection.poll(0.05)
        return condition()

    wait_until(polled)


def connect(folder, port, settings=""):
    """A connection that has either connected or failed."""
    connection = Connection(read_config(write_config(folder, port, mqtt=settings)).broker, ["in"], "status")
    connection.wait_until_ready()
    return connection


def echo(connection, payload):
    connection.publish([Message("in", payload)])
    return wait_until(lambda: connection.poll(0.05))[0].payload


def websocket_broker(folder, listener_settings="", settings=""):
    """Mosquitto 2.0 wants a TCP listener as well."""
    return Mosquitto(folder, f"{WEBSOCKETS}{listener_settings}\nlistener {free_port()} {HOST}\n{OPEN}{settings}")


def tls_broker(folder, keys, name="broker"):
    files = f"cafile {keys}/ca.pem\ncertfile {keys}/{name}.pem\nkeyfile {keys}/{name}.key"
    return Mosquitto(folder, f"{files}\nrequire_certificate true\nuse_identity_as_username true")


def tls_settings(keys, ca="ca", client=True):
    own = f"cert_file = '{keys}/client.pem'\nkey_file = '{keys}/client.key'" if client else ""
    return (f"ca_file = '{keys}/{ca}.pem'\n" if ca else "") + own


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_tls_with_a_client_certificate_carries_messages_larger_than_a_record(tmp_path, keys, protocol):
    with tls_broker(tmp_path, keys) as broker:
        connection = connect(tmp_path, broker.port, f"{tls_settings(keys)}\nprotocol = '{protocol}'")
        assert echo(connection, b"x" * 300_000) == b"x" * 300_000
        connection.close()


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("broker", {"ca": "other-ca"}, "certificate is not trusted"),
        ("broker", {"ca": None}, "certificate is not trusted"),
        ("misnamed", {}, "mismatch"),
        ("broker", {"client": False}, "mqtt.tls"),
        ("broker", {"ca": None, "client": False}, "mqtt.tls"),
    ],
)
def test_tls_that_does_not_hold_is_refused_with_its_cause(tmp_path, keys, name, settings, cause):
    with tls_broker(tmp_path, keys, name) as broker:
        assert cause in connect(tmp_path, broker.port, tls_settings(keys, **settings)).failure


def set_password(folder, password):
    subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", "me", password], check=True)


def test_a_refused_login_is_logged_once_without_the_password_and_retried(tmp_path, caplog):
    (tmp_path / "password").write_text("hunter2\n")
    set_password(tmp_path, "another")
    broker = Mosquitto(tmp_path, f"password_file {tmp_path}/users")
    with broker:
        connection = connect(tmp_path, broker.port, "username = 'me'\npassword_file = 'password'")
        for _ in range(12):
            connection.poll(0.05)
        assert connection.ready_since_s is None
        assert caplog.text.count("refused the login") == 1
    set_password(tmp_path, "hunter2")
    with broker:
        poll_until(connection, lambda: connection.ready_since_s)
        assert echo(connection, b"1") == b"1"
    assert "hunter2" not in caplog.text


def test_an_acl_that_denies_publishing_is_logged(tmp_path, caplog):
    (tmp_path / "acl").write_text("topic read #\n")
    with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker:
        connection = connect(tmp_path, broker.port)
        poll_until(connection, lambda: "Check its ACL" in caplog.text)


def test_what_is_published_while_down_is_never_sent(tmp_path):
    broker = Mosquitto(tmp_path)
    connection = connect(tmp_path, broker.port)
    connection.publish([Message("out", b"stale", True)])
    with broker, Peer(broker.port, ["out"]) as peer:
        poll_until(connection, lambda: connection.ready_since_s)
        connection.publish([Message("out", b"fresh", True)])
        assert peer.next("out").payload == b"fresh"


def test_a_broker_without_mqtt_5_is_spoken_to_in_3_1_1(tmp_path):
    with EmbeddedBroker(port=free_port(), listen=HOST) as broker:
        connection = connect(tmp_path, broker.port)
        assert (connection.failure, connection.protocol, echo(connection, b"1")) == ("", "3.1.1", b"1")


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """By `man mosquitto-tls`: no key usage, and the name only as the common name. A stranger has the same names."""
    folder = tmp_path_factory.mktemp("recipe")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for ca in ("ca", "stranger"):
        for command in (
            f"req -new -x509 -days 2 {key} -subj /CN=authority -keyout {ca}.key -out {ca}.pem",
            f"req -new {key} -subj /CN=localhost -keyout {ca}-broker.key -out broker.csr",
            f"x509 -req -in broker.csr -CA {ca}.pem -CAkey {ca}.key -CAcreateserial -out {ca}-broker.pem -days 2",
        ):
            subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize(
    ("signer", "host", "cause"),
    [("ca", "localhost", ""), ("stranger", "localhost", "not trusted"), ("ca", HOST, "mismatch")],
)
def test_mosquittos_own_recipe_is_accepted_with_chain_and_name_checked(
    tmp_path, recipe, monkeypatch, signer, host, cause
):
    def as_in_python_3_13(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    files = f"certfile {recipe}/{signer}-broker.pem\nkeyfile {recipe}/{signer}-broker.key"
    with Mosquitto(tmp_path, OPEN + files) as broker:
        settings = read_config(write_config(tmp_path, broker.port, mqtt=f"ca_file = '{recipe}/ca.pem'")).broker
        connection = Connection(replace(settings, host=host), ["in"])
        connection.wait_until_ready()
        assert cause in connection.failure and bool(connection.ready_since_s) == (not cause)


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
@pytest.mark.parametrize("websockets", [False, True])
@pytest.mark.parametrize(
    ("limits", "retain", "max_qos"),
    [("retain_available false", False, 1), ("max_qos 0", True, 0), ("retain_available false\nmax_qos 0", False, 0)],
)
def test_a_broker_without_retain_or_qos_1_is_used_as_far_as_it_goes(
    tmp_path, protocol, websockets, limits, retain, max_qos
):
    with websocket_broker(tmp_path, limits) if websockets else Mosquitto(tmp_path, OPEN + limits) as broker:
        settings = OVER_WEBSOCKETS * websockets + "protocol = '3.1.1'" * (protocol == "3.1.1")
        connection = connect(tmp_path, broker.port, settings)
        assert (connection.failure, connection.allowed) == ("", Allowed(protocol, retain, max_qos))
        since_s = connection.ready_since_s
        connection.publish([Message("out", b"84.2", True, 960)])
        assert (echo(connection, b"1"), connection.ready_since_s) == (b"1", since_s)


@pytest.mark.parametrize("limit", ["", "retain_available false", "max_qos 0"])
def test_offline_is_said_after_a_stop_and_by_the_last_will(tmp_path, limit):
    with Mosquitto(tmp_path, OPEN + limit) as broker, Peer(broker.port, ["status"]) as peer:
        for end in (Connection.close, lambda connection: connection._attempt.hang_up()):
            end(connect(tmp_path, broker.port))
            assert [peer.next("status").payload for _ in range(2)] == [b"online", b"offline"]


def test_a_listener_learns_the_limits_and_publishes_nothing(tmp_path):
    limits = "retain_available false\nmax_qos 0\nmax_packet_size 100"
    with Mosquitto(tmp_path, OPEN + limits) as broker, Peer(broker.port, ["#"]) as peer:
        topics = [f"plant/room/{number}/#" for number in range(20)]  # too many for one packet
        connection = Connection(read_config(write_config(tmp_path, broker.port)).broker, topics)
        connection.wait_until_ready()
        assert connection.allowed == Allowed("5", False, 0, 100)
        connection.close()
        peer.send("last", "")
        peer.next("last")
        assert peer.topics_heard == {"last"}


def test_the_largest_packet_that_the_broker_states_is_sent_and_a_larger_one_is_not(tmp_path):
    with Mosquitto(tmp_path, OPEN + "max_packet_size 1000") as broker:
        connection = connect(tmp_path, broker.port)
        connection.publish([Message("in", b"x" * 993)])
        assert len(echo(connection, b"x" * 992)) == 992  # type 1, length 2, topic 4, properties 1


def test_a_packet_limit_that_the_broker_does_not_state_is_found_from_its_hang_ups(tmp_path):
    with Mosquitto(tmp_path, OPEN + "max_packet_size 4096") as broker, Peer(broker.port, ["setpoint"]) as peer:
        connection, published_for = connect(tmp_path, broker.port, "protocol = '3.1.1'"), {None}

        def setpoint_came():
            if connection.ready_since_s not in published_for:
                published_for.add(connection.ready_since_s)
                connection.publish([Message("forecast", bytes(9000)), Message("setpoint", b"84.2")])
            return "setpoint" in peer.topics_heard

        poll_until(connection, setpoint_came)
        assert 4096 <= connection.allowed.max_packet_bytes < 9000


def is_mqtt_5(greeting):
    return b"MQTT\x05" in greeting


@pytest.mark.parametrize(
    ("treat", "protocol"),
    [
        pytest.param(lambda number, _: 2 if number == 1 else 0, "5", id="too slow once"),
        pytest.param(lambda number, _: "hang up" if number <= 2 else 0, "5", id="restarting"),
        pytest.param(lambda number, _: "hang up" if number <= 5 else 0, "5", id="back in time for 3.1.1"),
        pytest.param(lambda _, greeting: "hang up" if is_mqtt_5(greeting) else 0, "3.1.1", id="hangs up on 5"),
        pytest.param(lambda _, greeting: "ignore" if is_mqtt_5(greeting) else 0, "3.1.1", id="ignores 5"),
    ],
)
def test_lesser_terms_are_taken_only_from_a_broker_that_is_there_and_refuses_better(
    tmp_path, monkeypatch, treat, protocol
):
    monkeypatch.setattr(attempt, "PATIENCE_S", 1.0)
    with Mosquitto(tmp_path) as broker, Relay(broker.port, treat) as relay:
        connection = connect(tmp_path, relay.port)
        assert (connection.allowed, echo(connection, b"1")) == (Allowed(protocol), b"1")


def test_a_broker_that_is_slower_than_the_keepalive_is_waited_for(tmp_path):
    with Mosquitto(tmp_path) as broker, Relay(broker.port, lambda *_: 1.5) as relay:
        assert connect(tmp_path, relay.port, "keepalive_s = 1").ready_since_s
        assert len(relay.greetings) == 1


@pytest.mark.parametrize(("code", "cause"), [(0x85, "mqtt.client_id"), (0x89, "Server busy"), (0x8A, "Banned")])
def test_a_refusal_that_is_not_of_the_login_does_not_blame_the_password(tmp_path, code, cause):
    with Relay(0, lambda *_: bytes([0x20, 3, 0, code, 0])) as relay:
        failure = connect(tmp_path, relay.port).failure
        assert cause in failure and "password" not in failure and len(relay.greetings) == 1


def test_a_hang_up_on_a_subscription_is_named_and_only_a_dispensable_topic_is_done_without(tmp_path):
    with Mosquitto(tmp_path) as broker, Relay(broker.port, lambda *_: 0, forbidden=b"barred") as relay:
        settings, topics = read_config(write_config(tmp_path, relay.port)).broker, ["first", "barred", "in"]
        connection = Connection(settings, topics, "status", dispensable=["first"])
        poll_until(connection, lambda: len(relay.greetings) > 3)
        assert "subscription to barred" in connection.failure and not connection.ready_since_s
        connection = Connection(settings, topics, "status", dispensable=["first", "barred"])
        poll_until(connection, lambda: connection.ready_since_s)
        assert (connection.refused_topics, echo(connection, b"1")) == (["barred"], b"1")


def test_the_brokers_own_keepalive_is_used(tmp_path):
    with Mosquitto(tmp_path, OPEN + "max_keepalive 10") as broker:
        assert connect(tmp_path, broker.port)._attempt.client.keepalive == 10


@pytest.mark.parametrize("tls", [False, True])
def test_websockets_carry_messages_short_and_long(tmp_path, keys, tls):
    with websocket_broker(tmp_path, f"certfile {keys}/broker.pem\nkeyfile {keys}/broker.key" * tls) as broker:
        connection = connect(tmp_path, broker.port, OVER_WEBSOCKETS + tls_settings(keys, client=False) * tls)
        assert connection.description.endswith(", TLS" * tls + ", WebSockets")
        for size in (0, 118, 119, 10_000):
            assert echo(connection, b"x" * size) == b"x" * size


def test_the_wrong_transport_is_named(tmp_path):
    with Mosquitto(tmp_path) as broker:
        assert "opens no WebSocket" in connect(tmp_path, broker.port, OVER_WEBSOCKETS).failure
    with websocket_broker(tmp_path) as broker:
        assert "mqtt.transport" in connect(tmp_path, broker.port).failure
