"""The report: one HTML file that needs no network."""

from __future__ import annotations

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from trainer.report import accuracy, words
from trainer.run import Run, write_bytes


def write_report(run: Run, path: Path, run_folder: Path | None = None) -> None:
    """Without a `run_folder`, the report takes the exported model to lie beside it."""
    pages = Environment(loader=PackageLoader("trainer.report", "assets"), autoescape=True, undefined=StrictUndefined)
    page = pages.get_template("page.html").render(run=run, misses=accuracy.by_band(run.test), words=words)
    write_bytes(path, page.encode())
