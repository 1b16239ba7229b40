"""When the plant runs and the building is in use, by the local clock."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.forecast.series import Floats
from edge.settings import Section, nearest_hint

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY_MIN = 1440
SCHEDULE_KEYS = ("working_days", "time_constant_min", "summer_time", "holidays_off", "working", "off")

Switches = tuple[tuple[int, float], ...]
"""(minute of the day, level from then on), in order. Before the first switch, the last level holds."""


def parse_clock(text: object) -> int | None:
    """The minute of the day in "HH:MM", up to "24:00"; None for anything else."""
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])", text.strip()) if isinstance(text, str) else None
    minute = int(match[1]) * 60 + int(match[2]) if match else DAY_MIN + 1
    return minute if minute <= DAY_MIN else None


def format_clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def by_minute(switches: Switches) -> Floats:
    """The level in each of the day's 1,440 minutes."""
    minutes, levels = zip(*switches, strict=True)
    return np.array(levels, dtype=float)[np.searchsorted(minutes, np.arange(DAY_MIN), "right") - 1]


def transitional_level(plant: Floats, start: float = 25.0, step: float = 25.0) -> Floats:
    """Paudel et al. 2014, eq. 1: from β0, grow by 2·Δβ·|change| at each change of plant level in the day."""
    return start + 2 * step * np.cumsum(np.abs(np.diff(plant, prepend=plant[0])))


@dataclass(frozen=True)
class DaySchedule:
    plant: Switches = ((0, 1.0),)
    occupancy: Switches = ((0, 0.0),)

    def plant_hours(self) -> tuple[int, int] | None:
        """The minutes at which the plant leaves its longest setback and returns to it, maybe after midnight."""
        level = by_minute(self.plant)
        running = np.flatnonzero(level > level.min() + 0.25 * np.ptp(level))
        if len(running) == 0:
            return None
        night = int(np.diff(running, prepend=running[-1] - DAY_MIN).argmax())
        start, stop = int(running[night]), int(running[night - 1]) + 1
        return start, stop + DAY_MIN * (stop <= start)


@dataclass(frozen=True)
class Schedule:
    working: DaySchedule = DaySchedule()
    off: DaySchedule = DaySchedule()
    working_days: tuple[int, ...] = (0, 1, 2, 3, 4)
    time_constant_min: float | None = None
    summer_time: bool = True
    """Whether the plant's clock changes with the local one. If not, the times here are winter time all year."""
    holidays_off: bool = True
    """Whether the plant treats public holidays as days off."""

    def to_table(self) -> dict[str, Any]:
        """The `[schedule]` table of a site file."""
        table: dict[str, Any] = {"working_days": [WEEKDAYS[day] for day in self.working_days]}
        if self.time_constant_min is not None:
            table["time_constant_min"] = self.time_constant_min
        table |= {"summer_time": self.summer_time, "holidays_off": self.holidays_off}
        for name, day in (("working", self.working), ("off", self.off)):
            table[name] = {
                "plant": {format_clock(minute): level for minute, level in day.plant},
                "occupancy": {format_clock(minute): level for minute, level in day.occupancy},
            }
        return table


@dataclass(frozen=True)
class StatedSchedule:
    """What a site file says of the schedule. None is left for the trainer to learn."""

    working_days: tuple[int, ...] | None = None
    time_constant_min: float | None = None
    working_plant: Switches | None = None
    working_occupancy: Switches | None = None
    off_plant: Switches | None = None
    off_occupancy: Switches | None = None
    summer_time: bool | None = None
    holidays_off: bool | None = None

    @classmethod
    def read(cls, section: Section) -> StatedSchedule:
        working, off = (section.section(name, ("plant", "occupancy")) for name in ("working", "off"))
        return cls(
            _weekdays(section) if "working_days" in section else None,
            section.number("time_constant_min", low=0, high=DAY_MIN) if "time_constant_min" in section else None,
            _switches(working, "plant"),
            _switches(working, "occupancy"),
            _switches(off, "plant"),
            _switches(off, "occupancy"),
            section.flag("summer_time", True) if "summer_time" in section else None,
            section.flag("holidays_off", True) if "holidays_off" in section else None,
        )

    def over(self, rest: Schedule) -> Schedule:
        """The stated parts, with the others taken from `rest`."""
        return Schedule(
            DaySchedule(self.working_plant or rest.working.plant, self.working_occupancy or rest.working.occupancy),
            DaySchedule(self.off_plant or rest.off.plant, self.off_occupancy or rest.off.occupancy),
            self.working_days or rest.working_days,
            rest.time_constant_min if self.time_constant_min is None else self.time_constant_min,
            rest.summer_time if self.summer_time is None else self.summer_time,
            rest.holidays_off if self.holidays_off is None else self.holidays_off,
        )


def _weekdays(section: Section) -> tuple[int, ...]:
    names = [str(name).strip()[:3].title() for name in section.items("working_days")]
    if not names:
        section.refuse("working_days", 'is empty. List at least one day, as in ["Mon", "Tue"].')
    for name in names:
        if name not in WEEKDAYS:
            section.refuse("working_days", f"holds {name!r}, which is no weekday. {nearest_hint(name, WEEKDAYS)}")
    return tuple(sorted({WEEKDAYS.index(name) for name in names}))


def _switches(day: Section, key: str) -> Switches | None:
    levels = day.section(key, None)
    switches: dict[int, float] = {}
    for clock in levels.table:
        minute = parse_clock(clock)
        if minute is None or minute % DAY_MIN in switches:
            levels.refuse(clock, 'is not a time of day, or repeats one. Write each once, as in "05:30" = 1.0.')
        switches[minute % DAY_MIN] = levels.number(clock, low=0, high=1)
    return tuple(sorted(switches.items())) or None
