"""The bounded log of measurements and weather forecasts: one file of JSON lines per UTC day."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Series
from edge.forecast.trust.doubts import ACCEPTED, DOUBTED, HEAT_SPAN
from edge.service.storage.day_files import DayFiles
from edge.signals.quarters.measurements import COLUMNS

FORMAT_VERSION = 1
_LOGGED = (*COLUMNS, HEAT_SPAN, *DOUBTED.values(), *ACCEPTED.values())


@dataclass(frozen=True)
class IssuedWeather:
    """A weather forecast, and the time from which the forecaster knew it."""

    issued_s: int
    weather: Series

    def to_entry(self) -> dict[str, Any]:
        columns = {n: [None if math.isnan(v) else v for v in c.tolist()] for n, c in self.weather.columns.items()}
        return {"issued_s": self.issued_s, "start_s": self.weather.start_s, "hours": columns}

    @classmethod
    def from_entry(cls, entry: dict[str, Any]) -> IssuedWeather:
        columns = {name: np.array(values, dtype=float) for name, values in entry["hours"].items()}
        if len({column.shape for column in columns.values()}) != 1:
            raise ValueError("the columns differ in length")
        return cls(int(entry["issued_s"]), Series.regular(int(entry["start_s"]), HOUR_S, columns))


class LoggedDay(NamedTuple):
    rows: Series
    forecasts: list[IssuedWeather]


class MeasurementLog:
    """A quarter may have several lines: its readings, and later the marks of those that were doubted."""

    def __init__(self, state_dir: Path, keep_days: int) -> None:
        self._files = DayFiles(state_dir / "log", keep_days, FORMAT_VERSION)
        self.folder = self._files.folder

    def add(self, rows: Series, forecasts: Sequence[IssuedWeather] = ()) -> None:
        for index, start_s in enumerate(rows.edges_s[:-1].tolist()):
            values = {name: float(c[index]) for name, c in rows.columns.items() if math.isfinite(c[index])}
            if values:
                self._files.add(start_s, {"start_s": start_s, **values})
        for forecast in forecasts:
            self._files.add(forecast.issued_s, forecast.to_entry())

    def flush(self) -> None:
        """Raises OSError if the disk refuses; the lines then wait for the next call."""
        self._files.flush()

    def days(self) -> list[int]:
        """The UTC days that have entries, counted from 1970-01-01."""
        return self._files.days()

    def read(self, day: int, strict: bool = False) -> LoggedDay:
        """A day's 96 rows and its forecasts. Damaged lines are passed over; so are newer ones, unless `strict`.

        Where a value is there twice, the first stands: the second came from a clock that had gone back.
        """
        table = np.full((DAY_S // QUARTER_S, len(_LOGGED)), np.nan)
        forecasts: dict[int, IssuedWeather] = {}
        for entry in self._files.entries(day, strict):
            with suppress(ValueError, KeyError, TypeError, AttributeError, OverflowError):
                if "hours" in entry and entry["issued_s"] // DAY_S == day:
                    forecasts[entry["issued_s"]] = IssuedWeather.from_entry(entry)
                elif "hours" not in entry and entry["start_s"] // DAY_S == day:
                    row = table[int(entry["start_s"]) % DAY_S // QUARTER_S]
                    row[:] = np.where(np.isnan(row), [float(entry.get(name, math.nan)) for name in _LOGGED], row)
        rows = Series.regular(day * DAY_S, QUARTER_S, dict(zip(_LOGGED, table.T.copy(), strict=True)))
        return LoggedDay(rows, [forecasts[issued_s] for issued_s in sorted(forecasts)])
