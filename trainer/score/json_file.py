"""score.json. docs/score.md describes each key."""

import json
from collections.abc import Callable
from typing import Any

from edge.forecast.calendar.local_time import day_date
from edge.signals.payloads.content import iso
from trainer.score.analysis.errors import LeadScore
from trainer.score.analysis.figures import Figures
from trainer.score.analysis.troubles import KINDS
from trainer.score.verdict import Verdict

FORMAT_VERSION = 1
_MEASURES: dict[str, Callable[[LeadScore], Any]] = {
    "rmse_kw": lambda score: score.errors and score.errors.rmse_kw,
    "mae_kw": lambda score: score.errors and score.errors.mae_kw,
    "bias_kw": lambda score: score.errors and score.errors.bias_kw,
    "coverage_pct": lambda score: score.coverage_pct,
    "mae_pct": lambda score: score.errors and score.errors.mae_pct,
    "quarters": lambda score: score.errors.quarters if score.errors else 0,
    "promised_mae_kw": lambda score: score.promise and score.promise.mae_kw,
    "last_week_mae_kw": lambda score: score.beside_last_week and score.beside_last_week[1].mae_kw,
}


def gateway_entry(figures: Figures, verdict: Verdict) -> dict[str, Any]:
    log, energy = figures.log, figures.energy
    hours: dict[str, dict[str, float]] = {kind: {} for kind in KINDS}
    for trouble in figures.troubles:
        hours[trouble.kind][trouble.name] = trouble.hours
    return {
        "site": log.site,
        "folder": str(log.folder),
        "from": iso(log.start_s),
        "until": iso(log.end_s),
        "action": verdict.action,
        "verdict": verdict.text,
        "advice": [f"{advice.lead} {advice.reason}".strip() for advice in verdict.advice],
        "headline_lead": f"{figures.headline.lead_h}h",
        **{name: {f"{s.lead_h}h": measure(s) for s in figures.by_lead} for name, measure in _MEASURES.items()},
        "weeks": [
            {"from": day_date(week.first_day).isoformat(), **{name: of(week.score) for name, of in _MEASURES.items()}}
            for week in figures.weeks
        ],
        "weather": [error._asdict() for error in figures.weather],
        "stopped_h": hours.pop("stopped").get("", 0.0),
        **{f"{kind}_h": by_name for kind, by_name in hours.items()},
        "energy": energy and dict(zip(("used_kwh", "expected_kwh"), energy.totals_kwh(), strict=True)),
        "notes": list(log.notes),
    }


def json_bytes(body: dict[str, Any]) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **body}, indent=1, allow_nan=False).encode() + b"\n"
