"""From the user's files to a run folder: the one path that `trainer fit`, `trainer.api` and the demo take.
The fleet reads by `read_inputs` too, but keeps only the run's model and report."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import pandas as pd

from edge.formats.atomic_write import write_file
from edge.formats.csv_forms import read_weather_csv
from trainer.fit.fitting import check_options, fit_run
from trainer.fit.options import Options
from trainer.fit.run_folder import REPORT, Run, check_run_folder, save_run
from trainer.fit.selection.tournament import Progress
from trainer.history.quality import Quality
from trainer.history.reading import History, read_history
from trainer.report.page import render_report
from trainer.site.site_file import Site, load_site


def read_inputs(source: Sequence[Path] | pd.DataFrame, site_file: Path) -> tuple[History, Site]:
    site = load_site(site_file)
    return read_history(source, site), site


def fit_to_folder(
    source: Sequence[Path] | pd.DataFrame,
    site_file: Path,
    folder: Path,
    options: Options,
    jobs: int,
    show_quality: Callable[[Quality], None] = lambda _: None,
    progress_bar: Callable[[], AbstractContextManager[Progress | None]] = nullcontext,
    weather_file: Path | None = None,
) -> Run:
    check_options(options)
    history, site = read_inputs(source, site_file)
    weather = read_weather_csv(weather_file) if weather_file else []
    check_run_folder(folder)
    show_quality(history.quality)
    with progress_bar() as progress:
        run = fit_run(history, site, options, jobs, progress, weather)
    save_run(run, folder)
    write_file(folder / REPORT, render_report(run, folder))
    return run
