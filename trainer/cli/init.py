"""`trainer init`: look at exports and write their site file."""

from __future__ import annotations

import re
import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.errors import HeatcastError
from trainer.cli.arguments import history_files, refuse_overwriting
from trainer.cli.check import print_section
from trainer.report.terminal_text import printable, shell_words

if TYPE_CHECKING:
    from edge.questions import Question
    from trainer.history.setup.answers import Answers

_CHOICES = {
    "stamp": ("start", "end"),
    "date-order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "counter": ("yes", "no"),
}

Texts = list[str] | None
Scale = Annotated[str, typer.Option(help="A factor on its numbers, as in 0.1.", metavar="NUMBER")]
Rows = Annotated[Texts, typer.Option(help="The rows of one meter or station.", metavar="COLUMN=VALUE")]


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar)


def _either(key: str) -> tuple[str, str]:
    return f"--heat-{key}", f"--{key}"


def init(
    context: typer.Context,
    history: Annotated[
        list[Path], typer.Argument(help="The exports: CSV, xlsx, zip, EPW or Parquet.", metavar="HISTORY...")
    ],
    out: Annotated[Path, typer.Option(help="The site file to write.")] = Path("site.toml"),
    name: Annotated[str, typer.Option(help="The site's name. Default: from the first file's.")] = "",
    timezone: Annotated[str, typer.Option(help="The building's time zone, as in Europe/Berlin.")] = "",
    holidays: Annotated[str, typer.Option(help="DE, DE-HE or none. Default: the time zone's country.")] = "",
    heat: Annotated[Texts, _option("COLUMN", "The heat column, as COLUMN or FILE:COLUMN. Repeat it to add up.")] = None,
    heat_unit: Annotated[str, _option("UNIT", "kW, W, MW, kWh, MWh, GJ, m3, ft3, ...")] = "",
    heat_scale: Scale = "",
    heat_where: Rows = None,
    counter: Annotated[bool | None, typer.Option("--counter/--no-counter", help="Whether heat is a counter.")] = None,
    heat_kwh_per_m3: Annotated[str, _option("NUMBER", "The gas's calorific value.", *_either("kwh-per-m3"))] = "",
    heat_efficiency: Annotated[str, _option("NUMBER", "The boiler's, as in 0.9.", *_either("efficiency"))] = "",
    flow: Annotated[Texts, _option("COLUMN", "The flow's column.")] = None,
    flow_unit: Annotated[str, _option("UNIT", "m3/h, l/h, l/min, l/s or gpm.")] = "",
    flow_scale: Scale = "",
    flow_where: Rows = None,
    flow_kwh_per_m3k: Annotated[str, _option("NUMBER", "The fluid's heat capacity. Default: water's.")] = "",
    supply: Annotated[Texts, _option("COLUMN", "The supply temperature's column.")] = None,
    supply_unit: Annotated[str, _option("UNIT", "degC, degF or K.")] = "",
    supply_scale: Scale = "",
    supply_where: Rows = None,
    return_: Annotated[Texts, _option("COLUMN", "The return temperature's column.", "--return")] = None,
    return_unit: Annotated[str, _option("UNIT", "degC, degF or K.")] = "",
    return_scale: Scale = "",
    return_where: Rows = None,
    outdoor: Annotated[Texts, _option("COLUMN", "The outdoor temperature's column, or none.")] = None,
    outdoor_unit: Annotated[str, _option("UNIT", "degC, degF or K.")] = "",
    outdoor_scale: Scale = "",
    outdoor_where: Rows = None,
    solar: Annotated[Texts, _option("COLUMN", "The solar radiation's column, or none.")] = None,
    solar_unit: Annotated[str, _option("UNIT", "W/m2, kWh/m2, J/cm2, ...")] = "",
    solar_scale: Scale = "",
    solar_where: Rows = None,
    wind: Annotated[Texts, _option("COLUMN", "The wind speed's column, or none.")] = None,
    wind_unit: Annotated[str, _option("UNIT", "m/s, km/h, mph or kn.")] = "",
    wind_scale: Scale = "",
    wind_where: Rows = None,
    humidity: Annotated[Texts, _option("COLUMN", "The relative humidity's column, or none.")] = None,
    humidity_unit: Annotated[str, _option("UNIT", "% or fraction.")] = "",
    humidity_scale: Scale = "",
    humidity_where: Rows = None,
    time: Annotated[Texts, _option("COLUMN", "The time column; repeat it for date parts.")] = None,
    stamp: Annotated[str, typer.Option(help="start or end: where in its interval a mean is stamped.")] = "",
    clock: Annotated[Texts, _option("[FILE:]ZONE", "One file's clock, or that of all that name none.")] = None,
    date_order: Annotated[str, typer.Option(help="dmy, mdy or ymd.")] = "",
    decimal: Annotated[str, typer.Option(help="The decimal mark: . or ,")] = "",
    sheet: Annotated[str, typer.Option(help="The one sheet of a workbook to read.")] = "",
    encoding: Annotated[str, typer.Option(help="The files' code page, as in cp1250.")] = "",
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Take the proposed answers that are safe.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the site file if there is one.")] = False,
) -> None:
    """Look at the exports and write a site file, asking only what they do not tell."""
    from trainer.history.setup.answers import Answers

    paths = history_files(history)
    refuse_overwriting(out, paths)
    if out.exists() and out.stat().st_size and not force:
        raise HeatcastError(f"{out} is already there. Give another --out, or --force to replace it.")
    options = {option.rstrip("_").replace("_", "-"): value for option, value in context.params.items()}
    given = {flag: value for flag, value in options.items() if isinstance(value, str)}
    repeated = {flag: tuple(value) for flag, value in options.items() if value and isinstance(value, list | tuple)}
    given["counter"] = {True: "yes", False: "no", None: ""}[counter]
    for flag, allowed in _CHOICES.items():
        if given[flag] not in ("", *allowed):
            raise HeatcastError(f"--{flag} {given[flag]!r} is not known. Give {' or '.join(map(repr, allowed))}.")

    def ask(question: Question) -> str:
        if yes and question.answer_for_yes:
            if question.option != "holidays":  # the result says those
                assumed.append(f"{question.text} Taken: {question.proposal}. Give {_flag(question)} for another.")
            return question.proposal
        return _prompt(question) if _at_terminal() else ""

    assumed: list[str] = []
    next_step = _write_site(paths, Answers(given, ask, repeated), out)
    print_section("Assumed", assumed)
    next_step = next_step or f"Next: {shell_words('trainer', 'check', *history, '--site', out)}"
    print(f"\nWrote {out}. {next_step}")


