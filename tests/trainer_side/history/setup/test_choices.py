"""Which column, rows and clock `init --yes` takes, and where it stops to ask."""

from datetime import UTC, timedelta, timezone

import numpy as np
import pytest

from edge.errors import HeatcastError
from tests.support.exports import SPRING, Truth, found
from tests.support.init_runs import (
    IN_UTC,
    LOCAL,
    METER,
    TRUTH,
    WEATHER,
    assert_column,
    init_and_read,
    init_output,
    lines,
)
from trainer.site.site_file import load_site


def table(names, cells):
    """With the time before these columns, and the outdoor temperature after them."""
    return {
        "export.csv": lines(f"Time;{names};Outside (°C)", lambda t, h, o: f"{t:%Y-%m-%d %H:%M};{cells(t, h, o)};{o}")
    }


def household_kwh(moment):
    return 1 + (moment.day * 7 + moment.hour * 3) % 5


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Electricity (kWh)", lambda t, h, o: h),
        ("Verbruik elektriciteit (kWh);Gas (m³)", lambda t, h, o: f"{h};{h / 9:.2f}"),
        ("Áram (kWh)", lambda t, h, o: household_kwh(t)),
        ("Heat pump power (kW)", lambda t, h, o: h),
        ("Total heating electricity consumption (kWh)", lambda t, h, o: h),
        ("Umweltwärme (kWh)", lambda t, h, o: h),
        ("Heizung Vorlauf", lambda t, h, o: 60 - o),
        ("Boiler 1 (kW);Boiler 2 (kW)", lambda t, h, o: f"{h / 2};{h / 2}"),
        ("Heat house A (kW);Heat house B (kW)", lambda t, h, o: f"{h};{h / 3}"),
    ],
)
def test_yes_does_not_pick_heat_where_a_wrong_pick_would_go_unnoticed(tmp_path, names, cells):
    with pytest.raises(HeatcastError, match="Which column holds the heat"):
        init_output(tmp_path, table(names, cells))


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Stromverbrauch WP (kWh);Umweltenergie (kWh);Wärmemenge (kWh)", lambda t, h, o: f"{h / 3};{h * 2 / 3};{h}"),
        ("Heat pump consumption (kW);Heat pump heat output (kW)", lambda t, h, o: f"{h / 3};{h}"),
        ("Heizung Energieverbrauch gesamt (kWh);Wärme erzeugt (kWh)", lambda t, h, o: f"{h / 3};{h}"),
        ("Heat (kW);Humidity (g/kg)", lambda t, h, o: f"{h};{4 + o / 9}"),
        ("Heat (kW);Humidity", lambda t, h, o: f"{h};{0.004 + o / 9000:.6f}"),
        ("Energy (10 Wh)", lambda t, h, o: f"{h * 100:.0f}"),
        (
            "Durchfluss (l/h);Vorlauf (°C);Rücklauf (°C)",
            lambda t, h, o: f"{h / 1.147 / (30 - o) * 1000};{70 - o + t.hour};{40 + t.hour}",
        ),
        (
            "Flow rate (m3/h);Flow temperature;Return temperature",
            lambda t, h, o: f"{h / 1.147 / (30 - o)};{70 - o + t.hour};{40 + t.hour}",
        ),
    ],
)
def test_heat_is_told_from_what_is_only_like_it(tmp_path, names, cells):
    series = init_and_read(tmp_path, table(names, cells)).series
    TRUTH.assert_read(series, 0.01)
    assert set(series.columns) == {"heat_kw", "outdoor_c"}


def test_gas_needs_its_calorific_value_and_the_boiler_s_efficiency(tmp_path):
    files = table("Gas (ft³)", lambda t, h, o: h / 10.6 / 0.9 / 0.028316846592)
    with pytest.raises(HeatcastError, match=r"(?s)--heat-kwh-per-m3: .*--heat-efficiency"):
        init_output(tmp_path, files, "--heat", "Gas")
    options = "--heat", "Gas", "--heat-kwh-per-m3", "10,6", "--heat-efficiency", "0.9"
    TRUTH.assert_read(init_and_read(tmp_path, files, *options).series)


