import json

import pytest

from edge.service.inputs.passed_over import PassedOver
from tests.support.payloads import signal_of

HEARD = [{"model": "Probe-T", "id": 93, "temperature_C": 21}, {"model": "Rain", "id": 7, "rain_mm": 2}]


def why(messages, **keys):
    passed_over = PassedOver(signal_of(**keys))
    for message in messages:
        passed_over.note(json.dumps(message).encode(), had_reading=False)
    return passed_over.why()


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"path": "temperature"}, "none has the path 'temperature'. They have 'temperature_C', "),
        ({"path": "rain_mm", "match": {"id": 93}}, "none has the path 'rain_mm'"),
        ({"path": "temperature_C", "match": {"id": 4711}}, "wants id = 4711. They have id = 93; id = 7"),
        ({"path": "temperature_C", "match": {"ID": 93}}, "none has the 'ID' that match names. They have 'id', "),
    ],
)
def test_what_never_matches_is_told_with_what_was_there(keys, told):
    assert told in why(HEARD, **keys)


def test_of_many_keys_the_likeliest_are_told_and_the_rest_counted():
    told = why([{f"x{n}": n for n in range(50)} | {"power_kw": 1}], path="power")
    assert "have 'power_kw', " in told and told.endswith("and 39 more")


def test_a_reading_clears_it():
    passed_over = PassedOver(signal_of(path="t"))
    passed_over.note(b"{}", had_reading=False)
    passed_over.note(b'{"t":1}', had_reading=True)
    assert passed_over.why() == ""
