"""What the standard library writes, our readers read back."""

import csv
import io
import json
from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from edge.signals.payloads.content import follow
from edge.signals.payloads.forms import parse
from edge.signals.payloads.outline import leaves

TEXT = st.text("ab1 .,;°ä<&\"'|", max_size=8).map(str.strip)
HEADER = st.lists(TEXT.map("h{}".format), min_size=2, max_size=5, unique=True)


@given(
    HEADER, st.data(), st.sampled_from(",;\t|"), st.sampled_from(["\n", "\r\n"]), st.sampled_from(["utf-8", "latin-1"])
)
def test_csv_reads_back_with_any_separator_line_end_and_encoding(header, data, separator, line_end, encoding):
    rows = data.draw(st.lists(st.tuples(*[TEXT] * len(header)), min_size=1, max_size=3))
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator=line_end, quoting=csv.QUOTE_ALL).writerows([header, *rows])
    assert parse(file.getvalue().encode(encoding)) == [dict(zip(header, row, strict=True)) for row in rows]


@given(st.lists(st.tuples(TEXT, TEXT), min_size=1, max_size=4), st.sampled_from(["utf-8", "iso-8859-1", "us-ascii"]))
def test_xml_attributes_and_children_read_back_by_selector(records, encoding):
    root = ElementTree.Element("Data")
    for number, (unit, value) in enumerate(records):
        record = ElementTree.SubElement(root, "Record", id=str(number))
        ElementTree.SubElement(record, "Value", unit=unit).text = f"v{value}"
    content = parse(ElementTree.tostring(root, encoding, xml_declaration=True))
    for number, (unit, value) in enumerate(records):
        assert follow(content, f"Data.Record[id={number}].Value") == f"v{value}"
        assert follow(content, f"Data.Record[id={number}].Value.unit") == unit


KEYS = st.sampled_from(["name", "id", "storage", "value", "a:1", "T [C]"])
VALUES = st.integers(0, 3) | st.sampled_from(["Energy", "energy", "T (0.1 K)", "a]b", "01", "x=y"])
NESTED = st.recursive(VALUES, lambda inner: st.dictionaries(KEYS, inner) | st.lists(st.dictionaries(KEYS, inner)))


@given(NESTED)
def test_each_path_of_an_outline_leads_to_its_value(content):
    content = parse(json.dumps({"top": content}).encode())
    for leaf in leaves(content):
        assert follow(content, leaf.path) == leaf.value
