"""A building's time zone and public holidays, with a first guess from this computer's own."""

import os
from pathlib import Path

from edge.questions import Question
from trainer.history.setup.answers import Answers
from trainer.site.days_off import NO_HOLIDAYS, find_subdivision, is_country, needs_subdivision, subdivisions
from trainer.site.history_section import zone_names
from trainer.site.places import zone_cities


def timezone_and_holidays(answers: Answers) -> tuple[str, str]:
    text = "Which time zone is the building in, as in Europe/Berlin?"
    timezone = answers.settle(Question("timezone", text, {}, _own_timezone()))
    known = zone_names().get(timezone.strip().lower(), "")
    if answers["holidays"] or not known or answers.open:
        return timezone or "UTC", answers["holidays"] or NO_HOLIDAYS
    city = zone_cities().get(known)
    if city and is_country(city.country):
        return timezone, _region_in(city.country, answers) if needs_subdivision(city.country) else city.country
    text = "Whose public holidays does the building keep? Give a country as in DE or DE-HE, or none."
    return timezone, answers.settle(Question("holidays", text, {}, NO_HOLIDAYS))


def _region_in(country: str, answers: Answers) -> str:
    """With nobody to ask, the country alone will do: it lacks only a few days, and `init` says so."""
    choices = {f"{country}-{code}": ", ".join(names) for code, names in subdivisions(country).items()}
    text = f"Public holidays differ within {country}. Which region is the building in?"
    question = Question("holidays", text, {**choices, country: "only the days that most regions keep"}, country)
    while True:
        reply = (answers.ask(question) or country).upper().removeprefix(f"{country}-")
        if code := find_subdivision(country, reply):
            return f"{country}-{code}"
        if reply == NO_HOLIDAYS.upper() or is_country(reply.partition("-")[0]):
            return reply


def _own_timezone() -> str:
    """This computer's time zone; empty if it is unknown or names no place."""
    linked = Path("/etc/localtime").resolve().as_posix().rpartition("zoneinfo/")[2]
    zone = zone_names().get((os.environ.get("TZ", "").lstrip(":") or linked).lower(), "")
    return zone if zone in zone_cities() else ""
