"""Fetching the weather forecast from a URL, by the rules that the services set."""

import logging
import random
import re
import ssl
import threading
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from email.message import Message as Headers
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urlsplit
from urllib.request import Request, urlopen

from edge.forecast.series import DAY_S, HOUR_S
from edge.service.broker.connection import MAX_PAYLOAD_BYTES
from edge.service.config.gateway_file import WeatherSource
from edge.signals.payloads.content import Rejected, iso, quoted
from edge.signals.weather.reply import SERVICES, read_forecast, stated_reason
from edge.version import version

_TIMEOUT_S, _DEADLINE_S = 20, 60
_FIRST_RETRY_S = 60.0
_REMEDIES = {
    401: ": check the API key in weather.url",
    403: ": check weather.contact and any API key",
    429: ": raise weather.every_min",
}
_SECRET = re.compile("key|appid|token|secret|pass|auth", re.IGNORECASE)
_SHORTEST_KEY, _SHORTEST_KEY_IN_PATH = 5, 20
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reply:
    """No payload and no problem means that the forecast has not changed. A problem shows no API key."""

    payload: bytes = b""
    problem: str = ""
    wait_s: float = 0.0
    """How long the service asks to be left alone."""
    last_modified: str = ""
    until_s: float = 0.0
    """Where the forecast in the payload ends."""


def fetch(source: WeatherSource, now_s: float, last_modified: str = "") -> Reply:
    url = source.url.replace("{start}", iso(now_s)[:10]).replace("{end}", iso(now_s + 6 * DAY_S)[:10])
    for service in SERVICES:
        url = service.tidy_url(url)
    reply = _ask(url, source, now_s, last_modified)
    return replace(reply, problem=_without_secrets(reply.problem, url))


def _ask(url: str, source: WeatherSource, now_s: float, last_modified: str) -> Reply:
    headers = {"User-Agent": f"heatcast/{version()} {source.contact}".strip(), "Accept-Encoding": "gzip"}
    if last_modified:
        headers["If-Modified-Since"] = last_modified
    try:
        with urlopen(Request(url, headers=headers), timeout=_TIMEOUT_S) as response:
            if response.status == HTTPStatus.NON_AUTHORITATIVE_INFORMATION:
                log.warning("The weather service marks this version of its API as deprecated. Update weather.url.")
            payload = _body(response)
            until_s = read_forecast(payload, now_s, source.hints).hours.end_s  # first: only a forecast can expire
            wait_s = min(_wait_s(response.headers, "Expires"), until_s - now_s)
            return Reply(payload, "", wait_s, response.headers.get("Last-Modified", ""), until_s)
    except HTTPError as error:
        with error:
            return _refusal(error, source, last_modified)
    except Rejected as rejection:
        return Reply(problem=str(rejection))
    except (OSError, HTTPException, ValueError, zlib.error) as error:
        return Reply(
            problem=f"the request failed ({_in_words(error.reason if isinstance(error, URLError) else error)})"
        )


