"""result.json: what the last run did with a site, and what is known of the model in place."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from edge.errors import HeatcastError

FORMAT_VERSION = 1
NEW, REPLACED, KEPT, WAITING, FAILED = OUTCOMES = ("new", "replaced", "kept", "waiting", "failed")


@dataclass(frozen=True)
class Installed:
    """A model file. Its errors are for the day ahead, on the latest data that it was judged on."""

    sha256: str
    family: str
    step: str
    trained_until: str
    settings_sha256: str = ""
    """Of the settings in the site file that it was fitted under; empty if they are not known."""
    error_kw: float | None = None
    error_pct: float | None = None
    last_week_pct: float | None = None


@dataclass(frozen=True)
class Record:
    outcome: str
    note: str
    model: Installed | None = None
    previous_error_kw: float | None = None
    retrained_error_kw: float | None = None
    """These two decided the contest, if there was one."""
    warnings: str = ""
    fingerprint: str = ""
    checked_at: str = ""


def record_bytes(record: Record) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **asdict(record)}, indent=1).encode()


def read_record(path: Path) -> Record | None:
    """None if it is missing or damaged, since a run can write it again."""
    try:
        body = json.loads(path.read_bytes())
        if (version := body.pop("format_version")) > FORMAT_VERSION:
            raise HeatcastError(f"{path} is too new: its format is {version}. Upgrade heatcast.")
        record = _checked(Record(**body | {"model": body["model"] and _checked(Installed(**body["model"]))}))
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    return record if record.outcome in OUTCOMES else None


def _checked(stored: Any) -> Any:
    kinds = {"str": str, "float | None": float | int | None, "Installed | None": Installed | None}
    for field in fields(stored):
        if not isinstance(getattr(stored, field.name), kinds[str(field.type)]):
            raise TypeError(field.name)
    return stored