def test_meters_are_added_up_by_repeating_the_option(tmp_path):
    files = table("A (kW);B (W)", lambda t, h, o: f"{min(h, 700)};{max(h - 700, 0) * 1000:.0f}")
    TRUTH.assert_read(init_and_read(tmp_path, files, "--heat", "A", "--heat", "B").series)


def test_meters_of_one_name_in_several_files_are_added_up(tmp_path):
    files = {f"{n}.csv": lines("Time,Value (kW)", lambda t, h, _, n=n: f"{t:%F %R},{h * n / 4}") for n in (1, 3)}
    history = init_and_read(tmp_path, files | {"w.csv": WEATHER}, "--heat", "1.csv:Value", "--heat", "3.csv:Value")
    TRUTH.assert_read(history.series)


def test_an_archive_is_asked_for_its_clock_though_its_period_has_no_change(tmp_path):
    weather = Truth(days=9).text("Lat,Time,Outside", "52.1," + IN_UTC + ",{o}")
    with pytest.raises(HeatcastError, match=r"w\.csv looks like a weather archive"):
        init_output(tmp_path, {"meter.csv": METER, "w.csv": weather})


def later(moment):
    return (moment.astimezone(UTC) + timedelta(hours=1)).astimezone(moment.tzinfo)


def test_from_and_until_in_any_language_and_a_column_of_units(tmp_path):
    header = "Van datum;Van tijdstip;Tot datum;Tot tijdstip;Warmte;Eenheid"
    text = lines(header, lambda t, h, _: f"{t:%d-%m-%Y;%T};{later(t):%d-%m-%Y;%T};{h / 1000:.5f};MWh")
    TRUTH.assert_read(init_and_read(tmp_path, {"meter.csv": text, "w.csv": WEATHER}).series)


def test_whole_days_that_start_a_step_late_are_stamped_at_the_end(tmp_path):
    truth = Truth(days=3, step_s=900)
    text = lines("Time,Heat (kW),Outside", lambda t, h, o: f"{t + timedelta(minutes=15):%F %R},{h},{o}", truth)
    truth.assert_read(init_and_read(tmp_path, {"a.csv": text}).series)


def test_weather_whose_times_cannot_be_read_is_named_and_not_taken_for_absent(tmp_path):
    weather = TRUTH.text("Year;Month;Day;Hour;Outside", "{t.year:,};{t.month};{t.day};{t.hour};{o}")
    with pytest.raises(HeatcastError, match=r"w\.csv cannot be read, such as '2,025"):
        init_output(tmp_path, {"meter.csv": METER, "w.csv": weather})


def test_garbled_names_point_to_the_code_page(tmp_path):
    with pytest.raises(HeatcastError, match="--encoding"):
        init_output(tmp_path, {"a.csv": TRUTH.text("Время,Тепло,Улица").encode("cp1251")})


def test_tenths_of_a_degree_are_asked_about(tmp_path):
    files = {"meter.csv": METER, "w.csv": lines("Time,Temp", lambda t, _, o: f"{t:%Y-%m-%d %H:%M},{o * 10:.0f}")}
    with pytest.raises(HeatcastError, match=r"--outdoor-unit \(proposed, but not for --yes: '0.1 degC'"):
        init_output(tmp_path, files)
    TRUTH.assert_read(init_and_read(tmp_path, files, "--outdoor-scale", "0.1").series, 0.06)


def test_kw_or_kwh_is_asked_where_the_step_is_no_hour(tmp_path):
    with pytest.raises(HeatcastError, match=r"--heat-unit \(proposed, but not for --yes"):
        init_output(tmp_path, {"a.csv": Truth(days=3, step_s=900).text("Time,Heat,Outside")})


SEVERAL = {
    "Meter=H-02": ("Time,Meter,Reading", "{t},H-01,{other}\n{t},H-02,{h}"),
    "Anlage=7": ("Time,Anlage,Wärme", "{t},007,{h}\n{t},012,{other}"),
    "Épület=B": ("Time,Épület,Heat", "{t},A,{other}\n{t},B,{h}"),
    "Meter=2": ("Time,Meter,Heat", "{t},2,{h}\n{later},3,{other}"),
}


