"""Weather as the services write it, beside a meter on the local clock."""

from datetime import UTC, timedelta, timezone

import numpy as np
import pytest

from edge.errors import HeatcastError
from tests.support.exports import found, read, save
from tests.support.init_runs import METER, TRUTH, assert_column, init_and_read, lines, zipped

HOUR, WINTER = timedelta(hours=1), timezone(timedelta(hours=1))
SUN_WM2 = np.array([500 * (9 <= t.hour < 16) for t, _, _ in TRUTH.rows()])


def utc(moment, hours_on=0):
    return moment.astimezone(UTC) + hours_on * HOUR


def sun(moment):
    return 500 * (9 <= moment.hour < 16)


def knmi(header):
    return lines(
        header, lambda t, _, o: f"  260,{utc(t):%Y%m%d},{utc(t).hour + 1:5},{o * 10:5.0f},{sun(t) * 0.36:5.0f}"
    )


def epw(year=None):
    def row(moment, _, outdoor_c):
        t = moment.astimezone(WINTER)
        stamp = f"{year(t) if year else t.year},{t.month},{t.day},{t.hour + 1},0"
        return f"{stamp},?9?9,{outdoor_c},0.0,999,101000,0,0,300,{sun(moment)},0,0,0,0,0,0,180,3.5,5,5"

    return lines(
        "LOCATION,Town,-,DEU,AMY,100000,51.1,10.2,1.0,120\nCOMMENTS 1,\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31", row
    )


OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone\n51.1,10.2,120.0,7200,Europe/Berlin\n\n"
OPEN_METEO_HOURS = lines(
    "time,temperature_2m (°C),shortwave_radiation (W/m²)",
    lambda t, _, o: f"{utc(t, 2):%Y-%m-%dT%H:%M},{o},{sun(utc(t, -1).astimezone(t.tzinfo))}",
)
WITH_SUN = {
    "KNMI": knmi("# STN,YYYYMMDD,   HH,    T,    Q\n# "),
    "KNMI with its legend": knmi(
        "# HH       = tijd (HH=uur, UT.12 UT=13 MET, 14 MEZT. Uurvak 05 loopt van 04.00 UT tot 5.00 UT; \n"
        "# T        = Temperatuur (in 0.1 graden Celsius) op 1.50 m hoogte tijdens de waarneming; \n"
        "# Q        = Globale straling (in J/cm2) per uurvak; \n\n# STN,YYYYMMDD,   HH,    T,    Q\n"
    ),
    "an unknown service's legend": knmi(
        "# HH : hour in UTC, 1 to 24\n# X1 : Air temperature (in tenths of degrees Celsius)\n"
        "# X2 : Global radiation (J/cm2)\n# NR,Date,HH,X1,X2"
    ),
    "MeteoSwiss": lines(
        "station_abbr;reference_timestamp;tre200h0;tre200hx;gre000h0",
        lambda t, _, o: f"BER;{utc(t, 1):%d.%m.%Y %H:%M};{o};{o + 1};{sun(t)}",
    ),
    "Météo-France": lines(
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;T;QT;TD;GLO",
        lambda t, _, o: (
            f"67124001;ENTZHEIM;48.549;7.640;150;{utc(t):%Y%m%d%H};{o};1;{o - 2:.1f};"
            f"{sun(utc(t, -1).astimezone(t.tzinfo)) * 0.36:.0f}"
        ),
    ),
    "EPW": epw(),
    "Open-Meteo": OPEN_METEO + OPEN_METEO_HOURS,
    "Open-Meteo in other letters": (OPEN_METEO + OPEN_METEO_HOURS).replace("_", " ").title(),
    "Open-Meteo in sections": OPEN_METEO
    + "time,temperature_2m (°C),rain (mm),wind_speed_10m (km/h)\n2025-11-06T09:15,6.4,0.0,11.2\n\n"
    + OPEN_METEO_HOURS
    + "\ntime,temperature_2m_max (°C)\n2025-10-12,9.1\n2025-10-13,8.2\n",
}
WITHOUT_SUN = {
    "DWD": lines("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", lambda t, _, o: f"44;{utc(t):%Y%m%d%H};3;{o};-999;eor"),
    "FMI": lines(
        "Year,m,d,Time,Time zone,Air temperature (degC)",
        lambda t, _, o: f"{utc(t).year},{utc(t).month},{utc(t).day},{utc(t):%H:%M},UTC,{o}",
    ),
    "NOAA": lines(
        '"STATION","DATE","REPORT_TYPE","WND","TMP"',
        lambda t, _, o: f'"10384099999","{utc(t):%Y-%m-%dT%H:%M:%S}","FM-12","050,1,N,0031,1","{o * 10:+05.0f},1"',
    ),
    "MET Norway": lines(
        "Navn;Stasjon;Tid(norsk normaltid);Lufttemperatur",
        lambda t, _, o: f"Blindern;SN18700;{t.astimezone(WINTER):%d.%m.%Y %H:%M};{o}",
    ),
    "a logger's offset": lines('"Date Time, GMT-05:00","Temp, °C"', lambda t, _, o: f"{utc(t, -5):%Y-%m-%d %H:%M},{o}"),
    "a title": lines("Zeitzone;UTC\n\nZeit;Außentemperatur", lambda t, _, o: f"{utc(t):%d.%m.%Y %H:%M};{o}"),
    "a zone for each row": lines("Time,Zone,Outside", lambda t, _, o: f"{t:%Y-%m-%d %H:%M,%Z},{o}"),
    "CET for the local clock": lines("Time (CET),Outside", lambda t, _, o: f"{t:%Y-%m-%d %H:%M},{o}"),
    "CET all year": lines("Time (CET),Outside", lambda t, _, o: f"{t.astimezone(WINTER):%Y-%m-%d %H:%M},{o}"),
    "the export's own time in UTC": lines(
        "Export time: 2025-12-01 06:20 UTC\nTime,Outside", lambda t, _, o: f"{t:%Y-%m-%d %H:%M},{o}"
    ),
    "tenths in the name": lines("Time (UTC),Outside [0.1 °C]", lambda t, _, o: f"{utc(t):%Y-%m-%d %H:%M},{o * 10:.0f}"),
}


