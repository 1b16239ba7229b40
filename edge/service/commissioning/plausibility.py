"""Readings that decode, but cannot be this building's: against each other, and against the model."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from edge.forecast.model import Model
from edge.forecast.trust.doubts import Doubt, rough
from edge.service.commissioning.findings import FAILED, NOTE, OK, Finding
from edge.service.commissioning.heard_input import HeardInput
from edge.service.models.model_check import first_look
from edge.signals.quarters.measurements import FLOW_INPUTS

_PROBES_DIFFER_K = 1.0  # with no load, two sound probes may be this far apart either way
_YEAR_H = 8760
_MOST_YEARS_AT_PEAK = 50  # two centuries of an ordinary load
_LEAST_HOURS_AT_PEAK = 5
_DEFROST_SHARE = 0.5  # of the expected heat: further below zero, it is more likely the sign
_FAR_FROM_FORECAST_K, _FAR_ABOVE_PEAKS = 7, 2


def plausibility_findings(
    inputs: Mapping[str, HeardInput], kwh_per_m3k: float, model: Model | None, forecast_c: float, now_s: float
) -> Iterator[Finding]:
    values = {name: heard.value_at(now_s) for name, heard in inputs.items()}
    heat_kw, outdoor_c = values.get("heat", math.nan), values.get("outdoor", math.nan)
    peak_kw = model.manifest.known_peak_kw if model else 0.0
    if "flow" in inputs:
        flow_m3h, supply_c, return_c = (values[name] for name in FLOW_INPUTS)
        heat_kw = kwh_per_m3k * flow_m3h * (supply_c - return_c)
        if supply_c < return_c - _PROBES_DIFFER_K:
            yield _swapped(flow_m3h, supply_c, return_c)
            heat_kw = math.nan
    elif "heat" in inputs and inputs["heat"].is_counter:
        yield from _counter_findings(inputs["heat"], peak_kw)
        heat_kw = inputs["heat"].counter_rate_kw
    doubts = first_look(model, int(now_s), heat_kw if peak_kw else math.nan, outdoor_c, forecast_c) if model else ()
    for doubt in doubts:  # a doubt quotes a running mean, in which the end of the training may linger
        yield _doubt_finding(doubt._replace(reads=heat_kw) if doubt.subject == "heat" else doubt)
    subjects = {doubt.subject for doubt in doubts}
    if abs(outdoor_c - forecast_c) > _FAR_FROM_FORECAST_K and not subjects & {"outdoor", "weather"}:
        text = f"it reads {outdoor_c:.0f} °C, and the forecast says {forecast_c:.0f} °C. Check the units and the places"
        yield Finding(NOTE, "outdoor", text)
    if not peak_kw and math.isfinite(heat_kw):
        yield Finding(
            NOTE, "heat", f"the building's size is not known, so see for yourself that {heat_kw:.6g} kW is right"
        )
    elif math.isfinite(heat_kw) and "heat" not in subjects:
        # A model that has seen no winter has no grounds for a doubt.
        is_far = heat_kw > _FAR_ABOVE_PEAKS * peak_kw
        text = f"{heat_kw:.4g} kW, where the model's peak is {peak_kw:.4g} kW{'. Check its unit' * is_far}"
        yield Finding(NOTE if is_far else OK, "heat", text)


def _swapped(flow_m3h: float, supply_c: float, return_c: float) -> Finding:
    text = f"supply ({supply_c:.1f} °C) is below return ({return_c:.1f} °C)"
    if flow_m3h == 0:
        return Finding(NOTE, "supply", f"{text}, but no water flows. Check again while the pump runs")
    return Finding(FAILED, "supply", f"{text}, so there would be no heat. Swap the two inputs, or their probes")


def _counter_findings(heard: HeardInput, peak_kw: float) -> Iterator[Finding]:
    levels_kwh = [kwh for _, kwh in heard.samples]
    if sum(after < before for before, after in pairwise(levels_kwh)) > 1:  # once may be a reset
        yield Finding(FAILED, "heat", "it rises and falls, so it is no counter. Check path, unit and counter")
    elif levels_kwh and peak_kw > 0:
        hours, remedy = levels_kwh[-1] / peak_kw, "Check its unit and scale"
        if hours > _MOST_YEARS_AT_PEAK * _YEAR_H:
            text = f"the counter holds {rough(hours / _YEAR_H)} years of the building's peak load"
            yield Finding(FAILED, "heat", f"{text}. {remedy}, and that the model is this building's")
        elif hours < _LEAST_HOURS_AT_PEAK:
            text = f"the counter holds only {rough(hours)} hours of the building's peak load"
            yield Finding(NOTE, "heat", f"{text}. {remedy}, unless it is new or starts again each day")


def _doubt_finding(doubt: Doubt) -> Finding:
    if doubt.subject == "weather":
        return Finding(FAILED, "weather", f"{doubt.why}: {doubt.remedy} (weather.temperature_unit)")
    if doubt.subject != "heat":
        return Finding(FAILED, doubt.subject, f"{doubt.why}: {doubt.remedy}")
    if doubt.reads < -_DEFROST_SHARE * doubt.expected:
        text = f"it reads {rough(doubt.reads)} kW. Unless a heat pump is defrosting, turn its sign with scale = -1"
        return Finding(FAILED, "heat", text)
    if doubt.reads <= 0:  # the plant may be at rest
        return Finding(NOTE, "heat", f"{doubt.why}: {doubt.remedy}")
    return Finding(FAILED, "heat", f"{doubt.why} ({rough(doubt.reads)} for {rough(doubt.expected)} kW): {doubt.remedy}")
