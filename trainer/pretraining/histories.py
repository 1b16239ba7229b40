"""The measured buildings in some folders. One that cannot be used is named, with the reason, and left out."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.series import DAY_S, HOUR_S
from trainer.fleet.folders.sites import HISTORY_ENDINGS, SITE_FILE, history_names
from trainer.history.reading import read_history
from trainer.pretraining.example import Example
from trainer.site.site_file import Site, load_site, read_site, site_calendar

INDEX = "index.csv"
_INDEX_COLUMNS = ("name", "timezone", "holidays")
_LEAST_DAYS = 35  # a week to learn from, and the four weeks over which a stretch is scored
_LAYOUT = (
    f"Give a folder that holds one folder per site, each with its {SITE_FILE} and history files, "
    f"or one that holds NAME.csv files and an {INDEX} with the columns {', '.join(_INDEX_COLUMNS)}."
)


class Source(NamedTuple):
    name: str
    locate: Callable[[], tuple[Site, list[Path]]]


def find_sources(folders: Sequence[Path]) -> list[Source]:
    """In a fixed order, since the order is part of what a seed gives."""
    sources: list[Source] = []
    for folder in dict.fromkeys(folders):
        if not folder.is_dir():
            raise HeatcastError(f"{folder} is not a folder. {_LAYOUT}")
        sites = [each for each in (folder, *sorted(folder.iterdir())) if (each / SITE_FILE).is_file()]
        found = [Source(str(each), partial(_in_own_folder, each)) for each in sites]
        found += _indexed(folder) if (folder / INDEX).is_file() else ()
        if not found:
            raise HeatcastError(f"There is no building in {folder}. {_LAYOUT}")
        sources += found
    return sources


def read_example(source: Source) -> Example:
    site, files = source.locate()
    series = read_history(files, site).series
    if series.step_s > HOUR_S:
        raise HeatcastError("Its history is coarser than hourly.")
    days = series.start_s // DAY_S - 2, series.end_s // DAY_S + 2
    example = Example.of(source.name, site_calendar(site, site.schedule.over(Schedule()), *days), series)
    heat = example.hours["heat_kw"]
    if (known_days := np.isfinite(heat).sum() / 24) < _LEAST_DAYS:
        raise HeatcastError(f"It has {known_days:.0f} days with heat and outdoor temperature, and needs {_LEAST_DAYS}.")
    if np.nanmin(heat) == np.nanmax(heat):
        raise HeatcastError("Its heat never changes.")
    return example


def _in_own_folder(folder: Path) -> tuple[Site, list[Path]]:
    return load_site(folder / SITE_FILE), [folder / name for name in history_names(folder)]


def _indexed(folder: Path) -> Iterator[Source]:
    content = (folder / INDEX).read_bytes()
    text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = [*filter(any, csv.reader(io.StringIO(text, newline=""), delimiter=separator))] or [[]]
    except csv.Error as error:
        raise HeatcastError(f"{folder / INDEX} is not a table ({error}). {_LAYOUT}") from error
    header = [cell.strip().lower() for cell in header]
    if missing := [column for column in _INDEX_COLUMNS if column not in header]:
        raise HeatcastError(f"{folder / INDEX} has no column {missing[0]}. {_LAYOUT}")
    for row in rows:
        cells = dict(zip(header, row, strict=False))
        stated = {column: cells.get(column, "").strip() for column in _INDEX_COLUMNS}
        yield Source(str(folder / stated["name"]), partial(_in_index, folder, stated))


def _in_index(folder: Path, stated: dict[str, str]) -> tuple[Site, list[Path]]:
    site = read_site(stated, str(folder / INDEX))
    named = (folder / f"{stated['name']}{ending}" for ending in (".csv.gz", *HISTORY_ENDINGS))
    if not (files := [path for path in named if path.is_file()]):
        raise HeatcastError(f"There is no {stated['name']}.csv beside {INDEX}.")
    return site, files[:1]
