"""What the user is told of fetching weather: how to start, and whether the place looks mistyped."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from trainer.report.terminal_text import shell_words
from trainer.site.places import Place, zone_cities

USUAL_FILE = Path("weather-history.csv")
# A place is doubted if it is this far from its time zone's city, and a slip of the hand would put it this much nearer.
_FAR_KM, _NEARER_FACTOR = 300, 4


def no_temperature_advice(history: Sequence[Path], site: Path, first_day: date, last_day: date) -> str:
    fetch = shell_words("trainer", "weather", "--site", site, "--from", first_day, "--until", last_day)
    check = shell_words("trainer", "check", *history, USUAL_FILE, "--site", site)
    return (
        f"No outdoor temperature was found. To fetch it from Open-Meteo, fill in latitude and longitude in {site}, "
        f"then run:\n  {fetch}\n  {check}"
    )


def doubt_about(place: Place, timezone: str) -> str:
    """A sentence if a lost sign or a swap would put the place much nearer its time zone's city; else empty."""
    city = zone_cities().get(timezone)
    if city is None:
        return ""
    north, east = place.latitude, place.longitude
    slips = [Place(north, -east), Place(-north, east), Place(-north, -east), Place(east, north)]
    meant = min((slip for slip in slips if abs(slip.latitude) <= 90), key=city.place.distance_km)
    away_km = city.place.distance_km(place)
    if away_km < max(_FAR_KM, _NEARER_FACTOR * city.place.distance_km(meant)):
        return ""
    return (
        f"{place} is {away_km:,.0f} km from {city.name}, whose time zone the site has. Did you mean latitude = "
        f"{meant.latitude:g} and longitude = {meant.longitude:g}? South and west are negative."
    )
