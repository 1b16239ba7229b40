"""What a cycle publishes. docs/schemas/ describes each JSON payload."""

import json
import math
from typing import Any

import numpy as np

from edge.forecast.calendar.local_time import day_date, local_day, midnight_s
from edge.forecast.series import HOUR_S, QUARTER_S, Floats
from edge.service.broker.connection import Message
from edge.service.config.gateway_file import Config
from edge.service.cycle.setpoints import GRACE_S, Cycle
from edge.service.inputs.inbox import Inbox
from edge.service.models.in_service import ModelForecast
from edge.service.storage.forecast_log import PUBLISHED_DECIMALS
from edge.signals.payloads.content import iso


def as_json(body: dict[str, Any]) -> bytes:
    return json.dumps(body, separators=(",", ":"), allow_nan=False).encode()


def with_key(body: bytes, key: str, value: bytes) -> bytes:
    """A JSON object with one more key, whose value is JSON already."""
    return b'%s%s"%s":%s}' % (body[:-1], b"," * (body != b"{}"), key.encode(), value)


def _as_json_array(values: Floats) -> bytes:
    """Twice as quick as `json`, which searches for each number's shortest form."""
    form = b",".join([b"%%.%df" % PUBLISHED_DECIMALS] * len(values))
    return b"[%s]" % (form % tuple(values.round(PUBLISHED_DECIMALS).tolist()))


def _bare(number: float) -> bytes:
    """Never with an exponent, which a PLC may not read."""
    return np.format_float_positional(number, trim="0").encode()


def _rounded(number: float | None, digits: int) -> float | None:
    return round(float(number), digits) if number is not None and math.isfinite(number) else None


def cycle_messages(config: Config, cycle: Cycle, inbox: Inbox, alarms: list[dict[str, str]]) -> list[Message]:
    """The setpoint is last, so that whoever has it has the rest."""
    valid_until_s = cycle.quarters.start_s + QUARTER_S + GRACE_S
    stamps = {"issued_at": iso(cycle.issued_s), "valid_until": iso(valid_until_s)}
    steps = {"start": iso(cycle.quarters.start_s), "step_s": QUARTER_S}
    forecast = as_json({**stamps, **steps, "source": cycle.source})
    for name in ("heat_kw", "p10_kw", "p90_kw"):
        forecast = with_key(forecast, name, _as_json_array(cycle.quarters[name]))
    setpoint = {**stamps, "heat_kw": cycle.setpoint_kw, "source": cycle.source}
    tomorrow = _tomorrow(cycle)
    payloads = {
        "forecast": forecast,
        "tomorrow": as_json(stamps | tomorrow),
        "tomorrow/kwh": _bare(tomorrow["energy_kwh"]),
        "tomorrow/peak_kw": _bare(tomorrow["peak_kw"]),
        "health": as_json(stamps | _health(cycle, inbox)),
        "alarm": as_json({**stamps, "alarms": alarms}),
    }
    if math.isfinite(config.limits.capacity_kw):
        setpoint["percent"] = percent = round(100 * cycle.setpoint_kw / config.limits.capacity_kw, 2)
        payloads["setpoint/percent"] = _bare(percent)
    payloads |= {"setpoint/kw": _bare(cycle.setpoint_kw), "setpoint": as_json(setpoint)}
    expiry_s = valid_until_s - cycle.issued_s
    return [Message(config.topic(name), payload, True, expiry_s) for name, payload in payloads.items()]


def _tomorrow(cycle: Cycle) -> dict[str, Any]:
    """A daily model sets the day's energy; the main forecast gives it its shape."""
    timezone = cycle.main.model.manifest.building.grid.timezone
    day = local_day(cycle.issued_s, timezone) + 1
    edges_s = np.array([midnight_s(day, timezone), midnight_s(day + 1, timezone)])
    quarters = cycle.quarters.between(*edges_s)
    heat_kw = quarters["heat_kw"]
    mean_kw, peak_kw = heat_kw.mean(), heat_kw.max()
    if cycle.daily is not None:
        daily_kw = cycle.daily.forecast.steps.resample(edges_s)["heat_kw"][0]
        # Scaling up a near-empty day would invent a peak, so a higher day only lifts it.
        peak_kw = peak_kw * daily_kw / mean_kw if daily_kw < mean_kw else peak_kw + daily_kw - mean_kw
        mean_kw = daily_kw
    return {
        "date": day_date(day).isoformat(),
        "energy_kwh": round(float(mean_kw * np.ptp(edges_s) / HOUR_S), 2),
        "peak_kw": round(float(peak_kw), 3),
        "peak_at": iso(quarters.edges_s[heat_kw.argmax()]),
        "from_daily_model": cycle.daily is not None,
        "source": cycle.source,
    }


def _health(cycle: Cycle, inbox: Inbox) -> dict[str, Any]:
    now_s, condition, weather_heard_s = cycle.issued_s, cycle.main.condition, inbox.state.weather.heard_s
    service, doubted_inputs = inbox.weather_service, {doubt.subject for doubt in condition.doubts}
    if "heat" in doubted_inputs:
        doubted_inputs.update(inbox.measurements.heat_inputs)
    return {
        "source": cycle.source,
        "model": _model(cycle.main),
        "daily_model": cycle.daily and _model(cycle.daily),
        "inputs": {
            name: {
                "age_s": _rounded(channel.age_s(now_s), 0),
                "value": _rounded(channel.latest.value, 3),
                "working": channel.is_working(now_s) and name not in doubted_inputs,
            }
            for name, channel in inbox.measurements.channels.items()
        },
        "weather": {
            "source": cycle.main.forecast.weather_source,
            "age_s": max(now_s - weather_heard_s, 0) if weather_heard_s else None,
            "service": service and service.name,
            "credit": (service and service.credit) or None,
        },
        "doubted": [
            {"subject": doubt.subject, "kind": doubt.kind, "since": iso(doubt.since_s), "why": doubt.why}
            for doubt in condition.doubts
        ],
        "error": {
            "next_step_pct": _rounded(condition.next_step_error_pct, 1),
            "day_ahead_pct": _rounded(condition.day_ahead_error_pct, 1),
            "drift_pct": _rounded(condition.drift_pct, 1),
        },
        "score": {
            name: _rounded(value, 1 if name.endswith("_pct") else 3) for name, value in cycle.headline._asdict().items()
        },
        "plant_limited": bool(condition.limited),
        "retraining_pays": bool(condition.retraining_pays),
        "rejected": dict(inbox.rejections.count_by_reason),
        "last_rejection": inbox.rejections.last_by_subject,
    }


def _model(result: ModelForecast) -> dict[str, Any]:
    manifest = result.model.manifest
    return {
        "family": manifest.family,
        "sha256": None if result.is_heating_curve else result.model.identity,
        "step_s": manifest.building.grid.step_s,
        "trained_until": None if result.is_heating_curve else iso(manifest.building.trained_s[1]),
        "adaptive": manifest.adaptive,
    }
