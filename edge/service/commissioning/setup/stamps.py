"""The time and the status that come with a number."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo

from edge.forecast.series import HOUR_S, QUARTER_S
from edge.service.commissioning.traffic.names import words
from edge.service.commissioning.traffic.sources import Source
from edge.signals.payloads.content import EARLIEST_S, Rejected, comparable, follow, to_time_s
from edge.signals.payloads.outline import Leaf

_TIME_KEY = re.compile(
    r"time ?stamp|time|ts|t|date ?time|date|zeit|(created|received|published|measured)( at)?|last ?(seen|up|updated)"
)
_STATUS_KEY = re.compile(r"(current )?status|sensor|quality|[0-9]")
_GOOD_STATUSES = ("ok", "good")
_AHEAD_S, _LATE_S = 300, 2 * QUARTER_S
_WIDEST_OFFSET_S = 14 * HOUR_S
_AN_HOUR_EAST = timezone(timedelta(hours=1))


def _around(source: Source, keys: re.Pattern[str]) -> Iterator[Leaf]:
    """In the number's own record, and then in those that hold it."""
    assert source.leaf and source.row
    own = source.leaf.holder_path
    for leaf in sorted(source.row.leaves, key=lambda leaf: -len(leaf.holder_path)):
        holder_path, key = leaf.holder_path, leaf.key
        if key == "value":  # ebusd wraps each field
            holder_path, _, key = holder_path.rpartition(".")
        holds_it = not holder_path or f"{own}.".startswith((f"{holder_path}.", f"{holder_path}["))
        if holds_it and leaf.path != source.path and leaf.path.isprintable() and keys.fullmatch(words(key)):
            yield leaf


def time_keys(source: Source, site_zone: tzinfo | None) -> dict[str, str]:
    """`time_path`, and `timezone` where the sender is on UTC. Nothing if its clock is wrong: arrival is then better."""
    assert source.row
    heard = source.row.heard
    rows = [row for row in source.sender.rows if row.heard is heard]
    for leaf in _around(source, _TIME_KEY) if source.row.part.records is None else ():
        with suppress(Rejected):
            stamps = [follow(row.part.content, leaf.path) for row in rows]
            age_s, utc_age_s = (
                heard.arrival_s - max(to_time_s(stamp, zone, heard.arrival_s) for stamp in stamps)
                for zone in (site_zone or UTC, UTC)
            )
            if heard.arrival_s - age_s < EARLIEST_S:
                continue
            has_no_zone = to_time_s(stamps[0], _AN_HOUR_EAST) != to_time_s(stamps[0], UTC)
            if site_zone and _is_fresh(age_s):
                return {"time_path": leaf.path}
            if _is_fresh(utc_age_s):
                return {"time_path": leaf.path} | ({"timezone": "UTC"} if has_no_zone else {})
            may_be_local = has_no_zone and site_zone is None and abs(age_s) < _WIDEST_OFFSET_S
            if may_be_local or ((heard.retained or len(rows) > 1) and age_s > 0):
                return {"time_path": leaf.path}
    return {}


def _is_fresh(age_s: float) -> bool:
    return -_AHEAD_S < age_s < _LATE_S


def status_keys(source: Source) -> dict[str, str | list[str]]:
    """Only a status that says "ok" in words: an M-Bus status byte also changes for a low battery."""
    for leaf in _around(source, _STATUS_KEY):
        if (word := comparable(leaf.value)) in _GOOD_STATUSES:
            return {"status_path": leaf.path} | ({} if word == "ok" else {"status_ok": [word]})
    return {}
