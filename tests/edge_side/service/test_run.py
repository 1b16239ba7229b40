"""`edge run` as a process, against Mosquitto."""

import csv
import json
import os
import re
import socket
import subprocess
import sys
import time
import uuid

import pandas
import psutil
import pytest
from paho.mqtt.client import MQTTv5

from edge.cli import main
from edge.service.storage.state_folder import StateFolder
from tests.support.broker import DEADLINE_S, Mosquitto, Peer, wait_until
from tests.support.gateway import (
    COMMANDS,
    DAY,
    HOUR,
    QUARTER,
    START_S,
    Service,
    Site,
    edge,
    heat_kw,
    open_meteo,
    outdoor_c,
    stamp,
    write_config,
    write_model,
)

SETPOINT, STATUS = "heatcast/a/setpoint", "heatcast/a/status"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the gateway's faults are played on Linux")


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


def next_setpoint(peer):
    return json.loads(peer.next(SETPOINT).payload)


def replayed_setpoints(folder, history, weather):
    span = ["--from", stamp(START_S), "--until", stamp(START_S + 2 * DAY), "--every", "15min"]
    files = [folder / "model.onnx", history, "--weather", weather, "--out", folder / "replay.csv"]
    assert main(["replay", *map(str, files), *span]) == 0
    with (folder / "replay.csv").open(encoding="utf-8") as file:
        return [float(row["heat_kw"]) for row in csv.DictReader(file) if row["issued_at"] == row["valid_at"]]


def test_two_days_of_live_setpoints_match_replay_and_the_log_gives_back_what_was_sent(tmp_path, broker):
    times_s = range(START_S, START_S + 2 * DAY + 1, QUARTER)
    with Peer(broker.port) as peer, Service(write_config(tmp_path, broker.port)) as service:
        peer.wait_for(STATUS, b"online")
        site = Site(peer.send)
        for _ in times_s:  # all at once: only their order tells the gateway what belongs to which cycle
            site.tick()
        live = [next_setpoint(peer) for _ in times_s]
    assert [setpoint["issued_at"] for setpoint in live] == [stamp(t) for t in times_s]
    assert {setpoint["source"] for setpoint in live[1:]} == {"model"}

    history, weather = tmp_path / "history.csv", tmp_path / "weather.csv"
    rows = [f"{stamp(t)},{heat_kw(t)},{outdoor_c(t)}" for t in times_s[:-1]]
    history.write_text("\n".join(["timestamp,heat_kw,outdoor_c", *rows]))
    hours = [
        f"{stamp(issued_s)},{stamp(t)},{(outdoor_c(t) + outdoor_c(t + HOUR)) / 2:.3f}"
        for issued_s in times_s[::24]
        for t in range(issued_s, issued_s + 119 * HOUR, HOUR)
    ]
    weather.write_text("\n".join(["issued_at,valid_at,outdoor_c", *hours]))
    live_kw = [setpoint["heat_kw"] for setpoint in live]
    assert live_kw == pytest.approx(replayed_setpoints(tmp_path, history, weather), abs=0.001)

    logged = tmp_path / "logged.csv", tmp_path / "issued.csv"
    assert main(["history", "--config", str(service.config), "--out", str(logged[0]), "--weather", str(logged[1])]) == 0
    for written, sent in zip(logged, (history, weather), strict=True):
        assert pandas.read_csv(written).equals(pandas.read_csv(sent))


def test_on_the_system_clock_it_publishes_at_once_from_retained_weather_and_says_goodbye(tmp_path, broker):
    with Peer(broker.port) as peer:
        peer.send("weather", open_meteo(time.time()), retain=True)
        with Service(write_config(tmp_path, broker.port, clock=False)) as service:
            assert next_setpoint(peer)["source"] == "no-meter+no-outdoor-sensor"
            peer.wait_for("heatcast/a/setpoint/valid", b"1")
            sockets = psutil.Process(service.process.pid).net_connections("all")
            assert [connection.raddr for connection in sockets] == [("127.0.0.1", broker.port)]
            with Peer(broker.port, protocol=MQTTv5) as late:
                assert 0 < late.next("heatcast/a/setpoint/kw").properties.MessageExpiryInterval <= QUARTER + 60
            assert service.stop() == 0
        peer.wait_for("heatcast/a/setpoint/valid", b"0")
        peer.wait_for(STATUS, b"offline")


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_a_broker_that_is_down_at_start_and_then_restarted_gets_only_fresh_setpoints(tmp_path, protocol):
    broker = Mosquitto(tmp_path)
    with Service(write_config(tmp_path, broker.port, mqtt=f'protocol = "{protocol}"')) as service:
        wait_until(lambda: "No connection" in service.log)
        with broker, Peer(broker.port) as peer:
            peer.wait_for(STATUS, b"online")
            for quarter in range(3):
                peer.send("time", stamp(START_S + quarter * QUARTER))
                next_setpoint(peer)
        with broker, Peer(broker.port) as peer:
            assert next_setpoint(peer)["issued_at"] == stamp(START_S + 2 * QUARTER)
            peer.send("time", stamp(START_S + DAY))
            assert next_setpoint(peer)["issued_at"] == stamp(START_S + DAY)
    assert f"with MQTT {protocol}." in service.log


def test_a_half_dead_broker_is_given_up_and_found_again(tmp_path, broker):
    with Service(write_config(tmp_path, broker.port, mqtt="keepalive_s = 1", clock=False)) as service:
        wait_until(lambda: "The setpoint is" in service.log)
        broker.freeze()
        wait_until(lambda: "connection was lost" in service.log)
        broker.thaw()
        wait_until(lambda: service.log.count("Connected") == 2)
        with Peer(broker.port) as peer:
            peer.wait_for(STATUS, b"online")
            assert next_setpoint(peer)["heat_kw"] > 0


