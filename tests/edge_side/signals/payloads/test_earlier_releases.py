"""An input table of release 0.1.0 means what it meant.

Each line of the file beside this is a seeded random case: an input's name, its keys, a payload, and what that release
made of them. That is the name of its refusal, or the key of the stored state, two spans of time, and the readings.
"""

import json
from pathlib import Path

from edge.errors import HeatcastError
from edge.signals.payloads.content import Rejected
from tests.support.payloads import read, signal_of

CASES = Path(__file__).with_name("read-by-0.1.0.jsonl").read_text(encoding="utf-8").splitlines()


def meaning(name, keys, payload):
    try:
        signal, readings = signal_of(name, **keys), read(payload, name, **keys)
    except (HeatcastError, Rejected) as error:
        return type(error).__name__
    # The one change: power below zero is no longer out of range by default.
    defrosts = signal.unit.kind == "power" and "min" not in keys
    values = [[r.fault or ("range" if defrosts and r.value < 0 else r.value), r.time_s] for r in readings]
    return ["\n".join((name, *signal.source)), signal.max_age_s, signal.stuck_s, values]


def test_each_table_reads_as_it_did_and_keeps_its_stored_state():
    assert len(CASES) == 300
    for name, keys, payload, then in map(json.loads, CASES):
        assert meaning(name, keys, payload) == then, (keys, payload)


def test_a_new_key_that_changes_the_number_does_not_take_back_stored_readings():
    keys = [{}, {"match": {"id": 1}}, {"match": {"id": 2}}, {"scale": 0.1}, {"unit_path": "u"}, {"signed_bits": 16}]
    assert len({signal_of(**one).source for one in keys}) == len(keys)
