"""result.json: what the last run did with a site, and what is known of the model in place."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, get_type_hints

from edge.errors import HeatcastError

FORMAT_VERSION = 2
NEW, REPLACED, KEPT, WAITING, FAILED = OUTCOMES = ("new", "replaced", "kept", "waiting", "failed")
UNCHANGED, PENDING = "unchanged", "pending"  # said of a site that a run skips or does not reach, and never stored


@dataclass(frozen=True)
class ModelSummary:
    """A model file. Its errors are for the day ahead, on the latest data that it was judged on."""

    sha256: str
    family: str
    step: str
    trained_until: str
    """A local date. Empty for a start model that has read no history."""
    settings_sha256: str = ""
    """Of the settings in the site file that it was fitted under; empty if they are not known."""
    error_kw: float | None = None
    error_pct: float | None = None
    last_week_pct: float | None = None
    exact_weather_pct: float | None = None
    """None where `error_pct` is itself with exact weather: in version 1, and for a start model."""


@dataclass(frozen=True)
class Record:
    outcome: str
    note: str
    model: ModelSummary | None = None
    previous_error_kw: float | None = None
    retrained_error_kw: float | None = None
    """These two decided the comparison on held-out days, if there was one."""
    warnings: str = ""
    fingerprint: str = ""
    checked_at: str = ""
    release: str = ""
    """Of the heatcast that made the record. Version 1 does not say."""


@dataclass(frozen=True)
class Result:
    """What there is to store for a site. The two files are empty if the model in place stays."""

    record: Record
    model: bytes = field(default=b"", repr=False)
    report: bytes = field(default=b"", repr=False)


def record_bytes(record: Record) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **asdict(record)}, indent=1).encode()


def read_record(path: Path) -> Record | None:
    """None if it is missing or damaged, since a run can write it again."""
    try:
        body = json.loads(path.read_bytes())
        if (version := body.pop("format_version")) > FORMAT_VERSION:
            raise HeatcastError(f"{path} is too new: its format is {version}. Upgrade heatcast.")
        model = body["model"] and _type_checked(ModelSummary(**body["model"]))
        record = _type_checked(Record(**body | {"model": model}))
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    return record if record.outcome in OUTCOMES else None


def _type_checked(stored: Any) -> Any:
    for name, kind in get_type_hints(type(stored)).items():
        if not isinstance(getattr(stored, name), kind | int if kind == float | None else kind):
            raise TypeError(name)
    return stored
