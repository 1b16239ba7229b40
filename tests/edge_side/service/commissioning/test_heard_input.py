import json

import pytest

from edge.service.commissioning.heard_input import HeardInput
from edge.service.commissioning.traffic.messages import Heard
from edge.service.config.gateway_file import read_config
from tests.support.gateway import stamp
from tests.support.payloads import BERLIN, NOW_S

TIMED = 'path = "v"\ntime_path = "t"'


def findings(folder, keys, messages, retained=False):
    (folder / "g.toml").write_text(f'site = "a"\nmodel = "m"\n[inputs.outdoor]\ntopic = "air"\n{keys}')
    heard = HeardInput("outdoor", read_config(folder / "g.toml"), BERLIN)
    for message in messages:
        heard.hear(Heard(json.dumps(message).encode(), NOW_S, retained))
    return [f"{finding.verdict} {finding.text}" for finding in heard.findings(NOW_S)]


@pytest.mark.parametrize(
    ("keys", "messages", "cause"),
    [
        ('path = "temp"', [{"temp_c": 1}], "none has the path 'temp'. They have 'temp_c'"),
        ('path = "v"\nmatch = { id = 1 }', [{"id": 2, "v": 1}], "They have id = 2"),
        ('path = "v"\nstatus_path = "status"', [{"v": 1, "state": "OK"}], "status_path is 'status', which the payload"),
        ('path = "v"\nunit_path = "unit"', [{"v": 1, "u": "F"}], "unit_path is 'unit', which the payload lacks"),
        (TIMED, [{"v": 1, "ts": NOW_S}], "time_path is 't', which the payload lacks. It has 'ts'"),
        (TIMED, [{"v": 1, "t": stamp(NOW_S)[:-1]}], "just 1 h from the time that it came"),
        (TIMED, [{"v": 1, "t": NOW_S + 3600}], "timezone"),
        (TIMED, [{"v": 1, "t": NOW_S - 50_000}], "older than max_age_min"),
        ('path = "v"', [{"id": n, "v": n} for n in (1, 2, 1)], "2 senders. Set match to one of: id = 1; id = 2"),
        ("", ["55 %"], "no unit of temperature"),
    ],
)
def test_a_wrong_key_fails_with_its_cause(tmp_path, keys, messages, cause):
    (failure,) = [line for line in findings(tmp_path, keys, messages) if line.startswith("FAILED")]
    assert cause in failure


@pytest.mark.parametrize(
    ("keys", "messages"),
    [
        ('path = "v"', [{"other": 1}, {"v": 1}, {"other": 2}]),
        ('path = "v"\nmatch = { id = 1 }', [{"id": n, "v": n} for n in (2, 1, 2)]),
        ('path = "v"\nstatus_path = "status"', [{"v": 1, "status": "OK"}, {"v": 1}]),
        ('path = "v"', [{"id": n, "v": 1} for n in range(8)]),
        (TIMED, [{"v": 1, "t": NOW_S - 600}]),
    ],
)
def test_a_sound_input_has_one_line(tmp_path, keys, messages):
    (line,) = findings(tmp_path, keys, messages)
    assert line.startswith("ok air: 1 degC")


@pytest.mark.parametrize(
    ("keys", "message", "note"),
    [
        ('path = "t"', [{"n": "t", "t": -5, "v": 1}], "unknown age"),
        (TIMED, {"v": 1, "t": NOW_S - 50_000}, "older than max_age_min"),
        ('path = "r[k=T].v"', {"r": [{"k": "T", "v": 1}, {"k": "T", "v": 2}]}, "2 records fit"),
    ],
)
def test_what_may_be_right_gets_a_note(tmp_path, keys, message, note):
    lines = findings(tmp_path, keys, [message], retained=True)
    assert all(line.startswith("note") for line in lines) and note in lines[-1]


def test_a_meter_that_reports_the_hour_before_in_a_known_zone_does_not_fail(tmp_path):
    (line,) = findings(tmp_path, TIMED, [{"v": 1, "t": stamp(NOW_S - 3600)}])
    assert line.startswith("note") and "just 1 h" in line
