import math

import pytest

from edge.service.commissioning.heard_input import HeardInput
from edge.service.commissioning.plausibility import plausibility_findings
from edge.service.commissioning.traffic.messages import Heard
from edge.service.config.gateway_file import read_config
from edge.service.models.model_watch import open_model
from tests.support.gateway import EXAMPLE_MODEL, write_model
from tests.support.payloads import BERLIN, NOW_S


@pytest.fixture
def judged(tmp_path):
    """Against the example building, whose peak is about 200 kW. A list is a counter's readings, five minutes apart."""
    model, _ = open_model(EXAMPLE_MODEL)

    def judged(sent, forecast_c=0.0, model=model):
        sent = {"outdoor": 0} | sent
        tables = [
            f'inputs.{n} = {{ topic = "{n}"{", counter = true" * isinstance(v, list)} }}' for n, v in sent.items()
        ]
        (tmp_path / "g.toml").write_text("\n".join(['site = "a"', 'model = "m"', *tables]))
        config = read_config(tmp_path / "g.toml")
        inputs = {name: HeardInput(name, config, BERLIN) for name in sent}
        for name, values in sent.items():
            for ago, value in reversed(list(enumerate(reversed(values if isinstance(values, list) else [values])))):
                inputs[name].hear(Heard(str(value).encode(), NOW_S - 300 * ago, False))
        findings = plausibility_findings(inputs, config.kwh_per_m3k, model, forecast_c, NOW_S)
        return [f"{finding.verdict} {finding.subject} {finding.text}" for finding in findings]

    return judged


def circuit(flow_m3h, supply_c, return_c):
    return {"flow": flow_m3h, "supply": supply_c, "return": return_c}


@pytest.mark.parametrize(
    ("sent", "verdict", "cause"),
    [
        ({"heat": 42000}, "FAILED heat", "unit"),
        ({"heat": 842}, "FAILED heat", "scale"),
        ({"heat": 0.084}, "FAILED heat", "unit"),
        ({"heat": -84}, "FAILED heat", "scale = -1"),
        ({"heat": 0}, "note heat", "plant runs"),
        ({"heat": [123_450_000]}, "FAILED heat", "years of"),
        ({"heat": [123.45]}, "note heat", "hours of"),
        ({"heat": [9084, 9071, 9078, 9066]}, "FAILED heat", "no counter"),
        ({"heat": [100_000, 107_000, 114_000]}, "FAILED heat", "unit"),
        (circuit(3.1, 41.2, 64.5), "FAILED supply", "Swap"),
        (circuit(0, 21, 30), "note supply", "no water flows"),
        (circuit(3100, 64.5, 41.2), "FAILED heat", "unit"),
        ({"outdoor": 32}, "FAILED outdoor", "unit"),
    ],
)
def test_a_wrong_hook_up_is_named(judged, sent, verdict, cause):
    (line,) = judged(sent)
    assert line.startswith(verdict) and cause in line


@pytest.mark.parametrize(
    "sent",
    [{"heat": 84.2}, {"heat": [123_450, 123_457, 123_464]}, {"heat": [9000, 9000, 9278]}, circuit(3.1, 64.5, 41.2)],
)
@pytest.mark.parametrize("forecast_c", [2.0, math.nan])
def test_a_sound_one_passes(judged, sent, forecast_c):
    assert all(line.startswith("ok") for line in judged(sent, forecast_c))


def test_a_forecast_in_fahrenheit_is_blamed_and_not_the_sensor(judged):
    (failure,) = [line for line in judged({"heat": 84.2}, forecast_c=32) if not line.startswith("ok")]
    assert failure.startswith("FAILED weather") and "temperature_unit" in failure


def test_a_nominal_peak_is_no_ground_to_fail(judged, tmp_path):
    model, _ = open_model(write_model(tmp_path / "start.onnx", scale_known=False))
    (line,) = judged({"heat": 42000}, model=model)
    assert line.startswith("note heat") and "42000 kW" in line
