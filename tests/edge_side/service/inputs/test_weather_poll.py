import gzip
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from edge.service.config.gateway_file import WeatherSource
from edge.service.inputs.weather_poll import WeatherPoll, fetch
from tests.support.broker import Mosquitto, Peer, wait_until
from tests.support.gateway import HOUR, QUARTER, START_S, Service, open_meteo, stamp, write_config

FORECAST = open_meteo(START_S).encode()
DATE, LATER = "Mon, 12 Jan 2026 00:00:00 GMT", "Mon, 12 Jan 2026 02:00:00 GMT"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        status, headers, body = self.server.replies.pop(0)
        self.send_response_only(status)
        for name, value in {"Date": DATE, **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.replies = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/w?date={{start}}&last_date={{end}}&apikey=hunter2"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def ask(poll):
    """The next reply, and the wait that follows it."""
    steady_s = poll.due_s
    return wait_until(lambda: poll.poll(START_S, steady_s)), poll.due_s - steady_s


def test_it_names_itself_takes_gzip_honours_expires_and_asks_only_for_news(server):
    headers = {"Content-Encoding": "gzip", "Last-Modified": DATE, "Expires": LATER}
    server.replies += [(200, headers, gzip.compress(FORECAST)), (304, {}, b"")]
    poll = WeatherPoll(WeatherSource(url=server.url, contact="me@example.org"))
    reply, wait_s = ask(poll)
    assert reply.payload == FORECAST and 2 * HOUR <= wait_s <= 2.2 * HOUR
    assert poll.poll(START_S, poll.due_s - 1) is None
    reply, wait_s = ask(poll)
    assert not reply.payload and not reply.problem and HOUR <= wait_s <= 1.1 * HOUR
    (path, first), (_, second) = server.requests
    assert path.startswith("/w?date=2026-01-12&last_date=2026-01-18&")
    assert first["User-Agent"].startswith("heatcast/") and first["User-Agent"].endswith(" me@example.org")
    assert (first["If-Modified-Since"], second["If-Modified-Since"]) == (None, DATE)


def test_a_servers_fault_is_retried_soon_and_a_refusal_is_not(server):
    server.replies += [(503, {}, b""), (200, {}, b"<html>"), (429, {"Retry-After": "9000"}, b""), (403, {}, b"")]
    poll = WeatherPoll(WeatherSource(url=server.url))
    for least_s in (60, 120, 9000, HOUR):
        reply, wait_s = ask(poll)
        assert least_s <= wait_s <= 1.1 * least_s
        assert reply.problem and "hunter2" not in reply.problem


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        ((400, {}, b'{"error":true,"reason":"Latitude must be in range"}'), "Latitude must be"),
        ((200, {}, b""), "not an hourly forecast"),
        ((200, {}, b" " * 600_000), "over 512 KiB"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * 5_000_000)), "over 512 KiB"),
        ((200, {"Content-Encoding": "gzip"}, b"plain"), "failed"),
    ],
)
def test_a_bad_reply_is_a_problem_with_its_cause(server, reply, problem):
    server.replies.append(reply)
    assert problem in fetch(WeatherSource(url=server.url), START_S).problem


def test_the_expires_of_a_reply_that_brings_no_forecast_does_not_put_off_the_next_try(server):
    headers = {"Expires": LATER, "Last-Modified": DATE}
    server.replies += [
        (200, headers, b"{}"),
        (200, headers, open_meteo(START_S - 200 * HOUR).encode()),
        (304, headers, b""),
    ]
    poll = WeatherPoll(WeatherSource(url=server.url))
    for least_s in (60, 120, 240):
        reply, wait_s = ask(poll)
        assert reply.problem and least_s <= wait_s <= 1.1 * least_s
    assert [sent["If-Modified-Since"] for _, sent in server.requests] == [None] * 3


def test_a_forecast_that_has_run_out_is_not_renewed_by_not_modified(server):
    server.replies += [(200, {"Last-Modified": DATE}, FORECAST), (304, {}, b"")]
    poll = WeatherPoll(WeatherSource(url=server.url))
    ask(poll)
    assert wait_until(lambda: poll.poll(START_S + 121 * HOUR, poll.due_s)).problem


@pytest.mark.parametrize(
    ("path", "asked"),
    [
        (
            "/locationforecast/2.0/compact?lat=59.913868&lon=-10.75",
            "/locationforecast/2.0/compact?lat=59.9139&lon=-10.75",
        ),
        ("/geotype/point/lon/18.0685808/lat/59.3/data.json", "/geotype/point/lon/18.068581/lat/59.3/data.json"),
        ("/weather?lat=59.913868&lon=10.752245", "/weather?lat=59.913868&lon=10.752245"),
    ],
)
def test_coordinates_are_rounded_only_for_a_service_that_demands_it(server, path, asked):
    server.replies.append((200, {}, FORECAST))
    fetch(WeatherSource(url=f"http://127.0.0.1:{server.server_port}{path}"), START_S)
    assert server.requests[0][0] == asked


def test_a_reason_is_shown_in_full_but_for_the_api_key(server):
    reason = (
        "The key {} is not valid for this product. " + "See the pricing page for the plans that have it. " * 4 + "End."
    )
    server.replies.append((401, {}, json.dumps({"cod": 401, "message": reason.format("hunter2")}).encode()))
    assert reason.format("***") in fetch(WeatherSource(url=server.url), START_S).problem


def test_a_deprecated_api_is_used_and_logged(server, caplog):
    server.replies.append((203, {}, FORECAST))
    assert fetch(WeatherSource(url=server.url), START_S).payload == FORECAST
    assert "deprecated" in caplog.text


def test_a_service_that_is_down_is_a_problem(server):
    url = server.url
    server.shutdown(), server.server_close()
    assert "refused" in fetch(WeatherSource(url=url), START_S).problem


def test_the_running_gateway_uses_what_it_polls(server, tmp_path):
    server.replies.append((200, {}, FORECAST))
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as peer:
        config = write_config(tmp_path, broker.port, weather=f'url = "{server.url}"')
        with Service(config) as service:
            peer.wait_for("heatcast/a/status", b"online")
            times_s = iter(range(START_S, START_S + 400 * QUARTER, QUARTER))

            def has_weather():
                peer.send("time", stamp(next(times_s)))
                return "no-weather" not in json.loads(peer.next("heatcast/a/setpoint").payload)["source"]

            wait_until(has_weather)
    assert "hunter2" not in service.log
