"""Charts of the history: over time, against outdoor temperature, and through the week."""

from dataclasses import replace

import numpy as np
import pandas as pd

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import local_day
from edge.forecast.calendar.schedule import DAY_MIN, WEEKDAYS, by_minute, format_clock
from edge.forecast.calendar.steps import whole_steps
from edge.forecast.series import DAY_S, Series
from trainer.families.training.dataset import heating_load_kw
from trainer.fit.selection.periods import Periods
from trainer.fit.training_set import model_grid
from trainer.history.runs import true_runs
from trainer.report.analysis.days import Days
from trainer.report.analysis.signature import Signature
from trainer.report.charts.chart import Chart, Layer, Shade
from trainer.report.text.words import weekday_text

_DAILY_KW = "Heat, mean of the day (kW)"
_HEATED_SHARE = 0.6  # of the usual heating load: milder weeks would blur the schedule's steps


def history_chart(days: Days, periods: Periods, timezone: str) -> Chart:
    validation, test = (local_day(time_s, timezone) * DAY_S for time_s in (periods.validation_s, periods.test_s))
    end = (min(local_day(periods.test_end_s - 1, timezone), int(days.number[-1])) + 1) * DAY_S
    gaps = (np.array(true_runs(~days.measured)).T + int(days.number[0])) * DAY_S
    shades = [
        Shade("Used to choose the model", "choosing", [(validation, test)]),
        Shade("Test period", "testing", [(test, end)]),
        Shade("Heat or temperature missing", "missing", gaps.tolist()),
    ]
    layers = [Layer("line", "Measured", "measured", days.heat_kw)]
    return replace(_over_days("Daily heat over the whole history", days, layers), shades=shades, height=220)


def suspect_days_chart(days: Days) -> Chart:
    layers = [
        Layer("line", "Expected", "forecast", days.expected_kw),
        Layer("line", "Measured", "measured", days.heat_kw),
        Layer("dots", "Far more", "more", np.where(days.suspect > 0, days.heat_kw, np.nan)),
        Layer("dots", "Far less", "less", np.where(days.suspect < 0, days.heat_kw, np.nan)),
    ]
    return _over_days("Daily heat, measured and expected", days, layers)


def _over_days(title: str, days: Days, layers: list[Layer]) -> Chart:
    outdoor = Layer("note", "Outdoors", "", days.outdoor_c, unit="°C")
    start = int(days.number[0]) * DAY_S
    return Chart(title, _DAILY_KW, [*layers, outdoor], start=start, step=DAY_S, offsets_s=[(0, 0)])


def signature_chart(days: Days, signature: Signature | None) -> Chart:
    layers = [
        Layer("dots", name, style, np.where(chosen, days.heat_kw, np.nan), x=days.outdoor_c)
        for name, style, chosen in (
            ("Working day", "working", days.working & (days.suspect == 0)),
            ("Day off", "off", ~days.working & (days.suspect == 0)),
            ("Suspect day", "more", days.suspect != 0),
        )
    ]
    if signature:
        seen_c = days.outdoor_c[days.measured]
        outdoor_c = np.linspace(seen_c.min(), seen_c.max(), 100)
        layers.append(Layer("line", "Trend", "measured", signature.heat_kw(outdoor_c), x=outdoor_c))
    labels = [weekday_text(day) for day in days.number.tolist()]
    x_label = "Outdoor temperature, mean of the day (°C)"
    return Chart("Daily heat against outdoor temperature", _DAILY_KW, layers, x_label, labels=labels, height=340)


def week_charts(history: Series, calendar: Calendar, with_plant: bool, with_occupancy: bool) -> list[Chart]:
    """The load through a heated week without holidays and, unless the history is daily, the schedule beneath it."""
    grid = model_grid(history, None, calendar.timezone)
    steps, per_day = whole_steps(history, grid), grid.per_day
    clock, heat_kw = calendar.clock(steps.edges_s[:-1]), pd.Series(steps["heat_kw"])
    around_kw = heat_kw.rolling(7 * per_day, min_periods=1, center=True).mean().to_numpy()
    chosen = (around_kw >= _HEATED_SHARE * heating_load_kw(around_kw)) & ~np.isin(clock.day, calendar.holidays)
    slots = heat_kw[chosen].groupby((clock.weekday * per_day + clock.minute * per_day // DAY_MIN)[chosen])
    low, mean, high = (
        values.reindex(range(7 * per_day)).to_numpy(float)
        for values in (slots.quantile(0.25), slots.mean(), slots.quantile(0.75))
    )
    week = Chart("Heat through the week", "Heat (kW)", [], step=1 / per_day, ticks=weekday_ticks(), labels=WEEKDAYS)
    if grid.daily:
        return [replace(week, layers=[Layer("bars", "Mean", "forecast", mean)], height=220)]
    minutes = range(0, DAY_MIN, DAY_MIN // per_day)
    week = replace(week, labels=[f"{day} {format_clock(minute)}" for day in WEEKDAYS for minute in minutes])
    schedule = calendar.schedule
    kinds = [schedule.working if day in schedule.working_days else schedule.off for day in range(7)]
    plant, occupancy = (
        100 * np.array([by_minute(getattr(kind, part)) for kind in kinds]).reshape(7 * per_day, -1).mean(axis=1)
        for part in ("plant", "occupancy")
    )
    load = [Layer("band", "Middle half of the weeks", "range", low, high), Layer("line", "Mean", "measured", mean)]
    levels = [Layer("steps", "Occupancy", "baseline", occupancy, unit="%")] if with_occupancy else []
    levels += [Layer("steps", "Plant level", "forecast", plant, unit="%")] if with_plant else []
    beneath = replace(week, title="The schedule through the week", y_label="Schedule (%)", layers=levels, height=130)
    return [replace(week, layers=load), *([beneath] if levels else [])]


def weekday_ticks() -> list[tuple[float, str]]:
    """Grid lines at midnight, and names at noon."""
    return [(half / 2, WEEKDAYS[half // 2] if half % 2 else "") for half in range(15)]
