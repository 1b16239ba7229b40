"""The clock that a header, a note or a cell names."""

import re
from collections.abc import Iterable

from trainer.history.cells.names import words_of
from trainer.history.times.zones import ZONE_HOURS
from trainer.site.history_section import find_clock, zone_names

WINTER_TIME = "winter time"
"""The building's own clock without its summer time."""

_ABBREVIATIONS = "|".join(name.upper() for name in ZONE_HOURS if name not in ("z", "utc", "gmt", "west"))
_CLOCK = re.compile(
    r"(?P<zone>\b[A-Z][A-Za-z]+/[A-Z][\w/+-]+)"
    r"|(?P<utc>(?:(?<![A-Za-z])(?i:utc|gmt)|(?<=[a-z])(?:UTC|Utc|GMT)|(?<![A-Za-z])UT)(?![A-Za-z]))"
    r"(?P<offset>\s?[-+−]\s?\d\d?(?::?\d\d)?(?!\d))?"
    rf"|(?<![A-Za-z])(?P<abbreviation>{_ABBREVIATIONS})(?![A-Za-z])"
    r"|(?P<winter>(?i:(?:standard|winter|normal|vinter) ?(?:time|zeit|tid|tijd)|talviaika|normaaliaika|heure d.hiver))"
)
_AFTER_A_TIME = re.compile(r"\d:\d\d(?:\s?[AP]M)?[\s(]*$")
_WINDOWS_ZONE = re.compile(r"\((?:UTC|GMT)[-+\d:]*\) (?=[A-Z])(?!Coord)")  # "(UTC+01:00) Amsterdam" has summer time
_SPEAKS_OF_TIME = re.compile(
    r"time|zeit|zone|\btz\b|stamp|\bdat(e|um)|hour|stunde|\btid|aika|heure|horaire|fuseau|\buur|tijd|\bh?ora|czas|\bcas"
)


def clocks_in(text: str) -> list[str]:
    """Each as `find_clock` takes it, as an abbreviation such as CET, or as WINTER_TIME.

    The zone after a time of day, as in "exported at 06:20 UTC", is only that moment's.
    """
    clocks = []
    for match in _CLOCK.finditer(text):
        if _AFTER_A_TIME.search(text[max(match.start() - 12, 0) : match.start()]):
            continue
        if match["zone"]:
            clocks.append(zone_names().get(match["zone"].lower(), ""))
        elif match["utc"]:
            clock = "UTC" + re.sub(r"\s", "", match["offset"] or "").replace("−", "-")
            clocks.append(clock if find_clock(clock) else "")
        else:
            clocks.append(match["abbreviation"] or WINTER_TIME)
    return list(dict.fromkeys(filter(None, clocks)))


def clock_in_name(name: str) -> str:
    """Of a time column. "CET/CEST" names no one clock."""
    clocks = clocks_in(name) or ([WINTER_TIME] if "lst" in words_of(name) else [])  # local standard time
    return _only(clocks)


def clock_in_notes(notes: Iterable[str]) -> str:
    """The one clock that the lines about time name."""
    about_time = [_WINDOWS_ZONE.sub("", note) for note in notes if speaks_of_time(note)]
    return _only([clock for note in about_time for clock in clocks_in(note)])


def speaks_of_time(text: str) -> bool:
    return bool(_SPEAKS_OF_TIME.search(text.lower()))


def clock_in_cell(cell: str) -> str:
    """The clock that a cell holds, with nothing else."""
    cell = cell.strip()
    if cell == "Z":
        return "UTC"
    if re.fullmatch(r"[-+]\d\d:\d\d", cell):
        cell = "UTC" + cell
    return _only(clocks_in(cell)) if _CLOCK.fullmatch(cell) else ""


def offset_clock(offset_s: float) -> str:
    minutes = round(abs(offset_s) / 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def _only(clocks: list[str]) -> str:
    """Beside another clock, "standard time" only describes it."""
    named = set(clocks) - {WINTER_TIME} or set(clocks)
    return named.pop() if len(named) == 1 else ""
