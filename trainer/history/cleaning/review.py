"""Judge a history as a whole: its gaps, and whether it has seen enough cold."""

import numpy as np

from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.series import DAY_S, HOUR_S, Bools, Series
from trainer.history.quality import Findings, amount_text, counted, duration_text, time_text
from trainer.history.runs import true_runs
from trainer.site.history_section import SIGNALS

_COLD_C, _COOL_C = 5.0, 12.0
_ENOUGH_DAYS, _ENOUGH_SPREAD_K = 14, 6.0


def note_gaps(series: Series, excluded: Bools, findings: Findings) -> None:
    for signal in SIGNALS:
        if signal.name in series.columns:
            missing = np.isnan(series[signal.name]) & ~excluded
            gaps, seconds = len(true_runs(missing)[0]), float(np.diff(series.edges_s)[missing].sum())
            what = (
                f"{signal.label.capitalize()} is missing in {counted(gaps, 'gap')}, {duration_text(seconds)} in all "
                f"({100 * missing.mean():.1f} %)"
            )
            findings.at_steps("gap", signal, series.edges_s, missing, what, warning=missing.mean() > 0.25)


def summary(series: Series, timezone: str) -> str:
    heat_kw, hours = series["heat_kw"], np.diff(series.edges_s) / HOUR_S
    total_kwh, mean_kw = float(np.nansum(heat_kw * hours)), float(np.nanmean(heat_kw))
    step = "a day" if series.step_s == DAY_S else duration_text(series.step_s)
    return (
        f"{counted(len(series), 'step')} of {step}, from {time_text(series.start_s, timezone)} to "
        f"{time_text(series.end_s, timezone)} ({timezone}). Heat: {amount_text(total_kwh)} kWh in all, "
        f"{amount_text(mean_kw)} kW on average, {amount_text(np.nanmax(heat_kw))} kW at the peak."
    )


def cold_weather(series: Series, timezone: str) -> tuple[str, str]:
    """The verdict, and the sentence that gives it."""
    both = np.isfinite(series["heat_kw"] + series["outdoor_c"])
    _, day = np.unique(local_seconds(series.edges_s[:-1], timezone)[both] // DAY_S, return_inverse=True)
    steps = np.bincount(day)
    heated = (np.bincount(day, series["heat_kw"][both]) > 0) & (steps * series.step_s >= DAY_S / 2)
    days_c = (np.bincount(day, series["outdoor_c"][both]) / steps)[heated]
    cool, cold = int((days_c < _COOL_C).sum()), int((days_c < _COLD_C).sum())
    if cool == 0:
        return "none", (
            f"There is no cold weather to train on: no heated day averaged below {_COOL_C:g} °C. "
            "Add a winter's data, or check the unit of the outdoor temperature."
        )
    facts = (
        f"{counted(cool, 'heated day')} averaged below {_COOL_C:g} °C and {cold:,} below {_COLD_C:g} °C; "
        f"the coldest, {days_c.min():.1f} °C."
    )
    if (cold >= _ENOUGH_DAYS or cool >= 4 * _ENOUGH_DAYS) and np.ptp(days_c) >= _ENOUGH_SPREAD_K:
        return "enough", f"There is enough cold weather to train on: {facts}"
    return "little", (
        f"There is little cold weather to train on: {facts} Forecasts for other weather will be less sure, "
        "so train again when more of the winter has been logged."
    )
