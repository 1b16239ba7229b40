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
CATCH_UP_DAYS = 90
"""How much of the log a forecaster that is new to the gateway learns from."""
_LOGGED = (*COLUMNS, HEAT_SPAN, *DOUBTED.values(), *ACCEPTED.values())
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError)


@dataclass(frozen=True, eq=False)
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


class MeasurementLog(DayFiles):
    """A quarter may have several lines: its readings, and later the marks of those that were doubted."""

    def __init__(self, state_dir: Path, keep_days: int, journaled: dict[str, Any] | None = None) -> None:
        super().__init__(state_dir / "log", keep_days, FORMAT_VERSION, journaled)

    def add(self, rows: Series, forecasts: Sequence[IssuedWeather] = ()) -> None:
        for index, start_s in enumerate(rows.edges_s[:-1].tolist()):
            values = {name: float(c[index]) for name, c in rows.columns.items() if math.isfinite(c[index])}
            if values:
                self.add_entry(start_s, {"start_s": start_s, **values})
        for forecast in forecasts:
            self.add_entry(forecast.issued_s, forecast.to_entry())

    def read(self, day: int, strict: bool = False) -> LoggedDay:
        """A day's 96 rows and its forecasts. Damaged lines are passed over; so are newer ones, unless `strict`."""
        entries = self.entries(day, strict)
        forecasts: dict[int, IssuedWeather] = {}
        for entry in entries:
            with suppress(*_DAMAGE):
                if "hours" in entry and entry["issued_s"] // DAY_S == day:
                    forecasts[entry["issued_s"]] = IssuedWeather.from_entry(entry)
        return LoggedDay(_rows_of(day, entries), [forecasts[issued_s] for issued_s in sorted(forecasts)])

    def rows(self, day: int) -> Series:
        """Without the weather forecasts, which take most of the time to read."""
        return _rows_of(day, self.entries(day, without_key="hours"))


def _rows_of(day: int, entries: list[dict[str, Any]]) -> Series:
    """Where a value is there twice, the first stands: the second came from a clock that had gone back."""
    columns = dict(zip(_LOGGED, np.full((len(_LOGGED), DAY_S // QUARTER_S), np.nan), strict=True))
    for entry in reversed(entries):
        with suppress(*_DAMAGE):
            if "hours" not in entry and entry["start_s"] // DAY_S == day:
                row = int(entry["start_s"]) % DAY_S // QUARTER_S
                for name in entry.keys() & columns.keys():
                    columns[name][row] = float(entry[name])
    return Series.regular(day * DAY_S, QUARTER_S, columns)
