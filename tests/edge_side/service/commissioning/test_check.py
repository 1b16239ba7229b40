import re
import time

import pytest

from edge.errors import HeatcastError
from edge.service.commissioning.check import check
from edge.service.config.gateway_file import read_config
from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import COMMANDS, counter_payload, edge, open_meteo, write_config, write_model


def test_check_shows_each_value_or_silence_and_publishes_and_writes_nothing(tmp_path):
    with Mosquitto(tmp_path) as broker, Peer(broker.port, ["#"]) as peer:
        write_config(tmp_path, broker.port, clock=False, more='[inputs.wind]\ntopic = "wind"')
        peer.send("meters/main", counter_payload(time.time(), 812.5), retain=True)
        peer.send("outdoor", "-3.4", retain=True)
        peer.send("weather", open_meteo(time.time(), 48, lambda _: 7), retain=True)
        result = edge(*COMMANDS["check"], "--wait", 1, cwd=tmp_path)
        peer.send("last", "")
        peer.next("last")
        assert peer.topics_heard == {"meters/main", "outdoor", "weather", "last"}
    assert result.returncode == 0
    for line in ("ok +model +tiny", "ok +heat +meters/main: 812.5 kWh at", "note +outdoor .*-3.4 degC.*unknown age"):
        assert re.search(line, result.stdout)
    assert re.search("ok +weather .*7.0 degC.*extended", result.stdout)
    assert re.search("silent +wind", result.stdout)
    assert not (tmp_path / "state").exists()


def test_check_names_every_fault_and_keeps_a_senders_text_harmless(run, tmp_path):
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as peer:
        write_config(tmp_path, broker.port).with_name("model.onnx").write_bytes(b"")
        peer.send("outdoor", "\x1b[2Jwarm", retain=True)
        status, out, err = run(*COMMANDS["check"], "--wait", 0)
    assert status == 1
    assert "is damaged" in err and "warm' is not a number" in err
    assert "\x1b" not in out + err
    assert "broker: no connection" in run(*COMMANDS["check"])[2]


def test_check_fails_for_a_broker_a_model_and_inputs_that_the_gateway_could_not_use(tmp_path):
    (tmp_path / "state").mkdir()
    write_model(tmp_path / "state/last-good.onnx")
    write_model(tmp_path / "model.onnx", site="next-door")
    wind = '[inputs.wind]\ntopic = "heatcast/a/setpoint/kw"'
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_packet_size 150") as broker, Peer(broker.port) as peer:
        config = read_config(write_config(tmp_path, broker.port, heat='topic = "heat"', clock=False, more=wind))
        peer.send("heat", "42000", retain=True)
        with pytest.raises(HeatcastError) as failure:
            check(config, 0, lambda _: None)
    for cause in ("broker: .*setpoint cannot go out", "model: .*next-door", "wind: .*own setpoint", "heat: .*unit"):
        assert re.search(cause, str(failure.value))
