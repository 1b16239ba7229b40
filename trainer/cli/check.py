"""`trainer check`: say what a history holds, and write it clean."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from trainer.cli.arguments import history_files, refuse_overwriting
from trainer.report.terminal_text import printable, shell_words


def check(
    history: Annotated[
        list[Path], typer.Argument(help="The exports: CSV, xlsx, zip, EPW or Parquet.", metavar="HISTORY...")
    ],
    site: Annotated[Path, typer.Option(help="The site file.")],
    out: Annotated[Path | None, typer.Option(help="Write the clean history.csv here.")] = None,
) -> None:
    """Say what was read, what was set aside, and whether there is enough cold weather to train on."""
    from edge.formats.csv_forms import write_history_csv
    from trainer.history.reading import read_history
    from trainer.site.site_file import load_site

    paths = history_files(history)
    if out:
        refuse_overwriting(out, [*paths, site])
    described = load_site(site)
    clean = read_history(paths, described)
    quality, findings = clean.quality, clean.quality.findings
    print_section("Files", clean.files)
    print_section("Read", quality.read)
    print_section("Dealt with", [found.text for found in findings if not found.warning and found.kind != "gap"])
    print_section("Gaps", [found.text for found in findings if not found.warning and found.kind == "gap"])
    print_section("Look into", [found.text for found in findings if found.warning])
    all_well = [] if findings else ["There are no gaps, stuck values, spikes or counter resets."]
    print_section("Result", [quality.summary, *all_well, quality.cold_weather_text])
    if out:
        write_history_csv(out, clean.series)
        print(f"\nWrote {out}.")
        if described.history.alters_plain_columns:
            print(f"It has the same column names as the export, so read it by a site file without {site}'s [history].")
    print(f"\nNext: {shell_words('trainer', 'fit', *history, '--site', site, '--out', 'run')}")


def print_section(title: str, sentences: Iterable[str]) -> None:
    """Wrapped for a terminal, and one line to a sentence for a script."""
    width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else 10_000
    for index, sentence in enumerate(sentences):
        if index == 0:
            print(title)
        text = printable(sentence)
        print(textwrap.fill(text, width, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False))
