"""The report's opening: how far to trust the model, and what to watch for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edge.forecast.calendar.steps import Grid
from edge.forecast.series import DAY_S
from trainer.families.training.dataset import heating_load_kw
from trainer.fit.in_service.trial import InService
from trainer.fit.run_folder import Run
from trainer.history.quality import counted
from trainer.report.analysis.accuracy import Accuracy, by_band, by_time
from trainer.report.analysis.days import Days, SuspectPeriod
from trainer.report.analysis.hours import Shown
from trainer.report.text.in_service import LOGGED_TOO_FEW, weather_text
from trainer.report.text.words import days_text, figure

_CLEAR_GAIN_PCT = 10
_ROUGH_PCT = 25
_BIAS_PCT = 5
_MIN_COVERAGE_PCT = 70
_SHORT_TEST_DAYS = 14
_LOW_LOAD_SHARE = 0.6  # of the heating season's
_HARD_HOUR_RATIO = 1.75  # to the whole day's error


@dataclass(frozen=True)
class Verdict:
    tone: Literal["good", "fair", "poor"]
    text: str


@dataclass(frozen=True)
class Caution:
    lead: str
    text: str
    section: str = ""
    """The id of the section that shows more."""


def verdict(tomorrow: Accuracy | None, in_service: InService | None) -> Verdict:
    if tomorrow is None:
        return Verdict("fair", "The test period has too few readings to tell how good tomorrow's forecast is.")
    error_pct, gain_pct = tomorrow.percent(tomorrow.error_kw), tomorrow.gain_pct
    if error_pct is None:
        return Verdict("fair", "In the test period no heat was used, so it cannot tell how good the forecast is.")
    opening = f"In service, with {weather_text(in_service.weather)}," if in_service else "With exact weather,"
    text = (
        f"{opening} tomorrow's forecast is typically off by {figure(tomorrow.error_kw)}\u00a0kW, "
        f"or {figure(error_pct)}\u00a0% of the mean load."
    )
    if gain_pct is None:
        return Verdict("fair", f"{text} It could not be compared with “same as last week”.")
    if gain_pct < 0:
        return Verdict("poor", f"{text} “Same as last week” did better, so do not let this model steer a plant yet.")
    if gain_pct < _CLEAR_GAIN_PCT:
        return Verdict("fair", f"{text} That is hardly better than “same as last week”.")
    text += f" That is {gain_pct:.0f}\u00a0% less error than “same as last week”"
    if error_pct >= _ROUGH_PCT:
        return Verdict("fair", f"{text}, but still only a rough guide.")
    return Verdict("good", f"{text}.")


def cautions(run: Run, grid: Grid, days: Days, suspects: Sequence[SuspectPeriod], shown: Shown) -> list[Caution]:
    return [*_of_the_history(run, days, suspects), *_of_the_test(run, grid, days), *_of_the_fit(run, grid, shown)]


def _of_the_history(run: Run, days: Days, suspects: Sequence[SuspectPeriod]) -> Iterator[Caution]:
    quality = run.history.quality
    if warnings := sum(finding.warning for finding in quality.findings):
        yield Caution("Check the data.", f"Reading the history raised {counted(warnings, 'warning')}.", "data")
    seen_c = days.outdoor_c[days.measured]
    if quality.cold_weather != "enough":
        yield Caution("Too little cold weather.", quality.cold_weather_text, "signature")
    elif len(seen_c):
        text = f"The coldest day in the history averaged {figure(seen_c.min(), 0)}\u00a0°C."
        yield Caution("Colder weather is untested.", text, "signature")
    if suspects:
        count, worst = counted(int(np.count_nonzero(days.suspect)), "day"), suspects[0]
        when = f"{'on' if worst.first == worst.last else 'from'} {days_text(worst.first, worst.last)}"
        text = f"On {count} the meter was far from what the weather explains, most of all {when}."
        yield Caution("Suspect days.", text, "suspect")


def _of_the_test(run: Run, grid: Grid, days: Days) -> Iterator[Caution]:
    trial = run.in_service.trial if run.in_service else run.test
    scores, tomorrow = trial.scores(run.capacity_kw)["all"], by_band(trial)["day_ahead"]
    if (test_days := (run.periods.test_end_s - run.periods.test_s) / DAY_S) < _SHORT_TEST_DAYS:
        text = f"These figures rest on only {test_days:.0f} days. Fit again when there is more history."
        yield Caution("A short test.", text)
    if tomorrow and tomorrow.load_kw < _LOW_LOAD_SHARE * (usual := heating_load_kw(days.heat_kw)):
        text = (
            f"The mean load was {figure(tomorrow.load_kw)} kW, against about {figure(usual)} kW in the heating season. "
            "Percentages look worse then, and the error at full load may differ."
        )
        yield Caution("The test fell in a time of low load.", text)
    if (bias_pct := scores["energy_pct"]) is not None and abs(bias_pct) >= _BIAS_PCT:
        side, risk = ("high", "waste fuel") if bias_pct > 0 else ("low", "leave rooms cold")
        text = (
            f"Over the test it forecast {abs(bias_pct):.0f}\u00a0% too {side} in all, which as a setpoint could {risk}."
        )
        yield Caution(f"It ran {side}.", text, "forecast")
    if (inside_pct := scores.get("coverage_pct")) is not None and inside_pct < _MIN_COVERAGE_PCT:
        text = f"It should hold 80\u00a0% of the readings, and held {inside_pct:.0f}\u00a0%. Allow a margin beyond it."
        yield Caution("The likely range is too narrow.", text, "forecast")
    if tomorrow and not grid.daily:
        hours_kw = [hour.error_kw if hour else 0 for hour in by_time(trial, grid)]
        if hours_kw[worst := int(np.argmax(hours_kw))] > _HARD_HOUR_RATIO * tomorrow.error_kw:
            text = f"From {worst:02}:00 to {worst + 1:02}:00 it is typically off by {figure(hours_kw[worst])} kW."
            yield Caution("The hardest hour.", text, "errors")


def _of_the_fit(run: Run, grid: Grid, shown: Shown) -> Iterator[Caution]:
    if run.site.schedule.working_plant is None and shown.hours and not grid.daily:
        yield Caution("The schedule was learnt from the meter.", "Compare it with the plant's time clock.", "week")
    if run.winner == "persistence":
        yield Caution("This model is only a yardstick.", "Fit again with other families.", "ranking")
    if not run.options.adaptive:
        yield Caution("It does not learn on the gateway.", "Fit again whenever the building or its use changes.")
    if failed := sum(result.failure is not None for result in run.ranking):
        yield Caution(f"{counted(failed, 'model')} could not be fitted.", "The choice was among the rest.", "ranking")
    if run.in_service and run.in_service.logged_too_few:
        yield Caution("The logged weather forecasts were not used.", LOGGED_TOO_FEW, "weather")
