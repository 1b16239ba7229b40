import re

import pytest

from tests.support.payloads import EXAMPLES, NOW_S, PAGE, read


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.sender)
def test_each_example_in_the_manual_reads_what_it_says(example):
    (reading,) = read(example.payload, example.name, **example.keys)
    assert reading.value == pytest.approx(example.value)
    assert reading.is_dated == ("time_path" in example.keys or example.sender == "SenML")
    assert reading.time_s is None or reading.time_s == pytest.approx(NOW_S, abs=3)


def test_every_sender_in_the_manual_has_an_example():
    assert {example.sender for example in EXAMPLES} == set(re.findall(r"(?m)^### (.*)", PAGE))
