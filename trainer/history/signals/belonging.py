"""Which rows are not a signal's own: a day's totals, and the rows of other meters or stations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S, Bools, Floats, Ints
from edge.formats.settings import nearest_hint
from trainer.history.cells.names import words_of
from trainer.history.files.labels import names_an_owner
from trainer.history.files.table import Column, Table
from trainer.history.times.dates import Stamps
from trainer.site.history_section import Where

_SUMMARY = re.compile(
    r"total|\btot\b|sum\b|summ|\bsum[ae]|gesamt|\bsom|yhteens|\bi alt|razem|celkem|итог|всего"
    r"|\bmin\b|\bmax\b|minim|ma(x|ks|ss)im|\bmaks\b|peak|spitze"
    r"|mean|averag|\bavg|mittel|schnitt|moyen|gemiddel|\bmede?l\b|middel|keskiarvo|\bmedi[ao]\b|promedio"
)
_MOST_KINDS_OF_ROW = 50
_RARE_SHARE = 0.25  # of the usual kind of row: a day has 24 hours, and a few summaries
_SHARED_TIMES = 0.1  # a download that overlaps another repeats fewer, and the same values
_FEWEST_ROWS = 10


@dataclass(frozen=True)
class Owners:
    """The column that tells a table's meters or stations apart, and its values."""

    label: Column
    values: list[str]


def summary_rows(table: Table, column: Column, stamps: Stamps) -> Bools:
    """Totals, means and extremes among the rows of the steps. They have a label, or no time of day."""
    clock_s = stamps.clock_s
    marked = _without_time_of_day(stamps)
    for label in table.labels:
        values, codes = label.groups
        if not 1 < len(values) <= _MOST_KINDS_OF_ROW:
            continue
        codes = codes[column.rows]
        counts = np.bincount(codes, minlength=len(values))
        for code in np.flatnonzero((counts > 0) & (counts <= _RARE_SHARE * counts.max())):
            rows = codes == code
            times_s = np.unique(clock_s[rows & np.isfinite(clock_s)])
            if np.any(np.diff(times_s) < DAY_S - HOUR_S):
                continue
            # A real row with a remark has a time of its own, on the steps of the others.
            shared = np.isin(times_s, clock_s[~rows]).mean() if len(times_s) else 0
            is_named = _SUMMARY.search(" ".join(words_of(values[code])))
            is_extra = shared > 0.5 or _between_steps(times_s, clock_s[codes == counts.argmax()])
            recurs = len(times_s) > 2 and shared > 0.9 and not names_an_owner(label.name)  # in any language
            if (is_named and is_extra) or recurs:
                marked |= rows
    return marked


def _between_steps(times_s: Floats, usual_s: Floats) -> bool:
    return not np.isin(times_s % DAY_S, usual_s % DAY_S).any()


def _without_time_of_day(stamps: Stamps) -> Bools:
    """Spreadsheets write midnight as a bare date too, so one counts only where it cannot be that."""
    clock_s, bare = stamps.clock_s, stamps.date_only
    if bare is None or bare.all() or not bare.any():
        return np.zeros(len(clock_s), bool)
    timed_s = clock_s[~bare & np.isfinite(clock_s)]
    among_timed = bare & np.isin(clock_s, timed_s // DAY_S * DAY_S)
    has_own_midnights = 2 * np.sum(among_timed & np.isin(clock_s, timed_s)) > among_timed.sum()
    return among_timed if has_own_midnights or np.all(timed_s % HOUR_S) else bare & np.isin(clock_s, timed_s)


def several_owners(table: Table, column: Column, times_s: Floats, values: Floats) -> Owners | None:
    """None unless the column holds the values of several meters or stations for the same period."""
    known = np.flatnonzero(np.isfinite(times_s + values))
    if not table.labels or len(known) < _FEWEST_ROWS:
        return None
    times_s, values = times_s[known], values[known]
    clashes = clashing_rows(times_s, values)
    repeats = len(times_s) - len(np.unique(times_s))
    for label in table.labels:
        names, codes = label.groups
        used, codes = np.unique(codes[column.rows][known], return_inverse=True)
        if label is column or not 1 < len(used) <= len(known) / 2:
            continue
        if clashes >= max(_SHARED_TIMES * np.bincount(codes).min(), _FEWEST_ROWS / 2):
            # With each owner's times moved far from the others', only its own clashes are left.
            parts = clashing_rows(times_s + codes * 2.0**33, values) <= 0.75 * clashes
            is_owner = parts and (names_an_owner(label.name) or clashes >= _SHARED_TIMES * len(known))
        else:  # meters that are read one after the other never share a time
            is_owner = repeats < _SHARED_TIMES * len(known) and _take_turns(label.name, times_s, codes)
        if is_owner:
            return Owners(label, [names[code] for code in used])
    return None


def refuse_unknown_rows(where: Where, tables: Sequence[Table], setting: str) -> None:
    """`setting` is the key or the option that asks for these rows."""
    for name, values in where.items():
        columns = [column for table in tables if (column := table.find_field(name))]
        if not columns:
            names = dict.fromkeys(column.name[:60] for table in tables for column in (*table.labels, *table.fields))
            hint = nearest_hint(name, list(names)[:200])
            raise HeatcastError(f"{setting} names the column {name!r}, which no file has. {hint}")
        for value in values:
            if not any(column.holds(value).any() for column in columns):
                hint = nearest_hint(value, [each[:60] for each in columns[0].groups[0][:30]])
                raise HeatcastError(f"{setting}: no row has {value!r} in the column {name!r}. {hint}")


def clashing_rows(times_s: Floats, values: Floats) -> int:
    """How many rows have the time of another, but not its value."""
    order = np.lexsort((values, times_s))
    return int(np.sum((np.diff(times_s[order]) == 0) & (np.diff(values[order]) != 0)))


def _take_turns(name: str, times_s: Floats, codes: Ints) -> bool:
    """A meter that replaces another takes over once. A flag or a tariff comes and goes, but by no timetable."""
    in_time = codes[times_s.argsort(kind="stable")]
    turns = np.count_nonzero(np.diff(in_time))
    if names_an_owner(name):
        return turns > _FEWEST_ROWS + codes.max()
    order = np.lexsort((times_s, codes))
    gaps_s = np.diff(times_s[order])[np.diff(codes[order]) == 0]
    usual_s = np.median(gaps_s)
    by_timetable = usual_s < DAY_S / 2 and np.mean(np.abs(gaps_s - usual_s) <= 0.1 * usual_s) > 0.9
    return bool(turns > len(codes) / 2 and by_timetable)
