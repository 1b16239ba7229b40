"""One signal's mean per step, from all its files, without the values that the rules mark as false."""

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.inputs.ranges import WEATHER_RANGES
from edge.forecast.series import HOUR_S, Bools, Floats, Ints
from edge.formats.csv_forms import DECIMALS
from edge.signals.means import span_means
from trainer.history.cleaning.counters import counter_heat_kw, disagreement
from trainer.history.cleaning.intervals import held_spans
from trainer.history.cleaning.rules import find_faults
from trainer.history.quality import WARNING_SHARE, Findings, amount_text, counted
from trainer.history.signals.samples import Samples
from trainer.site.history_section import HEAT, OUTDOOR, Signal
from trainer.site.site_file import Site

# One of several boilers may run level for days, or only on the coldest morning. The other rules judge their sum.
_FALSE_IN_ANY_METER = ("sentinel", "range")


def clean_means(files: list[Samples], edges_s: Ints, excluded: Bools, site: Site, findings: Findings) -> Floats:
    signal = files[0].signal
    means = np.where(excluded, np.nan, _added_means(files, edges_s, site, findings)).round(DECIMALS)
    # Some faults show only in the means: those of a counter or a sum, and those that span files.
    for rule, rows in find_faults(signal, edges_s[:-1], means, site.capacity_kw).items():
        steps = np.isin(np.arange(len(means)), rows)
        what = f"Set aside {counted(len(rows), 'step')} of {signal.label} ({rule.explain(means[rows])})"
        findings.at_steps(rule.kind, signal, edges_s, steps, what, warning=steps.mean() > WARNING_SHARE)
        means[steps] = np.nan
    return means


def _added_means(files: list[Samples], edges_s: Ints, site: Site, findings: Findings) -> Floats:
    """The sum of several meters is missing wherever one of them is. A file that holds the whole fills such gaps."""
    meters: dict[str, list[Samples]] = {}
    for samples in files:
        meters.setdefault(samples.meter, []).append(samples)
    means = {name: _merged_means(own, edges_s, site, findings) for name, own in meters.items()}
    whole = means.pop("", np.full(len(edges_s) - 1, np.nan))
    if not means:
        return whole
    any_known = np.isfinite(list(means.values())).any(axis=0) & np.isnan(whole)
    for name, meter_kw in means.items():
        lacking = np.isnan(meter_kw) & any_known
        what = f"The sum of the meters is missing where {name!r} is"
        findings.at_steps("gap", HEAT, edges_s, lacking, what, warning=lacking.mean() > WARNING_SHARE)
    total_kw = np.sum(list(means.values()), axis=0)
    return np.where(np.isnan(total_kw), whole, total_kw)


def _merged_means(files: list[Samples], edges_s: Ints, site: Site, findings: Findings) -> Floats:
    """Where files overlap, the first one named counts."""
    layers = [(samples, _file_means(samples, edges_s, site, findings)) for samples in files if not samples.counter]
    if counters := [samples for samples in files if samples.counter]:
        heat_kw = counter_heat_kw(counters, edges_s, findings)
        _refuse_wrong_scale(counters[0], heat_kw, site.capacity_kw)
        layers.insert(0 if files[0].counter else len(layers), (counters[0], heat_kw))
    means, taken_from = np.full(len(edges_s) - 1, np.nan), np.zeros(len(edges_s) - 1, np.int64)
    for index, (samples, layer) in enumerate(layers):
        both = np.isfinite(means + layer)
        if both.sum() > 10 and _differ(samples.signal, means[both], layer[both]):
            raise disagreement(layers[taken_from[both.argmax()]][0], samples)
        taken_from[np.isnan(means)] = index
        means = np.where(np.isnan(means), layer, means)
    return means


def _differ(signal: Signal, one: Floats, other: Floats) -> bool:
    """Whether these are two meters or sensors, and not two exports of one."""
    allowed = 3.0 if signal is OUTDOOR else (0.1 if signal is HEAT else 0.5) * np.abs(one).mean()
    return bool(abs(one.mean() - other.mean()) > allowed)


def _file_means(samples: Samples, edges_s: Ints, site: Site, findings: Findings) -> Floats:
    signal, values = samples.signal, samples.values.copy()
    starts_s, ends_s = held_spans(samples, site.timezone)
    if samples.is_energy_per_step:
        values = values * HOUR_S / np.maximum(ends_s - starts_s, 1)
    if signal is HEAT:
        _refuse_wrong_scale(samples, values, site.capacity_kw)
    for rule, rows in find_faults(signal, samples.times_s, values, site.capacity_kw).items():
        if samples.meter and rule.kind not in _FALSE_IN_ANY_METER:
            continue
        warning = len(rows) > WARNING_SHARE * len(values)
        findings.set_aside(rule.kind, signal, samples.origin, samples.lines[rows], rule.explain(values[rows]), warning)
        values[rows] = np.nan
    means = span_means(starts_s, ends_s, values, edges_s)
    return np.clip(means, *WEATHER_RANGES.get(signal.name, (0, None)))  # what is left beyond is a sensor's offset


def _refuse_wrong_scale(samples: Samples, heat_kw: Floats, capacity_kw: float | None) -> None:
    """A whole column that is negative or beyond the plant is a wrong setting, not a run of faults."""
    running_kw = heat_kw[np.isfinite(heat_kw) & (heat_kw != 0)]
    if len(running_kw) == 0:
        return
    if np.quantile(running_kw, 0.9) < 0:
        raise HeatcastError(
            f"{samples.where}: nearly all values are negative. Check history.heat.column; heat must be positive."
        )
    if capacity_kw and (usual_kw := np.median(running_kw)) > capacity_kw:
        raise HeatcastError(
            f"{samples.where}: read as {samples.unit.name}, the usual load is {amount_text(usual_kw)} kW, above "
            f"capacity_kw ({amount_text(capacity_kw)}). Correct history.heat.unit or capacity_kw."
        )
