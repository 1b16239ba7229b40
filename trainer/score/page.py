"""The score's two pages, for one gateway and for many. Each is one HTML file that needs no network."""

from collections.abc import Sequence

from trainer.fit.in_service.weather_errors import DAY_1_ERROR_K, DAY_4_ERROR_K
from trainer.report.templates import render
from trainer.score import charts, words
from trainer.score.analysis.energy import BASELINE_DAYS, USUAL_ERROR_PCT
from trainer.score.analysis.figures import Figures
from trainer.score.gateways import GatewayRow
from trainer.score.verdict import Verdict

_MAX_DOUBTS = 12


def gateway_page(figures: Figures, verdict: Verdict) -> bytes:
    log = figures.log
    doubts = [(spell, each) for each in figures.troubles if each.kind == "doubted" for spell in each.spells_s(log)]
    weekly_error, weekly_coverage = charts.week_charts(figures)
    contents = {
        "log": log,
        "figures": figures,
        "verdict": verdict,
        "says": words,
        "manifest": log.model and log.model.manifest,
        "models": len({cycle.model for cycle in log.cycles[log.period] if cycle and cycle.model}),
        "doubts": sorted(doubts, key=lambda doubt: doubt[0], reverse=True),
        "max_doubts": _MAX_DOUBTS,
        "usual_weather_error_k": (DAY_1_ERROR_K, DAY_4_ERROR_K),
        "baseline_days": BASELINE_DAYS,
        "usual_energy_error_pct": USUAL_ERROR_PCT,
        "charts": {
            "forecast": charts.forecast_chart(figures),
            "lead": charts.lead_chart(figures),
            "week": weekly_error,
            "coverage": weekly_coverage,
            "energy": figures.energy and charts.energy_chart(figures.energy),
        },
    }
    return render("trainer.score", "gateway.html", contents)


def gateways_page(rows: Sequence[GatewayRow]) -> bytes:
    return render("trainer.score", "gateways.html", {"rows": rows, "says": words})
