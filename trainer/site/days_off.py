"""The days on which a region's buildings close: its public holidays, and the days that custom adds to them.

A region is a country or a country-subdivision, in the codes of the `holidays` library: "DE" or "DE-HE".
"""

import statistics
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import holidays
from dateutil.easter import easter
from holidays.registry import EntityLoader

NO_HOLIDAYS = "none"
_SHARE_OF_SUBDIVISIONS = 2 / 3  # at a half, Germany would get Reformation Day, which most of its people work
_SAMPLE_YEARS = range(2022, 2029)  # in seven years, a fixed date falls on nearly every weekday
_WEEKLY_DAYS_A_YEAR = 40
_STATE_OFFICES_ONLY = ("US",)  # countries whose subdivisions' own holidays close little but their own offices


@dataclass(frozen=True)
class Custom:
    """Days that are no public holidays by law, but on which most offices and schools of these regions stay shut."""

    regions: str
    day: Callable[[int], date] | None = None
    """From the year."""
    category: str = ""
    """Or all the days that the library lists under this name."""


def _day_after_thanksgiving(year: int) -> date:
    earliest = date(year, 11, 23)
    return earliest + timedelta((4 - earliest.weekday()) % 7)


# The library's categories mean something else in each country: Sweden's "bank" days are half days, Japan's whole ones.
_CUSTOMS = (
    Custom("AT BR DE DK FO GL IS LI NO PT SE SM", lambda year: date(year, 12, 24)),
    Custom("AT BR DE DK FO GL IS LI NO SE SM", lambda year: date(year, 12, 31)),
    Custom("CA", lambda year: date(year, 12, 26)),
    Custom("BR", lambda year: easter(year) - timedelta(48)),  # Carnival Monday
    Custom("BR PT", lambda year: easter(year) - timedelta(47)),  # Carnival Tuesday
    Custom("BR", lambda year: easter(year) + timedelta(60)),  # Corpus Christi
    Custom("US", _day_after_thanksgiving),
    Custom("CH HK IE MO TT", category="optional"),
    Custom("JP KR LI PA UY", category="bank"),
    Custom("ID", category="government"),
    Custom("DE-BY", category="catholic"),
)


def days_off(region: str, first: date, last: date) -> list[date]:
    """Ascending, with both ends included. A country that has no calendar of its own gets what most of it keeps."""
    if region == NO_HOLIDAYS:
        return []
    country, _, subdivision = region.partition("-")
    years = range(first.year, last.year + 1)
    days = set(_listed(country, subdivision, years))
    if not subdivision and min(_further_days_a_year(country), default=0) > 0:
        parts = subdivisions(country)
        kept_by = Counter(day for part in parts for day in _listed(country, part, years))
        days |= {day for day, count in kept_by.items() if count >= _SHARE_OF_SUBDIVISIONS * len(parts)}
    return sorted(day for day in days if first <= day <= last)


def is_country(code: str) -> bool:
    """By the library's registry, since its `list_supported_countries` imports the calendars of all 250."""
    return code in EntityLoader.get_country_codes()


def subdivisions(country: str) -> dict[str, list[str]]:
    """Each code, with the names that it also goes by."""
    calendar = holidays.country_holidays(country)
    names = calendar.subdivisions_aliases
    return {code: [name for name in names if names[name] == code] for code in calendar.subdivisions}


def find_subdivision(country: str, stated: str) -> str | None:
    """The code for a subdivision's code or name, in any case."""
    wanted = stated.strip().casefold()
    listed = subdivisions(country).items()
    return next((code for code, names in listed if wanted in (name.casefold() for name in (code, *names))), None)


def needs_subdivision(region: str) -> bool:
    """Whether this is a country alone, and its typical subdivision has about a weekday off a year that it lacks."""
    if region == NO_HOLIDAYS or "-" in region or holidays.country_holidays(region).country in _STATE_OFFICES_ONLY:
        return False
    return statistics.median(_further_days_a_year(region) or [0]) >= 0.9


def holidays_text(region: str) -> str:
    """A sentence on the calendar in use, which says so if it lacks a subdivision."""
    if not needs_subdivision(region):
        return f"Public holidays: {region}."
    codes = ", ".join(f"{region}-{code}" for code in subdivisions(region))
    return f"Public holidays: {region}, without those of single regions. Set holidays to the building's own: {codes}."


@cache
def _further_days_a_year(country: str) -> list[float]:
    """For each subdivision, its days off from Monday to Friday beyond the whole country's."""
    national = _listed(country, "", _SAMPLE_YEARS)
    further = (_listed(country, part, _SAMPLE_YEARS) - national for part in subdivisions(country))
    return [sum(day.weekday() < 5 for day in days) / len(_SAMPLE_YEARS) for days in further]


@cache
def _listed(country: str, subdivision: str, years: range) -> frozenset[date]:
    known = holidays.country_holidays(country)
    own = {known.country, f"{known.country}-{subdivision}"}  # `country` may be an alias, such as UK or DEU
    customs = [custom for custom in _CUSTOMS if own.intersection(custom.regions.split())]
    wanted = {"public", "de_facto", *(custom.category for custom in customs)}
    categories = tuple(wanted.intersection(known.supported_categories))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # lunar calendars warn of years beyond their tables
        listed = holidays.country_holidays(country, subdivision or None, years, categories=categories)
    # Some countries list every Sunday, which would make each one a holiday for a building that works on Sundays.
    times_listed = Counter(listed.values())
    days = {day for day, name in listed.items() if times_listed[name] <= _WEEKLY_DAYS_A_YEAR * len(years)}
    return frozenset(days | {custom.day(year) for custom in customs if custom.day for year in years})
