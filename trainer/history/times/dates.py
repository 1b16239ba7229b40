"""From the cells of a time column to what the clock showed, and its offset from UTC where the cell says."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S, Bools, Floats, Ints
from trainer.history.cells.numbers import is_number, read_numbers
from trainer.history.cells.shapes import Ambiguous, Digits, Texts, by_shape, whole_number
from trainer.history.times.date_forms import DateForm, date_form
from trainer.history.times.zones import abbreviation_offset_s

FIRST_YEAR, LAST_YEAR = 1980, 2099
_OLDEST_YEAR = 1800  # weather archives reach back this far; such rows are read as dates, and left out
_FIRST_S, _LAST_S = 315532800, 4102444800  # the start of the first year, and the end of the last
_SHEET_EPOCH_DAYS = 25569  # a spreadsheet's number for 1970-01-01
_ORDER_WORDS = {"dmy": "for day first", "mdy": "for month first", "ymd": "for year first"}


@dataclass(frozen=True)
class Stamps:
    clock_s: Floats
    """The clock's reading, counted as if it were UTC. NaN where the cell holds no time."""
    offset_s: Floats
    """NaN where the cell does not say."""
    runs_to_24h: bool = False
    """Whether days run to 24:00, as those of stamps at the end of their interval do."""
    date_only: Bools | None = None
    """The cells with no time of day, where the cells are text."""
    too_old: Bools | bool = False
    """The dates before FIRST_YEAR, which are given no time."""


@dataclass(frozen=True)
class _Group:
    """The cells of one shape."""

    form: DateForm
    rows: Ints
    date: list[Floats]
    second_of_day: Floats


