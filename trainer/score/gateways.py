"""Many gateways' scores, with the worst first."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge.errors import BrokenLibraryError, HeatcastError
from trainer.report.text.words import period_text
from trainer.score.analysis.errors import LeadScore
from trainer.score.analysis.figures import figures_of
from trainer.score.folder import Period, read_gateway
from trainer.score.json_file import gateway_entry
from trainer.score.verdict import Advice, Verdict, verdict_on


@dataclass(frozen=True)
class GatewayRow:
    """Only what the table and the JSON file need, so that a thousand logs are never in memory together."""

    folder: Path
    verdict: Verdict
    entry: dict[str, Any]
    site: str = ""
    period: str = ""
    headline: LeadScore | None = None
    """None for a folder that could not be scored."""
    degraded_pct: float | None = None
    """Of the period, in a degraded mode or with no setpoint."""
    more_kwh: float | None = None


def score_gateways(folders: Iterable[Path], period: Period) -> list[GatewayRow]:
    """Those that could not be read come first, then those that need something done, each by its error."""
    return sorted((_row(folder, period) for folder in folders), key=_worst_first)


def _row(folder: Path, period: Period) -> GatewayRow:
    try:
        figures = figures_of(log := read_gateway(folder, period))
    except BrokenLibraryError:
        raise
    except HeatcastError as error:
        verdict = Verdict("", [Advice("check-gateway", "Not scored.", str(error))])
        return GatewayRow(folder, verdict, {"folder": str(folder), "action": verdict.action, "failure": str(error)})
    verdict, degraded = verdict_on(figures), ~log.ran
    for trouble in figures.troubles:
        degraded |= trouble.quarters & (trouble.kind == "mode")
    used_kwh, expected_kwh = figures.energy.totals_kwh() if figures.energy else (None, 0)
    return GatewayRow(
        folder,
        verdict,
        gateway_entry(figures, verdict),
        log.site,
        period_text(log.start_s, log.end_s, log.timezone),
        figures.headline,
        degraded_pct=100 * float(degraded[log.period].mean()),
        more_kwh=None if used_kwh is None else used_kwh - expected_kwh,
    )


def _worst_first(row: GatewayRow) -> tuple[bool, bool, float]:
    error_pct = row.headline.errors.mae_pct if row.headline and row.headline.errors else None
    needs_nothing = row.verdict.action in ("nothing", "wait")
    return row.headline is not None, needs_nothing, -(math.inf if error_pct is None else error_pct)
