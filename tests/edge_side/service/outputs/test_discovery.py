import jinja2

from tests.support.gateway import QUARTER, Bench


def test_home_assistant_is_told_at_connection_and_again_when_it_comes_online(tmp_path):
    bench = Bench(tmp_path, more="[home_assistant]\ndiscovery = true\nprefix = 'ha'")
    topic = "ha/device/heatcast_a/config"
    assert "homeassistant/status" in bench.gateway.topics
    bench.play(1)
    config = bench.out.pop(topic)
    assert bench.messages[topic].retained
    assert config["device"]["identifiers"] and config["origin"]["name"]
    assert len({component["unique_id"] for component in config["components"].values()}) == 7
    for component in config["components"].values():
        assert component["platform"] and component["expire_after"] > QUARTER
        value_json = bench.out[component["state_topic"].removeprefix("heatcast/a/")]
        assert 0 < len(jinja2.Template(component["value_template"]).render(value_json=value_json)) <= 255
    bench.play(1)
    assert topic not in bench.out
    bench.send("homeassistant/status", "online")
    bench.play(1)
    assert topic in bench.out
