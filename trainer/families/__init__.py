"""The model families, under the names that `--family` takes."""

from __future__ import annotations

from trainer.families import linear
from trainer.families.pseudo_dynamic import pseudo_dynamic
from trainer.families.task import Family

FAMILIES: dict[str, Family] = {
    "persistence": linear.persistence,
    "temperature": linear.temperature,
    "mlr": linear.mlr,
    "arx": linear.arx,
    "arix": linear.arix,
    "stepwise": linear.stepwise,
    "pseudo-dynamic": pseudo_dynamic,
}

POOLED = frozenset(name for name in FAMILIES if name.startswith(("ensemble-", "multistage-")))
"""These share one pool of networks through `Task.shared`, so they are best fitted in one process."""
