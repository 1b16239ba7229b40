"""From the user's files to a run folder: the one path that `trainer fit`, `trainer.api` and the demo take.
The fleet reads by `read_inputs` too, but keeps only the run's model and report."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import pandas as pd

from edge.formats.atomic_write import write_file
from edge.formats.csv_forms import read_weather_csv
from edge.formats.model_file import model_from_bytes
from trainer.fit.export import check_out_file
from trainer.fit.fitting import check_options, fit_run
from trainer.fit.options import Options
from trainer.fit.pretrained.weights import read_network
from trainer.fit.run_folder import REPORT, Run, check_run_folder, save_run
from trainer.fit.selection.tournament import Progress
from trainer.fit.sharing import helpers_at_hand
from trainer.fit.short import start_model
from trainer.history.quality import Quality
from trainer.history.reading import History, read_history
from trainer.report.page import render_report
from trainer.report.start_page import render_start_report
from trainer.site.site_file import Site, load_site


def read_inputs(source: Sequence[Path] | pd.DataFrame, site_file: Path) -> tuple[History, Site]:
    site = load_site(site_file)
    return read_history(source, site), site


def start_to_file(site_file: Path, out: Path, step: str, network_file: Path | None) -> Site:
    check_options(Options(step))
    site = load_site(site_file)
    content = start_model(site, step or "15min", read_network(network_file) if network_file else None)
    model_from_bytes(content, "just made")  # its self-test
    check_out_file(out, "model.onnx")
    write_file(out, content)
    return site


def report_of(run: Run, folder: Path | None = None) -> bytes:
    return render_start_report(run, folder) if run.is_start else render_report(run, folder)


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
    with helpers_at_hand(jobs):
        history, site = read_inputs(source, site_file)
        weather = read_weather_csv(weather_file) if weather_file else []
        check_run_folder(folder)
        show_quality(history.quality)
        with progress_bar() as progress:
            run = fit_run(history, site, options, jobs, progress, weather)
    save_run(run, folder)
    write_file(folder / REPORT, report_of(run, folder))
    return run
