import json
import os
import subprocess
import sys
import time

import pytest

from edge.cli import main
from edge.service.config.gateway_file import read_config
from tests.support.broker import DEADLINE_S, Mosquitto, Peer, free_port
from tests.support.gateway import edge, stamp, write_model


@pytest.fixture
def plant(tmp_path):
    """A broker that holds a meter's message and two thermometers'."""
    write_model(tmp_path / "model.onnx")
    with Mosquitto(tmp_path) as broker, Peer(broker.port, ["#"]) as peer:
        meter = {"media": "heat", "total_energy_consumption_kwh": 123450, "timestamp": stamp(time.time())}
        peer.send("meters/main", json.dumps(meter), retain=True)
        peer.send("probe/1", "21.5 °C", retain=True)
        peer.send("probe/2", "-3,4 °C", retain=True)
        yield peer, ["init", "--port", str(broker.port), "--wait", "0"]


def test_without_a_terminal_it_lists_its_questions_and_then_writes_a_file_that_passes_the_check(plant, run, tmp_path):
    peer, init = plant
    status, out, err = run(*init)
    assert status == 1 and "--outdoor (proposed: probe/2)" in err and "--heat" not in err
    assert "123450 kWh  meters/main total_energy_consumption_kwh" in out
    assert not (tmp_path / "gateway.toml").exists()
    assert run(*init, "--yes")[0] == 0
    status, out, _ = run("check", "--config", "gateway.toml", "--wait", 0)
    assert status == 0 and "123450 kWh at" in out and "-3.4 degC" in out
    peer.send("last", "")
    peer.next("last")
    assert peer.topics_heard == {"meters/main", "probe/1", "probe/2", "last"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminal")
def test_at_a_terminal_it_asks_until_a_choice_is_made(plant, tmp_path):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"seven\n2\n")
    (tmp_path / "etc").mkdir()
    options = ["--out", "etc/g.toml", "--model", "model.onnx"]
    command = [sys.executable, "-m", "edge", *plant[1], *options]
    done = subprocess.run(command, cwd=tmp_path, stdin=terminal, capture_output=True, timeout=DEADLINE_S, check=False)
    os.close(keyboard), os.close(terminal)
    assert done.returncode == 0, done.stderr
    config = read_config(tmp_path / "etc/g.toml")
    assert (config.site, config.model, config.inputs["outdoor"].topic) == ("a", tmp_path / "model.onnx", "probe/1")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "taken.toml"], "--force to replace it"),
        (["--out", "no/folder.toml"], "Cannot write"),
        (["--topic", "a/#/b"], "no topic filter"),
        (["--site", "a/b"], "part of each topic"),
        (["--heat-unit", "degC"], "no unit of power or energy"),
        (["--heat", "a", "--flow", "b"], "either --heat"),
        (["--host", "mqtt://127.0.0.1"], "bare name"),
        (["--model", "taken.toml"], "damaged"),
        ([], "Check --host and --port"),
    ],
)
def test_a_mistake_is_named_before_any_wait(options, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("logging.disable", lambda: None)
    (tmp_path / "taken.toml").write_text("mine")
    assert main(["init", "--port", str(free_port()), *options]) == 1
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_filter_that_hears_nothing_is_named(plant, tmp_path):
    assert "Check --topic" in edge(*plant[1], "--topic", "other/#", cwd=tmp_path).stderr
