"""How wrong the forecasts were, and what to do. The advice goes by the period's end: a mended fault needs none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from edge.forecast.series import DAY_S, QUARTER_S
from edge.service.storage.scorecard import DAY_AHEAD
from trainer.families.training.dataset import heating_load_kw
from trainer.report.text.words import figure
from trainer.score.analysis.energy import USUAL_ERROR_PCT
from trainer.score.analysis.errors import EXACT, day_ahead_as_tested, score_at
from trainer.score.analysis.figures import Figures
from trainer.score.analysis.troubles import Trouble
from trainer.score.analysis.weather import weather_errors
from trainer.score.words import error_text, hours_text, promise_text

Action = Literal["check-sensor", "check-gateway", "check-building", "retrain", "wait", "nothing"]
"""The most pressing first."""

RETRAIN_HOW = "Export the log with `edge history`, and give it to `trainer fit` with any earlier history."
_TROUBLE_DAYS, _TROUBLE_SHARE = 7, 0.1  # a trouble counts if it took this much of the last days, or still lasts
_LASTING_QUARTERS = 4  # to the period's end: the latest of them have not settled, and so have no marks yet
_RECENT_DAYS = 28
_LEAST_WASTE_DAYS = 3  # a shorter excess is left to the alarm excess-use
_DAY_QUARTERS = DAY_S // QUARTER_S
_WORSE_THAN_PROMISED = 1.25  # times; a test of a few weeks promises no more exactly
_WEATHER_COST = 1.4  # times a promise with exact weather: on measured sites, weather forecasts add up to a third
_LEAST_LOAD_SHARE = 0.2  # of the load while heating: below it, the plant is all but off and nothing is judged
_MOST_WEATHER_ERROR_K = 3.5  # on day 1: three times the usual, and more than a sensor in a sheltered yard explains
_HEATING_C = 11  # the days below it count toward a start model's first fit, as they do in the gateway's `health`
_OWN_MODEL_DAYS, _OWN_MODEL_DAYS_DAILY = 60, 120
_SENSORS = {"heat": "heat meter", "meter": "heat meter", "outdoor": "outdoor sensor", "weather": "weather forecast"}
_INPUT_ALARMS = ("stale-input", "meter-fault", "sensor-fault")
_GATEWAY_ALARMS = {"model": "Check the model file.", "storage": "Check the gateway's disk."}
_RETRAIN_ALARMS = {
    "drift": "The building has moved away from its model.",
    "holidays": "The model's list of public holidays has run out.",
}


class Advice(NamedTuple):
    action: Action
    lead: str
    reason: str
    section: str = ""
    """The id of the section that shows more."""


@dataclass(frozen=True)
class Verdict:
    text: str
    advice: list[Advice]
    """The most pressing first, and never empty."""

    @property
    def action(self) -> Action:
        return self.advice[0].action

    @property
    def tone(self) -> str:
        return {"nothing": "good", "wait": "fair"}.get(self.action, "poor")


def verdict_on(figures: Figures) -> Verdict:
    """Faults and waste come first: they cause large errors too, and a model must not be retrained on them."""
    found = [*_on_troubles(figures), *_on_weather(figures), *_on_errors(figures), *_on_energy(figures)]
    once: dict[str, Advice] = {}
    for each in found:
        once.setdefault(each.lead, each)
    advice = sorted(once.values(), key=lambda each: get_args(Action).index(each.action))
    return Verdict(_errors_text(figures), advice or [_all_is_well(figures)])


def _errors_text(figures: Figures) -> str:
    score = figures.headline
    if score.errors is None:
        return "No forecast that went out has a believed reading to compare with."
    which = "a day ahead" if figures.lead == DAY_AHEAD else "for the next quarter hour"
    text = f"The forecasts {which} were typically off by {error_text(score.errors.mae_kw, score.errors.mae_pct)}."
    if score.promise:
        text += f" The fit promised {promise_text(score.promise)}."
    if not score.beside_last_week:
        return f"{text} “Same as last week” needs readings from a week before."
    ours, theirs = score.beside_last_week
    text += f" “Same as last week” would have been off by {error_text(theirs.mae_kw, theirs.mae_pct)}"
    if figure(ours.mae_kw) != figure(score.errors.mae_kw):
        text += f" where it is known, against the forecasts' {figure(ours.mae_kw)}\u00a0kW"
    return f"{text}."


def _on_troubles(figures: Figures) -> Iterator[Advice]:
    log = figures.log
    recent = log.last_days(_TROUBLE_DAYS)
    for trouble in figures.troubles:
        quarters = trouble.quarters[recent]
        lasts = bool(quarters[-_LASTING_QUARTERS:].all())
        if lasts or quarters.mean() >= _TROUBLE_SHARE:
            last, hours = hours_text(len(quarters) / 4), hours_text(quarters.sum() / 4)
            when = f"for {hours} of the last {last}" + (", until the end of the period" if lasts else "")
            yield from _on_trouble(trouble, when, lasts)


def _on_trouble(trouble: Trouble, when: str, lasts: bool) -> Iterator[Advice]:
    name, _, subject = trouble.name.removesuffix(")").partition(" (")
    if trouble.kind == "stopped":
        yield Advice("check-gateway", "Check the gateway and its broker.", f"No setpoint went out {when}.", "troubles")
    elif trouble.kind in ("doubted", "missing"):
        yield _check(name.partition("_")[0], f"Its readings were {trouble.kind} {when}.")
    elif trouble.kind == "mode":
        if name == "no-weather-forecast":  # the other modes come with an alarm or a mark, which says more
            yield _check("weather", f"The gateway went without one {when}.")
    elif name in _INPUT_ALARMS:
        yield _check(subject, f"The alarm {name} was on {when}.")
    elif lasts and name in _GATEWAY_ALARMS:
        yield Advice("check-gateway", _GATEWAY_ALARMS[name], f"The alarm {name} was on {when}.", "troubles")
    elif lasts and name in _RETRAIN_ALARMS:
        yield Advice("retrain", "Retrain the model.", f"{_RETRAIN_ALARMS[name]} {RETRAIN_HOW}", "troubles")


def _check(subject: str, reason: str) -> Advice:
    return Advice("check-sensor", f"Check the {_SENSORS.get(subject, f'{subject} sensor')}.", reason, "troubles")


def _on_weather(figures: Figures) -> Iterator[Advice]:
    for error in weather_errors(figures.log, figures.log.last_days(_TROUBLE_DAYS))[:1]:
        if error.hours >= 24 and error.rmse_k > _MOST_WEATHER_ERROR_K:
            reason = f"Lately the two were {figure(error.rmse_k)}\u00a0K apart. Check the place and the unit of each."
            yield Advice("check-sensor", "Check the outdoor sensor and the weather forecast.", reason, "weather")


def _beyond_chance(ratio: float, usual: float, quarters: int) -> bool:
    """The errors of one day say little, so the bar falls with the days: by 1 / √days above the usual ratio."""
    return quarters >= _DAY_QUARTERS and ratio > usual + 1 / math.sqrt(quarters / _DAY_QUARTERS)


def _on_errors(figures: Figures) -> Iterator[Advice]:
    log, recent = figures.log, figures.log.last_days(_RECENT_DAYS)
    score, own = score_at(log, DAY_AHEAD, recent), day_ahead_as_tested(log, recent)
    if log.model is None or own is None:
        return
    manifest = log.model.manifest
    usual_kw = heating_load_kw(log.card.measured_kw) if manifest.is_start else manifest.scale_kw
    if own.load_kw < _LEAST_LOAD_SHARE * usual_kw:
        return
    reasons = []
    if promise := score.promise:
        # A cold spell raises the error in kW, and a mild one the percentage. Only a worse model raises both.
        ratio = min(own.mae_kw / promise.mae_kw, (own.mae_pct or 0) / promise.mae_pct)
        ratio /= _WEATHER_COST if promise.weather == EXACT else 1
        if _beyond_chance(ratio, _WORSE_THAN_PROMISED, own.quarters):
            reasons.append(f"Lately it was off by {error_text(own.mae_kw, own.mae_pct)}, far more than promised.")
    if score.beside_last_week:
        ours, theirs = score.beside_last_week
        if _beyond_chance(ours.mae_kw / max(theirs.mae_kw, 1e-9), 1, ours.quarters):
            reasons.append("Lately “same as last week” did clearly better.")
    heating_days = (np.isfinite(log.card.measured_kw) & (log.rows["outdoor_c"] < _HEATING_C)).sum() / _DAY_QUARTERS
    enough_days = _OWN_MODEL_DAYS_DAILY if manifest.building.grid.daily else _OWN_MODEL_DAYS
    if manifest.is_start and heating_days >= enough_days:
        reasons.append(f"It started with no history, and the log now has {heating_days:.0f} days of heating weather.")
    if reasons:
        yield Advice("retrain", "Retrain the model.", " ".join([*reasons, RETRAIN_HOW]), "errors")


def _on_energy(figures: Figures) -> Iterator[Advice]:
    if figures.energy is None:
        return
    coldest_day_kwh = np.nanmax(figures.energy.expected_kwh)  # a summer week's trickle is no yardstick
    for days in range(min(_TROUBLE_DAYS, len(figures.energy.days)), _LEAST_WASTE_DAYS - 1, -1):
        used_kwh, expected_kwh = figures.energy.totals_kwh(days)
        if expected_kwh >= coldest_day_kwh > 0 and used_kwh > (1 + 2 * USUAL_ERROR_PCT / 100) * expected_kwh:
            reason = (
                f"In the last {days} days it took {figure(used_kwh - expected_kwh)}\u00a0kWh, or "
                f"{100 * (used_kwh / expected_kwh - 1):.0f}\u00a0%, more than the weather explains. "
                "Look for an override or a lost setback, and retrain only if the change is meant."
            )
            yield Advice("check-building", "Look into the building's heat use.", reason, "energy")
            return


def _all_is_well(figures: Figures) -> Advice:
    errors, promise = figures.headline.errors, figures.headline.promise
    if errors is None or errors.quarters < _DAY_QUARTERS / 2:
        return Advice("wait", "Too early to tell.", "Score again when the gateway has run for a few days.")
    above = promise is not None and errors.mae_kw > _WORSE_THAN_PROMISED * promise.mae_kw
    reason = "The error is above the promise, but lately by no more than weather and chance explain." if above else ""
    return Advice("nothing", "Nothing needs doing.", reason)
