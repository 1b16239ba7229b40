"""The gateway's disk. Nothing that goes wrong with it stops the gateway; the storage alarm tells of it."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from edge.errors import HeatcastError
from edge.formats.atomic_write import remove_drafts
from edge.service.storage.forecast_log import ForecastLog
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state import GatewayState
from edge.service.storage.state_file import STATE_FILE, read_state, write_state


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
    def __init__(self, path: Path, keep_days: int) -> None:
        self._path, self.log = path, MeasurementLog(path, keep_days)
        self.forecast_log = ForecastLog(path, keep_days)
        self.read_problem = self.write_problem = ""

    def load(self) -> GatewayState:
        try:
            return read_state(self._path)
        except HeatcastError as error:
            with suppress(OSError):
                (self._path / STATE_FILE).replace(self._path / "state.refused")
            self.read_problem = f"{error} It is set aside, and the gateway learns again from its log."
            return GatewayState()

    def save(self, state: GatewayState, copy_models: Callable[[], None]) -> None:
        self.write_problem = ""
        for write in (self.log.flush, self.forecast_log.flush, lambda: write_state(self._path, state), copy_models):
            try:
                write()
            except OSError as error:
                self.write_problem = f"Cannot write in {self._path}: {error.strerror}. A restart loses what was learnt."
