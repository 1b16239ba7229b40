"""`trainer weather`, against a local server that answers as Open-Meteo's documents say."""

import json
import threading
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from edge.errors import HeatcastError
from trainer.cli.weather import weather
from trainer.history.reading import read_history
from trainer.site.places import Place
from trainer.site.site_file import load_site
from trainer.weather import archive
from trainer.weather.advice import doubt_about

SITE = 'name = "a"\ntimezone = "Europe/Berlin"\nholidays = "DE"\nlatitude = 50.11\nlongitude = 8.68\n'


def outdoor_c(time_s):
    return 5 + 4 * np.cos((time_s / 3600 - 14) * np.pi / 12) + 6 * np.sin(time_s / 3e5)


def sun_wm2(start_s):
    """The mean of the hour that starts then."""
    return np.maximum(400 * np.cos((start_s / 3600 + 0.5 - 11.5) * np.pi / 12), 0).round()


def refusal(status, reason):
    return status, json.dumps({"error": True, "reason": reason}).encode()


class Server(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.queries, self.replies, self.waits_s = [], [], []
        self.last_day, self.null_from_s, self.lost_bytes = date.max, np.inf, 0

    def reply(self, query):
        if self.replies:
            return self.replies.pop(0)
        if date.fromisoformat(query["end_date"]) > self.last_day:
            return refusal(400, f"Parameter 'end_date' is out of allowed range from 1940-01-01 to {self.last_day}")
        hours = pd.date_range(query["start_date"], query["end_date"] + " 23:00", freq="h", tz=query["timezone"])
        times_s = hours.as_unit("s").asi8
        values = {
            "temperature_2m": outdoor_c(times_s).round(1),
            "shortwave_radiation": sun_wm2(times_s - 3600),
            "wind_speed_10m": 18 + 0.36 * (times_s // 3600 % 7),
            "relative_humidity_2m": 70.0 + times_s // 3600 % 5,
        }
        hourly = {key: np.where(times_s < self.null_from_s, values[key], None).tolist() for key in values}
        units = dict(zip(values, ("°C", "W/m²", "km/h", "%"), strict=True))
        hourly["time"] = hours.strftime("%Y-%m-%dT%H:%M").tolist()
        return 200, json.dumps({"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly}).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        self.server.queries.append(query := dict(parse_qsl(parts.query)))
        status, body = self.server.reply(query) if parts.path == "/v1/archive" else (404, b"")
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) + self.server.lost_bytes))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    Path("site.toml").write_text(SITE)
    with Server() as running:
        monkeypatch.setattr(archive.time, "sleep", running.waits_s.append)
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.shutdown()


def fetch(server, first="2025-03-01", last="2025-04-11", *more):
    app = typer.Typer()
    app.command()(weather)
    words = ["--site", "site.toml", "--from", first, "--until", last, "--url", f"http://127.0.0.1:{server.server_port}"]
    result = CliRunner().invoke(app, [*words, *more], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output, pd.read_csv("weather-history.csv", index_col="timestamp", parse_dates=True)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/St_Johns", "Pacific/Auckland"])
def test_the_file_holds_the_mean_of_every_hour_of_the_local_days(server, zone):
    Path("site.toml").write_text(SITE.replace("Europe/Berlin", zone))
    output, rows = fetch(server, "2024-01-01", "2025-02-28")
    start, end = (pd.Timestamp(day, tz=zone).tz_convert("UTC") for day in ("2024-01-01", "2025-03-01"))
    assert rows.index.tolist() == pd.date_range(start.floor("h"), end.ceil("h"), freq="h")[:-1].tolist()
    starts_s = rows.index.as_unit("s").asi8
    np.testing.assert_allclose(rows.outdoor_c, outdoor_c(starts_s + 1800), atol=0.09)
    np.testing.assert_array_equal(rows.solar_wm2, sun_wm2(starts_s))
    assert (rows.wind_ms.min(), rows.humidity_pct.max()) == (5.05, 73.5)
    assert [(query["latitude"], query["longitude"]) for query in server.queries] == 3 * [("50.1100", "8.6800")]
    assert "https://open-meteo.com/" in rows.credit.iloc[0]
    assert rows.credit.iloc[0] in output


def test_the_file_is_read_beside_a_meter_whatever_the_site_file_says_of_that(server):
    settings = (
        '[history]\ntime = "Zeit"\nstamp = "end"\ntimezone = "UTC+01:00"\ndate_order = "dmy"\ndecimal = ","\n'
        'encoding = "utf-16"\nheat = { column = "Wärme", unit = "kW" }\n'
    )
    Path("site.toml").write_text(SITE + settings, "utf-8")
    _, rows = fetch(server)
    ends = (rows.index + pd.Timedelta("1h")).tz_convert("Etc/GMT-1").strftime("%d.%m.%Y %H:%M")
    meter = pd.DataFrame({"Zeit": ends, "Wärme": 8 * (20 - rows.outdoor_c)})
    meter.to_csv("meter.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    history = read_history([Path("meter.csv"), Path("weather-history.csv")], load_site(Path("site.toml")))
    for name, values in {**rows.drop(columns="credit"), "heat_kw": meter["Wärme"]}.items():
        np.testing.assert_allclose(history.series[name], values, atol=1e-3)
    assert not history.quality.findings
    assert rows.credit.iloc[0] in history.quality.read


def test_hours_that_are_not_past_are_neither_asked_for_nor_written(server):
    now = datetime.now(UTC)
    _, rows = fetch(server, f"{now - timedelta(3):%Y-%m-%d}", "9999-12-31")
    assert now - timedelta(hours=2) < rows.index[-1] <= datetime.now(UTC) - timedelta(hours=1)
    assert server.queries[-1]["end_date"] <= f"{datetime.now(UTC):%Y-%m-%d}"


def test_the_file_ends_where_the_archive_does(server):
    server.last_day, server.null_from_s = date(2025, 4, 9), datetime(2025, 4, 7, tzinfo=UTC).timestamp()
    output, rows = fetch(server)
    assert rows.index[-1] == datetime(2025, 4, 6, 22, tzinfo=UTC)
    assert "The last 119 hours could not be had" in output
    with pytest.raises(HeatcastError, match="The archive ends on 2025-04-09"):
        fetch(server, "2025-04-11")
    with pytest.raises(HeatcastError, match="has no temperatures for these days"):
        fetch(server, "2025-04-08")


def test_a_passing_fault_and_the_minutes_limit_are_waited_out(server):
    server.replies = [(502, b"<html>"), refusal(429, "Minutely API request limit exceeded.")]
    assert len(fetch(server)[1]) == 42 * 24 - 1
    assert server.waits_s == [2, 60]


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([refusal(429, "Daily API request limit exceeded.")], "429: Daily API request limit exceeded. .* later"),
        ([refusal(400, "The API key s3cret is invalid\x1b")], r"The API key \.\.\. is invalid\. Check --api-key"),
        (3 * [(503, b"")], "answers 503. The fault is the server's"),
        ([(200, b"<html>Log in</html>")], "holds no hourly temperatures"),
        ([(200, b'{"hourly": {"time": ["2025-03-01T00:00"], "temperature_2m": []}}')], "holds no hourly"),
        ([(200, 100_000 * b"[")], "holds no hourly"),
    ],
)
def test_a_refusal_gives_its_reason_and_leaves_the_earlier_file(server, replies, message):
    fetch(server)
    before, server.replies = Path("weather-history.csv").read_bytes(), list(replies)
    with pytest.raises(HeatcastError, match=message):
        fetch(server, "2025-01-01", "2025-01-31", "--api-key", "s3cret")
    assert [query.get("apikey") for query in server.queries] == [None, *len(replies) * ["s3cret"]]
    assert Path("weather-history.csv").read_bytes() == before


def test_a_reply_that_breaks_off_is_named_as_that(server):
    server.lost_bytes = 10
    with pytest.raises(HeatcastError, match="the connection broke off"):
        fetch(server)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("01.03.2025", "2025-04-01"), "--from '01.03.2025' is no day"),
        (("2025-04-01", "2025-03-01"), "Swap them"),
        (("0025-03-01", "2025-04-01"), "too early"),
        (("2125-03-01", "2125-04-01"), "not in the past"),
        (("1990-03-01", "2025-04-01"), "over 20 years"),
        (("2025-03-01", "2025-04-01", "--out", "site.toml"), "is not from `trainer weather`"),
        (("2025-03-01", "2025-04-01", "--out", "absent/weather.csv"), "existing folder"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_asked(server, words, message):
    with pytest.raises(HeatcastError, match=message):
        fetch(server, *words)
    assert not server.queries


def test_a_site_with_no_place_is_told_what_to_add(server):
    Path("site.toml").write_text(SITE.partition("latitude")[0])
    with pytest.raises(HeatcastError, match="Add latitude and longitude"):
        fetch(server)


def test_a_key_selects_the_customers_server_and_an_address_must_be_plain():
    assert archive.archive_url("", "") == "https://archive-api.open-meteo.com/v1/archive"
    assert archive.archive_url("", "key") == "https://customer-archive-api.open-meteo.com/v1/archive"
    for stated in ("weather.csv", "http://", "http://a.example:port", "http://a.example/?b=1", "http://a b.example"):
        with pytest.raises(HeatcastError, match="no plain web address"):
            archive.archive_url(stated, "")


@pytest.mark.parametrize(
    ("zone", "place", "meant"),
    [
        ("Europe/Berlin", Place(8.68, 50.11), "latitude = 50.11 and longitude = 8.68"),
        ("America/Chicago", Place(44.98, 93.27), "latitude = 44.98 and longitude = -93.27"),
        ("Australia/Sydney", Place(35.28, 149.13), "latitude = -35.28 and longitude = 149.13"),
        ("Europe/Paris", Place(48.39, -4.49), ""),  # Brest
        ("Europe/London", Place(52.63, 1.30), ""),  # Norwich
        ("Asia/Shanghai", Place(39.47, 75.99), ""),  # Kashgar
        ("UTC", Place(8.68, 50.11), ""),
    ],
)
def test_a_swap_or_a_lost_sign_is_doubted_and_a_remote_town_is_not(zone, place, meant):
    doubt = doubt_about(place, zone)
    assert meant in doubt
    assert bool(doubt) == bool(meant)
