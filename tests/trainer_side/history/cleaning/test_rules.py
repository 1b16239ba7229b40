import json
from dataclasses import asdict
from datetime import datetime

import numpy as np
import pytest

from edge.formats.csv_forms import read_history_csv, write_history_csv
from tests.support.exports import BERLIN, Truth, found, read
from trainer.history.cleaning import rules
from trainer.history.quality import Quality
from trainer.site.history_section import HEAT


@pytest.mark.parametrize(
    ("column", "rows", "value", "kind"),
    [
        ("heat_kw", slice(100, 101), 50_000, "spike"),
        ("heat_kw", slice(100, 104), 65535, "sentinel"),
        ("heat_kw", slice(100, 102), -987, "range"),
        ("heat_kw", slice(100, 102), -99, "sentinel"),
        ("outdoor_c", slice(100, 103), -127, "range"),
        ("outdoor_c", slice(100, 101), 85, "range"),
        ("outdoor_c", slice(100, 110), -39.9, "sentinel"),
        ("outdoor_c", slice(84, 86), 0, "sentinel"),
        ("outdoor_c", slice(100, 101), 31.5, "spike"),
    ],
)
def test_false_values_are_set_aside_with_their_lines_and_nothing_else_is(tmp_path, column, rows, value, kind):
    truth = Truth()
    getattr(truth, column)[rows] = value
    history = read(tmp_path, truth.text())
    getattr(truth, column)[rows] = np.nan
    truth.assert_read(history.series)
    (finding,) = found(history, kind)
    assert (finding.signal, finding.lines) == (column, ((rows.start + 2, rows.stop + 1),))
    assert str(rows.start + 2) in finding.text
    assert found(history, "gap")[0].periods_s == ((truth.edges_s[rows.start], truth.edges_s[rows.stop]),)


def test_a_new_rule_is_one_function_and_one_line(tmp_path, monkeypatch):
    rule = rules.Rule(HEAT, "sentinel", "the logger's test value", lambda heat: heat.values == 1111)
    monkeypatch.setattr(rules, "RULES", (*rules.RULES, rule))
    truth = Truth()
    truth.heat_kw[5] = 1111
    history = read(tmp_path, truth.text())
    assert np.flatnonzero(np.isnan(history.series["heat_kw"])).tolist() == [5]
    assert "line 7): the logger's test value, at 1,111." in found(history, "sentinel")[0].text


def test_a_spike_in_fine_samples_is_removed_before_it_is_averaged_in(tmp_path):
    truth = Truth(days=5, step_s=60)
    truth.heat_kw[1000] = 20_000
    assert read(tmp_path, truth.text()).series["heat_kw"].max() < 1400


def test_boosts_nights_at_zero_a_coarse_meter_and_a_short_winter_are_all_real(tmp_path):
    truth = Truth(days=200)
    hour, day = np.arange(4800) % 24, np.arange(4800) // 24
    truth.heat_kw = (truth.heat_kw * (hour >= 5) * np.where(hour == 5, 4, 1) * np.where(day < 190, 0.15, 1)).round(-1)
    truth.outdoor_c = (truth.outdoor_c + np.interp(np.arange(4800) / 24, (188, 190), (14, 0))).round(2)
    truth.heat_kw[1000:1200] = 10
    truth.heat_kw[2000:3000] = 0
    history = read(tmp_path, truth.text(), "[schedule]\nsummer_time = false")  # the boost keeps its UTC hour
    truth.assert_read(history.series)
    assert history.quality.findings == ()


def test_the_site_file_can_exclude_periods_and_name_its_own_codes(tmp_path):
    truth = Truth()
    truth.heat_kw[5] = 1111
    settings = 'exclude = [2025-10-14]\n[history]\nheat = { column = "heat_kw", missing = [1111] }'
    history = read(tmp_path, truth.text(), settings)
    truth.heat_kw[5] = truth.heat_kw[48:72] = truth.outdoor_c[48:72] = np.nan
    truth.assert_read(history.series)
    assert [(gap.signal, gap.count) for gap in found(history, "gap")] == [("heat_kw", 1)]


