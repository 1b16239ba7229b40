"""The model families, under the names that `--family` takes."""

from __future__ import annotations

from trainer.families import ensemble, feedforward, hybrid, linear, multistage, pseudo_dynamic, scikit
from trainer.families.regimes import with_regimes
from trainer.families.task import Family

FAMILIES: dict[str, Family] = {
    "persistence": linear.persistence,
    "temperature": linear.temperature,
    "mlr": with_regimes(linear.mlr, cheap=True),
    "arx": with_regimes(linear.arx, cheap=True),
    "arix": with_regimes(linear.arix, cheap=True),
    "stepwise": with_regimes(linear.stepwise, cheap=True),
    "ffnn": with_regimes(feedforward.ffnn),
    "nnll": with_regimes(feedforward.nnll),
    "rbfn": with_regimes(hybrid.rbfn),
    "hybrid-ffnn": with_regimes(hybrid.hybrid_ffnn),
    "hybrid-rbfn": with_regimes(hybrid.hybrid_rbfn),
    "pseudo-dynamic": with_regimes(pseudo_dynamic.pseudo_dynamic),
    "ensemble-mean": with_regimes(ensemble.mean),
    "ensemble-weighted": with_regimes(ensemble.weighted),
    "ensemble-median": with_regimes(ensemble.median),
    "multistage-rbfn": with_regimes(multistage.rbfn),
    "multistage-ffnn": with_regimes(multistage.ffnn),
    "multistage-anfis-trimf": with_regimes(multistage.anfis_trimf),
    "multistage-anfis-gbellmf": with_regimes(multistage.anfis_gbellmf),
    "multistage-anfis-gaussmf": with_regimes(multistage.anfis_gaussmf),
    "multistage-anfis-fcm": with_regimes(multistage.anfis_fcm),
    "multistage-anfis-sub": with_regimes(multistage.anfis_sub),
    "svr": with_regimes(scikit.svr),
    "trees": with_regimes(scikit.trees),
}

POOLED = frozenset(name for name in FAMILIES if name.startswith(("ensemble-", "multistage-", "svr", "trees")))
"""These share one pool of models through `Task.shared`, so they are best fitted in one process."""
