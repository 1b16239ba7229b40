"""Archives, workbooks and Parquet, and the account of what was taken from each part."""

import gzip
import io

import openpyxl
import pytest

from edge.errors import HeatcastError
from tests.support.exports import found, read
from tests.support.frames import history_frame
from tests.support.init_runs import METER, TRUTH, WEATHER, zipped

NAMED = '[history]\nheat = "Heat"\noutdoor = "Outside"\n'
FRAME = history_frame(TRUTH.edges_s, TRUTH.heat_kw, TRUTH.outdoor_c)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_an_archive_s_files_are_read_whatever_their_kind(tmp_path):
    files = {"a/meter.csv.gz": gzip.compress(METER.encode()), "b/w.xlsx": workbook(W=WEATHER), "logo.png": b"\0\0\1"}
    history = read(tmp_path, zipped(files), NAMED)
    TRUTH.assert_read(history.series)
    assert [sentence.rpartition(": ")[2] for sentence in history.files] == [
        "heat from 'Heat (kW)'.",
        "outdoor temperature from 'Outside (°C)'.",
        "nothing, as it is neither text, Parquet nor an .xlsx workbook.",
    ]


@pytest.mark.parametrize("pack", [lambda sheets: workbook(**sheets), zipped], ids=["workbook", "zip"])
def test_a_part_whose_times_are_unreadable_is_named(tmp_path, pack):
    later = TRUTH.text("Time,Heat (kW)", "########,{h}")
    history = read(tmp_path, pack({"Notes": "Boiler house", "Meter": METER, "Later": later, "Air": WEATHER}), NAMED)
    assert len(history.files) == 4
    (finding,) = found(history, "unreadable")
    assert finding.warning
    assert "Later: no column holds dates that can be read" in finding.text


@pytest.mark.parametrize("zone", ["Europe/Berlin", None])
def test_parquet_is_read_with_its_index(tmp_path, zone):
    pytest.importorskip("pyarrow")
    frame = FRAME.tz_convert("Europe/Berlin").assign(tags=[[1]] * len(FRAME))
    packed = (frame if zone else frame.tz_localize(None)).to_parquet()
    TRUTH.assert_read(read(tmp_path, packed).series)
    with pytest.raises(HeatcastError, match="damaged or cut short"):
        read(tmp_path, packed[:-100])


def test_another_office_format_is_refused(tmp_path):
    with pytest.raises(HeatcastError, match=r"Save it as CSV or \.xlsx"):
        read(tmp_path, zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": "<a/>"}))


def test_a_file_of_the_trainer_s_own_is_read_whatever_the_export_s_encoding(tmp_path):
    settings = '[history]\nheat = "Heat"\nencoding = "utf-16"'
    history = read(tmp_path, METER.encode("utf-16"), settings, log=TRUTH.text())
    TRUTH.assert_read(history.series)
