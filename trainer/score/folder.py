"""Read a gateway's state folder for a period. Nothing in it is locked or written, so the gateway may run meanwhile."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from edge.errors import BrokenLibraryError, HeatcastError
from edge.forecast.calendar.local_time import day_date, day_number, local_day, midnight_s
from edge.forecast.model import Model
from edge.forecast.series import DAY_S, QUARTER_S, Bools, Series
from edge.formats.model_file import load_model
from edge.service.storage.forecast_log import ForecastLog, SentCycle
from edge.service.storage.measurement_log import IssuedWeather, MeasurementLog
from edge.service.storage.scorecard import NEXT_STEP, Scorecard
from edge.service.storage.state_file import STATE_FILE, read_state

MODEL_COPY = "last-good.onnx"
_LEAD_IN_DAYS = 8  # before the period: last week's readings, the earliest forecasts for it, and the building's inertia
_LONGEST_PAUSE_DAYS = 366  # days that lie further from the rest of the log are taken for a wrong clock's
_ALL_DAYS = 2**31  # for the logs' `keep_days`, which only a writer uses


@dataclass(frozen=True)
class Period:
    """Local days, both included. None is the log's own end."""

    first: date | None = None
    last: date | None = None


@dataclass(frozen=True)
class GatewayLog:
    """`rows`, `card` and `cycles` share their quarter hours, which begin some days before `period`."""

    folder: Path
    site: str
    timezone: str
    model: Model | None
    """The last one in service."""
    rows: Series
    card: Scorecard
    cycles: Sequence[SentCycle | None]
    setpoint_only: Bools
    """The quarters from a release that logged no forecasts. Their setpoint stands in for the next step's forecast."""
    weather: Sequence[IssuedWeather]
    period: slice
    notes: tuple[str, ...]
    """What could not be read, or was left out."""

    @property
    def start_s(self) -> int:
        return int(self.rows.edges_s[self.period.start])

    @property
    def end_s(self) -> int:
        return int(self.rows.edges_s[self.period.stop])

    @property
    def ran(self) -> Bools:
        """The quarters in which a setpoint went out."""
        return np.isfinite(self.card.setpoint_kw)

    def last_days(self, days: int) -> slice:
        return slice(max(self.card.row(self.end_s - days * DAY_S), self.period.start), self.period.stop)


def state_folders(path: Path) -> list[Path]:
    """The state folder that a path is or holds, or those of all the gateways in its subfolders.

    Failing both, the path itself, which `read_gateway` refuses: one wrong path must not stop the scoring of many.
    """
    if own := _state_folder_at(path):
        return [own]
    children = sorted(path.iterdir()) if path.is_dir() else []
    return [folder for child in children if (folder := _state_folder_at(child))] or [path]


def _state_folder_at(path: Path) -> Path | None:
    for folder in (path, path / "state"):
        try:
            if (folder / "log").is_dir() or (folder / "forecasts").is_dir() or (folder / STATE_FILE).is_file():
                return folder
        except PermissionError:
            return folder  # reading it will say so
    return None


def read_gateway(folder: Path, period: Period) -> GatewayLog:
    try:
        if not _state_folder_at(folder):
            what = "has no gateway's log" if folder.is_dir() else "is a file" if folder.exists() else "does not exist"
            raise HeatcastError(f"{folder} {what}. Give the gateway's state folder: `state_dir` in its gateway.toml.")
        return _read(folder, period)
    except OSError as error:
        remedy = "Run this with sudo, or on a copy of the folder."
        raise HeatcastError(f"Cannot read {error.filename or folder}: {error.strerror}. {remedy}") from error


