"""The log of what went out: a line for each cycle, in `forecasts/` in the state folder. docs/score.md has its form."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Series
from edge.service.storage.day_files import DayFiles

FORMAT_VERSION = 1
LEADS_H = (0, 1, 6, 24, 72)
"""The steps that are logged start so many hours after the forecast's first. They are part of the format."""
PUBLISHED_DECIMALS = 4
_MODEL_DIGITS = 12  # of the model file's SHA-256


class SentCycle(NamedTuple):
    """One cycle as it was published. The three tuples of kW have a value for each of `LEADS_H`."""

    issued_s: int
    heat_kw: tuple[float, ...]
    p10_kw: tuple[float, ...]
    p90_kw: tuple[float, ...]
    setpoint_kw: float
    source: str
    alarms: tuple[str, ...]
    """Each as "name (subject)"."""
    model: str
    """The start of the model file's SHA-256; empty for the heating curve."""

    @property
    def start_s(self) -> int:
        """Of the forecast's first step."""
        return self.issued_s // QUARTER_S * QUARTER_S

    @classmethod
    def of(
        cls, issued_s: int, quarters: Series, setpoint_kw: float, source: str, alarms: Iterable[str], model: str
    ) -> SentCycle:
        rows = [lead_h * HOUR_S // QUARTER_S for lead_h in LEADS_H]
        heat_kw, p10_kw, p90_kw = (
            tuple(quarters[name][rows].round(PUBLISHED_DECIMALS).tolist()) for name in ("heat_kw", "p10_kw", "p90_kw")
        )
        return cls(issued_s, heat_kw, p10_kw, p90_kw, setpoint_kw, source, tuple(alarms), model[:_MODEL_DIGITS])

    @classmethod
    def from_entry(cls, entry: dict[str, Any]) -> SentCycle:
        heat_kw, p10_kw, p90_kw = (tuple(map(float, entry[name])) for name in ("heat_kw", "p10_kw", "p90_kw"))
        if not len(heat_kw) == len(p10_kw) == len(p90_kw) == len(LEADS_H):
            raise ValueError("a lead is missing")
        words = str(entry["source"]), tuple(map(str, entry["alarms"])), str(entry["model"])
        return cls(int(entry["issued_s"]), heat_kw, p10_kw, p90_kw, float(entry["setpoint_kw"]), *words)


class ForecastLog(DayFiles):
    def __init__(self, state_dir: Path, keep_days: int, journaled: dict[str, Any] | None = None) -> None:
        super().__init__(state_dir / "forecasts", keep_days, FORMAT_VERSION, journaled)

    def add(self, cycle: SentCycle) -> None:
        self.add_entry(cycle.issued_s, cycle._asdict())

    def read(self, day: int, strict: bool = False) -> list[SentCycle]:
        """A day's cycles in time order, one for each quarter hour at most.

        A cycle that was repeated at once, as after a reconnection, replaced the one before at the plant, and so it
        does here. A quarter that comes again later is from a clock that had gone back: there the first stands, as
        in the measurement log.
        """
        cycles: dict[int, SentCycle] = {}
        latest_s = None
        for entry in self.entries(day, strict):
            with suppress(ValueError, KeyError, TypeError, OverflowError):
                cycle = SentCycle.from_entry(entry)
                if cycle.issued_s // DAY_S == day and (cycle.start_s not in cycles or cycle.start_s == latest_s):
                    cycles[cycle.start_s], latest_s = cycle, cycle.start_s
                else:
                    latest_s = None
        return [cycles[start_s] for start_s in sorted(cycles)]
