"""The fleet's overview, as a page and as a CSV file. Both are written a row at a time."""

import csv
import io
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from edge.formats.atomic_write import write_file
from trainer.fit.run_folder import REPORT
from trainer.fleet.folders.record import FAILED, OUTCOMES, PENDING, Record
from trainer.report.terminal_text import printable

PAGE, TABLE = "overview.html", "overview.csv"
COLUMNS = (
    *("site", "outcome", "error_pct", "error_kw", "last_week_pct", "family", "step", "trained_until"),
    *("previous_error_kw", "retrained_error_kw", "checked_at", "note", "warnings", "exact_weather_pct"),
)


def write_overview(out: Path, names: list[str], record_of: Callable[[str], Record]) -> None:
    ordered = sorted(names, key=lambda name: _worst_first(record_of(name)))
    counts = Counter(record_of(name).outcome for name in names)

    def rows() -> Iterator[dict[str, Any]]:
        return (_row(out, name, record_of(name)) for name in ordered)

    lines = (_csv_line(row[column] for column in COLUMNS) for row in rows())
    write_file(out / TABLE, chain([_csv_line(COLUMNS)], lines))
    pages = Environment(loader=PackageLoader("trainer.fleet.folders", "."), autoescape=True, undefined=StrictUndefined)
    tally = {outcome: counts[outcome] for outcome in (*OUTCOMES, PENDING) if counts[outcome]}
    write_file(out / PAGE, pages.get_template(PAGE).generate(rows=rows(), tally=tally, sites=len(names), table=TABLE))


def _worst_first(record: Record) -> tuple[int, float]:
    error_pct = record.model.error_pct if record.model else None
    return {FAILED: 0, PENDING: 1}.get(record.outcome, 2), -(math.inf if error_pct is None else error_pct)


def _row(out: Path, name: str, record: Record) -> dict[str, Any]:
    values = {"site": name, **asdict(record), **(asdict(record.model) if record.model else {})}
    row = {key: printable(value, " ") if isinstance(value := values.get(key), str) else value for key in COLUMNS}
    has_report = os.path.isfile(out / name / REPORT)  # noqa: PTH113  Path.is_file raises in a forbidden folder
    return row | {"report": f"{quote(os.fsencode(name))}/{REPORT}" if has_report else ""}


def _csv_line(values: Iterable[str | float | None]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, values))
    return line.getvalue()


def _cell(value: str | float | None) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula, also where it splits at semicolons."""
    if not isinstance(value, str):
        return "" if value is None else f"{value:.2f}"
    return re.sub(r"""(^|;)(?=[\s"]*[-=+@])""", r"\1'", value)
