import json
import re
import shlex
import tomllib
from dataclasses import replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from typer.testing import CliRunner

from edge.forecast.calendar.steps import Grid, whole_steps
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import DAY_S, HOUR_S, Series
from edge.formats.csv_forms import write_history_csv
from tests.support.report import MONDAY, PLACE, chromium, opened, run_of
from trainer.cli.app import app
from trainer.demo.building import TIMEZONE, simulate
from trainer.fit.in_service.trial import InService
from trainer.fit.run_folder import FamilyResult
from trainer.history.quality import Finding
from trainer.report.page import render_report
from trainer.site.site_file import read_site

MARKUP = "<img src=x onerror=alert(1)></title></script><b>'\"&amp;{{7*7}}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Its test period holds the night of 30 March 2025, when the clocks go forward. 12 February has excess use."""
    series = simulate(date(2025, 2, 3), 58)
    series["heat_kw"][9 * 96 : 10 * 96] *= 1.6
    stated = PLACE + '[schedule.working]\nplant = { "05:30" = 1.0, "08:00" = 0.75, "19:00" = 0.45 }'
    return run_of(series, tmp_path_factory.mktemp("run"), ("mlr", "temperature"), site_text=stated)


@pytest.fixture
def show(browser, tmp_path):
    def show(run, width=1100):
        (tmp_path / "report.html").write_bytes(render_report(run))
        return opened(browser, tmp_path / "report.html", width)

    return show


def assert_whole(page):
    assert not re.search(r"\b(nan|NaN|None|null|undefined|inf|Infinity)\b", page.inner_text("body"))
    drawn = page.eval_on_selector_all(".chart", "charts => charts.map(c => c.querySelectorAll('svg text').length)")
    assert len(drawn) >= 7
    assert min(drawn) > 2


def test_it_opens_offline_with_the_verdict_first_and_every_chart_drawn(run, show):
    with show(run) as page:
        sections = page.eval_on_selector_all("section", "sections => sections.map(s => s.id)")
        assert " ".join(sections) == "verdict data signature week ranking forecast errors weather drivers suspect next"
        assert {link.get_attribute("href")[1:] for link in page.locator("a").all()} <= set(sections)
        assert "The chosen model is mlr" in page.inner_text("#verdict")
        assert page.inner_text(".verdict").startswith("In service, with simulated weather forecast errors")
        assert page.evaluate("document.compatMode") == "CSS1Compat"
        for chart in page.locator(".chart").all():
            assert chart.locator("svg svg path:not(.shade)").first.bounding_box()["width"] > 300
        assert_whole(page)


def test_the_verdict_gives_the_errors_in_kw_and_percent_beside_last_week(run, show):
    flat = np.full(run.test.heat_kw.shape, 200.0)
    forecast = flat + np.where(np.arange(384) < 4, 5, -30)
    trial = replace(run.test, measured_kw=flat, heat_kw=forecast, last_week_kw=flat + 40)
    in_service = InService("logged", trial, exact=replace(trial, heat_kw=(flat + forecast) / 2))
    with show(replace(run, in_service=in_service)) as page:
        assert " ".join(re.findall(r"([\d.]+)\s(?:kW|%)", page.inner_text("#next_hour"))) == "5.0 2.5 2.5 1.2 40 20"
        assert " ".join(re.findall(r"([\d.]+)\s(?:kW|%)", page.inner_text("#day_ahead"))) == "30 15 15 7.5 40 20"
        assert re.search(r"Tomorrow\t30\.0+\t15\.0+\t50\t", page.inner_text("#weather"))
        assert "logged weather forecasts" in page.inner_text(".verdict")
        assert "simulated" not in page.inner_text("#weather")
        assert "25\u00a0% less error" in page.inner_text(".verdict.good")


def test_a_model_that_loses_to_last_week_is_not_recommended(run, show):
    beaten = replace(run.test, last_week_kw=run.test.measured_kw + 0.1)
    with show(replace(run, in_service=InService("simulated", beaten, beaten))) as page:
        assert "did better" in page.inner_text(".verdict.poor")
        assert "fit again" in page.inner_text("#next")


