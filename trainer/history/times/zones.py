"""A time zone's offsets from UTC, and what an abbreviation such as CST means in it."""

from datetime import datetime, timedelta, tzinfo

from edge.forecast.series import HOUR_S

ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "msk": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6},
    **{"pst": -8, "pdt": -7, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}


def season_offsets_s(zone: tzinfo) -> list[float]:
    """In January and in July."""
    return [offset_s for _, offset_s in _seasons(zone)]


def winter_offset_s(zone: tzinfo) -> float:
    return min(season_offsets_s(zone))


def abbreviation_offset_s(name: str, zone: tzinfo) -> float | None:
    """The zone's own meaning comes first, since CST is China's time too. None if the name is not known."""
    known_s = {known: float(hours * HOUR_S) for known, hours in ZONE_HOURS.items()} | dict(_seasons(zone))
    return known_s.get(name.lower())


def _seasons(zone: tzinfo) -> list[tuple[str, float]]:
    moments = (datetime(2025, month, 15, tzinfo=zone) for month in (1, 7))
    return [
        ((moment.tzname() or "").lower(), (moment.utcoffset() or timedelta()).total_seconds()) for moment in moments
    ]
