"""history.csv, weather.csv and forecasts.csv: the fixed forms."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S, WEATHER, Floats, Ints, Series
from edge.formats.atomic_write import write_file
from edge.formats.csv_text import Cells, read_cells
from edge.formats.dataframe import Origin

DECIMALS = 4
MAX_HISTORY_ROWS = 10_000_000
_ROWS_AT_ONCE = 20_000


def read_history_csv(origin: Origin) -> Series:
    """Rows on the file's own step, in any order. Absent rows are missing."""
    cells = read_cells(origin, ("timestamp", "heat_kw", "outdoor_c"), WEATHER[1:])
    times_s = cells.times_s("timestamp")
    columns = {name: cells.numbers(name) for name in cells.columns if name != "timestamp"}
    rows = _distinct_rows(cells, [times_s], columns)
    if len(rows) < 2:
        raise HeatcastError(f"{origin} has fewer than two rows of data. Export a longer period.")
    edges_s, places = _history_edges(cells, rows, times_s[rows])
    return _placed(edges_s, places, columns, rows)


def read_weather_csv(origin: Origin) -> list[tuple[int, Series]]:
    """(issue time, forecast), ascending. A forecast's step may grow with its lead."""
    cells = read_cells(origin, ("issued_at", "valid_at", "outdoor_c"), WEATHER[1:])
    issued_s, valid_s = cells.times_s("issued_at"), cells.times_s("valid_at")
    columns = {name: cells.numbers(name) for name in cells.columns if name in WEATHER}
    rows = _distinct_rows(cells, [valid_s, issued_s], columns)
    bounds = np.flatnonzero(np.diff(issued_s[rows], prepend=-1, append=-1))
    forecasts = []
    for first, stop in pairwise(bounds):
        starts_s = valid_s[rows[first:stop]]
        edges_s = np.union1d(starts_s, starts_s + weather_steps_s(starts_s))
        forecast = _placed(edges_s, edges_s.searchsorted(starts_s), columns, rows[first:stop])
        forecasts.append((int(issued_s[rows[first]]), forecast))
    return forecasts


def write_history_csv(path: Path, series: Series) -> None:
    names = ["heat_kw", "outdoor_c", *(name for name in WEATHER[1:] if name in series.columns)]
    write_file(path, chain([",".join(["timestamp", *names]) + "\n"], _lines(series, names)))


def write_weather_csv(path: Path, forecasts: Iterable[tuple[int, Series]]) -> None:
    listed = list(forecasts)
    names = [name for name in WEATHER if name == "outdoor_c" or any(name in series.columns for _, series in listed)]
    lines = (line for issued_s, series in listed for line in _lines(series, names, _stamp(issued_s) + ","))
    write_file(path, chain([",".join(["issued_at", "valid_at", *names]) + "\n"], lines))


def write_forecasts_csv(path: Path, forecasts: Iterable[tuple[int, Series, str]]) -> None:
    """Each forecast is (issue time, its rows, its source)."""
    names = ["heat_kw", "p10_kw", "p90_kw"]
    lines = (
        line
        for issued_s, series, source in forecasts
        for line in _lines(series, names, _stamp(issued_s) + ",", "," + source)
    )
    write_file(path, chain([",".join(["issued_at", "valid_at", *names, "source"]) + "\n"], lines))


def _stamp(time_s: int) -> str:
    return f"{np.datetime64(int(time_s), 's')}Z"


def _lines(series: Series, names: Sequence[str], before: str = "", after: str = "") -> Iterator[str]:
    for first in range(0, len(series), _ROWS_AT_ONCE):
        part = series.rows(first, first + _ROWS_AT_ONCE)
        stamps = np.datetime_as_string(part.edges_s[:-1].astype("datetime64[s]"), timezone="UTC").tolist()
        columns = [_texts(part[name]) for name in names]
        yield "".join(f"{before}{','.join(row)}{after}\n" for row in zip(stamps, *columns, strict=True))


def _texts(values: Floats) -> list[str]:
    rounded = np.where(np.isfinite(values), values.round(DECIMALS) + 0.0, np.nan)  # adding zero turns -0.0 into 0.0
    return [repr(value) if value == value else "" for value in rounded.tolist()]


def _distinct_rows(cells: Cells, keys: list[Ints], columns: dict[str, Floats]) -> Ints:
    """Row numbers sorted by the keys, last key first. A row that is simply there twice counts once."""
    rows = np.lexsort(keys)
    repeats = np.flatnonzero(np.all([np.diff(key[rows]) == 0 for key in keys], axis=0))
    for column in columns.values():
        earlier, later = column[rows[repeats]], column[rows[repeats + 1]]
        for place in repeats[(earlier != later) & ~(np.isnan(earlier) & np.isnan(later))][:1]:
            cells.refuse(
                rows[place + 1],
                f"it has the same time as {cells.place(rows[place])}, but other values. Remove one of the two.",
            )
    return np.delete(rows, repeats + 1)


def _history_edges(cells: Cells, rows: Ints, times_s: Ints) -> tuple[Ints, Ints]:
    """The grid that the stamps lie on, and each stamp's row in it."""
    gaps_s = np.diff(times_s)
    sizes_s, counts = np.unique(gaps_s, return_counts=True)
    daily = sizes_s[0] >= DAY_S - HOUR_S
    step_s = DAY_S if daily else int(sizes_s[counts.argmax()])
    steps = np.rint(gaps_s / step_s).astype(np.int64)
    for place in np.flatnonzero(np.abs(gaps_s - steps * step_s) > (HOUR_S if daily else 0))[:1]:
        cells.refuse(
            rows[place + 1],
            f"its time is off the file's step of {step_s / 60:g} minutes. `trainer check --out` writes even steps.",
        )
    places = np.r_[0, steps.cumsum()]
    if places[-1] >= MAX_HISTORY_ROWS:
        cells.refuse(rows[gaps_s.argmax() + 1], f"the times span over {MAX_HISTORY_ROWS:,} steps. Check the dates.")
    grid = np.arange(places[-1] + 2)
    latest = places.searchsorted(grid, "right") - 1
    return times_s[latest] + (grid - places[latest]) * step_s, places


def weather_steps_s(starts_s: Ints) -> Ints:
    """A row lasts until the next, unless that is longer than the steps on both sides: then rows are absent."""
    if len(starts_s) < 2:
        return np.array([HOUR_S])
    gaps_s = np.diff(starts_s)
    around_s = np.r_[gaps_s.min(), gaps_s, gaps_s[-1]]
    steps_s = np.minimum(gaps_s, np.maximum(around_s[:-2], around_s[2:]))
    return np.r_[steps_s, steps_s[-1]]


def _placed(edges_s: Ints, places: Ints, columns: dict[str, Floats], rows: Ints) -> Series:
    placed = {name: np.full(len(edges_s) - 1, np.nan) for name in columns}
    for name, column in columns.items():
        placed[name][places] = column[rows]
    return Series(edges_s, placed)
