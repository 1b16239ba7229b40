"""One known history, written as many systems would write it."""

import gzip
import io
import re
import zipfile
from datetime import UTC, timedelta

import numpy as np
import openpyxl
import pytest

from edge.errors import HeatcastError
from tests.support.exports import AUTUMN, Truth, found, read
from trainer.history.grids import containers

TRUTH = Truth()
NAMED = '[history]\nheat = { column = "Heat" }\noutdoor = { column = "Outside" }\n'
LOCAL = "{t:%Y-%m-%d %H:%M}"


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d\d?(?![\d.]))", ",", text)


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("export.csv", text)
    return buffer.getvalue()


FORMS = {
    "tabs in UTF-16": TRUTH.text("Time\tHeat\tOutside", LOCAL + "\t{h}\t{o}").encode("utf-16"),
    "gzip": gzip.compress(TRUTH.text("Time,Heat,Outside").encode()),
    "zip": zipped(TRUTH.text("Time,Heat,Outside")),
    "German Excel": commas(TRUTH.text("Zeit;Heat [kW];Outside [°C]", "{t:%d.%m.%Y %H:%M};{h};{o}")).encode("cp1252"),
    "thousands": TRUTH.text("Time,Heat,Outside", '{t:%m/%d/%Y %I:%M %p},"{h:,.2f}",{o}'),
    "two-digit years": TRUTH.text("Time|Heat|Outside", "{t:%d/%m/%y %H:%M}|{h}|{o}"),
    "year first in two digits": TRUTH.text("Time,Heat,Outside", "{t:%y-%m-%d %H:%M},{h},{o}"),
    "spaces": TRUTH.text("Time Heat Outside", LOCAL + " {h} {o}"),
    "spaces with decimal commas": commas(TRUTH.text("Date Time Heat Outside", LOCAL + " {h} {o}")),
    "aligned": TRUTH.text("Time of day          Heat [kW]   Outside", LOCAL + "  {h:10}  {o:8}"),
    "title rows": TRUTH.text(
        "Trend export\nFrom;2025-10-12\nUntil;2025-11-05\nPoints;2\n\nTime;Heat;Outside", LOCAL + ";{h};{o}"
    ),
    "padded title rows": TRUTH.text("Export,,\nCreated,2025-12-01 10:00,\n,,\nTime,Heat,Outside"),
    "commented header": TRUTH.text("# site 4\n# Time,Heat,Outside"),
    "groups and units": TRUTH.text(",Meter,Weather\nTime,Heat,Outside\n,W,°C", LOCAL + ",{h}e3,{o}"),
    "date and time apart": TRUTH.text("Datum;Uhrzeit;Heat;Outside", "{t:%d.%m.%Y;%H:%M:%S};{h};{o}"),
    "date and hour": TRUTH.text("Date,Hour,Heat,Outside", "{t:%Y%m%d},{t.hour},{h},{o}"),
    "date parts": TRUTH.text("Heat,Day,Month,Year,Hour,Outside", "{h},{t.day},{t.month},{t.year},{t.hour}.0,{o}"),
    "UTC by name": TRUTH.text("Local,Time (UTC),Heat,Outside", LOCAL + ",{u:%Y-%m-%d %H:%M},{h},{o}"),
    "from and to": TRUTH.text("From,To,Heat,Outside", LOCAL + ",{t:%Y-%m-%d %H}:59,{h},{o}"),
    "a time for each signal": TRUTH.text("Time,Heat,Time,Outside", LOCAL + ",{h},{u:%Y-%m-%dT%H:%MZ},{o}"),
    "Grafana": "\ufeffsep=,\n"
    + '"Time","Heat","Outside"\n'
    + "".join(
        f"{t.timestamp() * 1000:.0f},{f'{h} kW' if h < 1000 else f'{h / 1000:.5f} MW'},{o} °C\n"
        for t, h, o in TRUTH.rows()
    ),
    "long": TRUTH.text("Time;Point;Value;Unit", LOCAL + ";Heat;{h}e3;W\n" + LOCAL + ";Outside;{o};°C"),
    "long with Unix time": TRUTH.text("site,tag,ts,value", "A,Heat,{s},{h}\nA,Outside,{s},{o}"),
    "Open-Meteo's title rows": TRUTH.text(
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,0,GMT\n\ntime,Heat,Outside (°C)",
        "{u:%Y-%m-%dT%H:%M},{h},{o}",
    ),
    "a stray byte in UTF-8": TRUTH.text("Time,Heat,Outside (°C),Place").encode().replace(b"5\n", b"5,S\xfcd\n"),
    "header again in another order": "\n".join(
        [
            *TRUTH.text("Time,Heat,Outside").splitlines()[:400],
            "Time,Outside,Heat",
            *TRUTH.text(row="{t:%Y-%m-%dT%H:%M%z},{o},{h}").splitlines()[400:],
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_usual_export_gives_the_same_history(tmp_path, form):
    history = read(tmp_path, FORMS[form], NAMED)
    TRUTH.assert_read(history.series)
    assert history.quality.findings == ()


def test_columns_with_no_header_or_the_same_name_are_numbered(tmp_path):
    settings = '[history]\nheat = "{}"\noutdoor = "{}"'
    TRUTH.assert_read(read(tmp_path, TRUTH.text(""), settings.format("column 2", "column 3")).series)
    TRUTH.assert_read(read(tmp_path, TRUTH.text("Time,Value,Value"), settings.format("Value", "Value (2)")).series)


def test_a_workbook_is_read_sheet_by_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this export"])
    heat, weather = book.create_sheet("Meter"), book.create_sheet("Weather")
    for row in (["Boiler house"], [], ["Time", "Heat"]):
        heat.append(row)
    weather.append(["Date", "Time", "Outside"])
    for moment, heat_kw, outdoor_c in TRUTH.rows():
        heat.append([moment.replace(tzinfo=None), heat_kw])
        weather.append([moment.date(), moment.time(), outdoor_c])
    book.save(buffer := io.BytesIO())
    TRUTH.assert_read(read(tmp_path, buffer.getvalue(), NAMED).series)
    with pytest.raises(HeatcastError, match=r"no sheet 'Metre'.*'Meter'"):
        read(tmp_path, buffer.getvalue(), NAMED + 'sheet = "Metre"')


def test_another_code_page_is_a_setting(tmp_path):
    settings = '[history]\nencoding = "cp1251"\nheat = "Тепло"\noutdoor = "Улица"'
    TRUTH.assert_read(read(tmp_path, TRUTH.text("Время,Тепло,Улица").encode("cp1251"), settings).series)


def test_influxdb_tables_are_told_apart_by_field(tmp_path):
    header = (
        "#group,false,false,true,true,false,false,true,true\n"
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
        "#default,_result,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement"
    )
    row = ",,0,2025-01-01T00:00:00Z,2026-01-01T00:00:00Z,{u:%Y-%m-%dT%H:%M:%SZ},"
    text = TRUTH.text(header, row + "{h},Heat,plant") + "\n" + TRUTH.text(header, row + "{o},Outside,plant")
    history = read(tmp_path, text, NAMED)
    TRUTH.assert_read(history.series)
    assert history.quality.findings == ()


def test_niagara_points_are_named_by_their_title_and_only_ok_rows_count(tmp_path):
    header = "history:/Station/{}\n\nTimestamp,Trend Flags,Status,Value"
    row = "{t:%d-%b-%y %I:%M:%S %p %Z},{{ }},{{ok}},"
    lines = TRUTH.text(header.format("Heat") + " (kW)", row + "{h}").splitlines()
    lines[13] = lines[13].replace("{ok}", "{fault}")
    history = read(tmp_path, "\n".join(lines), NAMED, outside=TRUTH.text(header.format("Outside"), row + "{o}"))
    truth = Truth()
    truth.heat_kw[10] = np.nan
    truth.assert_read(history.series)
    assert found(history, "status")[0].lines == ((14, 14),)


def test_home_assistant_states_hold_until_they_change_or_are_lost(tmp_path):
    heat = [(0, 10), (5, 40), (15, 20), (20, 20.5), (30, 0), (3000, 8), (3015, "unavailable"), (3060, 9), (3070, 7)]
    outdoor = [(minute, 3 + minute / 1000) for minute in range(0, 3100, 170)]
    text = "entity_id,state,last_changed\n" + "".join(
        f"sensor.{name},{state},{AUTUMN.astimezone(UTC) + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%S}.000Z\n"
        for name, states in (("heat", heat), ("outside", outdoor))
        for minute, state in states
    )
    series = read(tmp_path, text, '[history]\nheat = "sensor.heat"\noutdoor = "sensor.outside"').series
    assert series.step_s == 900
    np.testing.assert_allclose(series["heat_kw"][:204], [30, 20.3333, *[0] * 198, 8, *[np.nan] * 3])
    assert np.isfinite(series["outdoor_c"]).all()


@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 10_000), ("MAX_ROWS", 100)])
def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(containers, limit, value)
    with pytest.raises(HeatcastError, match="limit for one file"):
        read(tmp_path, FORMS["gzip"])
