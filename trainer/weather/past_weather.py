"""From the archive's values on the hour to means over each hour, and the file that holds them."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import day_date, day_number, local_day, midnight_s
from edge.forecast.series import DAY_S, HOUR_S, WEATHER, Ints, Series
from edge.formats.atomic_write import write_file
from edge.signals.weather.table import Table
from trainer.site.places import Place
from trainer.weather.archive import FIRST_DAY, Archive

CREDIT = (
    "Weather data by Open-Meteo.com (https://open-meteo.com/) under CC BY 4.0 "
    "(https://creativecommons.org/licenses/by/4.0/) and made into hourly means. "
    "Generated using Copernicus Climate Change Service information."
)
_HEADER = ",".join(("timestamp", *WEATHER, "credit"))
_MAX_YEARS = 20  # a fortnight counts as one call, so this stays below the free service's 600 calls a minute


def hour_edges_s(first: date, last: date, timezone: str, now_s: float) -> Ints:
    """The UTC hours that cover these local days, as far as they are past: later values would be forecasts."""
    if last < first:
        raise HeatcastError(f"--until {last} is before --from {first}. Swap them.")
    if first <= FIRST_DAY:
        raise HeatcastError(f"--from {first} is too early: the archive starts in {FIRST_DAY.year}. Check the year.")
    today = local_day(int(now_s), timezone)
    if day_number(first) >= today:
        raise HeatcastError(f"--from {first} is not in the past. Give the first day of the meter's history.")
    stop = min(day_number(last), today) + 1
    if stop - day_number(first) > _MAX_YEARS * 366:
        raise HeatcastError(
            f"From {first} to {last} is over {_MAX_YEARS} years, more than the service gives in a minute. "
            "Check the years, or fetch them into several files."
        )
    start_h, end_h = midnight_s(day_number(first), timezone) // HOUR_S, -(-midnight_s(stop, timezone) // HOUR_S)
    return HOUR_S * np.arange(start_h, min(end_h, int(now_s) // HOUR_S) + 1)


def fetch_past_weather(archive: Archive, place: Place, edges_s: Ints) -> Series:
    """It ends with the last hour that has a temperature."""
    first, last = (day_date(int(time_s) // DAY_S) for time_s in edges_s[[0, -1]])
    hours = _hourly_means(list(archive.tables(place, first, last)), edges_s)
    known = np.flatnonzero(np.isfinite(hours["outdoor_c"]))
    if len(known) == 0:
        raise HeatcastError(
            f"{archive.host} has no temperatures for these days at {place}. The last five days may not be there yet: "
            "give an earlier --from."
        )
    return hours.rows(0, known[-1] + 1)


def _hourly_means(tables: Sequence[Table], edges_s: Ints) -> Series:
    """The sun is given as the mean of the hour before its stamp. The rest are instants, so an hour takes both ends."""
    at_edges = {name: np.full(len(edges_s), np.nan) for name in WEATHER}
    for table in tables:
        _, edges, rows = np.intersect1d(edges_s, table.times_s, return_indices=True)
        for name in at_edges.keys() & table.columns.keys():
            at_edges[name][edges] = table.columns[name][rows]
    means = {name: ends[1:] if name == "solar_wm2" else (ends[:-1] + ends[1:]) / 2 for name, ends in at_edges.items()}
    return Series(edges_s, means)


def check_destination(path: Path) -> None:
    """Refuse, before anything is fetched, a path that cannot be written or that holds another kind of file."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise HeatcastError(
            f"--out {path} is a folder, or in one that is not there. Name a file in an existing folder."
        )
    if path.is_file():
        with path.open("rb") as file:
            if file.readline(1000).strip() not in (b"", _HEADER.encode()):
                raise HeatcastError(f"{path} is already there, and is not from `trainer weather`. Give another --out.")


def write_past_weather(path: Path, hours: Series) -> None:
    """The history.csv form without heat. The credit has a cell of its own, so that the file stays a plain table."""
    write_file(path, _lines(hours))


def _lines(hours: Series) -> Iterator[str]:
    yield _HEADER + "\n"
    stamps = np.datetime_as_string(hours.edges_s[:-1].astype("datetime64[s]"), timezone="UTC")
    rows = np.column_stack([hours[name] for name in WEATHER]).round(2) + 0.0  # adding zero turns -0.0 into 0.0
    for index, (stamp, row) in enumerate(zip(stamps.tolist(), rows.tolist(), strict=True)):
        cells = (f"{value:g}" if np.isfinite(value) else "" for value in row)
        yield ",".join((stamp, *cells, "" if index else CREDIT)) + "\n"
