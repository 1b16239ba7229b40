"""Which columns of a table tell the time, and how their cells join into one stamp."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import ne

import numpy as np

from trainer.history.cells.names import words_of
from trainer.history.cells.numbers import is_number, read_numbers
from trainer.history.cells.shapes import TEXT, Texts, shape_of
from trainer.history.files.layout import Layout
from trainer.history.stated.clock_names import clocks_in
from trainer.history.times.date_forms import date_form, is_clock
from trainer.history.times.dates import number_stamps

_PARTS = {
    "year": "year yr yyyy yy jahr annee an ar aar vuosi jaar ano anno rok godina",
    "month": "month mon mo monat mois manad maned maaned kuukausi kk maand mes mese miesiac mesic mesec",
    "day": "day dy dd d tag jour dag paiva pv dia giorno dzien den dan",
    "hour": "hour hr hh h stunde heure timme time tunti klo aika uur hora ora godzina hodina sat",
    "minute": "minute min mi minut minuutti minuut minuto minuta",
}
_HIGHEST = {"year": 2200, "month": 12, "day": 31, "hour": 24, "minute": 60}
_TIME_NAME = re.compile(
    r"time|date|datum|zeit|stamp|^ts$|^t$|epoch|unix|tid|dato|aika|pvm|tijd|fecha|yyyy|aaaa|^start$"
)
_PREFERRED = ("_time", "last_changed", "timestamp")


def find_time_columns(layout: Layout) -> list[tuple[int, ...]]:
    """Each set of columns that makes a stamp. There are several where every signal has a time of its own."""
    columns = list(zip(*layout.sample, strict=True))
    parts = _named_parts(layout.names, lambda place, part: _may_be(part, columns[place]))
    clocks = [place for place, cells in enumerate(columns) if _mostly(cells, lambda cell: is_clock(shape_of(cell)))]
    dates = [place for place, cells in enumerate(columns) if _mostly(cells, _is_date)]
    by_number = tuple(parts[part] for part in ("hour", "minute") if part in parts and "hour" in parts)
    if not dates and {"year", "month", "day"} <= set(parts):
        return [(parts["year"], parts["month"], parts["day"], *(clocks[:1] or by_number))]
    dates = dates or _numeric_times(layout.names, columns)[:1]
    dates = [place for place in dates if len(set(columns[place])) > 1] or dates
    found = []
    for run in np.split(np.array(dates), np.flatnonzero(np.diff(dates) > 1) + 1) if dates else []:
        place = min(run.tolist(), key=lambda place: _rank(layout.names[place], columns[place][0]))
        beside = sorted(clocks, key=lambda clock: (abs(clock - place - 0.5), clock))[:1]
        found.append((place, *(beside or by_number)) if _has_no_clock(columns[place]) else (place,))
    return [places for places in found if layout.names[places[0]] in _PREFERRED[:2]] or found


def ending_times(layout: Layout, times: list[tuple[int, ...]]) -> set[tuple[int, ...]]:
    """The sets that directly follow another, and hold its next stamp: "from" and "until", in any language."""
    ending = set()
    for pair in pairwise(times):
        starts, ends = ([tuple(cells[place] for place in places) for cells in layout.sample] for places in pair)
        names = " ".join(layout.names[place] for places in pair for place in places)
        is_next = 0.8 * len(set(ends)) < len(set(ends) & set(starts)) and all(map(ne, starts, ends))
        if min(pair[1]) == max(pair[0]) + 1 and is_next and not clocks_in(names):  # UTC beside local time is no pair
            ending.add(pair[1])
    return ending


def join_stamp(names: Sequence[str], columns: Sequence[Texts]) -> Texts:
    """One text per row. Columns named year, month and day may come in any order."""
    if len(columns) == 1:
        return columns[0]
    parts = _named_parts(names, lambda place, part: True)
    first = [parts[part] for part in ("year", "month", "day")] if {"year", "month", "day"} <= set(parts) else []
    order = first + [place for place in range(len(columns)) if place not in first]
    texts = [np.strings.strip(columns[place]) for place in order]
    texts[0] = np.strings.replace(np.strings.replace(texts[0], " 00:00:00", ""), "T00:00:00", "")
    texts[-1] = np.strings.partition(texts[-1], np.array("-", TEXT))[0] if _is_range(texts[-1]) else texts[-1]
    joined = np.array("", TEXT)
    for text in texts:
        if (whole := np.strings.endswith(text, ".0")).any():
            text = np.where(whole, np.strings.replace(text, ".0", ""), text)
        joined = joined + " " + text
    return joined


def _is_range(cells: Texts) -> bool:
    return len(cells) > 0 and bool(re.fullmatch(r"00?(:00)?\s?-\s?00?(:00)?", shape_of(cells[0])))


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    filled = [cell for cell in cells[:40] if cell]
    return 2 * sum(map(test, filled)) > len(filled)


def _is_date(cell: str) -> bool:
    return not is_number(cell) and date_form(shape_of(cell)) is not None


def _has_no_clock(cells: Sequence[str]) -> bool:
    form = date_form(shape_of(cells[0]))
    if form is None:
        return len(cells[0]) == 8
    return not form.clock or all(cell.endswith("00:00:00") for cell in cells)


def _rank(name: str, cell: str) -> tuple[bool, bool]:
    form = date_form(shape_of(cell))
    return name.lower() not in _PREFERRED, not ("utc" in name.lower() or (form and (form.offset or form.zone)))


def _may_be(part: str, cells: Sequence[str]) -> bool:
    """A running number, such as the hour of the year, soon outgrows the part that it is named after."""
    numbers = [float(match[1]) for cell in cells if (match := re.fullmatch(r"(\d{1,9})([.,]0+)?", cell))]
    as_hhmm = part == "hour" and len(set(numbers)) > 1 and all(_is_hhmm(number) for number in numbers)
    return _mostly(cells, is_number) and (as_hhmm or max(numbers, default=0) <= _HIGHEST[part])


def _is_hhmm(number: float) -> bool:
    return number <= 2400 and number % 100 < 60


def _named_parts(names: Sequence[str], usable: Callable[[int, str], bool]) -> dict[str, int]:
    """Of several names for one part the shortest counts: "Hour" before "Hour of year", "Day" before "Day of week"."""
    parts: dict[str, int] = {}
    for place, name in enumerate(names):
        first, *rest = words_of(name) or [""]
        part = next((part for part, spellings in _PARTS.items() if first in spellings.split()), "")
        if first in ("m", "mm"):
            part = "minute" if "month" in parts else "month"
        if len(first) == 1 and first != "h" and (rest or "year" not in parts):
            continue
        if part and usable(place, part) and (part not in parts or len(rest) + 1 < len(words_of(names[parts[part]]))):
            parts[part] = place
    return parts


def _numeric_times(names: list[str], columns: list[tuple[str, ...]]) -> list[int]:
    """A counter can read like a time, so a number is one only by its column's name or by standing first."""
    named = [place for place, name in enumerate(names) if _TIME_NAME.search(name.lower())]

    def reads_as_time(place: int) -> bool:
        numbers = read_numbers(np.array(columns[place], TEXT), "", ".").values
        stamps = number_stamps(numbers)
        return bool(np.mean(np.isfinite(stamps.clock_s) | stamps.too_old) > 0.5)

    return [place for place in (*named, 0) if reads_as_time(place)]
