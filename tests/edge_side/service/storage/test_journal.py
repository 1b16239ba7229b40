import json

from hypothesis import given
from hypothesis import strategies as st

from edge.service.storage.journal.changes import changed, changes
from edge.service.storage.journal.journal_file import JOURNAL_FILE, PAGE_BYTES, Journal

KEYS = st.sampled_from("abc")
VALUES = st.recursive(
    st.none() | st.integers(0, 2),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner),
    max_leaves=9,
)


@given(st.dictionaries(KEYS, VALUES), st.dictionaries(KEYS, VALUES))
def test_the_changes_lead_from_any_document_to_any_other(old, new):
    assert changed(old, json.loads(json.dumps(changes(old, new)))) == new


def test_a_queue_costs_only_its_new_items():
    assert changes({"a": [*range(900)], "b": 1}, {"a": [*range(50, 902)], "b": 1}) == {"a": [50, 850, [900, 901]]}


def write(journal, notes):
    for note in notes:
        journal.append({"last": note}, note, str)


def test_records_left_from_an_earlier_round_are_not_read(tmp_path):
    journal = Journal(tmp_path)
    write(journal, "abcd")
    journal.start_again()
    write(journal, "xb")
    assert Journal(tmp_path).read() == ({"last": "b"}, ["x", "b"])


def test_a_record_torn_at_any_byte_costs_only_itself_and_is_written_over(tmp_path):
    write(Journal(tmp_path), "abc")
    whole = (tmp_path / JOURNAL_FILE).read_bytes()
    assert len(whole) == 3 * PAGE_BYTES
    for length in range(2 * PAGE_BYTES, len(whole.rstrip(b"\0")), 3):
        (tmp_path / JOURNAL_FILE).write_bytes(whole[:length])
        journal = Journal(tmp_path)
        assert journal.read() == ({"last": "b"}, ["a", "b"])
        write(journal, "d")
        assert Journal(tmp_path).read() == ({"last": "d"}, ["a", "b", "d"])