def test_markup_in_site_column_and_folder_names_stays_text_and_the_next_command_works(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    column, folder = "<i>heat</i><script>alert(2)</script>", "my run&amp;"
    write_history_csv(history := tmp_path / "history.csv", simulate(MONDAY, 15))
    history.write_text(history.read_text().replace("heat_kw", column, 1))
    (tmp_path / "site.toml").write_text(
        f'name = {json.dumps(MARKUP)}\n{PLACE}[history]\nheat = {{ column = "{column}", unit = "kW" }}'
    )
    fit = ["fit", "history.csv", "--site", "site.toml", "--out", folder, "--family", "mlr"]
    assert CliRunner().invoke(app, fit, catch_exceptions=False).exit_code == 0
    with opened(browser, tmp_path / folder / "report.html") as page:
        assert page.inner_text("h1") == MARKUP
        assert page.title().startswith(MARKUP)
        assert column in page.text_content("#data")
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)
        assert "A short test" in page.inner_text("#verdict")
        program, *arguments = shlex.split(page.locator("#next pre").first.inner_text())
        assert_whole(page)
    assert program == "trainer"
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    assert (tmp_path / "model.onnx").is_file()


def test_failures_warnings_and_meter_faults_are_shown_as_text(run, show):
    start_s = run.periods.start_s
    finding = Finding("zero", "heat_kw", MARKUP, warning=True, periods_s=((start_s, start_s + 6 * DAY_S),))
    history = replace(run.history, quality=replace(run.history.quality, findings=(finding,)))
    with show(replace(run, history=history, ranking=(*run.ranking, FamilyResult("svr", failure=MARKUP)))) as page:
        assert f"Could not be fitted: {MARKUP}" in page.inner_text("#ranking")
        assert f"Check this. {MARKUP}" in page.inner_text("#data")
        assert "3 to 8 Feb 2025\tMeter fault" in page.inner_text("#suspect")
        assert "1 warning" in page.inner_text("#verdict")
        assert "1 model could not be fitted" in page.inner_text("#verdict")


def test_a_long_ranking_shows_its_head_and_the_winner_until_asked_for_all(run, show):
    winner = run.result_of(run.winner)
    with show(replace(run, ranking=(*(replace(winner, family=f"rival-{n}") for n in range(9)), winner))) as page:
        assert page.inner_text("#ranking table").count("rival") == 6
        assert "10. mlr (chosen)" in page.inner_text("#ranking table")
        page.get_by_label("Show all 10 models").check()
        assert page.inner_text("#ranking table").count("rival") == 9


def test_a_building_with_no_time_clock_is_given_no_hours(show, tmp_path):
    series = simulate(MONDAY, 40)
    series["heat_kw"][:] = 5 * (18 - low_pass(series["outdoor_c"], 24, np.nan))
    run = run_of(series, tmp_path, step="1h")
    assert len(run.schedule.working.plant) > 1  # its thermal mass looks a little like a setback
    with show(run, width=375) as page:
        assert "no time clock" in page.inner_text("#week")
        assert not re.search(r"from\s\d\d:\d\d|Occupancy|Mon, Tue", page.inner_text("#week"))
        assert "schedule was learnt" not in page.inner_text("#verdict")
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_it_tells_stated_from_learnt_parts_of_the_schedule(run, show):
    with show(run) as page:
        rows = page.inner_text("#week table").replace("\u00a0", " ")
        assert "Plant level, working days\t100 % from 05:30, 75 % from 08:00, 45 % from 19:00\tstated" in rows
        assert re.search(r"Plant level, days off\t.*\tlearnt", rows)


def test_the_day_of_excess_use_is_named_with_a_line_that_excludes_it(run, show):
    with show(run) as page:
        assert "Wed 12 Feb 2025\tExcess use" in page.inner_text("#suspect table")
        line = page.inner_text("#suspect pre")
    site = read_site(tomllib.loads(f'{line}\nname = "a"\n{PLACE}'), "site.toml")
    assert site.excluded == ((run.periods.start_s + 9 * DAY_S, run.periods.start_s + 10 * DAY_S),)


def test_dragging_zooms_and_the_buttons_lead_back(run, show):
    with show(run) as page:
        chart = page.locator("#forecast")
        chart.get_by_role("button", name="Show all").click()
        whole, svg = chart.locator("output").inner_text(), chart.locator("svg").first
        assert ":00" not in svg.text_content()
        svg.drag_to(svg, source_position={"x": 400, "y": 99}, target_position={"x": 470, "y": 99})
        assert ":00" in svg.text_content()
        zoomed = chart.locator("output").inner_text()
        chart.get_by_role("button", name="Later").click()
        assert len({whole, zoomed, chart.locator("output").inner_text()}) == 3
        chart.get_by_role("button", name="Show all").click()
        assert chart.locator("output").inner_text() == whole


