"""Rank on validation error. Where a difference could be chance, choose by a fixed order that no seed changes."""

from collections.abc import Collection, Mapping

import numpy as np

from edge.forecast.series import Floats
from trainer.families.registry import FAMILIES

PREFERRED = (
    *("rbfn", "hybrid-rbfn", "arx", "mlr", "stepwise"),  # no random start, so the same model for every seed
    *("nnll", "hybrid-ffnn", "ffnn", "pseudo-dynamic", "ensemble-mean"),
)
"""Among families that tie, the first of these wins. On twelve sites, they did as well afterwards as any. The other
families follow in the registry's order."""

_BLOCKS = 8  # neighbouring forecasts err alike, so only whole blocks of them count as independent
_STANDARD_ERRORS = 2  # the best of two dozen has been lucky by about so much
_LEAST_LEAD, _FULL_DAYS = 0.02, 30  # less seldom lasts into the next weeks. Over fewer days it takes more, as 1/√days
_SURE_LEAD = 0.1  # it counts however noisy the errors are


def overall_error_kw(losses: Floats) -> float:
    """The geometric mean of the bands' RMSE, so that the next hour counts as much as days 2 to 4.

    `losses` are [case, band], in time order: each case's part of the band's mean squared error.
    """
    return float(np.exp(0.5 * np.log(losses.sum(axis=0) + 1e-12).mean()))


def ties(losses: Floats, best: Floats, days: float) -> bool:
    """Whether an error is no higher than another on the same cases of so many days, but for chance."""
    relative = 0.5 * ((losses - best) / (best.sum(axis=0) + 1e-12)).mean(axis=1)
    blocks = np.array([block.sum() for block in np.array_split(relative, max(min(_BLOCKS, len(relative)), 1))])
    standard_error = float(np.sqrt(len(blocks)) * blocks.std(ddof=1)) if len(blocks) > 1 else 0.0
    least = _LEAST_LEAD * max(_FULL_DAYS / days, 1) ** 0.5
    margin = min(max(_STANDARD_ERRORS * standard_error, least), _SURE_LEAD)
    return overall_error_kw(losses) <= overall_error_kw(best) * (1 + float(margin))


def tied_for_best(losses: Mapping[str, Floats], days: float) -> list[str]:
    best = min(losses.values(), key=overall_error_kw)
    return [name for name in losses if ties(losses[name], best, days)]


def choose(tied: Collection[str]) -> str:
    return next(name for name in (*PREFERRED, *FAMILIES) if name in tied)