@pytest.mark.parametrize("service", [*WITH_SUN, *WITHOUT_SUN])
def test_weather_is_read_on_its_own_clock_and_in_its_own_units(tmp_path, service):
    history = init_and_read(tmp_path, {"meter.csv": METER, "weather.txt": (WITH_SUN | WITHOUT_SUN)[service]})
    assert_column(history, "outdoor_c", TRUTH.outdoor_c)
    assert_column(history, "heat_kw", TRUTH.heat_kw)
    if service in WITH_SUN:
        np.testing.assert_allclose(history.series["solar_wm2"][:-1], SUN_WM2[:-1], atol=1)
    assert "humidity_pct" not in history.series.columns


@pytest.mark.parametrize("packed", [True, False])
def test_dwd_s_metadata_gives_each_period_its_clock(tmp_path, packed):
    def row(t, _, outdoor_c):
        stamp = t.astimezone(WINTER) if utc(t).day < 20 and t.month == 10 else utc(t)
        return f"44;{stamp:%Y%m%d%H};3;{outdoor_c};eor"

    product = {"produkt_tu_stunde_20251011_20251105_00044.txt": lines("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor", row)}
    name = "Metadaten_Parameter_tu_stunde_00044.txt"
    metadata = (
        "Stations_ID;Von_Datum;Bis_Datum;Stationsname;Parameter;Parameterbeschreibung;Einheit;Zusatz-Info;eor;\n"
        "44;19820101;20251019;Ort;TT_TU;Lufttemperatur;°C;Stundenwerte in MEZ;eor;\n"
        "44;20251020;20251105;Ort;TT_TU;Lufttemperatur;°C;Stundenwerte in UTC;eor;\n"
    ).encode("latin-1")
    save(tmp_path, metadata, "unused" if packed else name)
    files = {"dwd.zip": zipped({name: metadata, **product, "map.png": b"\x89PNG\0\0"})} if packed else product
    history = init_and_read(tmp_path, {"meter.csv": METER, **files})
    assert np.sum(~(np.abs(history.series["outdoor_c"] - TRUTH.outdoor_c) < 0.01)) <= 2  # where the clocks meet


def test_a_readme_in_an_archive_gives_the_clock_and_the_meaning_of_codes(tmp_path):
    readme = "All times in station.csv are UTC.\nX7: outdoor temperature, in 0.1 °C\n"
    station = lines("when;X7", lambda t, _, o: f"{utc(t):%Y-%m-%d %H:%M};{o * 10:.0f}")
    history = init_and_read(tmp_path, {"all.zip": zipped({"README": readme, "station.csv": station, "m.csv": METER})})
    TRUTH.assert_read(history.series, 0.06)
    assert "README: nothing, as it only describes the data." in history.files[0]


def test_an_archive_s_years_before_1980_are_left_out_quietly(tmp_path):
    header, rows = WITHOUT_SUN["DWD"].split("\n", 1)
    old = "".join(rows.replace(";2025", f";{year}") for year in (1950, 1960))
    history = init_and_read(tmp_path, {"meter.csv": METER, "dwd.txt": f"{header}\n{old}{rows}"})
    TRUTH.assert_read(history.series)
    assert not found(history, "unreadable")


def test_a_typical_year_is_no_weather_that_happened(tmp_path):
    with pytest.raises(HeatcastError, match="typical year"):
        init_and_read(tmp_path, {"meter.csv": METER, "tmy.epw": epw(lambda t: 2004 + 7 * (t.month == 11))})


def test_the_common_clock_is_for_files_that_name_none_and_a_signal_s_own_overrules(tmp_path):
    meter = TRUTH.text("Time,Heat", "{t:%Y-%m-%d %H:%M},{h}", WINTER)
    settings = '[history]\ntimezone = "UTC+01:00"\nheat = "Heat"\noutdoor = { column = "TT_TU" }'
    history = read(tmp_path, meter, settings, weather=WITHOUT_SUN["DWD"])
    TRUTH.assert_read(history.series)
    assert not found(history, "clock")
    history = read(
        tmp_path, meter, settings.replace('_TU"', '_TU", timezone = "UTC+01:00"'), weather=WITHOUT_SUN["DWD"]
    )
    np.testing.assert_allclose(history.series["outdoor_c"][:-1], TRUTH.outdoor_c[1:])
    assert "it states UTC, but the site file was followed" in found(history, "clock")[0].text


def test_an_older_site_file_gets_open_meteo_s_sun_at_the_right_hour(tmp_path):
    settings = '[history]\nstamp = "start"\nheat = "Heat"\noutdoor = "temperature_2m"\nsolar = "shortwave_radiation"'
    series = read(tmp_path, METER, settings, weather=WITH_SUN["Open-Meteo"]).series
    np.testing.assert_allclose(series["solar_wm2"][:-1], SUN_WM2[:-1])


def test_tenths_that_somebody_has_converted_are_not_scaled_again(tmp_path):
    weather = lines("STN,YYYYMMDD,HH,T", lambda t, _, o: f"260,{utc(t):%Y%m%d},{utc(t).hour + 1},{o}")
    TRUTH.assert_read(init_and_read(tmp_path, {"meter.csv": METER, "knmi.csv": weather}).series)
