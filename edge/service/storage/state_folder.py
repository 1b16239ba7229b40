"""The gateway's disk. Nothing that goes wrong with it stops the gateway; the storage alarm tells of it.

What is learnt is large and an SD card wears, so it is written only at a checkpoint:

    each cycle       journal.bin        the rest of the state, the cycle's lesson, and the logs' newest lines
    every 12th       log/, forecasts/   those lines
    every 96th       state.bin          the whole state; the journal then starts again

A restart takes state.bin, and the forecasters learn the journal's lessons once more.
"""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from edge.errors import HeatcastError
from edge.forecast.state import State
from edge.formats.atomic_write import remove_drafts, write_atomically
from edge.service.storage.forecast_log import ForecastLog
from edge.service.storage.journal.journal_file import Journal
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state import GatewayState, Lesson
from edge.service.storage.state_file import STATE_FILE, facts_of, from_json, read_state, to_json, write_state

CYCLES_PER_FLUSH = 12  # about a page of each log
CYCLES_PER_CHECKPOINT = 96  # a day, which takes a quarter of a second to learn again
BEFORE_UPGRADE = "release-0.1"
"""The folder with the state and the models as that release left them, since it cannot read later ones."""


@contextmanager
def sole_use_of(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise HeatcastError(f"Another gateway is using {folder}. Give each its own state_dir.") from None
                remove_drafts(folder)
        yield


class StateFolder:
    """`state` is as the last cycle left it, but that its `learnt` is still to learn the `lessons`."""

    def __init__(self, path: Path, keep_days: int) -> None:
        self._path, self._journal = path, Journal(path)
        self.read_problem = self.write_problem = ""
        journaled, notes = self._journal.read()
        self.log, self.forecast_log = (
            MeasurementLog(path, keep_days, journaled),
            ForecastLog(path, keep_days, journaled),
        )
        self.state = self._read_checkpoint()
        self.lessons: list[Lesson] = []
        self._checkpoint_is_due = not self.state.checkpoint_id
        if journaled and journaled["state"]["checkpoint_id"] == self.state.checkpoint_id:
            self.state = replace(from_json(GatewayState, journaled["state"]), learnt=self.state.learnt)
            self.lessons = [from_json(Lesson, note) for note in notes]
        else:
            self._journal.start_again()
            # Its lines would otherwise be in memory alone, while the next record overwrites them.
            self._checkpoint_is_due |= any(self.log.for_journal().values())

    def _read_checkpoint(self) -> GatewayState:
        try:
            return read_state(self._path)
        except HeatcastError as error:
            with suppress(OSError):
                (self._path / STATE_FILE).replace(self._path / "state.refused")
            self.read_problem = f"{error} It is set aside, and the gateway learns again from its log."
            return GatewayState()

    def save(
        self, lesson: Lesson | None, learnt: Callable[[], dict[str, State]], copy_models: Callable[[], None]
    ) -> None:
        """Store `state`. With no lesson that leads from the last save to this one, it is a checkpoint."""
        self._checkpoint_is_due |= lesson is None or self._journal.records + 1 >= CYCLES_PER_CHECKPOINT
        try:
            if self._checkpoint_is_due:
                self._write_checkpoint(learnt())
            else:
                self._write_record(lesson)
            copy_models()
            self.write_problem = ""
        except OSError as error:
            self.write_problem = f"Cannot write in {self._path}: {error.strerror}. A restart loses what was learnt."

    def _write_record(self, lesson: Lesson | None) -> None:
        document = {"state": facts_of(self.state)} | self.log.for_journal() | self.forecast_log.for_journal()
        self._checkpoint_is_due = True  # if this fails, the journal lacks a lesson
        self._journal.append(document, lesson, to_json)
        self._checkpoint_is_due = False
        if self._journal.records % CYCLES_PER_FLUSH == 0 or self.write_problem:
            self.flush_logs()

    def flush_logs(self) -> None:
        self.log.flush()
        self.forecast_log.flush()

    def _write_checkpoint(self, learnt: dict[str, State]) -> None:
        try:
            self.flush_logs()  # first, since the journal that has their lines is about to be given up
        finally:
            self._write_state(learnt)

    def _write_state(self, learnt: dict[str, State]) -> None:
        if not self.state.checkpoint_id:
            self._keep_earlier_release_files()
        checkpoint_id = os.urandom(8).hex()
        write_state(self._path, replace(self.state, checkpoint_id=checkpoint_id, learnt=learnt))
        self.state.checkpoint_id, self._checkpoint_is_due = checkpoint_id, False
        self._journal.start_again()

    def _keep_earlier_release_files(self) -> None:
        """deploy/back_to_0_1.py puts them back."""
        if (self._path / STATE_FILE).exists():
            kept = self._path / BEFORE_UPGRADE
            shutil.rmtree(kept, ignore_errors=True)
            kept.mkdir(exist_ok=True)
            for path in (self._path / STATE_FILE, *self._path.glob("last-good*.onnx")):
                write_atomically(kept / path.name, [path.read_bytes()])
