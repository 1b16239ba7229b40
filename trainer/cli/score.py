"""`trainer score`: how good running gateways have been."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from edge.errors import HeatcastError
from trainer.cli.arguments import history_files
from trainer.cli.terminal import with_progress_bar
from trainer.report.terminal_text import printable

_GATEWAY_SUFFIXES = (".bin", ".onnx", ".jsonl", ".toml")


def score(
    state_dir: Annotated[list[Path], typer.Argument(help="A gateway's state folder, several, or a folder of them.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("score.html"),
    json: Annotated[Path | None, typer.Option(help="Also write the figures to this file.")] = None,
    first: Annotated[str | None, typer.Option("--from", help="The first local day, as in 2026-01-12.")] = None,
    until: Annotated[str | None, typer.Option(help="The last local day. Default: the whole log.")] = None,
) -> None:
    """Show how wrong the forecasts that went out have been, and whether to do anything. The gateway may be running."""
    from edge.formats.atomic_write import write_file
    from trainer.score.analysis.figures import figures_of
    from trainer.score.folder import Period, read_gateway, state_folders
    from trainer.score.gateways import score_gateways
    from trainer.score.json_file import gateway_entry, json_bytes
    from trainer.score.page import gateway_page, gateways_page
    from trainer.score.verdict import verdict_on

    period = Period(_day("--from", first), _day("--until", until))
    if period.first and period.last and period.last < period.first:
        raise HeatcastError("--until is before --from. Swap them.")
    _check_outputs(out, json)
    paths = history_files(state_dir)
    folders = list({folder.resolve(): folder for path in paths for folder in state_folders(path)}.values())
    if len(folders) == 1:
        figures = figures_of(read_gateway(folders[0], period))
        verdict = verdict_on(figures)
        page, body = gateway_page(figures, verdict), gateway_entry(figures, verdict)
        lines = [verdict.text, *body["advice"], *figures.log.notes]
    else:
        rows = score_gateways(with_progress_bar(folders, "Gateways"), period)
        if not any(row.headline for row in rows):
            raise HeatcastError(f"None of the {len(rows)} gateways could be scored. {rows[0].entry['failure']}")
        page, body = gateways_page(rows), {"gateways": [row.entry for row in rows]}
        lines = [f"{row.folder}: {row.verdict.advice[0].lead} {row.verdict.advice[0].reason}" for row in rows]
    write_file(out, page)
    if json:
        write_file(json, json_bytes(body))
    for line in (*lines, f"Page: {out}"):
        typer.echo(printable(line.replace("\u00a0", " ").replace("“", '"').replace("”", '"')).strip())


def _day(option: str, text: str | None) -> date | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise HeatcastError(f"{option} {text[:40]!r} is not a day. Write it as in 2026-01-12.") from None
    if not 1970 <= day.year < 2200:
        raise HeatcastError(f"{option} {day} is not between the years 1970 and 2200. Check the year.")
    return day


def _check_outputs(out: Path, json: Path | None) -> None:
    if json and json.resolve() == out.resolve():
        raise HeatcastError("--out and --json name the same file. Give each its own.")
    for option, path, example in (("--out", out, "score.html"), ("--json", json, "score.json")):
        if path and path.is_dir():
            raise HeatcastError(f"{option} {path} is a folder. Name a file, such as {path / example}.")
        if path and path.resolve().suffix in _GATEWAY_SUFFIXES and path.exists():
            raise HeatcastError(f"{option} {path} would overwrite a gateway's file. Name another, such as {example}.")
