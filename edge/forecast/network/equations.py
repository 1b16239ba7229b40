"""The network's forecast, as plain functions. The gateway runs them in numpy; training differentiates them in JAX.

    each step   conditions ──► encoder ──► features
    each day    features, heat ──► three ridge regressions ──► base forecast, and its residuals over four weeks
    each case   similar days, latest hours ──► terms;    forecast = base + Σ gate · term,  gates from the second network

The encoder, the memories and the penalties are learnt through the regressions (Bertinetto et al. 2019, arXiv
1805.08136). Every term is heat and the gates see only ratios, so twice the heat gives twice the forecast: the network
needs no scale. A slot is a step's place in its day. It was trained on hours and days, and takes each quarter hour as
an hour of its own. A change here needs new weights, and a new `NETWORK_VERSION`.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.calendar.schedule import DAY_MIN
from edge.forecast.network.conditions import BRIEF, Array, Conditions, described, heating_curve
from edge.forecast.series import Floats

NETWORK_VERSION = 1
PAST_DAYS = 28
_RECENT_DAYS = 7  # the memory of the level, the size of residuals and their autocorrelations
_TINY = 1e-9  # of heat, in any unit: a plant that has only ever been off divides by this
_LATEST_HOURS = 25
_FEW_HOURS, _HALF_DAY, _DAY = 5, 6, 7  # places among `_latest_kernels`
_AGES = np.arange(PAST_DAYS, 0, -1.0)
_AGE_WAYS = np.array([_AGES**0, np.log(_AGES), _AGES / 14])  # the first ways in which two days are alike


class Network(NamedTuple):
    """What pretraining learns."""

    encoder: Callable[[Array], Array]
    """[row, input] to [row, feature]."""
    gates: Callable[[Array], Array]
    """[row, input] to [row, term]."""
    memory_days: Array
    """Per regression, from the longest."""
    penalties: Array
    """[regression, feature], in days of data."""
    likeness: Array
    """[head, way in which two days are alike]."""


class Past(NamedTuple):
    """[day, slot], over the `PAST_DAYS` before a midnight and the day after it. Heat that is not known is 0."""

    heat: Array
    known: Array
    residual: Array
    """Heat less the base forecast, by the weights of that midnight."""
    at: Conditions


class Signs(NamedTuple):
    """Evidence for the gates, each [which, ...]."""

    terms: Array
    """Heat that a gate may add to the forecast."""
    sizes: Array
    """Heat that only informs the gates."""
    facts: Array
    """Pure numbers."""


def features(xp: Any, network: Network, at: Conditions, daily: bool) -> Array:
    """[..., feature]. The first is a usual building's load. Half of them grow with the cold, and half do not."""
    inputs = xp.array(described(xp, at, daily))
    raw = network.encoder(inputs.reshape(len(inputs), -1).T).reshape(*inputs.shape[1:], -1)
    curve, place = heating_curve(xp, (at.outdoor_3h_c + at.outdoor_12h_c) / 2)[..., None], np.arange(raw.shape[-1])
    usual = 1 + raw[..., :1] / (1 + xp.abs(raw[..., :1]))  # between 0 and 2, so that it always rises with the cold
    return xp.where(place == 0, usual, raw) * xp.where(place % 2 == 0, curve, 1)


def regressions(xp: Any, solve: Callable[[Array, Array], Array], network: Network, gram: Array, moment: Array) -> Array:
    """[regression, feature]. Each is drawn toward the one of longer memory: w = (gram + r)⁻¹ (moment + r·w before)."""
    weights = [xp.zeros_like(moment[0])]
    for number in range(len(moment)):
        penalty = network.penalties[number]
        weights.append(solve(gram[number] + xp.diag(penalty), moment[number] + penalty * weights[-1]))
    return xp.array(weights[1:])


def base_forecast(xp: Any, fitted: Array) -> Array:
    """From each regression's forecast, on the last axis."""
    return xp.maximum(fitted.mean(axis=-1), 0)


