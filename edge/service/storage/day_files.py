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
from edge.formats.atomic_write import sync_folder
from edge.service.storage.journal.journal_file import Journal

_MAX_WAITING = 600  # about five days, kept in memory while the disk takes nothing


class DayFiles:
    """Lines are only ever appended, so a crash spoils no more than the last one, and a reader needs no lock.

    The newest lines wait until there are enough to fill a page. Meanwhile the gateway keeps them in its journal, under
    the folder's name, so that is read too. Each line carries the format's version as `v`.
    """

    def __init__(self, folder: Path, keep_days: int, version: int, journaled: dict[str, Any] | None = None) -> None:
        """`journaled` is the journal's document, if the caller has read it already."""
        self.folder, self._keep_days, self._version = folder, keep_days, version
        lines = (Journal(folder.parent).read()[0] if journaled is None else journaled).get(folder.name, [])
        written = {day: set(self._lines_on_disk(day)) for day in {day for day, _ in lines}}
        self._waiting: deque[tuple[int, str]] = deque(maxlen=_MAX_WAITING)
        self._waiting.extend((day, line) for day, line in lines if line not in written[day])

    def add_entry(self, time_s: int, entry: dict[str, Any]) -> None:
        self._waiting.append((time_s // DAY_S, json.dumps({"v": self._version, **entry}, separators=(",", ":"))))

    def for_journal(self) -> dict[str, Any]:
        return {self.folder.name: list(self._waiting)}

    def flush(self) -> None:
        """They are on the card when this returns. Raises OSError if the disk refuses; the lines then go on waiting."""
        for day in dict.fromkeys(day for day, _ in self._waiting):
            # The line break is in front, so that it also ends a torn line.
            self._append(day, "".join(f"\n{line}" for its_day, line in self._waiting if its_day == day))
            self._waiting = deque((entry for entry in self._waiting if entry[0] != day), _MAX_WAITING)

    def _append(self, day: int, text: str) -> None:
        path = self._path(day)
        if is_new := not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            # By count and not by date, or one wrong clock would wipe the log.
            for old in self._days_on_disk()[: 1 - self._keep_days]:
                self._path(old).unlink()
        with path.open("ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            sync_folder(self.folder)

    def days(self) -> list[int]:
        """The UTC days that have entries, counted from 1970-01-01."""
        return sorted({*self._days_on_disk(), *(day for day, _ in self._waiting)})

    def entries(self, day: int, strict: bool = False, without_key: str = "") -> list[dict[str, Any]]:
        """In the order of writing. Damaged lines are passed over; unless `strict`, so are newer ones and a file
        that cannot be read.
        """
        lines = self._lines_on_disk(day, strict) + [line for its_day, line in self._waiting if its_day == day]
        found, unwanted = [], f'"{without_key}":'
        for line in (line for line in lines if unwanted not in line):
            with suppress(ValueError, KeyError, TypeError, RecursionError):
                entry = json.loads(line)
                if entry["v"] <= self._version:
                    found.append(entry)
                elif strict:
                    raise HeatcastError(f"{self._path(day)} was written by a newer release. Upgrade heatcast.")
        return found

    def _lines_on_disk(self, day: int, strict: bool = False) -> list[str]:
        with suppress(FileNotFoundError if strict else OSError):
            return self._path(day).read_text(encoding="utf-8-sig", errors="replace").split("\n")
        return []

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
