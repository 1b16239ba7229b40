"""Plain words for leads, modes, alarms and times."""

from datetime import datetime
from zoneinfo import ZoneInfo

from edge.forecast.calendar.local_time import local_day
from trainer.report.text.words import COLUMNS, day_text, figure
from trainer.score.analysis.errors import EXACT, Promise
from trainer.score.analysis.troubles import Trouble

LEADS = {0: "Next quarter hour", 1: "1 hour ahead", 6: "6 hours ahead", 24: "A day ahead", 72: "3 days ahead"}
_MEANINGS = {
    "no-weather-forecast": "it had no weather forecast, and went by the last days' weather",
    "no-meter": "it went without the heat meter",
    "no-outdoor-sensor": "the weather forecast stood in for the outdoor sensor",
    "no-solar-sensor": "the weather forecast stood in for the solar sensor",
    "no-model": "a heating curve stood in for the model",
    "no-history": "a start model had too few readings to rest on",
    "stale-input": "an input was silent",
    "meter-fault": "the heat readings were faulty",
    "sensor-fault": "a sensor's readings were faulty",
    "excess-use": "a day took more heat than the weather explains",
    "drift": "the building had moved away from its model",
    "holidays": "the model's list of public holidays had run out",
    "model": "the model file was missing, refused or failing",
    "storage": "the disk refused writes, or the stored state was damaged",
    "clock": "the clock stepped",
}
_DISTRUST = "no-trust-in-"


def trouble_text(trouble: Trouble) -> tuple[str, str]:
    """What to call it, and what it means. A name from a later release has no meaning given."""
    if trouble.kind == "stopped":
        return "No setpoint", "the gateway was off, or had no broker"
    if trouble.kind == "doubted":
        return f"{COLUMNS[trouble.name][0]} doubted", "the readings were not believed, and count in no figure here"
    if trouble.kind == "missing":
        return f"{COLUMNS[trouble.name][0]} missing", "no usable reading came"
    name = trouble.name.partition(" (")[0]
    distrust = f"it did not believe the {name.removeprefix(_DISTRUST).replace('-', ' ')}"
    return f"{trouble.kind.title()} {trouble.name}", distrust if name.startswith(_DISTRUST) else _MEANINGS.get(name, "")


def error_text(error_kw: float, error_pct: float | None) -> str:
    return f"{figure(error_kw)}\u00a0kW" + ("" if error_pct is None else f" ({figure(error_pct)}\u00a0%)")


def promise_text(promise: Promise) -> str:
    return error_text(promise.mae_kw, promise.mae_pct) + (" with exact weather" if promise.weather == EXACT else "")


def hours_text(hours: float) -> str:
    return f"{hours:g}\u00a0h" if hours < 48 else f"{figure(hours / 24)}\u00a0days"


def time_text(time_s: int, timezone: str) -> str:
    return f"{day_text(local_day(time_s, timezone))} {datetime.fromtimestamp(time_s, ZoneInfo(timezone)):%H:%M}"