def test_unreadable_rows_and_cells_are_named_by_line(tmp_path):
    truth = Truth()
    lines = ["Title", "", *truth.text().splitlines(), "Total,12345,"]
    lines[10] = lines[10].replace(str(truth.heat_kw[7]), "#REF!")
    lines.insert(20, "2000-01-01T00:00:00Z,5,5")
    history = read(tmp_path, "\n".join(lines))
    truth.heat_kw[7] = np.nan
    truth.assert_read(history.series)
    assert {finding.lines for finding in found(history, "unreadable")} == {((11, 11),), ((581, 581),)}
    assert found(history, "clock")[0].lines == ((21, 21),)


def test_a_counter_s_faults_are_named_by_line_and_leave_no_peak(tmp_path):
    truth = Truth()
    readings = truth.counter_kwh[:-1]
    readings[400:] -= readings[400] - 9000
    readings[100:103], readings[200:206], readings[300] = 0, readings[199], 9e9
    true_kw, truth.heat_kw = truth.heat_kw, readings
    settings = '[history]\nheat = { column = "e", unit = "kWh", counter = true }'
    history = read(tmp_path, truth.text("time,e,outdoor_c"), settings)
    lines = {kind: found(history, kind)[0].lines[0] for kind in ("dip", "stall", "jump", "reset")}
    assert lines == {"dip": (102, 104), "stall": (202, 208), "jump": (302, 302), "reset": (402, 402)}
    assert np.nansum(history.series["heat_kw"]) == pytest.approx(true_kw[:-1].sum() - true_kw[399])
    assert np.nanmax(history.series["heat_kw"]) <= true_kw.max()


def test_a_counter_that_ticks_a_few_times_a_day_keeps_all_its_energy(tmp_path):
    truth = Truth()
    truth.heat_kw = truth.counter_kwh[:-1] / 50 * 0.0036 // 1
    settings = '[history]\nheat = { column = "e", unit = "GJ", counter = true }'
    heat_kw = read(tmp_path, truth.text("time,e,outdoor_c"), settings).series["heat_kw"]
    assert heat_kw.sum() * 0.0036 == pytest.approx(np.ptp(truth.heat_kw), rel=1e-4)
    assert heat_kw[24:].max() < 35


@pytest.mark.parametrize(("warmer_k", "days", "verdict"), [(-3, 40, "enough"), (-3, 10, "little"), (16, 40, "none")])
def test_the_cold_weather_verdict_follows_the_days_seen(tmp_path, warmer_k, days, verdict):
    truth = Truth(days=days)
    truth.outdoor_c = (truth.outdoor_c + warmer_k).round(2)
    assert read(tmp_path, truth.text()).quality.cold_weather == verdict


@pytest.mark.parametrize("step_s", [300, 3600, 86400])
def test_a_clean_history_reads_back_unchanged_and_its_account_survives_json(tmp_path, step_s):
    truth = Truth(datetime(2025, 1, 6, tzinfo=BERLIN), 40, step_s)
    truth.heat_kw[[5, 20]], truth.outdoor_c[9:12] = (9e6, 9e4), np.nan
    settings = '[history]\nheat = { column = "Heat", unit = "W" }\noutdoor = "Outside"'
    history = read(tmp_path, truth.text("Time,Heat,Outside"), settings)
    write_history_csv(tmp_path / "clean.csv", history.series)
    np.testing.assert_equal(vars(read_history_csv(tmp_path / "clean.csv")), vars(history.series))
    again = read(tmp_path, (tmp_path / "clean.csv").read_text(), settings)
    np.testing.assert_equal(vars(again.series), vars(history.series))
    assert Quality.from_json(json.loads(json.dumps(asdict(history.quality), allow_nan=False))) == history.quality
