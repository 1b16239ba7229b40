"""The example gateway file and the example ACL together, against Mosquitto, with what systemd would provide."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from edge.service.config.gateway_file import read_config
from edge.service.gateway import Gateway
from tests.support.broker import DEADLINE_S, Mosquitto, Peer, wait_until
from tests.support.deploy import DEPLOY, program, succeed, unit_values
from tests.support.gateway import START_S, counter_payload, open_meteo, stamp, write_model

EXAMPLE = (DEPLOY / "gateway.toml").read_text(encoding="utf-8")
ALL_OPTIONS = re.sub(r"(?m)^#(?=\w)", "", EXAMPLE)
SETPOINT, PLAN = "heatcast/campus-a/setpoint", "heatcast/campus-a/plan"


def login(user):
    return user, f"{user}-secret"


@pytest.fixture
def broker(tmp_path):
    """The tests' clock topic is added to the ACL."""
    passwords, acl = tmp_path / "passwords", tmp_path / "heatcast.acl"
    passwords.touch(0o600)
    for user in ("heatcast-campus-a", "sensors", "bms", "homeassistant"):
        succeed(program("mosquitto_passwd"), "-b", passwords, *login(user))
    acl.write_text((DEPLOY / "mosquitto.acl").read_text(encoding="utf-8") + "pattern readwrite sim/time\n")
    with Mosquitto(tmp_path, f"allow_anonymous false\npassword_file {passwords}\nacl_file {acl}") as running:
        yield running


