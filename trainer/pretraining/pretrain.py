"""From folders of histories to a network file."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import HeatcastError
from edge.formats.atomic_write import write_file
from trainer.fit.export import check_out_file
from trainer.fit.pretrained.weights import read_network
from trainer.pretraining.export import network_file, weights_in
from trainer.pretraining.histories import find_sources, read_example
from trainer.pretraining.training import train, with_simulated

Bar = Callable[[Iterable[Any], str, int], Iterable[Any]]
"""Passes items on, and shows their progress under a label, out of a total."""


def pretrain_to_file(
    folders: Sequence[Path],
    out: Path,
    seed: int,
    batches: int,
    bar: Bar,
    tell: Callable[[str], None],
    network: Path | None = None,
) -> None:
    sources, measured = find_sources(folders), []
    first = weights_in(read_network(network)) if network else None
    check_out_file(out, "network.onnx")  # now, and not after an hour's work
    for source in bar(sources, "Reading", len(sources)):
        try:
            measured.append(read_example(source))
        except HeatcastError as error:
            tell(f"Left out {source.name}: {error}")
    if not measured:
        raise HeatcastError("No building could be used. Look at their histories with `trainer check`.")
    days = round(sum(np.isfinite(each.hours["heat_kw"]).sum() for each in measured) / 24)
    tell(f"Learning from {len(measured)} of {len(sources)} buildings, with {days:,} days, and from simulated ones.")

    random = np.random.default_rng(seed)
    improving = train(*with_simulated(measured, batches, random), batches, random, first)
    (weights,) = deque(bar(improving, "Training", batches), maxlen=1)
    write_file(out, network_file(weights, {"seed": seed, "batches": batches, "buildings": len(measured), "days": days}))
    read_network(out)
