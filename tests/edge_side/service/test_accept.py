import pytest

from edge.errors import HeatcastError
from edge.service.accept import accept
from edge.service.config.gateway_file import read_config
from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import edge, write_config


def test_the_word_goes_out_once_and_is_not_retained(tmp_path):
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as gateway:
        gateway.send("heatcast/a/status", "online", retain=True)
        done = edge("accept", "heat", "--config", write_config(tmp_path, broker.port))
        assert done.returncode == 0 and "next cycle" in done.stdout
        assert gateway.next("heatcast/a/accept").payload == b"heat"
        with Peer(broker.port) as later:
            later.send("heatcast/last", "")
            later.next("heatcast/last")
            assert later.topics_heard == {"heatcast/a/status", "heatcast/last"}


def test_a_gateway_that_is_offline_would_not_hear_it(tmp_path):
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as gateway:
        gateway.send("heatcast/a/status", "offline", retain=True)
        with pytest.raises(HeatcastError, match="offline"):
            accept(read_config(write_config(tmp_path, broker.port)), "heat")


def test_an_acl_that_drops_it_in_silence_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.service.accept._ECHO_S", 0)
    (tmp_path / "acl").write_text("topic read heatcast/#\n")
    broker = Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}")
    with broker, pytest.raises(HeatcastError, match="ACL"):
        accept(read_config(write_config(tmp_path, broker.port)), "outdoor")
