"""`trainer init` and `trainer check`."""

import re
import shlex
import tomllib
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.errors import HeatcastError
from edge.formats.csv_forms import read_history_csv
from tests.support.exports import SITE, Truth, save
from trainer.cli import init
from trainer.cli.app import app
from trainer.site.site_file import load_site, read_site

TRUTH = Truth()
BERLIN = ("--timezone", "Europe/Berlin")
DOCS = Path(__file__).parents[4] / "docs"
PAGE = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("init.md", "site-file.md"))


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def trainer(*words, typed=None):
    result = CliRunner().invoke(app, [str(word) for word in words], input=typed, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def init_and_check(files, *options):
    trainer("init", *files, *options)
    trainer("check", *files, "--site", "site.toml", "--out", "clean.csv")
    return read_history_csv(Path("clean.csv"))


@pytest.mark.parametrize(
    "names",
    [
        "Time;Supply temp (°C);Heat power (kW);Electric power (kW);Room temp (°C);Outside air temp (°C)",
        "Zeit;Vorlauftemperatur;Wärmeleistung [kW];Strom [kW];Raumtemperatur;Außentemperatur",
        "Horodatage;Température départ;Puissance chauffage (kW);Puissance électrique (kW);T ambiance;T extérieure",
        "Tid;Framledning °C;Effekt fjärrvärme kW;El kW;Rumstemperatur;Utetemperatur",
        "Aika;Menolämpötila;Kaukolämpö teho kW;Sähkö kW;Huonelämpötila;Ulkolämpötila",
        "Tidspunkt;Fremløb;Varmeforbrug kWh;El kWh;Indetemp;Udetemp",
        "ts;SupplyTemp;HeatingLoad_kW;ChillerLoad_kW;ZoneTemp;OAT",
    ],
)
def test_init_tells_the_columns_by_their_names_in_several_languages(tmp_path, names):
    rows = [f"{t:%d.%m.%Y %H:%M};{60 - o};{h};{20 + t.hour % 3};{21 + o / 9};{o}" for t, h, o in TRUTH.rows()]
    TRUTH.assert_read(init_and_check([save(tmp_path, "\n".join([names, *rows]))], *BERLIN))


def test_init_tells_a_counter_by_its_values_and_names_the_flags_for_all_it_cannot_tell(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    truth = Truth()
    truth.heat_kw = (truth.counter_kwh[:-1] / 1000).round(5)
    path = save(tmp_path, truth.text("when,x1,temp,hod", "{t:%Y-%m-%d %H:%M%z},{h},{o},{t.hour}"))
    with pytest.raises(HeatcastError, match=r"(?s)--timezone: .*--heat-unit \(proposed: MWh\)"):
        trainer("init", path)
    assert not Path("site.toml").exists()
    series = init_and_check([path], *BERLIN, "--yes")
    np.testing.assert_allclose(series["heat_kw"], TRUTH.heat_kw[:-1], atol=0.011)


def test_init_asks_at_a_terminal(tmp_path, monkeypatch):
    monkeypatch.setattr(init, "_at_terminal", lambda: True)
    short = Truth(datetime(2025, 2, 1, tzinfo=ZoneInfo("Europe/London")), 10)
    text = short.text("Time,Heat,Outside", "{t:%d/%m/%Y %H:%M},{h},{o}", ZoneInfo("Europe/London"))
    output = trainer("init", save(tmp_path, text), typed="Europe/London\nScotland\nboth\ndmy\n\n")
    assert "more than one order" in output
    site = load_site(Path("site.toml"))
    assert (site.holidays, site.history.notation.date_order) == ("GB-SCT", "dmy")
    assert site.history.sources["heat"].unit.name == "kW"


def test_a_sum_a_station_and_a_clock_can_be_answered_at_a_terminal(tmp_path, monkeypatch):
    monkeypatch.setattr(init, "_at_terminal", lambda: True)
    boilers = TRUTH.text("Time,Boiler 1 (kW),Boiler 2 (kW)", "{t:%Y-%m-%d %H:%M},{h},{h}")
    air = TRUTH.text("Time,Station,Outside", "{u:%Y-%m-%d %H:%M},Town,{o}\n{u:%Y-%m-%d %H:%M},Hill,{h}e-2")
    files = save(tmp_path, boilers), save(tmp_path, air, "air.csv")
    trainer("init", *files, *BERLIN, "--holidays", "DE", typed="Town\nBoiler 1 + Boiler 2\nUTC\n")
    trainer("check", *files, "--site", "site.toml", "--out", "clean.csv")
    series = read_history_csv(Path("clean.csv"))
    np.testing.assert_allclose([series["heat_kw"] / 2, series["outdoor_c"]], [TRUTH.heat_kw, TRUTH.outdoor_c])


def test_init_asks_about_values_that_look_like_fahrenheit(tmp_path):
    rows = "".join(f"{t.isoformat()},{h},{o * 1.8 + 32:.3f}\n" for t, h, o in TRUTH.rows())
    path = save(tmp_path, "Time,Heat kW,Outside\n" + rows)
    with pytest.raises(HeatcastError, match=r"--outdoor-unit \(proposed: degF\)"):
        trainer("init", path, *BERLIN)
    TRUTH.assert_read(init_and_check([path], *BERLIN, "--outdoor-unit", "°F"))


def test_init_sees_that_hours_from_1_to_24_are_ends(tmp_path):
    truth = Truth(datetime(2025, 1, 6, tzinfo=ZoneInfo("Europe/Berlin")))
    rows = "".join(f"{t.year},{t.month},{t.day},{t.hour + 1},{h},{o}\n" for t, h, o in truth.rows())
    truth.assert_read(init_and_check([save(tmp_path, "Year,Month,Day,Hour,Load_kW,Temp\n" + rows)], *BERLIN))


def test_init_joins_files_of_one_point_each_by_their_names(tmp_path):
    save(tmp_path, TRUTH.text("Time,Value [kW]", "{t:%Y-%m-%d %H:%M},{h}"), "heat.csv")
    save(tmp_path, TRUTH.text("Zeit,Value [°C]", "{t:%Y-%m-%d %H:%M},{o}"), "outdoor.csv")
    TRUTH.assert_read(init_and_check(["*t*.csv"], *BERLIN))


def test_init_finds_the_sensors_of_a_home_assistant_export(tmp_path):
    row = "sensor.heat_meter_power,{h},{u:%Y-%m-%dT%H:%M:%S}.000Z\nsensor.outdoor_temperature,{o},{u:%Y-%m-%dT%H:%MZ}"
    path = save(tmp_path, TRUTH.text("entity_id,state,last_changed", row + "\nswitch.pump,on,{u:%Y-%m-%dT%H:%MZ}"))
    TRUTH.assert_read(init_and_check([path], *BERLIN, "--heat-unit", "kW"))


def test_a_file_in_the_history_form_needs_no_history_section(tmp_path):
    TRUTH.assert_read(init_and_check([save(tmp_path, TRUTH.text())], *BERLIN, "--name", "campus-a"))
    written = tomllib.loads(Path("site.toml").read_text(encoding="utf-8"))
    assert written == {"name": "campus-a", "timezone": "Europe/Berlin", "holidays": "DE"}


def test_odd_column_names_stay_text_in_the_site_file_and_the_terminal(tmp_path):
    path = save(tmp_path, TRUTH.text('Time,"[red]Heat ""A"" \\ \x1b[2J (kW)",Outside'))
    output = trainer("init", path, *BERLIN)
    assert "[red]Heat" in output
    assert "\x1b" not in output
    assert load_site(Path("site.toml")).history.sources["heat"].column == '[red]Heat "A" \\ \x1b[2J (kW)'


def test_no_output_overwrites_an_input_or_an_edited_site_file(tmp_path):
    path, site = save(tmp_path, TRUTH.text()), save(tmp_path, SITE, "site.toml")
    for words in (
        ("check", path, "--site", site, "--out", "./export.csv"),
        ("check", path, "--site", site, "--out", site),
        ("init", path, *BERLIN, "--out", path, "--force"),
        ("init", path, *BERLIN),
    ):
        with pytest.raises(HeatcastError, match=r"would overwrite|already there"):
            trainer(*words)
    assert (path.read_text(), site.read_text()) == (TRUTH.text(), SITE)


def test_check_says_what_was_read_set_aside_and_missing(tmp_path):
    truth = Truth()
    truth.heat_kw[30] = 1e6
    output = trainer("check", save(tmp_path, truth.text()), "--site", save(tmp_path, SITE, "site.toml"))
    assert "Heat: column 'heat_kw' of export.csv (kW), 576 values" in output
    assert "Set aside 1 heat value (export.csv, line 32)" in output
    assert "1 h from 2025-10-13 06:00" in output
    assert "cold weather to train on" in output


def test_check_warns_where_its_output_would_be_converted_a_second_time(tmp_path):
    site = save(tmp_path, SITE + '[history]\nstamp = "end"', "site.toml")
    assert "site file without" in trainer("check", save(tmp_path, TRUTH.text()), "--site", site, "--out", "clean.csv")


def test_the_manual_s_site_files_load():
    blocks = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    assert blocks
    for block in blocks:
        read_site(tomllib.loads(SITE) | tomllib.loads(block), "the manual")


def test_the_manual_s_commands_run(tmp_path):
    rows = "".join(
        f"{t:%d.%m.%Y %H:%M};{kwh / 1000:.5f}\n"
        for (t, _, _), kwh in zip(TRUTH.rows(), TRUTH.counter_kwh, strict=False)
    )
    save(tmp_path, "Zeit;Zähler\n" + rows, "meter.csv")
    save(tmp_path, TRUTH.text("time,temp", "{u:%Y-%m-%dT%H:%MZ},{o}"), "weather.csv")
    for command in re.findall(r"^trainer (.*)", PAGE, re.MULTILINE):
        if command.startswith("init"):
            Path("site.toml").unlink(missing_ok=True)
        trainer(*shlex.split(command))
    np.testing.assert_allclose(read_history_csv(Path("clean.csv"))["heat_kw"], TRUTH.heat_kw[:-1], atol=0.011)


def test_the_nis_export_keeps_its_energy_and_loses_its_false_values(measured_data):
    series = init_and_check(
        [measured_data / "exports" / "xai4heat_scada_L17.csv"], "--timezone", "Europe/Belgrade", "-y"
    )
    start = datetime(2023, 1, 1, tzinfo=ZoneInfo("Europe/Belgrade"))
    january = series.between(int(start.timestamp()), int((start + timedelta(days=31)).timestamp()))
    assert january["heat_kw"].sum() * january.step_s / 3600 == pytest.approx(152_351, rel=0.005)
    assert np.nanmax(series["heat_kw"]) < 900  # the substation's highest quarter hour in the winter after
    assert np.nanmin(series["outdoor_c"]) > -15


@pytest.mark.parametrize(
    ("pattern", "timezone", "site"),
    [
        ("3450_*", "Europe/Helsinki", "hamk-3450"),
        ("kemper_*", "Europe/Berlin", "kemper"),
        ("honda_*", "Europe/Berlin", "honda"),
    ],
)
def test_measured_exports_give_the_histories_prepared_from_them(measured_data, pattern, timezone, site):
    series = init_and_check(sorted((measured_data / "exports").glob(pattern)), "--timezone", timezone, "--yes")
    prepared = read_history_csv(measured_data / "sites" / site / "history.csv").resample(series.edges_s)
    for name in ("heat_kw", "outdoor_c"):
        assert np.nanquantile(np.abs(series[name] - prepared[name]), 0.99) < 0.011
