"""Which clock a table's stamps follow.

In order: the one given for its signal or file; the building's, if the stamps skip and double its hours; the one that
the file states; `history.timezone`; the building's.
"""

from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from edge.forecast.series import Floats
from trainer.history.files.table import Column, Table
from trainer.history.stated.clock_names import WINTER_TIME, clock_in_cell
from trainer.history.times.clocks import follows_clock_changes
from trainer.history.times.zones import ZONE_HOURS, abbreviation_offset_s, season_offsets_s, winter_offset_s
from trainer.site.history_section import Source, find_clock


@dataclass(frozen=True)
class Clock:
    zone: tzinfo
    offsets_s: Floats | float = np.nan
    """Of each row, where the file states that row's own."""
    follows_changes: bool | None = None
    """Whether the stamps show the building's summer time."""
    is_assumed: bool = False
    """Whether nothing names it."""
    doubt: str = ""
    """What speaks against it."""

    @property
    def is_open(self) -> bool:
        """Whether it was taken for the building's, though the stamps run evenly through its changes."""
        return self.is_assumed and self.follows_changes is False


def table_clock(table: Table, column: Column, source: Source, clock_s: Floats, building: ZoneInfo) -> Clock:
    """`clock_s` are the column's stamps as the clock showed them; NaN for those that carry their offset."""
    follows, given = follows_clock_changes(clock_s, building), find_clock(source.notation.timezone)
    name, offsets_s = _stated(table, column, source, clock_s, building)
    # "CET" is often written for the local clock, summer time and all.
    loosely = name.lower() in ZONE_HOURS and name != "UTC" and follows is not False
    stated = _zone(name, building)
    if stated and loosely and season_offsets_s(stated)[0] in season_offsets_s(building):
        stated = None
    if given and "timezone" in source.own_keys:
        differs = stated and np.isfinite(clock_s).any() and season_offsets_s(stated) != season_offsets_s(given)
        return Clock(
            given, np.nan, follows, doubt=f"it states {stated}, but the site file was followed" * bool(differs)
        )
    zone = stated or given or building
    if follows and len(set(season_offsets_s(zone))) == 1:
        is_winter_name = stated and season_offsets_s(stated)[0] == winter_offset_s(building)
        doubt = f"its times skip or double the hours of summer time, so they are not in {zone}"
        return Clock(building, offsets_s, follows, doubt="" if is_winter_name else doubt)
    return Clock(zone, offsets_s, follows, is_assumed=not (stated or given) and bool(np.isnan(offsets_s).all()))


def _stated(table: Table, column: Column, source: Source, clock_s: Floats, building: ZoneInfo) -> tuple[str, Floats]:
    """The clock of the whole table, and the offsets of rows that have another."""
    offsets_s = np.full(len(clock_s), np.nan)
    times = [found.name for name in source.notation.time or column.time if (found := table.find_field(name))]
    name = table.statements.clock(times)
    for period in column.stated.clocks:
        offsets_s[(clock_s >= period.from_s) & (clock_s < period.until_s)] = _fixed_offset_s(period.clock, building)
    if table.zone_place is not None:
        cells, codes = table.fields[table.zone_place].groups
        clocks = [clock_in_cell(cell) for cell in cells]
        if len(set(clocks) - {""}) == 1:
            name = max(clocks)
        else:
            offsets_s = np.array([_fixed_offset_s(clock, building) for clock in clocks])[codes[column.rows]]
    return name, offsets_s


def _zone(name: str, building: ZoneInfo) -> tzinfo | None:
    if name == WINTER_TIME:
        return timezone(timedelta(seconds=winter_offset_s(building)))
    if name.lower() in ZONE_HOURS:
        return timezone(timedelta(seconds=abbreviation_offset_s(name, building) or 0))
    return find_clock(name)


def _fixed_offset_s(name: str, building: ZoneInfo) -> float:
    zone = _zone(name, building)
    offsets_s = set(season_offsets_s(zone)) if zone else set()
    return offsets_s.pop() if len(offsets_s) == 1 else np.nan