def test_kill_at_any_moment_leaves_a_will_and_loses_at_most_a_cycle(tmp_path, broker):
    service = Service(write_config(tmp_path, broker.port))
    with Peer(broker.port) as peer:
        site = Site(peer.send)
        for heard in (1, 2, 3):
            with service:
                peer.wait_for(STATUS, b"online")
                for _ in range(8):
                    site.tick()
                for _ in range(heard):
                    last = next_setpoint(peer)
            peer.wait_for(STATUS, b"offline")
            while not peer.heard(SETPOINT).empty():
                last = next_setpoint(peer)
            assert stamp(StateFolder(tmp_path / "state", 9).state.issued_s) >= last["issued_at"]
    assert "storage" not in service.log


def test_a_disk_that_fills_up_and_a_new_model_need_no_restart(tmp_path, broker):
    def cycle():
        site.tick()
        names = [alarm["name"] for alarm in json.loads(peer.next("heatcast/a/alarm").payload)["alarms"]]
        return next_setpoint(peer)["heat_kw"], names

    with Peer(broker.port) as peer, Service(write_config(tmp_path, broker.port, top="adaptive = false")) as service:
        peer.wait_for(STATUS, b"online")
        site, process = Site(peer.send, outdoor=lambda _: 0), psutil.Process(service.process.pid)
        assert cycle() == (80, [])
        _, hard = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (8000, hard))
        write_model(tmp_path / "model.onnx", base_kw=70)
        assert cycle() == (90, ["storage"])
        assert StateFolder(tmp_path / "state", 9).state.issued_s == START_S
        process.rlimit(psutil.RLIMIT_FSIZE, (hard, hard))
        assert cycle() == (90, [])
    assert (tmp_path / "state" / "last-good.onnx").read_bytes() == (tmp_path / "model.onnx").read_bytes()


def test_no_payload_stops_it_and_a_huge_one_is_not_held_in_memory(tmp_path, broker):
    with Peer(broker.port) as peer, Service(write_config(tmp_path, broker.port)) as service:
        peer.wait_for(STATUS, b"online")
        site = Site(peer.send)
        site.tick(), next_setpoint(peer), peer.next("heatcast/a/health")
        before_mib = service.peak_resident_mib()
        for topic in ("meters/main", "outdoor", "weather", "time", "heatcast/a/plan"):
            for payload in (b"\xff\0", "[" * 60_000, '{"kwh":[],"days":[1],"hourly":{"time":7}}', "1e999"):
                peer.send(topic, payload)
        peer.send("outdoor", b"1" * (24 << 20))
        site.tick()
        assert next_setpoint(peer)["source"] == "model"
        assert json.loads(peer.next("heatcast/a/health").payload)["rejected"] == {"unreadable": 20, "oversized": 1}
        assert service.peak_resident_mib() < before_mib + 10


def test_systemd_hears_ready_without_a_broker_and_the_watchdog_only_while_the_loop_turns(tmp_path):
    name = f"heatcast-test-{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" + name)
        systemd.settimeout(DEADLINE_S)
        environment = {"NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "400000"}
        with Service(write_config(tmp_path, Mosquitto(tmp_path).port), environment):
            assert systemd.recv(999) == b"READY=1"
            assert all(systemd.recv(999).startswith(b"WATCHDOG=1\nSTATUS=Not connected") for _ in range(3))
            os.mkfifo(tmp_path / "hangs")  # opening it blocks, like a read from a dying card
            (tmp_path / "hangs").replace(tmp_path / "model.onnx")
            systemd.settimeout(1)
            with pytest.raises(TimeoutError):
                for _ in range(20):
                    systemd.recv(999)


def test_a_second_gateway_on_one_state_folder_is_refused(tmp_path, broker):
    with Service(write_config(tmp_path, broker.port)) as service:
        wait_until(lambda: "Connected" in service.log)
        second = edge("run", "--config", service.config)
    assert (second.returncode, "its own state_dir" in second.stderr) == (78, True)


def test_run_ends_with_one_line_and_status_78_on_a_bad_file(tmp_path):
    write_config(tmp_path, top="modle = 1")
    result = edge(*COMMANDS["run"], cwd=tmp_path)
    assert (result.returncode, result.stderr) == (78, "gateway.toml: unknown key 'modle'. Did you mean 'model'?\n")


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("failure", ["ImportError", "OSError"])
def test_a_runtime_that_fails_to_import_is_named_and_ends_with_a_status_that_systemd_restarts(
    tmp_path, broker, command, failure
):
    (tmp_path / "onnxruntime.py").write_text(f"raise {failure}('libstdc++ is too old')")
    write_config(tmp_path, broker.port, more="[limits]\ncapacity_kw = 100")  # so a heating curve could take over
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    result = edge(*COMMANDS[command], *(["--wait", 0] if command == "check" else []), cwd=tmp_path, env=environment)
    assert result.returncode == 1
    assert f"ONNX Runtime itself fails to import ({failure}: libstdc++ is too old)" in result.stderr
    assert not re.search(r"Traceback|model|gateway\.toml", result.stderr)


def test_the_service_imports_nothing_of_the_trainers_and_switches_telemetry_off_first(tmp_path):
    script = (
        "import os, sys, edge.cli; assert 'numpy' not in sys.modules; edge.cli.main(['--version']);"
        "import edge.service.run, edge.service.commissioning.check, edge.service.storage.history;"
        "print(os.environ['ORT_DISABLE_TELEMETRY'], {'pandas', 'scipy', 'onnx', 'trainer'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, env={})
    assert result.stdout.startswith("heatcast ") and result.stdout.endswith("\n1 set()\n")
