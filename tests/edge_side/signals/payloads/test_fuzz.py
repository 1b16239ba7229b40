"""A short run of what tests/benchmarks/payloads.py does at length."""

import tomllib
import tracemalloc

import pytest

from edge.formats.settings import Section
from edge.service.config.inputs import read_inputs
from tests.support.payload_fuzz import WORST, damaged, read_as_init, read_as_the_gateway
from tests.support.payloads import signal_of


def test_no_damaged_payload_lets_out_an_exception_or_a_harmful_text():
    for signal, payload in damaged(5000):
        read_as_the_gateway(signal, payload)


def test_whatever_init_writes_from_a_damaged_payload_loads():
    texts = [text for signal, payload in damaged(600, seed=1) if (text := read_as_init(signal, payload))]
    loaded = [read_inputs(Section(tomllib.loads(text), None, "gateway.toml"))[0] for text in texts]
    assert sum(map(bool, loaded)) > 100


@pytest.mark.parametrize(("keys", "payload"), WORST.values(), ids=WORST)
def test_the_worst_payloads_take_little_memory(keys, payload):
    signal = signal_of(**keys)
    tracemalloc.start()
    try:
        read_as_the_gateway(signal, payload)
        assert tracemalloc.get_traced_memory()[1] < 5 << 20
    finally:
        tracemalloc.stop()
