"""The hybrid paper's models: a linear regression plus a network fitted to its residuals, and the RBF network alone."""

from __future__ import annotations

from trainer.families import input_sets
from trainer.families.least_squares import Linear, Sum, cross_validated
from trainer.families.linear import ridges
from trainer.families.network import Network
from trainer.families.radial_basis import search_radial_basis
from trainer.families.sample import Sample, sample_of
from trainer.families.starts import finish, regularised_start
from trainer.families.task import Fitted, Task

_MAX_RADIAL_UNITS = 60
_RADIAL_RIDGE = 0.01


def rbfn(task: Task) -> Fitted:
    sample = sample_of(task, input_sets.campus(task))
    _, network, settings = search_radial_basis(task, sample.rows, _MAX_RADIAL_UNITS, _RADIAL_RIDGE * sample.redundancy)
    return sample.fitted(network, settings)


def hybrid_rbfn(task: Task) -> Fitted:
    sample, line, ridge = _linear_part(task)
    residual = sample.rows.residual(line)
    _, network, settings = search_radial_basis(task, residual, _MAX_RADIAL_UNITS, _RADIAL_RIDGE * sample.redundancy)
    return sample.fitted(Sum(line, network), {"ridge": ridge, **settings})


def hybrid_ffnn(task: Task) -> Fitted:
    sample, line, ridge = _linear_part(task)
    residual = sample.rows.residual(line)
    split = residual.split()
    trials = [
        regularised_start(task, split, Network.random(len(sample.terms), units, task.rng(units, n)), sample.redundancy)
        for units in task.choices("hidden", (3, 6), range(2, 13))
        for n in range(5 if task.thorough else 2)
    ]
    network = finish(min(trials, key=lambda trained: trained.mse), residual)
    return sample.fitted(Sum(line, network), {"ridge": ridge, "hidden": len(network.output)})


def _linear_part(task: Task) -> tuple[Sample, Linear, float]:
    sample = sample_of(task, input_sets.campus(task))
    _, ridge, line = cross_validated(sample.rows, ridges(task))
    return sample, line, ridge