def _write_site(paths: list[Path], answers: Answers, out: Path) -> str:
    """What to do next, if it is not `trainer check`."""
    from edge.forecast.calendar.local_time import day_date, local_day
    from edge.formats.atomic_write import write_file
    from trainer.history.reading import describe_meter, read_history
    from trainer.history.setup.proposal import propose_history
    from trainer.history.setup.questions.location import timezone_and_holidays
    from trainer.history.setup.site_text import site_text
    from trainer.site.days_off import holidays_text
    from trainer.site.site_file import read_site
    from trainer.weather.advice import no_temperature_advice

    timezone, holidays = timezone_and_holidays(answers)
    name = answers["name"] or _name_from(paths[0])
    history = {"timezone": answers["clock"], "encoding": answers["encoding"], "clocks": answers.clocks}
    site = read_site({"name": name, "timezone": timezone, "holidays": holidays, "history": history}, "The options")
    settings, has_fetched_weather = propose_history(paths, site.timezone, answers)
    if answers.open:
        raise HeatcastError(_open_questions(answers.open))
    building = site.name, site.timezone, site.holidays
    site = read_site(tomllib.loads(site_text(*building, settings)), str(out))
    if "outdoor" not in settings.sources and not has_fetched_weather:
        meter = describe_meter(paths, site)
        write_file(out, [site_text(*building, settings, meter.read)])
        print_section("Files", meter.files)
        print_section("Read", meter.read)
        print_section("Result", [holidays_text(site.holidays)])
        first_day, last_day = (day_date(local_day(time_s, site.timezone)) for time_s in (meter.first_s, meter.last_s))
        return no_temperature_advice(paths, out, first_day, last_day)
    clean = read_history(paths, site)
    write_file(out, [site_text(*building, settings, clean.quality.read)])
    print_section("Files", clean.files)
    print_section("Read", clean.quality.read)
    print_section("Look into", [found.text for found in clean.quality.findings if found.warning])
    print_section("Result", [clean.quality.summary, holidays_text(site.holidays)])
    return ""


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
        if reply and reply in _CHOICES.get(question.option, (reply,)):
            return reply


def _flag(question: Question) -> str:
    return "--counter or --no-counter" if question.option == "counter" else f"--{question.option}"


def _open_questions(questions: list[Question]) -> str:
    lines = ["The files do not settle everything. Run this in a terminal to be asked, or answer with these options."]
    for question in questions:
        flag = _flag(question) + (f" {printable(shell_words(f'{question.file}:ZONE'))}" if question.file else "")
        verb = "proposed" if question.safe else "proposed, but not for --yes"
        proposal = f" ({verb}: {printable(shell_words(question.proposal))})" if question.proposal else ""
        lines.append(f"\n{flag}{proposal}: {_described(question)}")
    if any(question.answer_for_yes for question in questions):
        lines.append("\n--yes takes what is proposed.")
    return "\n".join(lines)
