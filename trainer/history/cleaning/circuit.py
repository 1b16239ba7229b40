"""Heat from a circuit's flow and its supply and return temperatures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import Floats
from edge.signals.means import span_means
from trainer.history.cleaning.intervals import held_spans, history_edges
from trainer.history.quality import Findings
from trainer.history.signals.samples import Samples
from trainer.site.history_section import CIRCUIT, FLOW, HEAT, RETURN, SUPPLY, Signal
from trainer.site.site_file import Site

_WATER_C = (-30, 250)  # from brine to pressurised water; a failed probe reads beyond
_BACKFLOW_SHARE = 0.05  # of the usual flow: less than this below zero is the meter's offset


def circuit_heat(signals: dict[Signal, list[Samples]], site: Site, findings: Findings) -> Samples:
    """heat_kw = kwh_per_m3k · flow_m3h · (supply_c − return_c), and never below zero.

    As on the gateway it is the mean of the product, since flow and spread move against each other within a step.
    """
    flow = signals[FLOW][0]
    edges_s = history_edges(signals[FLOW], site.timezone)
    spans_s = [held_spans(samples, site.timezone) for signal in CIRCUIT for samples in signals[signal]]
    cuts_s = np.unique(np.concatenate([edges_s, *(bounds_s for pair in spans_s for bounds_s in pair)], dtype=float))
    flow_m3h, supply_c, return_c = (_means(signals[signal], cuts_s, site, findings) for signal in CIRCUIT)
    spread_k = supply_c - return_c
    if np.sum((spread_k < -1) & (flow_m3h > 0)) > np.sum((spread_k > 0) & (flow_m3h > 0)):
        raise HeatcastError(
            f"{signals[RETURN][0].where} is mostly warmer than {signals[SUPPLY][0].column!r}. "
            "Swap history.supply and history.return, or check their units."
        )
    kwh_per_m3k = site.history.source(FLOW).kwh_per_m3k
    heat_kw = np.where(flow_m3h <= 0, 0, kwh_per_m3k * flow_m3h * np.maximum(spread_k, 0))
    return replace(
        flow,
        signal=HEAT,
        unit=HEAT.default_unit,
        stamp="start",
        in_history_form=False,
        on_change=False,
        times_s=edges_s[:-1],
        values=span_means(cuts_s[:-1], cuts_s[1:], heat_kw, edges_s),
        lines=flow.lines[np.minimum(flow.times_s.searchsorted(edges_s[:-1]), len(flow.lines) - 1)],
    )


def _means(files: Sequence[Samples], cuts_s: Floats, site: Site, findings: Findings) -> Floats:
    """Where files overlap, the first one named counts."""
    means = np.full(len(cuts_s) - 1, np.nan)
    for samples in files:
        values = samples.values
        low, high = (-_BACKFLOW_SHARE * np.nanquantile(values, 0.9), np.inf) if samples.signal is FLOW else _WATER_C
        false = (values < min(low, 0)) | (values > high)
        findings.set_aside("range", HEAT, samples.origin, samples.lines[false], f"no possible {samples.signal.label}")
        own = span_means(*held_spans(samples, site.timezone), np.where(false, np.nan, values), cuts_s)
        means = np.where(np.isnan(means), own, means)
    return means
