"""`trainer fit`, and the options that other commands share with it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trainer.cli.arguments import HistoryFiles, SiteFile, history_files
from trainer.cli.terminal import fit_progress_bar, new_table, plain_console
from trainer.fit.options import Options
from trainer.report.terminal_text import export_command

if TYPE_CHECKING:
    from trainer.fit.run_folder import Run
    from trainer.fit.selection.scores import Scores
    from trainer.history.quality import Quality

Families = Annotated[list[str] | None, typer.Option(help="Fit only this family. May be repeated.")]
Thorough = Annotated[bool, typer.Option("--thorough", help="Search as widely as the papers. Much slower.")]
Adaptive = Annotated[bool, typer.Option(help="Keep learning on the gateway.")]
Inertia = Annotated[bool, typer.Option(help="Add filtered weather and the load profile to the inputs.")]
NetworkFile = Annotated[Path | None, typer.Option(help="A file from `trainer pretrain`. Default: the shipped network.")]

_MAX_DEFAULT_JOBS = 4
_SCORE_COLUMNS = {  # by score: its heading and its decimals
    "r2": ("R²", 3),
    "rmse_kw": ("RMSE kW", 1),
    "cvrmse_pct": ("CV(RMSE) %", 1),
    "mape_pct": ("MAPE %", 1),
    "marne_pct": ("MARNE %", 2),
    "energy_pct": ("Energy %", 1),
}


def fit(
    history: HistoryFiles,
    site: SiteFile,
    out: Annotated[Path, typer.Option(help="The run folder to write.")],
    step: Annotated[str | None, typer.Option(help="15min, 1h or 1d. Default: the history's own.")] = None,
    family: Families = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same model.")] = 0,
    thorough: Thorough = False,
    adaptive: Adaptive = True,
    inertia: Inertia = True,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use. Default: the cores, up to 4.")] = None,
    weather: Annotated[
        Path | None, typer.Option(help="Weather forecasts from `edge history --weather`, for the error in service.")
    ] = None,
    network: NetworkFile = None,
) -> None:
    """Fit the model families, choose the best on validation data, and write a run folder with a report."""
    from joblib import cpu_count

    from trainer.fit.pretrained.weights import read_network
    from trainer.pipeline import fit_to_folder

    weights = read_network(network) if network else None
    options = Options(step, tuple(family or ()), seed, thorough, adaptive, inertia, weights)
    jobs = jobs or min(cpu_count(), _MAX_DEFAULT_JOBS)
    run = fit_to_folder(history_files(history), site, out, options, jobs, _print_quality, fit_progress_bar, weather)
    if run.is_start:
        _print_start_notes(run, out)
    else:
        _print_ranking(run)
        _print_notes(run, out)


def _print_quality(quality: Quality) -> None:
    warnings = [f"Warning: {finding.text}" for finding in quality.findings if finding.warning]
    typer.echo("\n".join([quality.summary, *warnings]))


def _print_ranking(run: Run) -> None:
    table = new_table("Family", "Size", "Validation kW", *(heading for heading, _ in _SCORE_COLUMNS.values()))
    for result in run.ranking:
        if result.failure is None:
            won = result.family == run.winner
            cells = str(result.parameters), f"{result.error_kw:.2f}", *_score_cells(result.test["all"])
            mark = " *" if won else " =" if result.ties else ""
            table.add_row(result.family + mark, *cells, style="bold" if won else None)
    table.add_section()
    for label, baseline in (("plain persistence", "persistence_kw"), ("same as last week", "last_week_kw")):
        table.add_row(label, "", "", *_score_cells(run.test.scores(run.capacity_kw, baseline)["all"]))
    plain_console().print(table)


def _score_cells(scores: Scores) -> list[str]:
    return ["-" if scores[key] is None else f"{scores[key]:.{digits}f}" for key, (_, digits) in _SCORE_COLUMNS.items()]


def _print_notes(run: Run, folder: Path) -> None:
    from trainer.fit.selection.periods import local_date
    from trainer.report.text.choice import choice_text
    from trainer.report.text.in_service import in_service_lines

    periods, zone = run.periods, run.site.timezone
    lines = [
        f"Ranked by the error on validation, from {local_date(periods.validation_s, zone)}. The other scores are from "
        f"the untouched test period, {local_date(periods.test_s, zone)} to {local_date(periods.test_end_s - 1, zone)}, "
        "over all 96 hours.",
        "Observed weather stood in for the weather forecast in this table.",
        *(f"{result.family} failed: {result.failure}" for result in run.ranking if result.failure is not None),
        f"* Chosen: {run.winner}. {choice_text(run)}",
        *(["= ties with it."] if sum(result.ties for result in run.ranking) > 1 else []),
        *_network_lines(run),
        *in_service_lines(run),
        f"Schedule used: {folder / 'schedule.toml'}. To correct it, paste it into the site file and fit again.",
    ]
    _print_with_next_step(lines, folder)


def _network_lines(run: Run) -> list[str]:
    result = run.result_of(run.winner)
    if result.with_network_kw is None:
        return []
    verdict = "It is in the model, and in the chosen family's test scores." if result.has_network else "It is left out."
    return [f"With the pretrained network, the error on validation is {result.with_network_kw:.2f} kW. {verdict}"]


def _print_start_notes(run: Run, folder: Path) -> None:
    from trainer.report.start_page import start_notes

    _print_with_next_step(start_notes(run), folder)


def _print_with_next_step(lines: list[str], folder: Path) -> None:
    from trainer.fit.run_folder import REPORT

    last = [f"Report: {folder / REPORT}", f"Next: {export_command(folder)}"]
    plain_console().print("\n".join([*lines, *last]), soft_wrap=True)
