"""What a service's reader is given and hands back, and the ways to fill that from a reply's rows."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.series import HOUR_S, Floats
from edge.signals.payloads.content import ABSENT, Rejected, quoted, to_number, to_time_s
from edge.signals.units import Unit, find_unit

MAX_ROWS = 5000
_LONGEST_UNIT = 40
_KELVIN_FROM = 150  # no weather on earth is so warm in °C or °F, nor so cold in kelvin
_FAHRENHEIT_FROM = 60  # above the world's record in °C


@dataclass(frozen=True)
class Hints:
    """From the gateway file, for what a reply does not state itself."""

    temperature_unit: Unit | None = None
    wind_unit: Unit | None = None
    timezone: tzinfo | None = None


class Context(NamedTuple):
    hints: Hints = Hints()
    now_s: float = 0.0
    site_zone: tzinfo = UTC


class Table(NamedTuple):
    """A value is that of the instant of its stamp, unless its column is among the means."""

    times_s: Floats
    columns: dict[str, Floats]
    means_before: tuple[str, ...] = ()
    """Means of the `step_s` that ends at the stamp."""
    step_s: float = HOUR_S
    means_after: tuple[str, ...] = ()
    """Means from the stamp to the next, as in weather.csv."""
    longest_gap_s: float = 6 * HOUR_S
    """The longest that a straight line between two instants may be."""


class Service(NamedTuple):
    name: str
    read: Callable[[Any, Context], Table | None]
    """Gives None for a reply that is not this service's, and raises Rejected for a useless one that is."""
    credit: str = ""
    """What its licence asks to have shown with its data."""
    tidy_url: Callable[[str], str] = str
    """Mends a URL of this service that it would refuse, and leaves any other alone."""


def at(content: Any, path: str) -> Any:
    """The value under keys joined by dots, or ABSENT."""
    for key in path.split(".") if path else ():
        content = content.get(key, ABSENT) if isinstance(content, dict) else ABSENT
    return content


def rows_with(key: str, rows: Any) -> bool:
    """Whether this is a list of rows of which some have the key."""
    return isinstance(rows, list) and any(isinstance(row, dict) and key in row for row in rows[:MAX_ROWS])


def numbers(rows: list[Any], path: str = "") -> Floats:
    return np.array([to_number(at(row, path)) for row in rows[:MAX_ROWS]], dtype=float)


def times_s(rows: list[Any], path: str = "", zone: tzinfo = UTC) -> Floats:
    """`zone` is for times with no offset."""
    if len(rows) > MAX_ROWS:
        raise Rejected("unreadable", f"the forecast has over {MAX_ROWS} rows: ask for fewer days")
    found_s = [0.0]
    for number, row in enumerate(rows, 1):
        if (stamp := at(row, path)) is ABSENT or stamp is None:
            raise Rejected("unreadable", f"row {number} of the forecast has no {quoted(path) if path else 'time'}")
        try:
            # Of the hour that the clocks repeat, this takes the first unless the row before was in it already.
            found_s.append(to_time_s(stamp, zone, near_s=found_s[-1] + 0.75 * HOUR_S))
        except Rejected as rejection:
            raise Rejected("unreadable", f"in row {number} of the forecast, {rejection}") from None
    return np.array(found_s[1:])


def usual_step_s(stamps_s: Floats) -> float:
    steps_s = np.diff(np.unique(stamps_s.clip(0)))
    return float(np.median(steps_s)) if len(steps_s) else HOUR_S


def unit_of_reply(stated: Any, kind: str, otherwise: Unit | None) -> Unit | None:
    """The unit that a reply names, or None if that is no unit of this kind. `otherwise` is for one that names none."""
    return find_unit(stated[:_LONGEST_UNIT].replace("mp/h", "mph"), kind) if isinstance(stated, str) else otherwise


def is_kelvin(temperatures: Floats) -> bool:
    return bool((temperatures > _KELVIN_FROM).sum() > (temperatures <= _KELVIN_FROM).sum())


def celsius(temperatures: Floats, unit: Unit | None) -> Floats:
    """From a reply that may name no unit. Kelvin shows in the values; a cold day in °F looks like a hot one in °C."""
    if is_kelvin(temperatures):
        return temperatures - 273.15
    if unit is not None:
        return unit.convert(temperatures)
    if ((temperatures > _FAHRENHEIT_FROM) & (temperatures < _KELVIN_FROM)).sum() > 1:
        remedy = 'if they are in °F, set weather.temperature_unit = "degF"'
        raise Rejected("unreadable", f"the forecast has temperatures over {_FAHRENHEIT_FROM} and no unit: {remedy}")
    return temperatures
