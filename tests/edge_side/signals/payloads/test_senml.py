import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.signals.payloads.content import Rejected
from tests.support.payloads import NOW_S, read


def heat(*pack, **keys):
    return [reading.value for reading in read(json.dumps(pack), "heat", path="q", **keys)]


def test_the_records_unit_wins_over_the_base_unit_and_that_over_the_files():
    assert heat({"bu": "W", "n": "q", "v": 4200}, {"n": "q", "u": "kW", "v": 5}, unit="MW") == [4.2, 5]


def test_with_no_unit_or_an_unknown_one_the_files_counts():
    assert heat({"n": "q", "v": 4200}, {"n": "q", "u": "count", "v": 500}, unit="W") == [4.2, 0.5]


@pytest.mark.parametrize(
    ("fields", "kwh"),
    [
        ({"u": "W", "v": 9, "s": 7.2e6}, 2),
        ({"u": "kW", "bs": 3600, "s": 3600}, 2),
        ({"u": "W", "bs": 7.2e6, "v": 9}, 2),
        ({"u": "J", "v": 7.2e6}, 2),
        ({"u": "kWh", "s": 2}, 2),
    ],
)
def test_a_counter_takes_the_sum_in_the_unit_times_seconds(fields, kwh):
    assert heat({"n": "q", **fields}, counter=True) == [pytest.approx(kwh)]


def test_power_takes_the_value_and_says_so_if_there_is_only_a_sum():
    assert heat({"n": "q", "u": "W", "v": 900, "s": 7.2e6}) == [0.9]
    with pytest.raises(Rejected, match="counter = true"):
        heat({"n": "q", "u": "W", "s": 7.2e6})


def test_a_record_of_base_fields_alone_is_no_measurement():
    assert heat({"bn": "q", "bt": NOW_S, "bu": "W"}, {"v": 900}) == [0.9]


@pytest.mark.parametrize(
    ("times", "time_s", "is_dated"),
    [({}, None, False), ({"t": -5}, NOW_S - 5, False), ({"bt": NOW_S, "t": -5}, NOW_S - 5, True)],
)
def test_only_an_absolute_time_dates_a_pack(times, time_s, is_dated):
    (reading,) = read(json.dumps([{"n": "t", "v": 1, **times}]), path="t")
    assert (reading.time_s, reading.is_dated) == (time_s, is_dated)


@pytest.mark.parametrize("fields", [{"bver": 11}, {"gain_": 2}, {"t": -1e300}, {"bt": 1e308, "t": 1e308}])
def test_a_pack_that_must_not_be_used_is_rejected(fields):
    with pytest.raises(Rejected):
        heat({"n": "q", "v": 1, **fields})


def test_the_xml_form_reads_like_the_json():
    pack = '<sensml xmlns="urn:ietf:params:xml:ns:senml"><senml bn="s/" n="t" u="K" v="270.15"/></sensml>'
    assert read(pack, path="s/t")[0].value == pytest.approx(-3)


MEASUREMENT = st.tuples(st.sampled_from(["a/q", "a/r", "b/q"]), st.integers(0, 9999), st.integers(-900, 0))
BASES = st.none() | st.tuples(st.integers(0, 3), st.integers(-99, 99), st.integers(-99, 99))


@given(st.lists(st.tuples(MEASUREMENT, BASES), min_size=1, max_size=8))
def test_a_pack_means_the_same_however_it_is_split_into_base_fields(rows):
    pack, base = [], {"bn": "?"}
    for (name, watts, ago_s), new_base in rows:
        fields = {}
        if new_base or not name.startswith(base["bn"]):
            cut, base_watts, base_s = new_base or (0, 0, 0)
            base = fields = {"bn": name[:cut], "bv": base_watts, "bt": NOW_S + base_s, "bu": "W"}
        pack.append(fields | {"n": name[len(base["bn"]) :], "v": watts - base["bv"], "t": NOW_S + ago_s - base["bt"]})
    readings = read(json.dumps(pack), "heat", path="a/q")
    expected = sorted((NOW_S + ago_s, watts) for (name, watts, ago_s), _ in rows if name == "a/q")
    assert sorted((reading.time_s, round(1000 * reading.value)) for reading in readings) == expected
