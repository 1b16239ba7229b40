"""The pretrained network's stored form: a small ONNX graph, as `trainer pretrain` writes it and a model file holds it.

The graph has the two dense networks side by side, each from its own input to its own output. Its metadata has the
version, the few learnt numbers that the gateway's own arithmetic uses, and how it was trained.
"""

import json
from typing import Any

import numpy as np

from edge.forecast.network.equations import NETWORK_VERSION, Network
from edge.forecast.series import Floats
from edge.formats.manifest import TooNewError

NETWORK_KEY = "heatcast.network"
PARTS = ("encoder", "gates")
"""The graph's outputs. Each has an input of its name and "_inputs"."""
NUMBERS = ("memory_days", "penalties", "likeness")


def network_in(session: Any) -> Network:
    """From an ONNX Runtime session of the graph."""
    stated = json.loads(session.get_modelmeta().custom_metadata_map[NETWORK_KEY])
    if stated["version"] > NETWORK_VERSION:
        raise TooNewError(f"its network is version {stated['version']}, and this release runs up to {NETWORK_VERSION}")
    no_rows = {each.name: np.empty((0, each.shape[1])) for each in session.get_inputs()}

    def run(part: str, rows: Floats) -> Floats:
        return np.asarray(session.run([part], no_rows | {f"{part}_inputs": np.ascontiguousarray(rows)})[0])

    numbers = (np.array(stated[name], dtype=float) for name in NUMBERS)
    return Network(lambda rows: run("encoder", rows), lambda rows: run("gates", rows), *numbers)
