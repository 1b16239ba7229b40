"""The rows of the report's tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from edge.forecast.calendar.local_time import day_date
from edge.forecast.calendar.schedule import WEEKDAYS, Schedule, Switches, format_clock
from edge.forecast.series import DAY_S
from trainer.fit.run_folder import Run
from trainer.report.analysis.days import SuspectPeriod
from trainer.report.analysis.hours import Shown
from trainer.report.text.words import days_text, figure, period_text

MAX_SUSPECTS, _MAX_FAULTS = 12, 4
_NO_HEAT_SHARE = 0.05
_METER_FAULTS = {"stuck": "Meter stuck, or a gap filled in", "zero": "Meter fault: no heat for days in cold weather"}


@dataclass(frozen=True)
class SchedulePart:
    name: str
    text: str
    stated: bool


@dataclass(frozen=True)
class SuspectRow:
    when: str
    what: str
    period: SuspectPeriod | None = None
    """None for a fault that was found while reading."""


def schedule_parts(run: Run, shown: Shown) -> list[SchedulePart]:
    """The stated parts, and of the learnt ones those that the meter shows."""
    schedule, stated = run.schedule, run.site.schedule
    parts: list[tuple[str, str, object, bool]] = [  # name, text, what was stated, whether the meter shows it
        ("Working days", working_days_text(schedule), stated.working_days, shown.week),
        ("Plant level, working days", switches_text(schedule.working.plant), stated.working_plant, shown.hours),
        ("Plant level, days off", switches_text(schedule.off.plant), stated.off_plant, shown.hours),
        (
            "Occupancy, working days",
            switches_text(schedule.working.occupancy),
            stated.working_occupancy,
            shown.occupancy,
        ),
        ("Occupancy, days off", switches_text(schedule.off.occupancy), stated.off_occupancy, shown.occupancy),
    ]
    if schedule.time_constant_min is not None:
        text = f"{schedule.time_constant_min:g} minutes to make 63\u00a0% of a change"
        parts.append(("Plant response", text, stated.time_constant_min, shown.hours))
    if not schedule.summer_time:
        parts.append(("Plant's clock", "stays on winter time all year", stated.summer_time, shown.hours))
    if not schedule.holidays_off:
        parts.append(("Public holidays", "the plant runs as usual", stated.holidays_off, shown.week))
    return [
        SchedulePart(name, text, given is not None) for name, text, given, seen in parts if seen or given is not None
    ]


def working_days_text(schedule: Schedule) -> str:
    return ", ".join(WEEKDAYS[day] for day in schedule.working_days)


def switches_text(switches: Switches) -> str:
    if len(switches) == 1:
        return f"{figure(100 * switches[0][1], 0)}\u00a0% all day"
    return ", ".join(f"{100 * level:.0f}\u00a0%\u00a0from\u00a0{format_clock(minute)}" for minute, level in switches)


def suspects(run: Run, periods: Sequence[SuspectPeriod]) -> list[SuspectRow]:
    """Meter faults of a day or more, then the suspect periods."""
    faults = [
        SuspectRow(period_text(start_s, end_s, run.site.timezone), _METER_FAULTS[finding.kind])
        for finding in run.history.quality.findings
        if finding.signal == "heat_kw" and finding.kind in _METER_FAULTS
        for start_s, end_s in finding.periods_s
        if end_s - start_s >= DAY_S
    ]
    return faults[:_MAX_FAULTS] + [SuspectRow(days_text(p.first, p.last), _cause(p), p) for p in periods]


def _cause(period: SuspectPeriod) -> str:
    if period.measured_kwh > period.expected_kwh:
        return "Excess use: override or open valve?" if period.working else "Excess use on a day off: no setback?"
    if period.measured_kwh < _NO_HEAT_SHARE * period.expected_kwh:
        return "No heat: meter fault or plant off?"
    return "Too little: meter fault, outage or closure?"


def exclusion(period: SuspectPeriod) -> str:
    """The site file's line that leaves these days out."""
    return f"exclude = [{{ from = {day_date(period.first)}, until = {day_date(period.last)} }}]"