def test_pointing_gives_the_sites_own_time_on_both_sides_of_a_clock_change(run, show):
    series, offsets = run.history.series, set()
    with show(run) as page:
        page.locator("#forecast").get_by_role("button", name="Show all").click()
        svg = page.locator("#forecast svg").first
        for x in (100, svg.bounding_box()["width"] - 50):
            svg.hover(position={"x": x, "y": 99})
            when, tip = page.inner_text("#forecast .tip").split("\n", 1)
            local = datetime.strptime(when, "%a %d %b %Y %H:%M").replace(tzinfo=ZoneInfo(TIMEZONE))
            measured_kw = series["heat_kw"][series.edges_s.searchsorted(local.timestamp())]
            assert float(re.search(r"Measured: ([\d.]+)", tip)[1]) == pytest.approx(measured_kw, rel=0.006)
            offsets.add(local.utcoffset().seconds)
    assert offsets == {HOUR_S, 2 * HOUR_S}


def test_it_fits_a_phone_and_a_sheet_of_paper(run, show):
    too_wide = "document.documentElement.scrollWidth > innerWidth"
    with show(replace(run, site=replace(run.site, name="x" * 100)), width=360) as page:
        assert not page.evaluate(too_wide)
        page.set_viewport_size({"width": 690, "height": 1000})  # A4 within its margins
        page.emulate_media(media="print")
        assert not page.evaluate(too_wide)
        assert not page.locator("button").first.is_visible()


def test_a_chart_keeps_its_height_until_redrawn_so_that_printing_loses_no_page(run, show):
    heights = "charts => charts.map(chart => chart.clientHeight)"
    with show(run) as page:
        before = page.eval_on_selector_all(".chart > svg", heights)
        page.add_style_tag(content=".chart { width: 300px }")
        assert page.eval_on_selector_all(".chart > svg", heights) == before


def hourly_without_sun():
    series = simulate(MONDAY, 21)
    hours = series.resample(series.edges_s[::4])
    return Series(hours.edges_s, {name: hours[name] for name in ("heat_kw", "outdoor_c")})


def with_heat(series, rows, heat_kw):
    series["heat_kw"][rows] = heat_kw
    return series


def ending_in_warm_weather():
    """In the cold, the zeros would be set aside as a meter's fault."""
    series = with_heat(simulate(MONDAY, 14), slice(10 * 96, None), 0)
    series["outdoor_c"][:] += np.interp(np.arange(len(series)), (9 * 96, 10 * 96), (0, 20))
    return series


@pytest.mark.parametrize(
    ("series", "options", "expected"),
    [
        (hourly_without_sun, {}, "The history has no sun data"),
        (lambda: simulate(MONDAY, 14), {"families": ("persistence",)}, "only a yardstick"),
        (lambda: simulate(MONDAY, 60), {"step": "1d"}, "By day of the week"),
        (lambda: whole_steps(simulate(date(2025, 3, 3), 42), Grid(DAY_S, TIMEZONE)), {}, "steps of 1 day"),
        (ending_in_warm_weather, {}, "no heat was used"),
        (lambda: with_heat(simulate(MONDAY, 30), np.arange(30 * 96) % 96 < 40, np.nan), {}, "show no trend"),
        (hourly_without_sun, {"site_text": 'timezone = "Asia/Kolkata"\nholidays = "none"'}, "Asia/Kolkata"),
    ],
    ids=[
        "hourly",
        "fortnight",
        "daily model",
        "daily history",
        "no load in the test",
        "no whole day",
        "half-hour zone",
    ],
)
def test_it_serves_any_history_that_can_be_fitted(series, options, expected, show, tmp_path):
    with show(run_of(series(), tmp_path, **options)) as page:
        assert expected in page.inner_text("body")
        assert "trainer inspect model.onnx" in page.inner_text("#next")
        assert_whole(page)


def test_a_test_with_no_readings_says_so(run, show):
    with show(replace(run, test=replace(run.test, measured_kw=run.test.measured_kw * np.nan), in_service=None)) as page:
        assert "too few readings" in page.inner_text(".verdict")
        assert_whole(page)


def test_the_file_is_small_enough_for_a_fleet(run, tmp_path):
    (tmp_path / "report.html").write_bytes(render_report(run))
    assert (tmp_path / "report.html").stat().st_size < 200_000
