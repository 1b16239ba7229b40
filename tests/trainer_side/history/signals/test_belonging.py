"""Rows that are not the signal's: totals, and other meters'."""

import numpy as np
import pytest

from edge.errors import HeatcastError
from tests.support.exports import found, read
from tests.support.init_runs import TRUTH, WEATHER, lines

NAMED = '[history]\nheat = { column = "Heat", unit = "kWh" }\noutdoor = { column = "Outside" }\n'


def with_summaries(*rows):
    def row(t, h, o):
        own = f"{t:%Y-%m-%d %H:%M},Hour,{h},{o}"
        return "\n".join([own, *(text.format(day=t.date()) for text in rows if t.hour == 23)])

    return lines("Time,Kind,Heat,Outside", row)


@pytest.mark.parametrize(
    "rows",
    [
        ("{day},Hour,24000,", "{day},Hour,1000,4"),
        ("{day} 00:00,Tagessumme,24000,", "{day} 00:00,Mittelwert,1000,4"),
        ("{day} 23:59,Total,24000,",),
        ("{day} 24:00,Max,1500,9",),
        ("{day} 00:00,Összesen,24000,", "{day} 00:00,Átlag,1000,4"),
        ("{day} 00:00,Hour,24000,",),
    ],
    ids=["bare dates", "at midnight", "at 23:59", "at 24:00", "an unknown language", "no mark at all"],
)
def test_a_day_s_totals_and_extremes_are_set_aside(tmp_path, rows):
    history = read(tmp_path, with_summaries(*rows), NAMED)
    TRUTH.assert_read(history.series)
    assert found(history, "repeated")[0].count == 23 * len(rows)


def test_midnight_as_a_bare_date_and_a_mode_called_max_are_real_rows(tmp_path):
    text = lines("Time,Mode,Heat,Outside", lambda t, h, o: f"{t:%F %R},{'Max' if t.hour in (6, 7) else 'Auto'},{h},{o}")
    TRUTH.assert_read(read(tmp_path, text.replace(" 00:00", ""), NAMED).series)


METERS = lines("Time,Meter,Reading", lambda t, h, _: f"{t:%F %R},H-01,{h / 4}\n{t:%F %R},H-02,{h * 3 / 4}")
READING = '[history]\noutdoor = "Outside"\nheat = {{ column = "Reading", unit = "kW", {} }}'


def test_several_meters_are_never_averaged(tmp_path):
    with pytest.raises(HeatcastError, match=r"""by 'Meter': 'H-01', 'H-02'.*where = \{ "Meter" = "H-01" \}"""):
        read(tmp_path, METERS, READING.format("counter = false"), weather=WEATHER)


def test_where_picks_one_meter_or_adds_up_several(tmp_path):
    one = read(tmp_path, METERS, READING.format('where = { meter = "h-01" }'), weather=WEATHER)
    np.testing.assert_allclose(one.series["heat_kw"], TRUTH.heat_kw / 4, atol=1e-4)
    both = read(tmp_path, METERS, READING.format('where = { Meter = ["H-01", "H-02"] }'), weather=WEATHER)
    TRUTH.assert_read(both.series)


@pytest.mark.parametrize(
    ("where", "message"), [('{ Metre = "H-01" }', "Did you mean 'Meter'"), ('{ Meter = "H01" }', "Did you mean 'H-01'")]
)
def test_a_mistyped_where_gets_a_hint(tmp_path, where, message):
    with pytest.raises(HeatcastError, match=message):
        read(tmp_path, METERS, READING.format(f"where = {where}"), weather=WEATHER)


def test_a_replaced_meter_and_a_tariff_are_still_one_series(tmp_path):
    def row(t, h, o):
        return f"{t:%F %R},{'A' if t.month == 10 else 'B'},{'day' if 6 <= t.hour < 22 else 'night'},{h},{o}"

    TRUTH.assert_read(read(tmp_path, lines("Time,Meter,Tariff,Heat,Outside", row), NAMED).series)


def test_a_date_with_only_a_running_number_is_refused(tmp_path):
    text = lines("Date,Hour,Heat,Outside", lambda t, h, o: f"{t:%F},{int(t.timestamp()) // 3600 % 9000},{h},{o}")
    with pytest.raises(HeatcastError, match="many values for each date"):
        read(tmp_path, text, NAMED)
