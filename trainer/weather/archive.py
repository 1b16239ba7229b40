"""Requests to Open-Meteo's archive, by the rules of its documents. No message shows the URL, which may hold a key."""

import json
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from typing import NamedTuple
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from edge.errors import HeatcastError
from edge.signals.payloads.content import Rejected, follow
from edge.signals.weather.services import open_meteo
from edge.signals.weather.table import Table
from edge.version import version
from trainer.site.places import Place

FREE_HOST, CUSTOMER_HOST = "archive-api.open-meteo.com", "customer-archive-api.open-meteo.com"
FIRST_DAY = date(1940, 1, 1)
_PATH = "/v1/archive"
_VARIABLES = "temperature_2m,shortwave_radiation,wind_speed_10m,relative_humidity_2m"
_DAYS_PER_REQUEST = 196  # 4,704 hours, which the reader of the gateway's forecasts still takes
_MAX_REPLY_BYTES = 4 << 20  # some twenty times such a reply
_TIMEOUT_S = 60
_RETRY_AFTER_S = (2.0, 10.0)
_MINUTE_S = 60.0


class _Answer(NamedTuple):
    status: int
    content: object
    """The JSON, or None if the body is something else."""
    retry_after_s: float = 0.0


class _NotYetArchived(HeatcastError):
    def __init__(self, last_day: date) -> None:
        super().__init__(f"The archive ends on {last_day}. Give an earlier --from.")
        self.last_day = last_day


def archive_url(stated: str, api_key: str) -> str:
    """Customers have a server of their own. A stated address needs no path."""
    if not stated:
        return f"https://{CUSTOMER_HOST if api_key else FREE_HOST}{_PATH}"
    try:
        parts = urlsplit(stated.strip())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
    except ValueError:
        usable = False
    if not usable or parts.query or not re.fullmatch(r"[!-~]+", stated.strip()):
        raise HeatcastError(
            f"--url is no plain web address. Write it as in https://weather.example.org{_PATH}, with no login and "
            "nothing after the path."
        )
    return parts._replace(path=parts.path.rstrip("/") or _PATH, fragment="").geturl()


@dataclass(frozen=True)
class Archive:
    url: str
    api_key: str = field(default="", repr=False)
    tell: Callable[[str], None] = print

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc

    def tables(self, place: Place, first: date, last: date) -> Iterator[Table]:
        """The hours of these UTC days, one request after another, as far as the archive reaches."""
        start = first
        while start <= last:
            end = min(start + timedelta(_DAYS_PER_REQUEST - 1), last)
            try:
                yield self._table(place, start, end)
                start = end + timedelta(1)
            except _NotYetArchived as refusal:
                if refusal.last_day < first:
                    raise
                last = refusal.last_day

    def _table(self, place: Place, start: date, end: date) -> Table:
        query = {
            "latitude": f"{place.latitude:.4f}",
            "longitude": f"{place.longitude:.4f}",
            "start_date": start,
            "end_date": end,
            "hourly": _VARIABLES,
            "timezone": "GMT",  # in any other zone, one offset would hold across the clock changes
            **({"apikey": self.api_key} if self.api_key else {}),
        }
        answer = self._patient_answer(f"{self.url}?{urlencode(query, safe=',')}")
        if answer.status != HTTPStatus.OK or follow(answer.content, "error") is True:
            raise self._refusal(answer, end)
        try:
            table = open_meteo.read(answer.content)
        except Rejected:
            table = None
        if table is None:
            raise HeatcastError(
                f"The reply of {self.host} holds no hourly temperatures. Check --url, and whether this network wants "
                "you to log in first."
            )
        return table

    def _patient_answer(self, url: str) -> _Answer:
        """Asking again mends a server's fault or the minute's limit, but not a wrong request or a longer limit."""
        for usual_s in _RETRY_AFTER_S:
            answer = self._answer(url)
            limited = answer.status == HTTPStatus.TOO_MANY_REQUESTS
            reason = _reason(answer).lower()
            if limited and ("hourly" in reason or "daily" in reason or "monthly" in reason):
                return answer
            wait_s = answer.retry_after_s or (_MINUTE_S if limited and "minute" in reason else usual_s)
            if wait_s > 2 * _MINUTE_S or not (limited or answer.status >= HTTPStatus.INTERNAL_SERVER_ERROR):
                return answer
            self.tell(f"{self._said(answer)} Trying again in {wait_s:g} s.")
            time.sleep(wait_s)
        return self._answer(url)

    def _answer(self, url: str) -> _Answer:
        request = Request(url, headers={"User-Agent": f"heatcast/{version()}"})
        try:
            try:
                response = urlopen(request, timeout=_TIMEOUT_S)
            except HTTPError as error:
                response = error
            with response:
                after = response.headers.get("Retry-After", "")
                return _Answer(response.status, _json(response), float(after) if after.isdecimal() else 0.0)
        except (OSError, HTTPException, ValueError) as error:
            cause = error.reason if isinstance(error, URLError) else error
            why = "it took too long" if isinstance(cause, TimeoutError) else getattr(cause, "strerror", None)
            raise HeatcastError(
                f"No reply from {self.host}: {why or 'the connection broke off'}. Check the network and run this "
                "again. Behind a proxy, set HTTPS_PROXY."
            ) from None

    def _said(self, answer: _Answer) -> str:
        reason = _reason(answer).replace(self.api_key, "...") if self.api_key else _reason(answer)
        shown = "".join(filter(str.isprintable, reason))[:300].rstrip(". ")
        return f"{self.host} answers {answer.status}" + (f": {shown}." if shown else ".")

    def _refusal(self, answer: _Answer, end: date) -> HeatcastError:
        reason = _reason(answer)
        if allowed := re.search(r"out of allowed range from \S+ to (\d{4}-\d\d-\d\d)", reason):
            try:
                if (last_day := date.fromisoformat(allowed[1])) < end:
                    return _NotYetArchived(last_day)
            except ValueError:
                pass
        if answer.status == HTTPStatus.TOO_MANY_REQUESTS:
            remedy = "The limit counts all who share your internet address. Run this again later, or give an --api-key."
        elif answer.status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            remedy = "The fault is the server's. Run this again later."
        elif answer.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN) or "key" in reason.lower():
            remedy = "Check --api-key, and that its plan includes the historical weather."
        elif answer.status == HTTPStatus.NOT_FOUND:
            remedy = "Check --url."
        else:
            remedy = "Check --from, --until and the site's latitude and longitude."
        return HeatcastError(f"{self._said(answer)} {remedy}")


def _reason(answer: _Answer) -> str:
    reason = follow(answer.content, "reason")
    return reason if isinstance(reason, str) else ""


def _json(response: HTTPResponse) -> object:
    body, deadline_s = bytearray(), time.monotonic() + 2 * _TIMEOUT_S
    while len(body) <= _MAX_REPLY_BYTES and (chunk := response.read1(1 << 16)):
        body += chunk
        if time.monotonic() > deadline_s:
            raise TimeoutError
    if response.length and len(body) <= _MAX_REPLY_BYTES:  # fewer bytes than were announced
        raise ConnectionError
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        return None
