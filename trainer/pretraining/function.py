"""The network as a function of its weights, in JAX: the gateway's equations over a whole stretch at once."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from edge.forecast.network import equations
from edge.forecast.network.conditions import Array, Conditions
from edge.forecast.network.equations import PAST_DAYS, Network, Past, Signs
from trainer.pretraining.batches import ORIGIN_DAYS, Stretch

Weights = dict[str, Any]
Layers = list[tuple[Array, Array]]

_ENCODER, _GATES = (22, 64, 24), (81, 96, 96, 35)  # the widths of the layers; the equations fix the outer ones
_LONGEST_MEMORY_DAYS = 60  # a stretch is too short to judge a longer one
_LEAST_PENALTY_DAYS = 1e-3  # keeps the regressions solvable in single precision
_FIRST_MEMORY_DAYS = np.array([35, 12, 3])
_FIRST_LIKENESS = [  # constant, log age, age, kind of day, weekday, clock, outdoor, sun, load
    [3, -2.0, 0, -2, 0, -1, 0, 0, 0],  # the last days
    [2, -0.3, 0, -2, -3, -1, 0, 0, 0],  # the same weekday
    [1, -0.3, 0, -3, 0, -1, -0.3, 0, -1],  # all days of that kind
    [2, -0.3, 0, -1, 0, -1, -2, -1, -3],  # like weather
]


def first_weights(random: np.random.Generator) -> Weights:
    def layers(widths: tuple[int, ...], last_gain: float) -> Layers:
        gains = [1.0] * (len(widths) - 2) + [last_gain]
        sized = zip(widths, widths[1:], gains, strict=False)
        return [(gain * random.normal(0, ins**-0.5, (ins, outs)), np.zeros(outs)) for ins, outs, gain in sized]

    penalties = np.log(np.full((len(_FIRST_MEMORY_DAYS), _ENCODER[-1]), 0.1))
    penalties[0, 0] = np.log(_LEAST_PENALTY_DAYS)  # the building's size is free
    weights = {
        "encoder": layers(_ENCODER, 0.5),
        "gates": layers(_GATES, 0.05),
        "memory": -np.log(_LONGEST_MEMORY_DAYS / _FIRST_MEMORY_DAYS - 1),
        "penalties": penalties,
        "likeness": np.array(_FIRST_LIKENESS),
    }
    return dict(jax.tree.map(lambda array: jnp.asarray(array, jnp.float32), weights))


def network_of(weights: Weights) -> Network:
    return Network(
        partial(_dense, weights["encoder"]),
        partial(_dense, weights["gates"]),
        _LONGEST_MEMORY_DAYS * jax.nn.sigmoid(weights["memory"]),
        _LEAST_PENALTY_DAYS + jnp.exp(weights["penalties"]),
        weights["likeness"],
    )


def weights_of(layers: dict[str, Layers], network: Network) -> Weights:
    """The inverse of `network_of`, given each dense network's layers."""
    kept = np.minimum(network.memory_days / _LONGEST_MEMORY_DAYS, 1 - 1e-6)
    penalties = np.log(np.maximum(network.penalties - _LEAST_PENALTY_DAYS, 1e-9))
    weights = {**layers, "memory": np.log(kept / (1 - kept)), "penalties": penalties, "likeness": network.likeness}
    return dict(jax.tree.map(lambda array: jnp.asarray(array, jnp.float32), weights))


def _dense(layers: Layers, rows: Array) -> Array:
    for matrix, bias in layers[:-1]:
        rows = jax.nn.relu(rows @ matrix + bias)
    return rows @ layers[-1][0] + layers[-1][1]


