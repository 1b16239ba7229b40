"""Plain words for families, inputs, numbers and dates."""

from edge.forecast.calendar.local_time import day_date, local_day
from edge.forecast.calendar.schedule import WEEKDAYS
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S

UNKNOWN = "–"
STEPS = {QUARTER_S: "15 minutes", HOUR_S: "1 hour", DAY_S: "1 day"}
COLUMNS = {
    "heat_kw": ("Heat", "kW"),
    "outdoor_c": ("Outdoor temperature", "°C"),
    "solar_wm2": ("Sun", "W/m²"),
    "wind_ms": ("Wind", "m/s"),
    "humidity_pct": ("Humidity", "%"),
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_FAMILIES = {
    "persistence": "yesterday's heat as its starting point",
    "temperature": "a straight line against outdoor temperature",
    "mlr": "a linear formula of weather and calendar",
    "arx": "a linear formula of weather, calendar and past heat",
    "arix": "yesterday's heat, corrected for what has changed since",
    "stepwise": "a linear formula that keeps only the inputs that help",
    "ffnn": "a flexible curve (a neural network)",
    "nnll": "a linear formula plus a flexible curve (a neural network)",
    "rbfn": "a blend of typical operating points",
    "hybrid-ffnn": "a linear formula, then a flexible curve for what it misses",
    "hybrid-rbfn": "a linear formula, then typical operating points for what it misses",
    "pseudo-dynamic": "a flexible curve (a neural network) that follows the plant's switching",
    "ensemble-mean": "the average of several models",
    "ensemble-weighted": "a weighted average of several models",
    "ensemble-median": "the middle value of several models",
    "multistage-anfis": "several models, combined by soft if-then rules",
    "multistage": "several models, combined by a further one",
    "svr": "a smooth curve through selected readings",
    "trees": "many small if-then rules",
    "pretrained": "a start model: a network that has learnt from other buildings",
}


def family_text(family: str) -> str:
    """A variant, such as multistage-anfis-sub, is described as the family that it belongs to."""
    return _FAMILIES.get(family) or (family_text(family.rpartition("-")[0]) if family else "a fitted model")


def figure(value: float | None, digits: int | None = None) -> str:
    """Without `digits`, as many as an engineer would quote: 1,240 or 38 or 4.2 or 0.35."""
    if value is None:
        return UNKNOWN
    if digits is None:
        digits = 0 if abs(value) >= 9.95 or value == 0 else 1 if abs(value) >= 0.995 else 2
    return f"{round(value, digits) + 0:,.{digits}f}".replace("-", "−")


def day_text(day: int) -> str:
    date = day_date(day)
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"


def weekday_text(day: int) -> str:
    return f"{WEEKDAYS[day_date(day).weekday()]} {day_text(day)}"


def days_text(first: int, last: int) -> str:
    """As in "Mon 6 Dec 2021" or "27 to 28 Nov 2021": what both ends share is said once."""
    if first == last:
        return weekday_text(first)
    start, end = day_text(first).split(), day_text(last).split()
    shared = 2 if start[1:] == end[1:] else 1 if start[2] == end[2] else 0
    return " ".join([*start[: 3 - shared], "to", *end])


def time_day_text(time_s: int, timezone: str) -> str:
    return day_text(local_day(time_s, timezone))


def period_text(start_s: int, end_s: int, timezone: str) -> str:
    return days_text(local_day(start_s, timezone), local_day(end_s - 1, timezone))
