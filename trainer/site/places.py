"""Places on the globe, and the city that a time zone is named after."""

import math
import re
import zoneinfo
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

_EARTH_RADIUS_KM = 6371


@dataclass(frozen=True)
class Place:
    latitude: float
    """Degrees north."""
    longitude: float
    """Degrees east."""

    def __str__(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):g}° {north}, {abs(self.longitude):g}° {east}"

    def distance_km(self, other: "Place") -> float:
        """Along the great circle: cos d = sin φ₁ sin φ₂ + cos φ₁ cos φ₂ cos Δλ."""
        own, others, apart = map(math.radians, (self.latitude, other.latitude, self.longitude - other.longitude))
        cosine = math.sin(own) * math.sin(others) + math.cos(own) * math.cos(others) * math.cos(apart)
        return _EARTH_RADIUS_KM * math.acos(max(-1, min(cosine, 1)))


@dataclass(frozen=True)
class City:
    name: str
    country: str
    place: Place


@cache
def zone_cities() -> dict[str, City]:
    """By time zone, from the zone database's own table. UTC and other zones that name no place are not in it."""
    packaged = [files("tzdata") / "zoneinfo" / "zone.tab"] if find_spec("tzdata") else []
    for table in (*(Path(folder) / "zone.tab" for folder in zoneinfo.TZPATH), *packaged):
        if table.is_file():
            rows = re.findall(r"(?m)^(\w\w)\t([-+]\d+)([-+]\d+)\t(\S+)", table.read_text(encoding="utf-8"))
            return {
                zone: City(zone.rpartition("/")[2].replace("_", " "), country, _place(north, east))
                for country, north, east, zone in rows
            }
    return {}


def _place(north: str, east: str) -> Place:
    """From ±DDMM and ±DDDMM, to the minute of arc."""
    latitude, longitude = int(north[1:3]) + int(north[3:5]) / 60, int(east[1:4]) + int(east[4:6]) / 60
    return Place(-latitude if north[0] == "-" else latitude, -longitude if east[0] == "-" else longitude)
