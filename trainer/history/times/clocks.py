"""From a local clock, with its doubled and its missing hour, to UTC."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from edge.forecast.series import DAY_S, QUARTER_S, Bools, Floats, Ints


@dataclass(frozen=True)
class _Change:
    """The clock showed `from_s` to `until_s` twice, or never, as it was put back or forward."""

    from_s: float
    until_s: float
    forward_s: float


def to_utc(clock_s: Floats, zone: tzinfo, stamped_at_end: bool = False) -> Floats:
    """UTC seconds of readings in the file's order. NaN stays, and a time that the clock skipped becomes NaN."""
    known = clock_s[np.isfinite(clock_s)]
    if len(known) == 0:
        return clock_s
    first_s = known.min() // DAY_S * DAY_S - DAY_S
    changes = _changes(zone, first_s, known.max() + DAY_S)
    offsets_s = np.cumsum([_offset_s(zone, first_s), *(change.forward_s for change in changes)])
    newest_first = np.sign(np.diff(known)).sum() < 0
    # Some systems end the hour before a change by the old clock, so 02:00 exists in spring and 03:00 comes twice.
    shift_s = 0.5 if stamped_at_end and _ends_by_old_clock(clock_s, changes) else 0.0
    times_s = clock_s - offsets_s[np.searchsorted([change.until_s + shift_s for change in changes], clock_s, "right")]
    for change in changes:
        rows = np.flatnonzero((clock_s >= change.from_s + shift_s) & (clock_s < change.until_s + shift_s))
        if change.forward_s > 0:
            if np.any(known % DAY_S):  # a bare date exists even where its midnight does not
                times_s[rows] = np.nan
        else:
            rows = rows[::-1] if newest_first else rows
            times_s[rows[_in_repeat(clock_s[rows])]] -= change.forward_s
    return times_s


def _offset_s(zone: tzinfo, time_s: float) -> float:
    offset = datetime.fromtimestamp(time_s, UTC).astimezone(zone).utcoffset()
    return offset.total_seconds() if offset else 0.0


def _changes(zone: tzinfo, first_s: float, last_s: float) -> list[_Change]:
    changes, before_s = [], _offset_s(zone, first_s)
    for day_s in range(int(first_s), int(last_s), DAY_S):
        after_s = _offset_s(zone, day_s + DAY_S)
        if after_s != before_s:
            at_s = next(t for t in range(day_s, day_s + DAY_S + 1, QUARTER_S) if _offset_s(zone, t) == after_s)
            changes.append(_Change(at_s + min(before_s, after_s), at_s + max(before_s, after_s), after_s - before_s))
        before_s = after_s
    return changes


def _ends_by_old_clock(clock_s: Floats, changes: list[_Change]) -> bool:
    """Whether the stamps fill the start of each skipped or doubled hour as the clock before the change would."""
    votes = 0
    for change in changes:
        more_at_start = int((clock_s == change.from_s).sum() - (clock_s == change.until_s).sum())
        votes += more_at_start if change.forward_s > 0 else -more_at_start
    return votes > 0


def _in_repeat(clock_s: Floats) -> Bools:
    """Which of the doubled hour's readings, oldest first, belong to its repeat."""
    back = np.flatnonzero(np.diff(clock_s) < 0)
    if len(back) == 1:
        return np.arange(len(clock_s)) > back[0]
    order: Ints = clock_s.argsort(kind="stable")
    ordered = clock_s[order]
    first, stop = ordered.searchsorted(ordered), ordered.searchsorted(ordered, "right")
    second = np.empty(len(clock_s), dtype=bool)
    second[order] = 2 * (np.arange(len(clock_s)) - first) >= stop - first
    return second


def follows_clock_changes(clock_s: Floats, zone: tzinfo) -> bool | None:
    """True if the stamps skip or double the zone's hours, False if they run evenly through, None if they do not show.

    Spring counts before autumn, since many loggers on the local clock write the doubled hour only once.
    """
    known = np.sort(clock_s[np.isfinite(clock_s)])
    springs, autumns = set[bool | None](), set[bool | None]()
    for change in _changes(zone, known[0] // DAY_S * DAY_S, known[-1]) if len(known) else []:
        hours_s = change.from_s + abs(change.forward_s) * np.arange(-2, 4)
        earlier, before, inside, after, later = np.diff(known.searchsorted(hours_s))
        if not (earlier and before and later):
            continue
        # Stamps that end their hour by the old clock have the odd hour one later.
        if change.forward_s > 0:
            if inside >= before and after >= before:
                springs.add(False)
            elif earlier == before == later:  # else it may be a log of changes that happens to pause
                springs.add(True if inside + after <= before else None)
        elif earlier == before == later:
            autumns.add({2 * before: False, 3 * before: True}.get(inside + after))
    shown = springs - {None} or autumns - {None}
    return True in shown if shown else None