@pytest.mark.parametrize("where", SEVERAL)
def test_several_meters_in_one_table_are_asked_about(tmp_path, where):
    header, row = SEVERAL[where]
    text = lines(
        header, lambda t, h, _: row.format(t=t.isoformat(), later=t.replace(minute=2).isoformat(), h=h, other=h / 3)
    )
    files = {"meters.csv": text, "weather.csv": WEATHER}
    with pytest.raises(HeatcastError, match=r"Which rows hold the heat|H-01"):
        init_output(tmp_path, files, "--heat-unit", "kW")
    TRUTH.assert_read(init_and_read(tmp_path, files, "--heat-unit", "kW", "--heat-where", where).series)


def test_the_station_chosen_for_the_temperature_gives_the_wind_too(tmp_path):
    rows = [
        TRUTH.text("", f"{wind},{name},{LOCAL},{air},{wind}")
        for name, air, wind in (("Hill", "{h}e-2", 9), ("Town", "{o}", 3))
    ]
    files = {"meter.csv": METER, "w.csv": "Nr,Station,Time,Air temperature (°C),Wind (m/s)" + "".join(rows)}
    history = init_and_read(tmp_path, files, "--outdoor-where", "Nr=03")
    TRUTH.assert_read(history.series)
    assert_column(history, "wind_ms", 3)


def test_hours_are_not_taken_from_a_running_number(tmp_path):
    def row(t, h, o):
        running = (int(t.timestamp()) - TRUTH.edges_s[0]) // 3600
        return f"{running},{t.isoweekday()},{t.year},{t.month},{t.day},{t.hour},{h},{o}"

    text = lines("Stunde,Tag der Woche,Jahr,Monat,Tag,Stunde des Tages,Wärme (kW),Außen", row)
    TRUTH.assert_read(init_and_read(tmp_path, {"log.csv": text}).series)


@pytest.mark.parametrize(
    "names",
    [
        ("heat_oct.csv", "heat_nov.csv", "outdoor_oct.csv", "outdoor_nov.csv"),
        ("heat/10.csv", "heat/11.csv", "outdoor/10.csv", "outdoor/11.csv"),
        ("10/heat.csv", "11/heat.csv", "10/outdoor.csv", "11/outdoor.csv"),
        ("Wärme.csv", "Wärme (1).csv", "Außentemperatur.csv", "Außentemperatur (1).csv"),
    ],
)
def test_files_for_each_period_and_signal_continue_each_other(tmp_path, names):
    texts = [text.splitlines()[1:] for text in (METER, WEATHER)]
    parts = ["\n".join(["Time,Value", *rows[cut]]) for rows in texts for cut in (slice(400), slice(399, None))]
    TRUTH.assert_read(init_and_read(tmp_path, dict(zip(names, parts, strict=True)), "--heat-unit", "kW").series)


def test_a_later_file_may_have_another_unit(tmp_path):
    later = TRUTH.text("Time,Heat (W)", LOCAL + ",{h}e3").splitlines()
    files = {
        "a.csv": "\n".join(METER.splitlines()[:400]),
        "b.csv": "\n".join(later[:1] + later[400:]),
        "w.csv": WEATHER,
    }
    TRUTH.assert_read(init_and_read(tmp_path, files).series)


@pytest.mark.parametrize("truth", [TRUTH, Truth(SPRING)], ids=["autumn", "spring"])
@pytest.mark.parametrize("answer", ["weather.csv:UTC+00:00", "UTC"])
def test_a_file_that_ignores_the_clock_change_is_asked_about_and_the_answer_spares_the_others(tmp_path, truth, answer):
    meter, weather = truth.text("Time,Heat (kW)", LOCAL + ",{h}"), truth.text("Time,Outside", IN_UTC + ",{o}")
    files = {"meter.csv": meter, "weather.csv": weather}
    with pytest.raises(HeatcastError, match=r"--clock weather.csv:ZONE"):
        init_output(tmp_path, files)
    truth.assert_read(init_and_read(tmp_path, files, "--clock", answer).series)


