"""Watches a model file. A good new one is taken, and the last good one is kept across restarts."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from edge.errors import HeatcastError
from edge.forecast.model import Model
from edge.formats.atomic_write import write_atomically
from edge.formats.model_file import model_from_bytes, read_model_bytes

Check = Callable[[Model, Model | None], str]
"""Why a model may not take over from another, or nothing."""
log = logging.getLogger(__name__)


def open_model(path: Path, daily: bool = False) -> tuple[Model, bytes]:
    content = read_model_bytes(path)
    model = model_from_bytes(content, str(path))
    if daily and not model.manifest.building.grid.daily:
        raise HeatcastError(f"The daily_model {path} has no daily step. Fit it with `trainer fit --step 1d`.")
    return model, content


def without_warm_state(model: Model) -> Model:
    """That is nearly a MiB, and only a new forecaster needs it. Its version stays, to say that there was one."""
    token = {key: array for key, array in model.manifest.state.items() if key == "version"}
    return replace(model, manifest=replace(model.manifest, state=token))


class ModelWatch:
    def __init__(self, path: Path, state_dir: Path, why_unfit: Check, daily: bool = False) -> None:
        self._path, self._why_unfit, self._daily = path, why_unfit, daily
        self._copy = state_dir / ("last-good-daily.onnx" if daily else "last-good.onnx")
        self._seen: tuple[int, ...] | None = None
        self._unsaved: bytes | None = None
        self._whole: Model | None = None
        self.model: Model | None = None
        """Without its warm state."""
        self.problem = ""
        """Why the file that is there now is not in use."""
        self.refresh()

    def refresh(self) -> None:
        """A file that is still being copied is refused, and looked at again when it has changed."""
        try:
            status = self._path.stat()
            signature: tuple[int, ...] = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        except OSError:
            signature = ()
        if signature == self._seen:
            return
        self._seen = signature
        try:
            model, content = open_model(self._path, self._daily)
        except HeatcastError as error:
            self._fall_back()
            self.problem = str(error)
            return
        self.problem = ""
        if self.model and model.identity == self.model.identity:
            return
        if self.model or not self._is_copied(content):
            self._fall_back()
            if why := self._why_unfit(model, self.model):
                self.problem = f"The model {self._path} is refused as another building's. {why}"
                return
        self.model, self._whole, self._unsaved = without_warm_state(model), model, content
        log.info("Using the model %s (%s, %.12s).", self._path, model.manifest.family, model.identity)

    def _fall_back(self) -> None:
        if self.model is None:
            with suppress(HeatcastError):
                self._whole = open_model(self._copy, self._daily)[0]
                self.model = without_warm_state(self._whole)

    def take_whole(self, model: Model) -> Model:
        """`model` with its warm state. After the first time that is read again, if either file still has it."""
        whole, self._whole = self._whole, None
        for path in () if whole else (self._copy, self._path):
            with suppress(HeatcastError):
                if (read := open_model(path)[0]).identity == model.identity:
                    return read
        return whole or replace(model, manifest=replace(model.manifest, state={}))

    def _is_copied(self, content: bytes) -> bool:
        with suppress(OSError):
            return self._copy.read_bytes() == content
        return False

    def keep_copy(self) -> None:
        """Raises OSError if the disk refuses; the next call tries again."""
        if self._unsaved is not None:
            if not self._is_copied(self._unsaved):
                self._copy.parent.mkdir(parents=True, exist_ok=True)  # so that the error is the folder's own
                write_atomically(self._copy, [self._unsaved])
            self._unsaved = None
