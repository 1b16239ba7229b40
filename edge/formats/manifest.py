"""The stored form of a manifest: versioned JSON in the ONNX file's metadata."""

import base64
import hashlib
import io
import json
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import day_date, day_number
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.calendar.steps import Grid
from edge.forecast.inputs.catalogue import Building
from edge.forecast.model import Manifest
from edge.forecast.series import DAY_S, Floats
from edge.forecast.state import State
from edge.formats.schedule_table import SCHEDULE_KEYS, StatedSchedule
from edge.formats.settings import Section

MANIFEST_KEY = "heatcast.manifest"
FORMAT_VERSION = 2  # 2 brought the network, and start models
HISTORY_NEEDED_S = 8 * DAY_S
_UNITS = {"heat": "kW", "outdoor": "degC", "solar": "W/m2", "wind": "m/s", "humidity": "%"}


class TooNewError(ValueError):
    """A format version that a later release wrote."""


def pack_state(state: State) -> bytes:
    """Named arrays as an npz archive, whose checksums show damage."""
    buffer = io.BytesIO()
    arrays: dict[str, Any] = dict(sorted(state.items()))
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def unpack_state(content: bytes) -> State:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        return {name: archive[name] for name in archive.files}


def _digest(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def write_manifest(manifest: Manifest, test_inputs: Floats, test_kw: Floats) -> str:
    building = manifest.building
    body = {
        "site": manifest.site,
        "family": manifest.family,
        "inputs": manifest.inputs,
        "units": {name: _UNITS.get(name.split("_")[0], "1") for name in manifest.inputs},
        "step_s": building.grid.step_s,
        "grid_offset_s": building.grid.offset_s,
        "timezone": building.grid.timezone,
        "schedule": building.calendar.schedule.to_table(),
        "holidays": [day_date(day).isoformat() for day in building.calendar.holidays],
        "closures": [day_date(day).isoformat() for day in building.calendar.closures],
        "holidays_until": None if manifest.holidays_until is None else day_date(manifest.holidays_until).isoformat(),
        "history_needed_s": HISTORY_NEEDED_S,
        "trained_s": building.trained_s,
        "profile": building.profile,
        "typical": {name: table.tolist() for name, table in building.typical.items()},
        "scale_kw": manifest.scale_kw,
        "peak_kw": manifest.peak_kw,
        "outdoor_range_c": manifest.outdoor_range_c,
        "adaptive": manifest.adaptive,
        "slope_kw_per_k": manifest.slope_kw_per_k,
        "settings": manifest.settings,
        "scores": manifest.scores,
        "state": base64.b64encode(pack_state(manifest.state)).decode(),
        "network": base64.b64encode(manifest.network).decode(),
        "scale_known": manifest.scale_known,
        "self_test": {"inputs": test_inputs.tolist(), "heat_kw": test_kw.tolist()},
    }
    body = json.loads(json.dumps(body))
    return json.dumps({"format_version": FORMAT_VERSION, "sha256": _digest(body), **body})


def read_manifest(text: str) -> tuple[Manifest, Floats, Floats]:
    """The manifest, with its self-test's inputs and expected heat."""
    body = json.loads(text)
    version = body.pop("format_version")
    if version > FORMAT_VERSION:
        raise TooNewError(f"its format is version {version}, and this release reads up to {FORMAT_VERSION}")
    if body.pop("sha256") != _digest(body):
        raise ValueError("its checksum is wrong")
    if version < 2:
        body |= {"network": "", "scale_known": True}
    timezone = ZoneInfo(body["timezone"]).key
    schedule = StatedSchedule.read(Section(body["schedule"], SCHEDULE_KEYS, "manifest")).over(Schedule())
    holidays, closures = (
        tuple(day_number(date.fromisoformat(d)) for d in body[key]) for key in ("holidays", "closures")
    )
    building = Building(
        Grid(body["step_s"], timezone, body["grid_offset_s"]),
        Calendar(timezone, holidays, schedule, closures),
        tuple(body["trained_s"]),
        tuple(tuple(day) for day in body["profile"]),
        {name: np.array(table) for name, table in body["typical"].items()},
    )
    manifest = Manifest(
        site=body["site"],
        family=body["family"],
        inputs=tuple(body["inputs"]),
        building=building,
        scale_kw=body["scale_kw"],
        peak_kw=body["peak_kw"],
        adaptive=body["adaptive"],
        slope_kw_per_k=body["slope_kw_per_k"],
        outdoor_range_c=tuple(body["outdoor_range_c"]),
        settings=body["settings"],
        scores=body["scores"],
        holidays_until=body["holidays_until"] and day_number(date.fromisoformat(body["holidays_until"])),
        state=unpack_state(base64.b64decode(body["state"])),
        network=base64.b64decode(body["network"]),
        scale_known=body["scale_known"],
    )
    return manifest, np.array(body["self_test"]["inputs"]), np.array(body["self_test"]["heat_kw"])
