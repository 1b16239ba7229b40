from datetime import date, datetime

import pytest

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import day_date, day_number
from edge.forecast.calendar.schedule import Schedule
from tests.support.exports import BERLIN, SITE, save
from trainer.site.site_file import load_site, site_calendar


def site(tmp_path, text):
    return load_site(save(tmp_path, text, "site.toml"))


def days_off(site):
    calendar = site_calendar(site, Schedule(), day_number(date(2025, 1, 1)), day_number(date(2025, 12, 31)))
    return {day_date(day) for day in calendar.holidays}


def test_three_keys_are_enough_however_the_file_was_saved(tmp_path):
    loaded = site(tmp_path, SITE.replace("Europe/Berlin", "europe/berlin").replace("\n", "\r\n").encode("utf-16"))
    assert (loaded.name, loaded.timezone, loaded.holidays, loaded.capacity_kw) == ("test", "Europe/Berlin", "DE", None)
    assert loaded.text.startswith('name = "test"\ntimezone')


def test_a_subdivision_adds_its_own_holidays(tmp_path):
    corpus_christi = date(2025, 6, 19)
    assert days_off(site(tmp_path, SITE.replace('"DE"', '"de-he"'))) - days_off(site(tmp_path, SITE)) == {
        corpus_christi
    }


def test_ordinary_sundays_are_no_holidays_in_sweden_but_easter_is(tmp_path):
    days = days_off(site(tmp_path, SITE.replace('"DE"', '"SE"')))
    assert date(2025, 4, 20) in days
    assert date(2025, 2, 9) not in days


def test_closures_are_days_off_even_with_no_public_holidays(tmp_path):
    text = SITE.replace('"DE"', '"none"') + 'closures = ["2025-05-02", { from = 2025-12-30, until = 2025-12-31 }]'
    assert days_off(site(tmp_path, text)) == {date(2025, 5, 2), date(2025, 12, 30), date(2025, 12, 31)}


def test_excluded_periods_are_local_and_include_their_last_day(tmp_path):
    loaded = site(tmp_path, SITE + "exclude = [{ from = 2025-03-29T06:00:00, until = 2025-03-30 }]")
    assert loaded.excluded == (
        (datetime(2025, 3, 29, 6, tzinfo=BERLIN).timestamp(), datetime(2025, 3, 31, tzinfo=BERLIN).timestamp()),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SITE.replace("timezone", "timezon"), "unknown key 'timezon'. Did you mean 'timezone'"),
        (SITE + '[history]\nheat = { colum = "e" }', "unknown key 'history.heat.colum'. Did you mean 'column'"),
        (SITE + "[schedule]\nworkingdays = []", "Did you mean 'working_days'"),
        (SITE.replace('holidays = "DE"', ""), "holidays is missing"),
        (SITE.replace('"test"', '" "'), "name must be one line"),
        (SITE.replace("Europe/Berlin", "Berlin"), "Did you mean 'Europe/Berlin'"),
        (SITE.replace("Europe/Berlin", "../zones"), "no time zone"),
        (SITE.replace('"DE"', '"Germany"'), "no country code"),
        (SITE.replace('"DE"', '"DE-XX"'), "no subdivision XX"),
        (SITE + "latitude = 50.1", "longitude is missing"),
        (SITE + "latitude = 120\nlongitude = 30", "latitude is 120"),
        (SITE + "[history]\nlatitude = 50.1", "Move it above"),
        (SITE + "capacity_kw = 0", "capacity_kw is 0"),
        (SITE + 'closures = ["24.12.2025"]', "no date"),
        (SITE + "closures = [{ from = 2025-12-31, until = 2025-12-24 }]", "later until"),
        (SITE + "exclude = [{ from = 2025-12-24, to = 2025-12-31 }]", "keys from, to"),
        (SITE + "[history]\nexclude = [2025-12-24]", "Move it above"),
        (SITE + '[history]\nheat = { column = "e", unit = "kW", counter = true }', "a counter counts energy"),
        (SITE + '[history]\noutdoor = { column = "t", unit = "kW" }', "no unit of temperature"),
        (SITE + '[history]\nstamp = "middle"', "Use one of: start, end"),
        (SITE + '[history]\nencoding = "hex"', "encoding is 'hex'"),
    ],
)
def test_a_mistake_gets_its_cause_and_remedy(tmp_path, text, message):
    with pytest.raises(HeatcastError, match=message):
        site(tmp_path, text)
