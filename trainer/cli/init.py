"""`trainer init`: look at exports and write their site file."""

from __future__ import annotations

import re
import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.errors import HeatcastError
from trainer.cli.arguments import history_files, refuse_overwriting
from trainer.cli.check import print_section
from trainer.report.terminal_text import printable, shell_words

if TYPE_CHECKING:
    from trainer.history.setup.questions import Answers, Question

_CHOICES = {
    "stamp": ("start", "end"),
    "date-order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "counter": ("yes", "no"),
}


def init(
    context: typer.Context,
    history: Annotated[list[Path], typer.Argument(help="The exports: CSV, TSV, gzip or xlsx.", metavar="HISTORY...")],
    out: Annotated[Path, typer.Option(help="The site file to write.")] = Path("site.toml"),
    name: Annotated[str, typer.Option(help="The site's name. Default: from the first file's.")] = "",
    timezone: Annotated[str, typer.Option(help="The building's time zone, as in Europe/Berlin.")] = "",
    holidays: Annotated[str, typer.Option(help="DE, DE-HE or none. Default: the time zone's country.")] = "",
    heat: Annotated[str, typer.Option(help="The heat column, as COLUMN or FILE:COLUMN.")] = "",
    heat_unit: Annotated[str, typer.Option(help="kW, W, MW, kWh, MWh, GJ, ...")] = "",
    counter: Annotated[bool | None, typer.Option("--counter/--no-counter", help="Whether heat is a counter.")] = None,
    outdoor: Annotated[str, typer.Option(help="The outdoor temperature's column.")] = "",
    outdoor_unit: Annotated[str, typer.Option(help="degC, degF or K.")] = "",
    solar: Annotated[str, typer.Option(help="The solar radiation's column, or none.")] = "",
    solar_unit: Annotated[str, typer.Option(help="W/m2, kWh/m2, J/cm2, ...")] = "",
    wind: Annotated[str, typer.Option(help="The wind speed's column, or none.")] = "",
    wind_unit: Annotated[str, typer.Option(help="m/s, km/h, mph or kn.")] = "",
    humidity: Annotated[str, typer.Option(help="The humidity's column, or none.")] = "",
    time: Annotated[list[str] | None, typer.Option(help="The time column; repeat it for date parts.")] = None,
    stamp: Annotated[str, typer.Option(help="start or end: where in its interval a mean is stamped.")] = "",
    clock: Annotated[str, typer.Option(help="The files' clock if it is not the building's, as in UTC.")] = "",
    date_order: Annotated[str, typer.Option(help="dmy, mdy or ymd.")] = "",
    decimal: Annotated[str, typer.Option(help="The decimal mark: . or ,")] = "",
    sheet: Annotated[str, typer.Option(help="The one sheet of a workbook to read.")] = "",
    encoding: Annotated[str, typer.Option(help="The files' code page, as in cp1250.")] = "",
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Take the proposed answers without asking.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the site file if there is one.")] = False,
) -> None:
    """Look at the exports and write a site file, asking only what they do not tell."""
    from trainer.history.setup.questions import Answers

    paths = history_files(history)
    refuse_overwriting(out, paths)
    if out.exists() and out.stat().st_size and not force:
        raise HeatcastError(f"{out} is already there. Give another --out, or --force to replace it.")
    given = {option.replace("_", "-"): value for option, value in context.params.items() if isinstance(value, str)}
    given["counter"] = {True: "yes", False: "no", None: ""}[counter]
    for flag, allowed in _CHOICES.items():
        if given[flag] not in ("", *allowed):
            raise HeatcastError(f"--{flag} {given[flag]!r} is not known. Give {' or '.join(map(repr, allowed))}.")

    def ask(question: Question) -> str:
        return (question.proposal if yes else "") or (_prompt(question) if _at_terminal() else "")

    _write_site(paths, tuple(time or ()), Answers(given, ask), out)
    print(f"\nWrote {out}. Next: {shell_words('trainer', 'check', *history, '--site', out)}")


def _write_site(paths: list[Path], time: tuple[str, ...], answers: Answers, out: Path) -> None:
    from edge.formats.atomic_write import write_file
    from trainer.history.reading import read_history
    from trainer.history.setup.location import timezone_and_holidays
    from trainer.history.setup.proposal import propose_history
    from trainer.history.setup.site_text import site_text
    from trainer.site.days_off import holidays_text
    from trainer.site.site_file import read_site

    timezone, holidays = timezone_and_holidays(answers)
    name = answers["name"] or _name_from(paths[0])
    history = {key: answers[flag] for key, flag in (("timezone", "clock"), ("encoding", "encoding")) if answers[flag]}
    site = read_site({"name": name, "timezone": timezone, "holidays": holidays, "history": history}, "The options")
    settings = propose_history(paths, time, site.timezone, answers)
    if answers.open:
        raise HeatcastError(_open_questions(answers.open))
    building = site.name, site.timezone, site.holidays
    quality = read_history(paths, read_site(tomllib.loads(site_text(*building, settings)), str(out))).quality
    write_file(out, [site_text(*building, settings, quality.read)])
    print_section("Read", quality.read)
    print_section("Look into", [found.text for found in quality.findings if found.warning])
    print_section("Result", [quality.summary, holidays_text(site.holidays)])


def _name_from(path: Path) -> str:
    """Safe in a topic, and the folder's name where the file's says nothing."""
    stem = path.name.partition(".")[0]
    stem = path.resolve().parent.name if stem.lower() in ("history", "export", "data", "clean") else stem
    return re.sub(r"[\W_]+", "-", stem.lower())[:60].strip("-") or "site"


def _at_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _described(question: Question) -> str:
    lines = [question.text, *(f"    {choice}  {meaning}".rstrip() for choice, meaning in question.choices.items())]
    return "\n".join(map(printable, lines))


def _prompt(question: Question) -> str:
    print(_described(question))
    while True:
        reply: str = typer.prompt("Answer", default=question.proposal or None).strip()
        if reply and reply in _CHOICES.get(question.flag, (reply,)):
            return reply


def _open_questions(questions: list[Question]) -> str:
    lines = ["The files do not settle everything. Run this in a terminal to be asked, or answer with these options."]
    for question in questions:
        proposal = f" (proposed: {printable(shell_words(question.proposal))})" if question.proposal else ""
        flag = "--counter or --no-counter" if question.flag == "counter" else f"--{question.flag}"
        lines.append(f"\n{flag}{proposal}: {_described(question)}")
    if any(question.proposal for question in questions):
        lines.append("\n--yes takes what is proposed.")
    return "\n".join(lines)