def forecasts(weights: Weights, stretch: Stretch) -> tuple[Array, Array]:
    """Heat and its lead in steps, each [origin, 4, slot]: for the next step, and then for the stretch's three days."""
    network, per_day = network_of(weights), stretch.heat.shape[1]
    days = ORIGIN_DAYS[-1] + 1
    heat, known, conditions = stretch.heat[:days], stretch.known[:days], stretch.conditions[:, :days]
    features = equations.features(jnp, network, Conditions(*conditions), per_day == 1)
    weighted = features * known[..., None] / per_day
    grams, moments = jnp.einsum("dsi,dsj->dij", weighted, features), (weighted * heat[..., None]).sum(axis=1)

    # As on the gateway, sums fade by the days that were learnt after them.
    counted = (np.arange(days) < ORIGIN_DAYS[:, None]) & (np.arange(days) >= stretch.first_day[:, None])
    learnt_days = known.mean(axis=1).cumsum()
    age_days = jnp.maximum(learnt_days[ORIGIN_DAYS - 1, None] - learnt_days, 0)
    kept = counted[:, None] * jnp.exp(-age_days[:, None] / network.memory_days[:, None])
    solved = jax.vmap(partial(equations.regressions, jnp, _solve, network))
    coefficients = solved(jnp.tensordot(kept, grams, 1), jnp.tensordot(kept, moments, 1))
    bases = equations.base_forecast(jnp, jnp.einsum("dsi,oi->ods", features, coefficients.mean(axis=1))[..., None])

    windows = [slice(day - PAST_DAYS, day + 1) for day in ORIGIN_DAYS]
    started = ORIGIN_DAYS[:, None] + np.arange(-PAST_DAYS, 1) >= stretch.first_day[:, None]
    past_known = jnp.stack([known[window] for window in windows]) * started[..., None]
    past_heat = jnp.stack([heat[window] for window in windows]) * past_known
    residual = past_heat - jnp.stack([bases[n, window] for n, window in enumerate(windows)]) * past_known
    past_at = Conditions(*jnp.stack([conditions[:, window] for window in windows], axis=1))
    expected = Conditions(*stretch.expected)
    fitted = jnp.einsum("odsi,omi->odsm", equations.features(jnp, network, expected, per_day == 1), coefficients)
    past = Past(past_heat, past_known, residual, past_at)
    return jax.vmap(partial(_from_one_day, network))(past, expected, fitted, stretch.days_ahead, stretch.origin_slots)


def _from_one_day(
    network: Network, past: Past, at: Conditions, fitted: Array, days_ahead: Array, origin_slots: Array
) -> tuple[Array, Array]:
    per_day = past.heat.shape[1]
    slots = np.tile(np.arange(per_day), 4)
    origin_slots = jnp.concatenate([slots[:per_day], origin_slots.ravel()])
    lead = jnp.repeat(days_ahead[np.array([0, 0, 1, 2])], per_day) * per_day + slots - origin_slots
    chosen = jax.nn.one_hot(origin_slots, per_day).T  # a product is much quicker to differentiate than an index
    origin = Signs(*(part @ chosen for part in equations.at_origins(jnp, past, np.arange(per_day))))
    similar = equations.on_similar_days(jnp, network, past, slice(None), at, fitted)
    target = Signs(*(jnp.concatenate([part[:, :1], part], axis=1).reshape(len(part), -1) for part in similar))
    latest = equations.same_time(jnp, past, origin_slots, slots)
    heat = equations.forecast(jnp, network, origin, target, latest, lead * (24 // per_day))
    return heat.reshape(4, per_day), lead.reshape(4, per_day)


def errors(weights: Weights, stretch: Stretch) -> Array:
    """The RMSE over the naive forecast's: for the next step, the rest of the first day, and later."""
    heat, lead = forecasts(weights, stretch)
    actual = stretch.actual[:, np.array([0, 0, 1, 2])]
    # Negative heat is cut off in service. A little of it is let through here, or nothing would pull it back up.
    squared = (jnp.maximum(heat, 0.1 * heat) - jnp.nan_to_num(actual)) ** 2
    first_day = max(heat.shape[-1], 2)
    bands = jnp.stack([lead == 0, (lead > 0) & (lead < first_day), lead >= first_day]) & jnp.isfinite(actual)
    mean_squared = (bands * squared).sum(axis=(1, 2, 3)) / jnp.maximum(bands.sum(axis=(1, 2, 3)), 1)
    return jnp.sqrt(mean_squared + 1e-6) / stretch.naive_errors[np.array([0, 1, 1])]


def _solve(matrix: Array, vector: Array) -> Array:
    """By Gauss-Jordan, as JAX's own batched solve can hang on few cores. The last line carries the gradient."""

    def eliminate(pivot: Array, inverse: Array) -> Array:
        one = jnp.arange(len(vector)) == pivot
        row = jnp.where(one, 1, inverse[pivot]) / inverse[pivot, pivot]
        return jnp.where(one[:, None], row, jnp.where(one, 0, inverse) - jnp.outer(inverse[:, pivot], row))

    inverse = jax.lax.fori_loop(0, len(vector), eliminate, jax.lax.stop_gradient(matrix))
    solution = jax.lax.stop_gradient(inverse @ vector)
    return solution + inverse @ (vector - matrix @ solution)
