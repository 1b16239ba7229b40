from datetime import date

import holidays
import pytest

from trainer.history.setup.answers import Answers
from trainer.history.setup.questions.location import timezone_and_holidays
from trainer.site.days_off import days_off, holidays_text
from trainer.site.site_file import read_site


def days_of_2025(region):
    return {f"{day:%m-%d}" for day in days_off(region, date(2025, 1, 1), date(2025, 12, 31))}


@pytest.mark.parametrize(
    ("region", "shut", "working"),
    [
        ("SE", "06-20 12-24 12-31", "04-17 04-30 12-23"),  # the working days are half days in the banks
        ("NO", "12-24 12-31", "12-23 12-30"),
        ("DEU", "12-24 12-31", "10-31 06-19"),
        ("DE-BY", "08-15 06-19", "10-31"),
        ("GB", "04-21 08-25", "12-24 01-02 03-17"),
        ("UK", "04-21", "12-24"),
        ("GB-SCT", "01-02", "04-21"),
        ("CH", "04-18 04-21 06-09 12-26", "06-19 09-11"),
        ("CH-FR", "04-21 12-26", "09-11"),
        ("CA", "05-19 10-13 12-26", "06-24"),
        ("US", "11-27 11-28", "02-12"),
        ("JP", "01-02 01-03 12-31", "12-24"),
        ("BR", "03-03 03-04 06-19", "03-05"),
        ("FR", "07-14", "04-18 12-26"),  # its subdivisions are only the exceptions, such as Alsace
    ],
)
def test_days_off_are_those_on_which_buildings_close(region, shut, working):
    days = days_of_2025(region)
    assert set(shut.split()) <= days
    assert not set(working.split()) & days


def test_the_day_after_thanksgiving_is_not_always_the_fourth_friday():
    assert days_off("US", date(2024, 11, 20), date(2024, 11, 30)) == [date(2024, 11, 28), date(2024, 11, 29)]


def test_every_country_keeps_its_public_holidays_and_gains_no_weekly_ones():
    for country in holidays.list_supported_countries(include_aliases=False):
        days = days_of_2025(country)
        assert {f"{day:%m-%d}" for day in holidays.country_holidays(country, years=2025) if day.weekday() < 6} <= days
        assert len(days) < 45, country


def test_a_subdivision_may_be_given_by_its_name():
    table = {"name": "a", "timezone": "Europe/Zurich", "holidays": "ch-zürich"}
    assert read_site(table, "site.toml").holidays == "CH-ZH"


@pytest.mark.parametrize(
    ("given", "replies", "region"),
    [
        ({"timezone": "Europe/London"}, ["Skotland", "scotland"], "GB-SCT"),
        ({"timezone": "Europe/Zurich"}, ["FR"], "CH-FR"),
        ({"timezone": "Europe/Berlin"}, ["de-he"], "DE-HE"),
        ({"timezone": "Europe/Berlin"}, ["AT"], "AT"),
        ({"timezone": "Europe/Madrid"}, [""], "ES"),
        ({"timezone": "Europe/Berlin", "holidays": "DE"}, [], "DE"),
        ({"timezone": "Europe/Stockholm"}, [], "SE"),
        ({"timezone": "America/Chicago"}, [], "US"),
    ],
)
def test_init_asks_for_the_region_only_where_it_matters(given, replies, region):
    left = list(replies)
    answers = Answers(dict(given), lambda _: left.pop(0))
    assert timezone_and_holidays(answers) == (given["timezone"], region)
    assert not left
    assert not answers.open


def test_a_country_that_needs_a_region_is_named_with_its_regions():
    assert "GB-ENG, GB-NIR, GB-SCT, GB-WLS" in holidays_text("GB")
    assert [holidays_text(region) for region in ("GB-ENG", "none")] == [
        "Public holidays: GB-ENG.",
        "Public holidays: none.",
    ]
