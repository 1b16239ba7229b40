"""The state file: what lets a restart carry on where the last cycle ended."""

from __future__ import annotations

import io
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.model import State
from edge.manifest_json import unpack_state

STATE_FILE = "state.npz"
FORMAT_VERSION = 1
_MAX_BYTES = 32 << 20


@dataclass(frozen=True)
class Stored:
    facts: dict[str, Any] = field(default_factory=dict)
    learnt: dict[str, State] = field(default_factory=dict)
    """Forecaster states, by the identity of their model."""


def write_atomically(path: Path, content: bytes) -> None:
    """After a power cut at any moment, the file is either the old one or the new one."""
    draft = path.with_name(path.name + ".new")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_state(folder: Path, stored: Stored) -> None:
    header = json.dumps({"format_version": FORMAT_VERSION, **stored.facts}).encode()
    arrays: dict[str, Any] = {f"{key}/{name}": a for key, state in stored.learnt.items() for name, a in state.items()}
    buffer = io.BytesIO()
    np.savez(buffer, gateway=np.frombuffer(header, np.uint8), **arrays)
    write_atomically(folder / STATE_FILE, buffer.getvalue())


def read_state(folder: Path) -> Stored:
    """Empty if there is no file. The archive's checksums show any damage."""
    path = folder / STATE_FILE
    try:
        with path.open("rb") as file:
            arrays = unpack_state(file.read(min(os.fstat(file.fileno()).st_size, _MAX_BYTES)))
        facts = json.loads(arrays.pop("gateway").tobytes())
        version = int(facts.pop("format_version"))
    except (FileNotFoundError, NotADirectoryError):
        return Stored()
    except Exception as error:  # zipfile, numpy and json each have their own
        raise HeatcastError(f"The state file {path} is damaged or cannot be read.") from error
    if version > FORMAT_VERSION:
        raise HeatcastError(f"The state file {path} has version {version}; this release reads up to {FORMAT_VERSION}.")
    learnt: dict[str, State] = {}
    for full_name, array in arrays.items():
        key, _, name = full_name.partition("/")
        learnt.setdefault(key, {})[name] = array
    return Stored(facts, learnt)
