"""All that a file states of each column, from its header, its notes and the documents of its source."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from edge.formats.csv_text import column_key
from edge.signals.units import Unit
from trainer.history.cells.name_units import scaled_unit, unit_in_description, unit_in_name
from trainer.history.stated.archives import Archive, Code
from trainer.history.stated.clock_names import clock_in_name, clock_in_notes, clocks_in, offset_clock
from trainer.history.stated.legend import ClockPeriod, clock_periods, explanations
from trainer.site.export_units import find_unit

# Open-Meteo's sun is the mean of the step before its stamp, but for the columns that end in _instant or _sum.
_OPEN_METEO_SUN = re.compile(r"((shortwave|direct|diffuse)radiation|globaltiltedirradiance)(?!instant|sum)")
_POSITION = re.compile(r"\blat(itude?)?\b|breitengrad")
_MEAN_BEFORE = re.compile(r"(preceding|previous|past|last) hour|hour (before|ending)|vorangegangene|heure pr.c.dente")


@dataclass(frozen=True)
class Stated:
    """Of one column."""

    name: str = ""
    unit_cell: str = ""
    """From a row of units."""
    description: str = ""
    code: Code | None = None
    stamp: str = ""
    clocks: tuple[ClockPeriod, ...] = ()

    def unit(self, *kinds: str) -> tuple[Unit | None, float]:
        """The unit, and the factor by which the numbers come to it."""
        for unit, scale in (
            scaled_unit(self.unit_cell.strip("[]()"), *kinds),
            unit_in_name(self.name, *kinds),
            unit_in_description(self.description, *kinds),
        ):
            if unit:
                coded = self.code and scale == 1 and find_unit(self.code.unit) == unit
                return unit, self.code.scale if self.code and coded else scale
        return (find_unit(self.code.unit, *kinds), self.code.scale) if self.code else (None, 1.0)


class Statements:
    """Of one table. `notes` are the lines above it, and those of the files that describe it."""

    def __init__(self, names: Sequence[str], notes: Sequence[str], archive: Archive | None) -> None:
        self.archive, self._notes = archive, notes
        self._explained = explanations(notes, set(names))
        self._title_offset = _offset_in_title(notes)
        self.has_position = any(_POSITION.search(text.lower()) for text in (*names[:50], *notes))
        """Whether it gives a latitude, as weather archives do."""

    def of_column(self, name: str, unit_cell: str, code: Code | None) -> Stated:
        lines = self._explained.get(name, [])
        description = lines[-1] if lines else ""
        is_sun = bool(unit_in_name(name, "solar", "solar energy")[0] or unit_in_description(description, "solar")[0])
        is_open_meteo = self._title_offset or "_" in name  # "Shortwave radiation" could be anyone's
        ends = (is_open_meteo and _OPEN_METEO_SUN.match(column_key(name))) or (
            is_sun and _MEAN_BEFORE.search(f"{name} {description}".lower())
        )
        stamp = "end" if ends else code.stamp if code else ""
        return Stated(name, unit_cell, description, code, stamp, clock_periods(lines))

    def clock(self, time_names: Sequence[str]) -> str:
        """That of the stamps in these columns, by the nearest statement; empty if there is none."""
        explained = (line for name in time_names for line in self._explained.get(name, []))
        return (
            clock_in_name(" ".join(time_names))
            or next((clock for line in explained for clock in clocks_in(line)), "")
            or self._title_offset
            or (self.archive.clock if self.archive else "")
            or clock_in_notes(self._notes)
        )


def _offset_in_title(notes: Sequence[str]) -> str:
    """Open-Meteo's downloads give one offset for all their rows, whichever time zone they name beside it."""
    for names, values in pairwise(note.split(";") for note in notes):
        offset_s = dict(zip(map(column_key, names), values, strict=False)).get("utcoffsetseconds", "").strip()
        if re.fullmatch(r"-?[0-9]{1,5}([.,]0*)?", offset_s):
            return offset_clock(float(offset_s.replace(",", ".")))
    return ""