def test_one_signal_s_files_may_each_have_a_clock(tmp_path):
    old = TRUTH.text("Time,Heat (kW)", LOCAL + ",{h}", timezone(timedelta(hours=-3))).splitlines()
    new = METER.splitlines()
    files = {"old.csv": "\n".join(old[:200]), "new.csv": "\n".join(new[:1] + new[200:]), "weather.csv": WEATHER}
    TRUTH.assert_read(init_and_read(tmp_path, files, "--clock", "old.csv:UTC-03:00").series)
    assert load_site(tmp_path / "site.toml").history.clocks == {"old.csv": "UTC-03:00"}


def test_a_load_that_keeps_its_hours_shows_that_an_even_clock_is_the_local_one(tmp_path):
    truth = Truth(days=30)

    def text(zone):
        def row(t, h, o):
            return f"{t.astimezone(zone):%Y-%m-%d %H:%M},{h + 900 * (6 <= t.hour < 18)},{o}"

        return lines("Time,Heat (kW),Outside", row, truth).splitlines()

    once = {line[:16]: line for line in text(truth.rows()[0][0].tzinfo)}.values()  # the doubled hour is overwritten
    assert "Taken: Europe/Berlin" in init_output(tmp_path, {"a.csv": "\n".join(once)})
    with pytest.raises(HeatcastError, match="Which clock"):
        init_output(tmp_path, {"a.csv": "\n".join(text(UTC))})


def test_one_meter_is_found_among_thousands_that_are_named_by_numbers(tmp_path):
    truth = Truth(days=2)
    header = "Time," + ",".join(str(number) for number in range(5000, 7500))
    text = lines(header, lambda t, h, _: f"{t:%Y-%m-%d %H:%M},{'3,' * 2000}{h}{',4' * 499}", truth)
    history = init_and_read(tmp_path, {"m.csv": text, "w.csv": WEATHER}, "--heat", "7000", "--heat-unit", "kW")
    truth.assert_read(history.series)


def test_a_meter_alone_gets_its_site_file_and_then_the_fetched_weather(tmp_path):
    assert "trainer weather --site" in init_output(tmp_path, {"meter.csv": METER})
    fetched = TRUTH.text("timestamp,outdoor_c,wind_ms,credit", "{u:%Y-%m-%dT%H:%MZ},{o},3,").replace(
        ",\n", ",Means by X\n", 1
    )
    ends = lines("Time,Heat (kW)", lambda t, h, _: f"{(t.astimezone(UTC) + timedelta(hours=1)).isoformat()},{h}")
    history = init_and_read(tmp_path, {"meter.csv": ends, "fetched.csv": fetched}, "--stamp", "end")
    TRUTH.assert_read(history.series)
    assert history.quality.read[-1] == "Means by X"
    own = init_and_read(tmp_path, {"f.csv": fetched, "m.csv": METER, "w.csv": WEATHER.replace(",-", ",")})
    np.testing.assert_allclose(own.series["outdoor_c"], np.abs(TRUTH.outdoor_c))
    assert_column(own, "wind_ms", 3)
    assert not found(own, "unreadable")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--heat-where", "Meter"), "not COLUMN=VALUE"),
        (("--heat-where", "Meter=1"), "which no file has"),
        (("--outdoor-scale", "tenths"), "a factor such as 0.1"),
        (("--heat-efficiency", "90"), "from 0.1 to 1.2"),
        (("--heat-kwh-per-m3", "10"), "for gas by volume"),
        (("--clock", "wether.csv:UTC"), "Did you mean 'weather.csv'"),
        (("--clock", "weather.csv:Mars"), "no time zone"),
        (("--heat", "Heat", "--flow", "Heat"), "either --heat, or --flow"),
    ],
)
def test_a_wrong_option_gets_its_cause_and_remedy(tmp_path, options, message):
    with pytest.raises(HeatcastError, match=message):
        init_output(tmp_path, {"meter.csv": METER, "weather.csv": WEATHER}, *options)