def _in_words(cause: object) -> str:
    if isinstance(cause, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {cause.verify_message}"
    if isinstance(cause, ssl.SSLError):
        return "the TLS handshake failed"
    if isinstance(cause, TimeoutError):
        return "it takes too long"
    if isinstance(cause, OSError):
        return cause.strerror or "the connection was closed"
    if isinstance(cause, zlib.error):
        return "the reply's compression is broken"
    return "the reply is cut short, or is not HTTP"


def _without_secrets(text: str, url: str) -> str:
    """A service may quote the request back, with its API key: in a parameter, or as a long part of the path."""
    parts = urlsplit(url)
    values = [
        value for name, _, value in (pair.partition("=") for pair in parts.query.split("&")) if _SECRET.search(name)
    ]
    values += [step for step in parts.path.split("/") if len(step) >= _SHORTEST_KEY_IN_PATH]
    for secret in sorted({*values, *map(unquote, values)}, key=len, reverse=True):
        if len(secret) >= _SHORTEST_KEY:  # a shorter one would blot out the reason's own words and numbers
            text = text.replace(secret, "***")
    return text


def _body(response: HTTPResponse | HTTPError) -> bytes:
    body, deadline_s = bytearray(), time.monotonic() + _DEADLINE_S
    while len(body) <= MAX_PAYLOAD_BYTES and (chunk := response.read1(64 << 10)):
        body += chunk
        if time.monotonic() > deadline_s:
            raise TimeoutError
    if len(body) <= MAX_PAYLOAD_BYTES and response.headers.get("Content-Encoding") in ("gzip", "deflate"):
        body[:] = zlib.decompressobj(32 + zlib.MAX_WBITS).decompress(body, MAX_PAYLOAD_BYTES + 1)
    if len(body) > MAX_PAYLOAD_BYTES:
        raise Rejected("oversized", f"the reply is over {MAX_PAYLOAD_BYTES >> 10} KiB: ask for fewer days or values")
    return bytes(body)


def _refusal(error: HTTPError, source: WeatherSource, last_modified: str) -> Reply:
    if error.code == HTTPStatus.NOT_MODIFIED and last_modified:
        return Reply(wait_s=_wait_s(error.headers, "Expires"), last_modified=last_modified)
    # Asking again soon mends a server's fault, but never a wrong or unwelcome request.
    is_our_fault = HTTPStatus.BAD_REQUEST <= error.code < HTTPStatus.INTERNAL_SERVER_ERROR
    wait_s = max(_wait_s(error.headers, "Retry-After"), source.every_s if is_our_fault else 0)
    reason = ""
    with suppress(Rejected, OSError, HTTPException, ValueError, zlib.error):
        reason = stated_reason(_body(error))
    problem = f"the service answers {error.code} {reason or quoted(error.reason)}{_REMEDIES.get(error.code, '')}"
    return Reply(problem=problem, wait_s=wait_s)


def _wait_s(headers: Headers, name: str) -> float:
    """By the server's own clock, since ours may be simulated or wrong."""
    text = headers.get(name, "")
    try:
        if name == "Retry-After" and text.isdigit():
            return min(int(text), 6 * HOUR_S)
        return min((parsedate_to_datetime(text) - parsedate_to_datetime(headers["Date"])).total_seconds(), 6 * HOUR_S)
    except (ValueError, TypeError, OverflowError):
        return 0.0


class WeatherPoll:
    """Fetches in a thread, so that a slow service holds up no setpoint."""

    def __init__(self, source: WeatherSource) -> None:
        self._source, self._last_modified, self._until_s = source, "", 0.0
        self._thread: threading.Thread | None = None
        self._replies: list[Reply] = []
        self.due_s, self._retry_s = 0.0, _FIRST_RETRY_S

    def poll(self, now_s: float, monotonic_s: float) -> Reply | None:
        """A reply that has just come, if any."""
        if self._thread is None and monotonic_s >= self.due_s:
            self._thread = threading.Thread(target=self._fetch, args=(now_s,), daemon=True)
            self._thread.start()
        if self._thread is None or self._thread.is_alive():
            return None
        reply = self._replies.pop() if self._replies else Reply(problem="the reply could not be read")
        wait_s = self._retry_s if reply.problem else self._source.every_s
        self._retry_s = min(2 * self._retry_s, self._source.every_s) if reply.problem else _FIRST_RETRY_S
        self._thread, self._last_modified, self._until_s = None, reply.last_modified, reply.until_s or self._until_s
        self.due_s = monotonic_s + max(wait_s, reply.wait_s) * random.uniform(1, 1.1)  # or all would ask in step
        return reply

    def _fetch(self, now_s: float) -> None:
        """Once the last forecast has run out, "not modified" is no answer, so the question is not put."""
        self._replies.append(fetch(self._source, now_s, self._last_modified if now_s < self._until_s else ""))