@contextmanager
def gateway(folder, port, wrapper=()):
    """Gives the socket on which it notifies systemd. The password is only among the credentials."""
    text = re.sub(r"(?m)^(\w+_file = .*\.(pem|key)|state_dir).*$", "", ALL_OPTIONS).replace("1883", str(port))
    (folder / "gateway.toml").write_text(text + '[clock]\ntopic = "sim/time"\n', encoding="utf-8")
    write_model(folder / "model.onnx")
    (folder / "credentials").mkdir()
    (folder / "credentials/mqtt-password").write_text(login("heatcast-campus-a")[1])
    given = {"CREDENTIALS_DIRECTORY": folder / "credentials", "STATE_DIRECTORY": folder / "lib"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(DEADLINE_S)
        given["NOTIFY_SOCKET"] = "@" + systemd.getsockname()[1:].decode()
        command = [*wrapper, sys.executable, "-m", "edge", "run", "--config", folder / "gateway.toml"]
        process = subprocess.Popen(command, env=os.environ | given, start_new_session=True)
        try:
            yield systemd
        finally:
            os.killpg(process.pid, signal.SIGTERM)
            process.wait(DEADLINE_S)
    assert process.returncode == 0


def one_cycle(port):
    with Peer(port, login=login("bms")) as bms, Peer(port, login=login("sensors")) as sensors:
        bms.wait_for("heatcast/campus-a/status", b"online")
        sensors.send("meters/main", counter_payload(START_S, 100).replace("kwh", "total_energy_consumption_kwh"))
        sensors.send("sensors/outdoor", "1.5")
        sensors.send("weather/forecast", open_meteo(START_S))
        sensors.send("sim/time", stamp(START_S))
        return json.loads(bms.next(SETPOINT).payload)


def test_the_acl_lets_the_gateway_read_every_topic_that_it_subscribes_to(tmp_path):
    (tmp_path / "gateway.toml").write_text(re.sub(r"(?m)^state_dir.*$", "", ALL_OPTIONS), encoding="utf-8")
    write_model(tmp_path / "model.onnx")
    rules = (DEPLOY / "mosquitto.acl").read_text(encoding="utf-8").split("\nuser ")[1]
    assert set(re.findall(r"topic read (.*)", rules)) >= set(Gateway(read_config(tmp_path / "gateway.toml")).topics)


def test_every_option_in_the_example_is_one_that_the_gateway_knows(tmp_path):
    (tmp_path / "gateway.toml").write_text(ALL_OPTIONS, encoding="utf-8")
    broker = read_config(tmp_path / "gateway.toml").broker
    credentials = {value.partition(":")[0] for value in unit_values("LoadCredential")}
    assert {broker.password_file.name, broker.key_file.name} == credentials


@pytest.mark.skipif(sys.platform != "linux", reason="it stands in for systemd")
def test_the_gateway_hears_its_inputs_and_the_bms_its_setpoint(broker, tmp_path):
    with gateway(tmp_path, broker.port) as systemd:
        assert systemd.recv(100) == b"READY=1"
        assert b"WATCHDOG=1" in systemd.recv(1000)
        assert one_cycle(broker.port)["source"] == "model"
    assert any((tmp_path / "lib").iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="it stands in for systemd")
def test_home_assistant_reads_all_that_discovery_names_and_its_birth_is_heard(broker, tmp_path):
    discovery = "homeassistant/device/heatcast_campus-a/config"
    with Peer(broker.port, ["#"], login("homeassistant")) as home, gateway(tmp_path, broker.port):
        device = json.loads(home.next(discovery).payload)
        one_cycle(broker.port)
        for topic in {device["availability_topic"], *(part["state_topic"] for part in device["components"].values())}:
            assert home.next(topic).payload
        home.send("homeassistant/status", "online")
        assert json.loads(home.next(discovery).payload) == device


@pytest.mark.parametrize(
    ("user", "topic", "allowed"),
    [
        ("heatcast-campus-a", SETPOINT, True),
        ("heatcast-campus-a", "homeassistant/device/heatcast_campus-a/config", True),
        ("bms", PLAN, True),
        ("bms", "heatcast/campus-a/accept", True),
        ("heatcast-campus-a", "heatcast/campus-b/setpoint", False),
        ("heatcast-campus-a", "meters/main", False),
        ("bms", SETPOINT, False),
        ("sensors", SETPOINT, False),
        ("sensors", PLAN, False),
        ("homeassistant", SETPOINT, False),
    ],
)
def test_each_user_may_write_only_its_own_topics(broker, user, topic, allowed):
    verdicts = []
    with Peer(broker.port, login=login(user), protocol=5) as peer:
        peer.client.on_publish = lambda _client, _data, _id, reason, _properties: verdicts.append(reason)
        peer.client.publish(topic, "1", qos=1)
        assert wait_until(lambda: verdicts)[0].is_failure != allowed


def system_calls(name):
    if name[0] != "@":
        return {name}
    lines = succeed(program("systemd-analyze"), "syscall-filter", name).splitlines()[1:]
    names = [line.strip() for line in lines if line.strip() and "#" not in line]
    return set().union(*map(system_calls, names))


def system_call_filter():
    """The words that put a program under the unit's filter."""
    allowed = set()
    for rule in unit_values("SystemCallFilter"):
        named = set().union(*map(system_calls, rule.lstrip("~").split()))
        allowed = allowed - named if rule[0] == "~" else allowed | named
    (error,) = unit_values("SystemCallErrorNumber")  # without it, systemd kills the caller
    return sys.executable, Path(__file__).with_name("filtered.py"), error, ",".join(allowed)


def test_the_gateway_works_in_the_units_sandbox(broker, tmp_path):
    strace = program("strace"), "-f", "-qq", "-o", tmp_path / "trace"
    with gateway(tmp_path, broker.port, (*strace, *system_call_filter())) as systemd:
        assert systemd.recv(100) == b"READY=1"
        assert one_cycle(broker.port)["source"] == "model"
        wait_until((tmp_path / "lib/state.bin").exists, "the state file")
    trace = (tmp_path / "trace").read_text(errors="replace")
    assert set(re.findall(r"sched_setaffinity.* = (-1 \w+|\d+)", trace)) == {"-1 EPERM"}

    # The unit's other limits are not in force here, so the trace is compared with them.
    assert " connect(" in trace
    assert not re.search(r"mmap\(.*PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", trace)
    assert set(re.findall(r"socket\((AF_\w+)", trace)) <= set(unit_values("RestrictAddressFamilies")[0].split())
    written = re.findall(r'openat\(AT_FDCWD, "([^"]+)", O_(?:WRONLY|RDWR)', trace)
    assert written
    assert [path for path in written if "__pycache__" not in path and tmp_path / "lib" not in Path(path).parents] == []
