"""Rank on validation error, and prefer the simpler model where the difference could be chance."""

from collections.abc import Mapping

import numpy as np

from edge.forecast.series import Floats

_BLOCKS = 8  # neighbouring origins forecast the same days, so only whole blocks count as independent
_MAX_TIE_SHARE = 0.01
"""A short validation cannot tell much apart. No more accuracy than this is given up for simplicity."""


def overall_error_kw(losses: Floats) -> float:
    """The geometric mean of the bands' RMSE, so that the next hour counts as much as days 2 to 4."""
    return float(np.exp(0.5 * np.log(losses.sum(axis=0) + 1e-12).mean()))


def _ties(losses: Floats, best: Floats) -> bool:
    """Whether an error is within one standard error of the best, over blocks of neighbouring origins."""
    relative = 0.5 * ((losses - best) / (best.sum(axis=0) + 1e-12)).mean(axis=1)
    blocks = np.array([block.sum() for block in np.array_split(relative, min(_BLOCKS, len(relative)))])
    noise = float(np.sqrt(len(blocks)) * blocks.std(ddof=1)) if len(blocks) > 1 else 0.0
    return overall_error_kw(losses) <= overall_error_kw(best) * (1 + min(noise, _MAX_TIE_SHARE))


def helps(with_it: Floats, without: Floats) -> bool:
    """For the network. It has helped on most buildings, so only a loss beyond chance speaks against it."""
    return _ties(with_it, without)


def choose(losses: Mapping[str, Floats], parameters: Mapping[str, int]) -> str:
    """The family with the fewest parameters among those that tie with the best."""
    best = min(losses.values(), key=overall_error_kw)
    tied = [name for name in losses if _ties(losses[name], best)]
    return min(tied, key=lambda name: (parameters[name], overall_error_kw(losses[name])))
