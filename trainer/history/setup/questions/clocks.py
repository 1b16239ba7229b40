"""Ask for the clock of files that name none, and whose stamps do not follow the building's."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.series import DAY_S, HOUR_S
from edge.questions import Question
from trainer.history.cleaning.intervals import is_daily
from trainer.history.setup.answers import Answers
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.continuation import file_patterns
from trainer.history.signals.columns import ParsedColumn
from trainer.history.signals.file_names import Place, file_clocks
from trainer.history.stated.clock_names import offset_clock
from trainer.history.times.zones import winter_offset_s
from trainer.site.history_section import find_clock, zone_hint

_DAYS_COMPARED = 28  # on either side of a change, so that the season is much the same
_FEWEST_DAYS = 10
_SAME_PATTERN = 0.7


def settle_clock(candidate: Candidate, is_heat: bool, timezone: str, places: Sequence[Place], answers: Answers) -> None:
    """Of monthly files only two show a change, so the answer holds for all that show nothing against it."""
    answered = file_clocks(answers.clocks, places)
    parts = [part for part in candidate.parts if part.times.clock.is_assumed and part.table.origin not in answered]
    even = [part.table.origin for part in parts if part.times.clock.is_open]
    doubted = even or ([] if is_heat else [part.table.origin for part in parts if _may_be_in_utc(part, candidate)])
    if not doubted:
        return
    is_mixed = any(part.times.clock.follows_changes for part in parts)
    own = doubted if is_mixed else [part.table.origin for part in parts]
    winter = offset_clock(winter_offset_s(ZoneInfo(timezone)))
    choices = {winter: "winter time all year", "UTC": "as weather archives mostly do", timezone: "the local clock"}
    is_local = is_heat and _keeps_its_hours(candidate, timezone)
    for file in file_patterns(own, [origin for origin, _ in places if origin not in own], places):
        why = f"runs evenly through a clock change in {timezone}" if even else "looks like a weather archive"
        text = f"{file} {why}, and names no clock. Which clock does it follow?"
        clock = answers.reply(Question("clock", text, choices, timezone if is_local else "", file=file))
        if not find_clock(clock):
            raise HeatcastError(f'{clock!r} is no time zone or offset like "UTC+01:00". {zone_hint(clock)}')
        answers.clocks[file] = clock


def _may_be_in_utc(part: ParsedColumn, candidate: Candidate) -> bool:
    """An archive of a period with no clock change."""
    is_unknown = all(each.times.clock.follows_changes is None for each in candidate.parts)
    has_no_offsets = bool(np.isnan(part.times.stamps.offset_s).all())
    return part.table.statements.has_position and is_unknown and has_no_offsets and not is_daily(candidate.step_s)


def _keeps_its_hours(heat: Candidate, timezone: str) -> bool:
    """Whether the day's pattern of load stays put at the clock changes, when the stamps are taken as local.

    Plant runs by the local clock, so on a fixed one its pattern would move by an hour.
    """
    times_s, values = heat.rates
    local_s = local_seconds(times_s.astype(np.int64), timezone)
    offsets_s, hours = local_s - times_s, local_s % DAY_S // HOUR_S
    near = np.zeros(len(times_s), bool)
    for change_s in times_s[1:][np.diff(offsets_s) != 0]:
        near |= np.abs(times_s - change_s) < _DAYS_COMPARED * DAY_S
    patterns = []
    for side in (near & (offsets_s == offsets_s.min()), near & (offsets_s == offsets_s.max())):
        counts = np.bincount(hours[side], minlength=24)
        if counts.min() < _FEWEST_DAYS:
            return False
        means = np.bincount(hours[side], values[side]) / counts
        patterns.append(means - np.roll(means, 1))  # its steps mark the hour better than its level
    if not all(map(np.ptp, patterns)):
        return False
    still, *moved = (np.corrcoef(patterns[0], np.roll(patterns[1], shift))[0, 1] for shift in (0, -1, 1))
    return bool(still > max(_SAME_PATTERN, *moved))
