"""The training loop, on stretches of measured and simulated buildings: Muon for the dense layers, Adam elsewhere."""

from collections.abc import Iterator

import jax
import numpy as np
import optax

from edge.forecast.network.conditions import Array
from edge.formats.network_file import PARTS
from trainer.pretraining.batches import Stretch, Stretches
from trainer.pretraining.example import Example
from trainer.pretraining.function import Weights, errors, first_weights
from trainer.pretraining.simulated import simulated_example, summed_example

_STRETCHES = 8  # in a batch
_DAILY_EVERY = 8  # batches
_PEAK_RATE, _WEIGHT_DECAY, _WARM_UP_SHARE = 0.005, 0.05, 0.03
_LATER_PEAK_RATE = 0.003  # lower, so that what a network already knows is not shaken loose
_OTHERS_QUICKER = 3  # memories, penalties and likeness are logarithms, and have further to go than a layer's weights
_MEASURED_SHARE, _SUMMED_SHARE, _SIMULATED_SHARE = 0.5, 0.15, 0.35
_BATCHES_PER_SIMULATED, _MOST_SIMULATED = 12, 800


def train(
    examples: list[Example], shares: Array, batches: int, random: np.random.Generator, first: Weights | None
) -> Iterator[Weights]:
    """The weights after each batch, going on from `first` if there are such."""
    hourly, daily = (Stretches((each.lines(daily) for each in examples), shares, random) for daily in (False, True))
    weights, peak_rate = (first, _LATER_PEAK_RATE) if first else (first_weights(random), _PEAK_RATE)
    rate = optax.warmup_cosine_decay_schedule(0, peak_rate, int(_WARM_UP_SHARE * batches), batches)
    dense = optax.contrib.muon(rate, weight_decay=_WEIGHT_DECAY, consistent_rms=0.2, adam_b2=0.99)
    others = optax.adam(lambda batch: _OTHERS_QUICKER * rate(batch), b2=0.99)
    kinds = {name: "dense" if name in PARTS else "others" for name in weights}
    steps = optax.partition({"dense": dense, "others": others}, kinds)
    optimiser = optax.chain(optax.zero_nans(), optax.clip_by_global_norm(0.5), steps)

    @jax.jit
    def improved(weights: Weights, state: optax.OptState, batch: Stretch) -> tuple[Weights, optax.OptState]:
        # One stretch at a time stays in the processor's cache, which is 1.6 times as quick as all at once.
        gradients = jax.lax.map(lambda stretch: jax.grad(lambda w: errors(w, stretch).mean())(weights), batch)
        updates, state = optimiser.update(jax.tree.map(lambda each: each.mean(axis=0), gradients), state, weights)
        return optax.apply_updates(weights, updates), state

    state = optimiser.init(weights)
    for number in range(1, batches + 1):
        weights, state = improved(weights, state, (hourly if number % _DAILY_EVERY else daily).batch(_STRETCHES))
        yield jax.block_until_ready(weights)


def with_simulated(measured: list[Example], batches: int, random: np.random.Generator) -> tuple[list[Example], Array]:
    """All the examples, and how often to draw each. A long history counts for more, but not in proportion."""
    count = min(batches // _BATCHES_PER_SIMULATED + 4, _MOST_SIMULATED)
    summed = [summed_example(random, measured) for _ in range(count // 4)]
    simulated = [simulated_example(random, measured) for _ in range(count)]
    shares = []
    for group, share in ((measured, _MEASURED_SHARE), (summed, _SUMMED_SHARE), (simulated, _SIMULATED_SHARE)):
        sizes = np.sqrt([np.isfinite(each.hours["heat_kw"]).sum() for each in group])
        shares.append(share * sizes / max(sizes.sum(), 1))
    return [*measured, *summed, *simulated], np.concatenate(shares)