def at_origins(xp: Any, past: Past, slots: Array) -> Signs:
    """[which, origin]: what is known at the start of these slots of the last day."""
    per_day = past.heat.shape[1]
    hour = max(per_day // 24, 1)  # in a daily model a day takes its place
    weight = past.known[:-1] * np.exp(-_AGES[:, None] / _RECENT_DAYS)
    weight, residual = (weight / (weight.sum() + _TINY)).ravel(), past.residual[:-1].ravel()
    level, variance = weight @ past.heat[:-1].ravel(), weight @ residual**2 + _TINY**2
    lags = (hour, 2 * hour, 4 * hour, 8 * hour, per_day, 7 * per_day)
    weighted = weight * residual
    steady = [xp.minimum(xp.maximum(weighted[lag:] @ residual[:-lag] / variance, -1), 1) for lag in lags]
    steady += [xp.log(past.known[:-1].mean() + 0.01) / 2, weight @ (past.heat[:-1].ravel() <= 0.05 * level)]

    kernels = _latest_kernels(hour)
    before = PAST_DAYS * per_day + slots - np.arange(1, kernels.shape[1] + 1)[:, None]
    known = past.known.ravel()[before]
    share = kernels @ known

    def latest(line: Array) -> Array:
        return kernels @ (line.ravel()[before] * known) / xp.maximum(share, 0.25)

    residuals, heat, swings = latest(past.residual), latest(past.heat), latest(xp.abs(past.residual))
    unit = xp.sqrt(variance) + 0.02 * level + 0.3 * swings[_DAY] + 0.1 * swings[_FEW_HOURS]
    zeros = xp.zeros_like(unit)
    sizes = Sizes(unit, level + zeros, heat[0], heat[_HALF_DAY], heat[_DAY], swings[_FEW_HOURS], swings[_DAY])
    facts = [share[0], share[_HALF_DAY], share[_DAY], latest(past.at.working)[0], *(fact + zeros for fact in steady)]
    return Signs(residuals, xp.array(sizes), xp.array(facts))


class Sizes(NamedTuple):
    """The `sizes` at an origin."""

    unit: Array
    """The size of residual to expect. The gates see heat in multiples of it."""
    level: Array
    last_heat: Array
    half_day_heat: Array
    day_heat: Array
    few_hours_swing: Array
    day_swing: Array


@lru_cache
def _latest_kernels(hour: int) -> Floats:
    """[mean, steps ago]: each of the last four hours, the last one a day earlier, two fading means and the day's."""
    ago = np.arange(_LATEST_HOURS * hour) // hour
    kernels = np.array([*(ago == n for n in (0, 1, 2, 3, 24)), np.exp(-ago / 2.5), np.exp(-ago / 7), ago < 24])
    return np.asarray(kernels / kernels.sum(axis=1, keepdims=True))


def _likeness_scores(xp: Any, network: Network, past: Past, slots: Array, at: Conditions, base: Array) -> Array:
    """[slot, head, day ahead, past day]: a weighted sum of the ways in which the two days differ at that slot."""

    def pairs(ahead: Array, behind: Array) -> tuple[Array, Array]:
        """In the past's single precision, which keeps these many arrays small."""
        return ahead.T[:, :, None].astype(np.float32), behind[:-1, slots].T[:, None].astype(np.float32)

    def apart(field: str) -> Array:
        return xp.abs(xp.subtract(*pairs(getattr(at, field), getattr(past.at, field))))

    now, then = pairs(base, past.heat - past.residual)
    ways = [
        apart("working"),
        xp.minimum(apart("weekday"), 1),
        xp.minimum(apart("minute"), 1),  # the clocks have changed since, or the plant's hours
        apart("outdoor_3h_c") / 5,
        apart("solar_3h_wm2") / 200,
        xp.abs(now - then) / (now + then + (0.2 * past.heat[:-1].mean() + _TINY).astype(np.float32)),
    ]
    by_age = network.likeness[:, : len(_AGE_WAYS)] @ _AGE_WAYS
    by_slot = xp.array(ways, base.dtype).reshape(len(ways), len(now), -1).transpose(1, 0, 2)
    scores = network.likeness[:, len(_AGE_WAYS) :] @ by_slot
    return scores.reshape(len(now), len(by_age), -1, PAST_DAYS) + by_age[:, None]


def _past_values(xp: Any, past: Past, slots: Array) -> Array:
    """[slot, past day, value]: what the heads take means of. Each is 0 where heat is not known."""
    per_day = past.heat.shape[1]
    hour = max(per_day // 24, 1)
    heat, known, residual = (line[:-1, slots] for line in (past.heat, past.known, past.residual))
    padded = xp.concatenate([xp.zeros(2 * hour), past.residual[:-1].ravel(), xp.zeros(hour)])
    two_before, one_before, one_after = (
        padded[hours * hour :][: PAST_DAYS * per_day].reshape(PAST_DAYS, per_day)[:, slots] for hours in (0, 1, 3)
    )
    # The clock as a sine, since a shift of an hour is then the same small number on either side of midnight.
    angle = past.at.minute[:-1, slots].astype(heat.dtype) * (2 * np.pi / DAY_MIN)
    values = [known, heat, residual, one_before, one_after, two_before, residual**2, residual * one_before]
    return (xp.array([*values, xp.sin(angle), xp.cos(angle)]) * known).T.copy()


def on_similar_days(xp: Any, network: Network, past: Past, slots: Array, at: Conditions, fitted: Array) -> Signs:
    """[which, day ahead, slot]: what happened at those slots on days like the ones forecast, in `at` and `fitted`.

    Each head weighs the past days by the softmax of their scores, beside one empty day of score 0.
    """
    per_day, base, angle = past.heat.shape[1], base_forecast(xp, fitted), 2 * np.pi / DAY_MIN * at.minute
    weights = xp.exp(xp.minimum(_likeness_scores(xp, network, past, slots, at, base), 30))
    sums = weights.reshape(len(weights), -1, PAST_DAYS) @ _past_values(xp, past, slots)
    sums = sums.reshape(*weights.shape[:-1], -1).transpose(3, 1, 2, 0).copy()  # [value, head, day ahead, slot]
    means = sums / (1 + sums[0])
    weight, heat, residual, one_before, one_after, two_before, square, product, sin_then, cos_then = means
    spread = xp.sqrt(xp.maximum(square - residual**2, 0) + 1e-4 * square + _TINY**2)
    lasting = (product - residual * one_before).sum(axis=0) / (spread**2).sum(axis=0)
    shift_h = 4 * (xp.sin(angle) * cos_then - xp.cos(angle) * sin_then).mean(axis=0)
    others = xp.array([two_before.mean(axis=0), fitted[..., 0] - base, fitted[..., -1] - base])
    facts = xp.array([_squashed(xp, lasting), shift_h, *described(xp, at, per_day == 1)[:BRIEF]])
    terms = xp.concatenate([residual, heat - weight * base, one_before, one_after, others])
    return Signs(terms, xp.concatenate([base[None], spread]), xp.concatenate([weight, facts]))


def same_time(xp: Any, past: Past, origin_slot: Array, slot: Array) -> Array:
    """[heat, known, residual and working; case] at the forecast's slot, in the last day before the origin."""
    lines = xp.array([line[-2:] for line in (*past[:3], past.at.working)])
    return xp.where(slot < origin_slot, lines[:, 1, slot], lines[:, 0, slot])


def gate_inputs(xp: Any, origin: Signs, target: Signs, latest: Array, lead_h: Array) -> tuple[Array, Array]:
    """The terms and all that the gates see, each [which, case]. `latest` is by `same_time`."""
    sizes, base, (heat, known, residual, working) = Sizes(*origin.sizes), target.sizes[0], latest
    unit, last_known = sizes.unit, origin.facts[0]

    def in_proportion(which: int, heat_then: Array) -> Array:
        """A residual as it would be at the load that is forecast."""
        base_then = xp.maximum(heat_then - origin.terms[which], 0)
        return origin.terms[which] * _squashed(xp, (base - base_then) / (base_then + 0.3 * sizes.level + unit))

    joint = [
        unit,
        0.1 * base,
        residual,
        known * (heat - base),
        last_known * (sizes.last_heat - base),
        in_proportion(0, sizes.last_heat),
        in_proportion(_HALF_DAY, sizes.half_day_heat),
        in_proportion(_DAY, sizes.day_heat),
    ]
    terms = xp.concatenate([xp.array(joint), origin.terms, target.terms])
    in_units = xp.concatenate([terms[2:], origin.sizes[-2:], target.sizes[1:]]) / unit
    loads = xp.array([base, 3 * unit, sizes.last_heat, sizes.day_heat, heat])
    leads = [xp.exp(-lead_h / hours) for hours in (0.7, 3, 12, 48)]
    facts = xp.array([*leads, known, working])
    seen = [_squashed(xp, in_units), 4 * loads / (loads + sizes.level + unit) - 2, facts, origin.facts, target.facts]
    return terms, xp.concatenate(seen)


def forecast(xp: Any, network: Network, origin: Signs, target: Signs, latest: Array, lead_h: Array) -> Array:
    """Heat per case, which may be slightly negative."""
    terms, seen = gate_inputs(xp, origin, target, latest, lead_h)
    return target.sizes[0] + (network.gates(seen.T) * terms.T).sum(axis=1)


def _squashed(xp: Any, ratio: Array) -> Array:
    """Nearly the same up to 1, and never beyond ±4."""
    return ratio / (1 + xp.abs(ratio) / 4)
