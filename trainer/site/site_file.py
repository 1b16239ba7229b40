"""The site file: what the engineer says of a building."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import day_date, day_number
from edge.forecast.calendar.schedule import Schedule
from edge.formats.schedule_table import SCHEDULE_KEYS, StatedSchedule
from edge.formats.settings import Section, as_written, nearest_hint, read_settings, settings_text
from trainer.site.days_off import NO_HOLIDAYS, days_off, find_subdivision, is_country, subdivisions
from trainer.site.history_keys import HISTORY_KEYS, read_history_settings
from trainer.site.history_section import HistorySettings, zone_hint, zone_names
from trainer.site.places import Place

_BUILDING_KEYS = ("name", "holidays", "latitude", "longitude", "capacity_kw", "closures", "exclude")
_KEYS = ("timezone", *_BUILDING_KEYS, "history", "schedule")
_MAX_NAME = 100
_MAX_CLOSED_DAYS = 20_000
_YEARS = range(1970, 2200)


@dataclass(frozen=True)
class Site:
    name: str
    timezone: str
    holidays: str
    """A country, a country-subdivision, or "none"."""
    schedule: StatedSchedule = field(default_factory=StatedSchedule)
    capacity_kw: float | None = None
    closures: tuple[int, ...] = ()
    """Local days, counted from 1970-01-01."""
    excluded: tuple[tuple[int, int], ...] = ()
    """Periods to leave out of the history, as (start, end) in UTC seconds."""
    history: HistorySettings = field(default_factory=HistorySettings)
    text: str = ""
    place: Place | None = None


def load_site(path: Path) -> Site:
    return read_site(read_settings(path), str(path), settings_text(path))


def read_site(table: Mapping[str, Any], file: str, text: str = "") -> Site:
    """The site in the tables of a site file. `file` names it in messages."""
    section = Section(table, _KEYS, file)
    _refuse_misplaced_keys(section)
    name = unicodedata.normalize("NFC", section.text("name")).replace("\xa0", " ").strip()
    if not 0 < len(name) <= _MAX_NAME or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        section.refuse("name", f'must be one line of 1 to {_MAX_NAME} characters, as in "campus-a".')
    stated_zone = section.text("timezone")
    zone = zone_names().get(stated_zone.strip().lower())
    if zone is None:
        section.refuse("timezone", f"is {stated_zone!r}, which is no time zone. {zone_hint(stated_zone)}")
    return Site(
        name,
        zone,
        _holiday_region(section),
        StatedSchedule.read(section.section("schedule", SCHEDULE_KEYS)),
        section.number("capacity_kw", low=0.1, high=1e8) if "capacity_kw" in section else None,
        _closures(section, ZoneInfo(zone)),
        tuple((int(a.timestamp()), int(b.timestamp())) for a, b in _periods(section, "exclude", ZoneInfo(zone))),
        read_history_settings(section.section("history", HISTORY_KEYS)),
        text,
        _place(section),
    )


def site_calendar(site: Site, schedule: Schedule, first_day: int, last_day: int) -> Calendar:
    """The calendar with the public holidays between two local days, both included, and every closure."""
    days = {day_number(day) for day in days_off(site.holidays, day_date(first_day), day_date(last_day))}
    return Calendar(site.timezone, tuple(sorted(days | set(site.closures))), schedule, site.closures)


def _refuse_misplaced_keys(section: Section) -> None:
    """A key added at the end of the file lands in its last table, where the usual hint would mislead."""
    for name in ("history", "schedule"):
        for key in _BUILDING_KEYS:
            if key in section.section(name, None):
                section.refuse(key, f"stands under [{name}]. Move it above the first line in square brackets.")


def _holiday_region(section: Section) -> str:
    stated = section.text("holidays").strip()
    if stated.lower() == NO_HOLIDAYS:
        return NO_HOLIDAYS
    country, _, subdivision = stated.upper().replace("_", "-").partition("-")
    if not is_country(country):
        section.refuse("holidays", f'is {stated!r}, which is no country code. Write it as in "DE", "DE-HE" or "none".')
    if not subdivision:
        return country
    code = find_subdivision(country, subdivision)
    if code is None:
        known = subdivisions(country)
        hint = nearest_hint(subdivision, known) if known else f'Write just "{country}".'
        section.refuse("holidays", f"is {stated!r}, but {country} has no subdivision {subdivision}. {hint}")
    return f"{country}-{code}"


def _place(section: Section) -> Place | None:
    if "latitude" not in section and "longitude" not in section:
        return None
    return Place(section.number("latitude", low=-90, high=90), section.number("longitude", low=-180, high=180))


def _closures(section: Section, zone: ZoneInfo) -> tuple[int, ...]:
    days: set[int] = set()
    for start, end in _periods(section, "closures", zone):
        if start.time() != time() or end.time() != time():
            section.refuse("closures", "holds a time of day. Give whole days, as in 2026-12-24.")
        days.update(range(day_number(start.date()), day_number(end.date())))
        if len(days) > _MAX_CLOSED_DAYS:
            section.refuse("closures", f"covers over {_MAX_CLOSED_DAYS:,} days. Check the years.")
    return tuple(sorted(days))


def _periods(section: Section, key: str, zone: ZoneInfo) -> list[tuple[datetime, datetime]]:
    """Each entry is a day or { from, until }. A day given as `until` is included."""
    periods = []
    for entry in section.items(key):
        if isinstance(entry, dict) and set(entry) != {"from", "until"}:
            section.refuse(
                key, f"holds the keys {', '.join(entry)}. Write {{ from = 2026-12-24, until = 2026-12-31 }}."
            )
        first, last = (entry["from"], entry["until"]) if isinstance(entry, dict) else (entry, entry)
        start, end = _moment(section, key, first, zone, 0), _moment(section, key, last, zone, 1)
        if end <= start:
            section.refuse(key, f"holds a period from {first} that does not end after it starts. Give a later until.")
        periods.append((start, end))
    return periods


def _moment(section: Section, key: str, stated: object, zone: ZoneInfo, days_on: int) -> datetime:
    value = stated
    if isinstance(stated, str):
        try:
            value = (date if len(stated.strip()) <= 10 else datetime).fromisoformat(stated.strip())
        except ValueError:
            value = None
    if not isinstance(value, date) or value.year not in _YEARS:
        example = "Write 2026-12-24, or { from = 2026-12-24, until = 2026-12-31 }."
        section.refuse(key, f"holds {as_written(stated)}, which is no date. {example}")
    if not isinstance(value, datetime):
        return datetime.combine(value + timedelta(days_on), time(), zone)
    return value if value.tzinfo else value.replace(tzinfo=zone)
