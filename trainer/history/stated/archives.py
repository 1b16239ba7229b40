"""What the weather services' own documents say of their files, which the files themselves do not.

To add a service, list it in `ARCHIVES`. A legend in the file comes before what stands here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from edge.formats.csv_text import column_key
from trainer.history.stated.clock_names import WINTER_TIME


@dataclass(frozen=True)
class Code:
    """One column of an archive. Of several for one signal, the first that a file has is the best."""

    signal: str
    unit: str = ""
    scale: float = 1.0
    stamp: str = ""
    """Only for a mean or a sum; a reading at one moment has no start or end."""
    missing: tuple[float, ...] = ()
    part: int | None = None
    """Which of the cell's comma-parted fields holds the value."""


@dataclass(frozen=True)
class Archive:
    name: str
    marks: tuple[str, ...]
    """The columns by which its files are known."""
    time: tuple[str, ...]
    clock: str
    codes: Mapping[str, Code]
    station: str = ""


_AIR, _HUMID, _WIND = Code("outdoor", "degC"), Code("humidity", "%"), Code("wind", "m/s")
_SUN_SUM, _SUN_SUM_BEFORE = Code("solar", "J/cm2"), Code("solar", "J/cm2", stamp="end")
_SUN_MEAN_BEFORE = Code("solar", "W/m2", stamp="end")
_AIR_TENTHS, _WIND_TENTHS = Code("outdoor", "degC", 0.1), Code("wind", "m/s", 0.1)


def _codes(missing: tuple[float, ...] = (), **codes: Code) -> dict[str, Code]:
    return {name: replace(code, missing=missing) for name, code in codes.items()}


_DWD = _codes(
    (-999,),
    **dict.fromkeys(("TT_TU", "TT_10", "TT_STD", "TT", "TMK"), _AIR),
    **dict.fromkeys(("RF_TU", "RF_10", "RF_STD", "UPM"), _HUMID),
    **dict.fromkeys(("F", "FF_10", "FF", "FM"), _WIND),
    **dict.fromkeys(("FG_LBERG", "GS_10"), _SUN_SUM_BEFORE),
    FG_STRAHL=_SUN_SUM,
)
_KNMI_HOURS = _codes(T=_AIR_TENTHS, U=_HUMID, FH=Code("wind", "m/s", 0.1, "end"), FF=_WIND_TENTHS, Q=_SUN_SUM_BEFORE)
_KNMI_DAYS = _codes(TG=_AIR_TENTHS, UG=_HUMID, FG=_WIND_TENTHS, Q=_SUN_SUM)
_METEOSWISS = _codes(
    tre200h0=Code("outdoor", "degC", stamp="end"),
    ure200h0=Code("humidity", "%", stamp="end"),
    fkl010h0=Code("wind", "m/s", stamp="end"),
    gre000h0=_SUN_MEAN_BEFORE,
    tre200s0=_AIR,
    ure200s0=_HUMID,
    fkl010z0=Code("wind", "m/s", stamp="end"),
    gre000z0=_SUN_MEAN_BEFORE,
    tre200d0=_AIR,
    ure200d0=_HUMID,
    fkl010d0=_WIND,
    gre000d0=Code("solar", "W/m2"),
)
_NOAA_ISD = {
    "TMP": Code("outdoor", "degC", 0.1, missing=(9999,), part=0),
    "WND": Code("wind", "m/s", 0.1, missing=(9999,), part=3),
}
# Its units are American in the first version and metric in the second, under the same names.
_NOAA_LCD = _codes(
    HourlyDryBulbTemperature=Code("outdoor"), HourlyRelativeHumidity=_HUMID, HourlyWindSpeed=Code("wind")
)
EPW_CODES = {
    "Dry bulb temperature": Code("outdoor", "degC", stamp="end", missing=(99.9,)),
    "Relative humidity": Code("humidity", "%", stamp="end", missing=(999,)),
    "Global horizontal radiation": Code("solar", "W/m2", stamp="end", missing=(9999,)),  # Wh/m2 in an hour
    "Wind speed": Code("wind", "m/s", stamp="end", missing=(999,)),
}
EPW_TIME = "EPW time"

ARCHIVES = (
    Archive("DWD", ("STATIONS_ID", "MESS_DATUM"), ("MESS_DATUM",), "UTC", _DWD, "STATIONS_ID"),
    Archive("KNMI", ("STN", "YYYYMMDD", "HH"), ("YYYYMMDD", "HH"), "UTC", _KNMI_HOURS, "STN"),
    Archive("KNMI", ("STN", "YYYYMMDD", "H"), ("YYYYMMDD", "H"), "UTC", _KNMI_HOURS, "STN"),
    Archive("KNMI", ("STN", "YYYYMMDD"), ("YYYYMMDD",), "UTC", _KNMI_DAYS, "STN"),
    Archive(
        "Météo-France",
        ("NUM_POSTE", "AAAAMMJJHH"),
        ("AAAAMMJJHH",),
        "UTC",
        _codes(T=_AIR, U=_HUMID, FF=_WIND, GLO=_SUN_SUM_BEFORE),
    ),
    Archive(
        "Météo-France",
        ("NUM_POSTE", "AAAAMMJJ"),
        ("AAAAMMJJ",),
        "",
        _codes(TM=_AIR, UM=_HUMID, FFM=_WIND, GLOT=_SUN_SUM),
    ),
    Archive("MeteoSwiss", ("station_abbr", "reference_timestamp"), (), "UTC", _METEOSWISS, "station_abbr"),
    Archive("NOAA", ("STATION", "DATE", "REPORT_TYPE", "TMP"), ("DATE",), "UTC", _NOAA_ISD, "STATION"),
    Archive("NOAA", ("STATION", "DATE", "HourlyDryBulbTemperature"), ("DATE",), WINTER_TIME, _NOAA_LCD, "STATION"),
    Archive("EPW", (EPW_TIME, *EPW_CODES), (EPW_TIME,), "", EPW_CODES),
)
_FIRST_OVERSEAS_POST = 97_000_000  # Météo-France's stations from here on keep their local time


def find_archive(first_row: Mapping[str, str]) -> Archive | None:
    """`first_row` has the cells by the names of their columns. The archive comes back with the file's own spellings."""
    names = {column_key(name): name for name in first_row}

    def spelt(name: str) -> str:
        return names.get(column_key(name), "")

    archive = next((archive for archive in ARCHIVES if all(map(spelt, archive.marks))), None)
    if archive is None:
        return None
    post = first_row.get(spelt("NUM_POSTE"), "")
    return replace(
        archive,
        time=tuple(map(spelt, archive.time)),
        clock="" if post.isdecimal() and int(post) >= _FIRST_OVERSEAS_POST else archive.clock,
        codes={spelt(name): code for name, code in archive.codes.items() if spelt(name)},
        station=spelt(archive.station),
    )
