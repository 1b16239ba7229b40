import tomllib

from hypothesis import given
from hypothesis import strategies as st

from edge.formats.toml_text import toml_lines

VALUES = st.text() | st.just("\x7f") | st.booleans() | st.integers(-(2**62), 2**62) | st.floats(-1e18, 1e18)


@given(st.dictionaries(st.text(), VALUES | st.dictionaries(st.text(), VALUES, max_size=2), max_size=3))
def test_any_table_reads_back_as_it_was(table):
    assert tomllib.loads("\n".join(toml_lines(table))) == table


def test_what_toml_cannot_hold_is_still_written():
    text = "\n".join(toml_lines({"id": 2**64, "file": "caf\udce9"}))
    assert tomllib.loads(text.encode().decode()) == {"id": "18446744073709551616", "file": "caf?"}