def read_stamps(cells: Texts, where: str, order: str, zone: tzinfo) -> Stamps:
    """`order` is the stated date order, if any. `zone` gives meaning to names such as CST."""
    sample = [cell for cell in cells[:: len(cells) // 50 + 1].tolist() if cell.strip()]
    if sum(map(is_number, sample)) > len(sample) / 2:
        return number_stamps(read_numbers(cells, where, ".").values)
    clock_s, offset_s = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    groups = []
    for shape, rows, digits in by_shape(cells):
        if form := date_form(shape):
            offset_s[rows] = _offset_s(form, digits, zone, f"{where}: {cells[rows[0]]!r}")
            date = [whole_number(digits, part) for part in form.date]
            groups.append(_Group(form, rows, date, _second_of_day(form, digits)))
    order = order or _find_order([group for group in groups if len(group.form.orders) > 1], cells, where)
    date_only = np.zeros(len(cells), bool)
    for group in groups:
        clock_s[group.rows] = _days(group, order) * DAY_S + group.second_of_day
        date_only[group.rows] = not group.form.clock
    runs_to_24h = any((group.second_of_day == DAY_S).any() for group in groups)
    return Stamps(_in_range(clock_s), offset_s, runs_to_24h, date_only, clock_s < _FIRST_S)


def number_stamps(numbers: Floats) -> Stamps:
    """Unix time in any unit, a spreadsheet's day numbers, or dates such as 202601120715."""
    unknown = np.full(len(numbers), np.nan)
    middle = float(np.nanmedian(numbers)) if np.isfinite(numbers).any() else 0.0
    for clock_digits in (0, 2, 4, 6):
        if _OLDEST_YEAR <= middle // 10 ** (4 + clock_digits) <= LAST_YEAR:
            date, clock = np.divmod(numbers, 10**clock_digits)
            clock *= 10 ** (6 - clock_digits)
            second = _clock_second(clock // 10000, clock // 100 % 100, clock % 100)
            clock_s = _day_numbers(date // 10000, date // 100 % 100, date % 100) * DAY_S + second
            if np.isfinite(clock_s).sum() > 0.9 * np.isfinite(numbers).sum():
                return Stamps(_in_range(clock_s), unknown, bool((second == DAY_S).any()), None, clock_s < _FIRST_S)
    if _FIRST_S <= (middle - _SHEET_EPOCH_DAYS) * DAY_S < _LAST_S:
        seconds = (numbers - _SHEET_EPOCH_DAYS) * DAY_S
        minutes = (seconds / 60).round() * 60  # day numbers are often cut to a few decimals
        return Stamps(_in_range(minutes if np.nanmax(np.abs(seconds - minutes)) < 5 else seconds.round()), unknown)
    per_s = next((per_s for per_s in (1, 1e3, 1e6, 1e9) if _FIRST_S <= middle / per_s < _LAST_S), np.nan)
    return Stamps(_in_range((numbers / per_s).round()), np.zeros(len(numbers)))


def _in_range(seconds: Floats) -> Floats:
    return np.where((seconds >= _FIRST_S) & (seconds < _LAST_S), seconds, np.nan)


def _second_of_day(form: DateForm, digits: Digits) -> Floats:
    hour, minute, second = (whole_number(digits, part) for part in (*form.clock, *[range(0)] * 3)[:3])
    if form.meridiem:
        hour = np.where(hour <= 12, hour % 12 + 12 * (form.meridiem == "pm"), hour)
    return _clock_second(hour, minute, second)


def _clock_second(hour: Floats, minute: Floats, second: Floats) -> Floats:
    total = hour * HOUR_S + minute * 60 + second
    return np.where((minute < 60) & (second <= 60) & (total <= DAY_S), total, np.nan)


def _offset_s(form: DateForm, digits: Digits, zone: tzinfo, where: str) -> Floats | float:
    if form.offset:
        sign, hours, minutes = form.offset
        return sign * (whole_number(digits, hours) * HOUR_S + whole_number(digits, minutes) * 60)
    if not form.zone:
        return np.nan
    if (offset_s := abbreviation_offset_s(form.zone, zone)) is None:
        raise HeatcastError(
            f"{where} names a time zone that is not known. Set history.timezone to the zone that it stands for, "
            "or export times with their offset from UTC."
        )
    return offset_s


def _days(group: _Group, order: str) -> Floats:
    form = group.form
    order = order if order in form.orders else form.orders[0]
    parts = dict(zip(order.replace("m", "") if form.month else order, group.date, strict=True))
    year = parts["y"] + np.where(parts["y"] < 70, 2000, np.where(parts["y"] < 100, 1900, 0))
    return _day_numbers(year, parts.get("m", np.full(len(year), float(form.month))), parts["d"])


def _day_numbers(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970-01-01; NaN for a date that does not exist."""
    valid = (year >= _OLDEST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - _OLDEST_YEAR) * 12 + month - 1, 0).astype(np.int64)
    all_months = np.arange(f"{_OLDEST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    firsts = all_months.astype("datetime64[D]").astype(np.int64)
    days = firsts[months] + day - 1
    return np.where(valid & (days < firsts[months + 1]), days, np.nan)


def _find_order(groups: list[_Group], cells: Texts, where: str) -> str:
    """The order under which the dates exist. Only dots, which never follow a month, settle a tie with month first."""
    if not groups:
        return ""
    offered = [order for order in _ORDER_WORDS if any(order in group.form.orders for group in groups)]
    days = {order: np.concatenate([_days(group, order) for group in groups]) for order in offered}
    valid = {order: int(np.isfinite(days[order]).sum()) for order in offered}
    orders = [order for order in offered if valid[order] >= 0.995 * max(valid.values())]
    if "ymd" in orders and len(orders) > 1 and valid["ymd"]:
        # With two-digit years, the wrong end makes a year of every day.
        spans = {order: np.nanmax(days[order]) - np.nanmin(days[order]) + 1 for order in orders}
        others = min(spans[order] for order in orders if order != "ymd")
        if spans["ymd"] > 2 * others + 366:
            orders.remove("ymd")
        elif others > 2 * spans["ymd"] + 366:
            orders = ["ymd"]
    if "dmy" in orders and "mdy" in orders:
        if valid["dmy"] != valid["mdy"]:
            orders.remove(min("dmy", "mdy", key=valid.__getitem__))
        elif all(group.form.dotted for group in groups):
            orders.remove("mdy")
    if len(orders) > 1 and valid[orders[0]]:
        problem = f"{where}: dates such as {cells[groups[0].rows[-1]]!r} can be read in more than one order."
        raise Ambiguous(problem, "date_order", {order: _ORDER_WORDS[order] for order in orders})
    return orders[0]
