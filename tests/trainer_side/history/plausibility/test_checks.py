from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from edge.forecast.calendar.local_time import day_number, local_seconds, midnight_s
from edge.forecast.series import DAY_S, HOUR_S, Series
from edge.formats.csv_forms import write_history_csv
from edge.formats.schedule_table import StatedSchedule
from tests.support import misreadings as mis
from trainer.history.plausibility.checks import note_implausible
from trainer.history.plausibility.local_days import local_days
from trainer.history.plausibility.sun_time import solar_noon_h
from trainer.history.quality import Findings
from trainer.history.reading import read_history
from trainer.site.places import Place
from trainer.site.site_file import Site

BERLIN = Site("test", "Europe/Berlin", "DE")
ZONE = BERLIN.timezone


def building(zone=ZONE, longitude=13.4, first=date(2025, 3, 1), days=60, step_s=HOUR_S, seed=0):
    """Weather by the mean sun of this longitude, and a plant that runs from 06:00 to 20:00 by the local clock."""
    rng, start_s = np.random.default_rng(seed), midnight_s(day_number(first), zone) // step_s * step_s
    times_s = start_s + step_s // 2 + step_s * np.arange(days * DAY_S // step_s)
    angle = (times_s / HOUR_S + longitude / 15 - 12) * np.pi / 12
    spells = np.interp(times_s, start_s + 2 * DAY_S * np.arange(days), rng.normal(0, 4, days))
    outdoor_c = 3 + spells + 3 * np.cos(angle - np.pi / 4)
    hour = local_seconds(times_s, zone) // HOUR_S % 24
    heat_kw = 8 * (20 - outdoor_c) * np.where((hour >= 6) & (hour < 20), 1, 0.6) * rng.normal(1, 0.04, len(hour))
    solar_wm2 = np.maximum(np.cos(angle), 0) * (400 + 20 * spells)
    return Series.regular(start_s, step_s, {"heat_kw": heat_kw, "outdoor_c": outdoor_c, "solar_wm2": solar_wm2})


def said(series, site=BERLIN):
    findings = Findings(site.timezone)
    note_implausible(series, site, findings)
    assert all(found.warning for found in findings.found)
    return " ".join(found.text for found in findings.found)


@pytest.mark.parametrize("step_s", [900, HOUR_S])
@pytest.mark.parametrize(
    ("zone", "longitude"),
    [(ZONE, 7), ("Europe/Madrid", -3), ("America/Chicago", -93), ("Pacific/Chatham", -176), ("UTC", 10)],
)
def test_a_history_that_was_read_rightly_gets_no_warning(zone, longitude, step_s):
    assert said(building(zone, longitude, date(2025, 2, 15), 90, step_s), Site("test", zone, "none")) == ""


def test_solar_noon_is_the_almanacs():
    """At Greenwich the sun is highest at 12:14 on 11 February, and at 11:44 on 3 November."""
    days = local_days(building("UTC", 0, date(2025, 1, 1), 365), "UTC")
    np.testing.assert_allclose(60 * solar_noon_h(days, 0)[[41, 306]], [12 * 60 + 14, 11 * 60 + 44], atol=1)


@pytest.mark.parametrize(
    ("misread", "words"),
    [
        (mis.weatherless_load, "Heat does not follow the cold: colder days take little"),
        (lambda s: mis.with_column(s, "heat_kw", np.full(len(s), 7.3)), "a correlation of 0.00"),
        (lambda s: mis.with_column(s, "heat_kw", 300 - s["heat_kw"]), "it rises with the warmth"),
        (lambda s: mis.moved(s, "solar_wm2", HOUR_S), 'set stamp = "end" in history.solar'),
        (lambda s: mis.utc_read_as_local(s, "solar_wm2", ZONE), 'set timezone = "UTC" in history.solar'),
        (lambda s: mis.utc_read_as_local(s, "outdoor_c", ZONE), 'set timezone = "UTC" in history.outdoor'),
        (lambda s: mis.moved(s, "outdoor_c", 12 * HOUR_S), "The day is warmest at about 0"),
        (lambda s: mis.utc_read_as_local(s, "heat_kw", ZONE), "2025-03-30: in summer time it switches an hour earlier"),
        (lambda s: mis.local_read_as_utc(s, "heat_kw", ZONE), "an hour later by the site's clock. Either"),
    ],
)
def test_a_misreading_is_named_with_its_remedy(misread, words):
    assert words in said(misread(building()))


def test_every_history_that_is_read_is_checked(tmp_path):
    write_history_csv(tmp_path / "history.csv", mis.moved(building(), "solar_wm2", HOUR_S))
    findings = read_history([tmp_path / "history.csv"], BERLIN).quality.findings
    assert [(found.kind, found.signal) for found in findings if found.warning] == [("sun time", "solar_wm2")]


def test_the_weather_of_another_year_follows_the_season_but_not_the_days():
    this, other = (building(first=date(2025, 1, 1), days=365, seed=seed) for seed in (0, 1))
    season_k = -9 * np.cos(np.arange(len(this)) * 2 * np.pi / len(this))
    this = mis.with_column(this, "heat_kw", np.maximum(this["heat_kw"] - 6 * season_k, 0))
    assert said(mis.with_column(this, "outdoor_c", this["outdoor_c"] + season_k)) == ""
    assert "from day to day" in said(mis.with_column(this, "outdoor_c", other["outdoor_c"] + season_k))


def test_one_misread_winter_among_several_is_found_and_dated():
    series = building(first=date(2022, 11, 1), days=880)
    late_s = HOUR_S * (np.abs(np.arange(len(series)) / 24 - 440) < 76)
    assert "from 2023-10-30 to 2024-03-30. A file" in said(mis.moved(series, "solar_wm2", late_s))


def test_a_building_far_from_its_zones_city_is_cleared_by_its_longitude():
    site, series = Site("test", "America/Chicago", "US"), building("America/Chicago", -103)
    assert "If the building lies far west of there, give its latitude and longitude" in said(series, site)
    assert said(series, replace(site, place=Place(41, -103))) == ""


def test_a_plant_that_is_stated_to_ignore_summer_time_may_shift():
    site = replace(BERLIN, schedule=StatedSchedule(summer_time=False))
    assert said(mis.local_read_as_utc(building(), "heat_kw", ZONE), site) == ""


def test_a_new_schedule_at_one_clock_change_of_several_is_no_shift():
    series = building(days=500)
    assert said(mis.moved(series, "heat_kw", HOUR_S * (np.arange(len(series)) > 29 * 24))) == ""


def test_daily_values_are_checked_against_the_cold_alone():
    edges_s = np.array([midnight_s(day_number(date(2025, 3, 1)) + day, ZONE) for day in range(60)])
    assert said(building().resample(edges_s)) == ""
    assert said(mis.weatherless_load(building()).resample(edges_s)).startswith("Heat does not follow the cold")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [1, 2, 30, 24 * 10, 24 * 60])
def test_too_little_to_judge_gives_no_warning(rows):
    series = building().rows(0, rows)
    sparse = {name: np.where(np.arange(rows) % 5, np.nan, values) for name, values in series.columns.items()}
    level = {"heat_kw": np.zeros(rows), "outdoor_c": np.full(rows, 4.0), "solar_wm2": np.zeros(rows)}
    assert [said(Series(series.edges_s, columns)) for columns in (series.columns, sparse, level)] == ["", "", ""]