def _read(folder: Path, period: Period) -> GatewayLog:
    measurements, forecasts = MeasurementLog(folder, _ALL_DAYS), ForecastLog(folder, _ALL_DAYS)
    with suppress(FileNotFoundError):
        next(measurements.folder.iterdir(), None)  # the log itself passes over a folder that it may not read
    model, notes = _model(folder)
    timezone = model.manifest.building.grid.timezone if model else _stored_timezone(folder)
    from_s = midnight_s(day_number(period.first), timezone) if period.first else 0
    until_s = midnight_s(day_number(period.last) + 1, timezone) if period.last else np.iinfo(np.int64).max
    logged_days = sorted({*measurements.days(), *forecasts.days()})
    days, stray_days = _longest_stretch([day for day in logged_days if from_s - DAY_S < day * DAY_S < until_s])
    if not days:
        raise HeatcastError(_nothing_logged(folder, logged_days))
    if stray_days:
        notes.append(
            f"The log also has entries more than a year away, from {day_date(stray_days[0])}, perhaps from a wrong "
            "clock. They are left out; --from and --until choose another period."
        )
    read_days = range(days[0] - _LEAD_IN_DAYS, days[-1] + 1)
    sent = [cycle for day in read_days for cycle in forecasts.read(day, strict=True)]
    measured = [measurements.read(day, strict=True) for day in read_days]
    columns = {name: np.concatenate([day.rows[name] for day in measured]) for name in measured[0].rows.columns}
    rows = Series.regular(read_days[0] * DAY_S, QUARTER_S, columns)
    card, cycles, setpoint_only = _scorecard(rows, sent)

    used = np.flatnonzero(np.isfinite([card.setpoint_kw, rows["heat_kw"], rows["outdoor_c"]]).any(axis=0))
    used = used[(used >= card.row(max(from_s, days[0] * DAY_S))) & (used < card.row(until_s))]
    if len(used) == 0:
        raise HeatcastError(_nothing_logged(folder, logged_days))
    site = model.manifest.site if model else next(name for name in folder.resolve().parts[::-1] if name != "state")
    weather = [forecast for day in measured for forecast in day.forecasts]
    in_period = slice(int(used[0]), int(used[-1]) + 1)
    return GatewayLog(folder, site, timezone, model, rows, card, cycles, setpoint_only, weather, in_period, (*notes,))


def _model(folder: Path) -> tuple[Model | None, list[str]]:
    if not (folder / MODEL_COPY).exists():
        return None, []
    try:
        return load_model(folder / MODEL_COPY), []
    except BrokenLibraryError:
        raise
    except HeatcastError as error:
        return None, [f"The page does without the model. {error}"]


def _stored_timezone(folder: Path) -> str:
    with suppress(HeatcastError, ValueError, KeyError):
        if building := read_state(folder).building:
            local_day(0, building.timezone)  # it may be a zone that this machine does not know
            return building.timezone
    return "UTC"


def _longest_stretch(days: list[int]) -> tuple[list[int], list[int]]:
    """Its days, and all the others. Of equals, the latest."""
    stretches = np.split(np.array(days, dtype=int), np.flatnonzero(np.diff(days) > _LONGEST_PAUSE_DAYS) + 1)
    longest = max(reversed(stretches), key=len).tolist()
    return longest, sorted(set(days) - set(longest))


def _nothing_logged(folder: Path, days: list[int]) -> str:
    if not days:
        return f"{folder} has no log yet. Let the gateway run for an hour, and better for a few days."
    return (
        f"{folder} has no readable entries in that period. Its log runs from {day_date(days[0])} to "
        f"{day_date(days[-1])}; check --from and --until."
    )


def _scorecard(rows: Series, sent: list[SentCycle]) -> tuple[Scorecard, list[SentCycle | None], Bools]:
    card = Scorecard.empty(rows.start_s, len(rows))
    card.enter_readings(rows)
    card.enter_cycles(sent)
    cycles: list[SentCycle | None] = [None] * len(rows)
    for cycle in sent:
        cycles[card.row(cycle.start_s)] = cycle
    logged_from = card.row(sent[0].start_s) if sent else len(rows)
    setpoint_only = np.isfinite(rows["setpoint_kw"]) & (np.arange(len(rows)) < logged_from)
    card.heat_kw[NEXT_STEP, setpoint_only] = rows["setpoint_kw"][setpoint_only]
    np.copyto(card.setpoint_kw, rows["setpoint_kw"], where=np.isnan(card.setpoint_kw))
    return card, cycles, setpoint_only
