"""The run folder: all that a fit leaves behind, in open formats.

run.json      format version, options, periods, every family's scores, the winner, data quality
site.toml     the site file as it was
history.csv   the clean history
schedule.toml the schedule that was used, ready to correct and paste into the site file
winner.onnx   the winner, refitted on everything
check.npz     inputs, and what the fitted winner gave for them
test.npz      the winner's forecasts over the test period
report.html   for people
"""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from edge.errors import HeatcastError
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.model import START_FAMILY
from edge.formats.atomic_write import write_file
from edge.formats.csv_forms import read_history_csv, write_history_csv
from edge.formats.manifest import pack_state, unpack_state
from edge.formats.model_file import read_model_bytes
from edge.formats.schedule_table import SCHEDULE_KEYS, StatedSchedule
from edge.formats.settings import Section
from trainer.fit.in_service.trial import InService
from trainer.fit.options import Options
from trainer.fit.selection.candidate import Check
from trainer.fit.selection.periods import Periods
from trainer.fit.selection.scores import Scores
from trainer.fit.selection.trial import Trial
from trainer.history.quality import Quality
from trainer.history.reading import History
from trainer.schedule.text import schedule_toml
from trainer.site.site_file import Site, load_site

FORMAT_VERSION = 2
REPORT = "report.html"
_FILES = ("site.toml", "history.csv", "schedule.toml", "winner.onnx", "check.npz", "test.npz", REPORT)


@dataclass(frozen=True)
class FamilyResult:
    """How one family did. Scores are by band of lead: all, next_hour, day_ahead, days_2_4."""

    family: str
    failure: str | None = None
    parameters: int = 0
    settings: Mapping[str, Any] = field(default_factory=dict)
    error_kw: float | None = None
    """What it is ranked by: the geometric mean of the bands' RMSE on validation."""
    validation: Mapping[str, Scores] = field(default_factory=dict)
    test: Mapping[str, Scores] = field(default_factory=dict)
    ties: bool = False
    """Since version 2: whether its validation error is too close to the best to tell apart."""
    in_service: Mapping[str, Any] = field(default_factory=dict)
    """For the winner, since version 2: the test's scores with weather forecasts that err."""
    with_network_kw: float | None = None
    """For the winner, since version 2: `error_kw` with the pretrained network as an expert."""
    has_network: bool = False
    """Whether that was good enough to keep. The winner's scores are then with the network."""


@dataclass(frozen=True)
class Run:
    site: Site
    history: History
    options: Options
    """With the step filled in."""
    schedule: Schedule
    periods: Periods
    capacity_kw: float
    """MARNE's yardstick: the site file's capacity, or else the highest load."""
    ranking: tuple[FamilyResult, ...]
    """Lowest validation error first, failures last."""
    winner: str
    """The family that the fields below belong to."""
    test: Trial
    model: bytes = field(repr=False)
    check: Check = field(repr=False)
    in_service: InService | None = field(default=None, repr=False)
    """For the report. A run folder keeps only its scores."""

    @property
    def is_start(self) -> bool:
        """Whether the history was too short for the families, so that the model is a start model."""
        return self.winner == START_FAMILY

    def result_of(self, family: str) -> FamilyResult:
        return next(result for result in self.ranking if result.family == family)


def check_run_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder in which a run would overwrite someone's files."""
    if folder.exists() and not folder.is_dir():
        raise HeatcastError(f"--out {folder} is a file. Name a folder for the run.")
    clashes = [name for name in _FILES if (folder / name).exists()]
    if clashes and not (folder / "run.json").exists():
        raise HeatcastError(f"{folder} is not a run folder, and its {clashes[0]} would be lost. Name a new folder.")
    folder.mkdir(parents=True, exist_ok=True)


def save_run(run: Run, folder: Path) -> None:
    """run.json is marked unfinished first and completed last, so that a half-written run is never taken for whole."""
    write_file(folder / "run.json", json.dumps({"format_version": FORMAT_VERSION, "unfinished": True}).encode())
    (folder / REPORT).unlink(missing_ok=True)
    write_file(folder / "site.toml", run.site.text.encode())
    write_history_csv(folder / "history.csv", run.history.series)
    write_file(folder / "schedule.toml", schedule_toml(run.schedule).encode())
    write_file(folder / "winner.onnx", run.model)
    write_file(folder / "check.npz", pack_state(run.check._asdict()))
    write_file(folder / "test.npz", pack_state(asdict(run.test)))
    body = {
        "format_version": FORMAT_VERSION,
        "winner": run.winner,
        "options": run.options.to_json(),
        "periods": asdict(run.periods),
        "capacity_kw": run.capacity_kw,
        "schedule": run.schedule.to_table(),
        "ranking": [asdict(result) for result in run.ranking],
        "quality": asdict(run.history.quality),
    }
    write_file(folder / "run.json", json.dumps(body, indent=1).encode())


def load_run(folder: Path) -> Run:
    if not (folder / "run.json").is_file():
        raise HeatcastError(f"{folder} is not a run folder: it has no run.json. Give the --out of `trainer fit`.")
    try:
        body = json.loads((folder / "run.json").read_bytes())
        if body["format_version"] > FORMAT_VERSION:
            raise HeatcastError(
                f"The run {folder} is too new: its format is {body['format_version']}. Upgrade heatcast."
            )
        if body.get("unfinished"):
            raise HeatcastError(f"The fit in {folder} was interrupted. Run `trainer fit` again.")
        return Run(
            site=load_site(folder / "site.toml"),
            history=History(read_history_csv(folder / "history.csv"), Quality.from_json(body["quality"])),
            options=Options.from_json(body["options"]),
            schedule=StatedSchedule.read(Section(body["schedule"], SCHEDULE_KEYS, "run.json")).over(Schedule()),
            periods=Periods(**{"test_end_s": body["periods"]["end_s"], **body["periods"]}),  # version 1 has no such end
            capacity_kw=body["capacity_kw"],
            ranking=tuple(FamilyResult(**result) for result in body["ranking"]),
            winner=body["winner"],
            test=Trial(**unpack_state((folder / "test.npz").read_bytes())),
            model=read_model_bytes(folder / "winner.onnx"),
            check=Check(**unpack_state((folder / "check.npz").read_bytes())),
        )
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise HeatcastError(f"The run {folder} is damaged ({error}). Run `trainer fit` again.") from error
