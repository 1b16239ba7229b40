"""A bounded folder of append-only files, one for each UTC day, with a JSON object on each line."""

import json
import os
from collections import deque
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import day_date, day_number
from edge.forecast.series import DAY_S

_MAX_UNWRITTEN = 600  # about five days, kept in memory while the disk takes nothing


class DayFiles:
    """Lines are only ever appended, so a crash spoils no more than the last one, and a reader needs no lock.

    Each line carries the format's version as `v`.
    """

    def __init__(self, folder: Path, keep_days: int, version: int) -> None:
        self.folder, self._keep_days, self._version = folder, keep_days, version
        self._unwritten: deque[tuple[int, bytes]] = deque(maxlen=_MAX_UNWRITTEN)

    def add(self, time_s: int, entry: dict[str, Any]) -> None:
        line = json.dumps({"v": self._version, **entry}, separators=(",", ":"))
        self._unwritten.append((time_s // DAY_S, line.encode()))

    def flush(self) -> None:
        """Raises OSError if the disk refuses; the lines then wait for the next call."""
        while self._unwritten:
            day, line = self._unwritten[0]
            path = self._path(day)
            if not path.exists():
                self.folder.mkdir(parents=True, exist_ok=True)
                # By count and not by date, or one wrong clock would wipe the log.
                for old in self._days_on_disk()[: 1 - self._keep_days]:
                    self._path(old).unlink()
            with path.open("ab") as file:
                file.write(b"\n" + line)  # in front, so that it also ends a torn line
            self._unwritten.popleft()

    def days(self) -> list[int]:
        """The UTC days that have entries, counted from 1970-01-01."""
        return sorted({*self._days_on_disk(), *(day for day, _ in self._unwritten)})

    def entries(self, day: int, strict: bool = False) -> list[dict[str, Any]]:
        """In the order of writing. Damaged lines are passed over; unless `strict`, so are newer ones and a file
        that cannot be read.
        """
        lines: list[bytes] = []
        with suppress(FileNotFoundError if strict else OSError):
            lines = self._path(day).read_bytes().splitlines()
        found = []
        for line in lines + [line for its_day, line in self._unwritten if its_day == day]:
            with suppress(ValueError, KeyError, TypeError, RecursionError):
                entry = json.loads(line)
                if entry["v"] <= self._version:
                    found.append(entry)
                elif strict:
                    raise HeatcastError(f"{self._path(day)} was written by a newer release. Upgrade heatcast.")
        return found

    def _path(self, day: int) -> Path:
        return self.folder / f"{day_date(day)}.jsonl"

    def _days_on_disk(self) -> list[int]:
        days = []
        with suppress(OSError):
            for stem, suffix in map(os.path.splitext, os.listdir(self.folder)):  # noqa: PTH208
                with suppress(ValueError):
                    if suffix == ".jsonl" and str(day := date.fromisoformat(stem)) == stem:
                        days.append(day_number(day))
        return sorted(days)
