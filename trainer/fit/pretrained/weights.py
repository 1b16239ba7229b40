"""The network that goes into a model file: the shipped one, or one from `trainer pretrain`."""

from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.network.conditions import Conditions
from edge.forecast.network.expert import NetworkExpert
from edge.formats.manifest import TooNewError
from edge.formats.model_file import import_runtime, open_network

SHIPPED = Path(__file__).with_name("network.onnx")
_MAX_BYTES = 4 << 20


def read_network(path: Path) -> bytes:
    """A network file's content, once it has made a forecast."""
    import_runtime()  # before the `try`, which blames the file
    remedy = "Give the --out of `trainer pretrain`, or leave --network out."
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise HeatcastError(f"Cannot read the network {path}: {error.strerror}. {remedy}") from error
    try:
        sound = len(content) <= _MAX_BYTES and _forecasts(content)
    except TooNewError as error:
        raise HeatcastError(f"{path} is too new: {error}. Upgrade heatcast.") from error
    except Exception:  # the runtime's exceptions share no narrower base
        sound = False
    if not sound:
        raise HeatcastError(f"{path} is damaged or is not a pretrained network. {remedy}")
    return content


def _forecasts(content: bytes) -> bool:
    if not (network := open_network(content)):
        return False
    expert, conditions = NetworkExpert(network, per_day=1), np.ones((len(Conditions._fields), 1))
    expert.take(0, conditions, np.ones(1), np.ones(1, dtype=bool))
    expert.close_day(np.array([0]), np.array([0]))
    return bool(np.isfinite(expert.forecast(0, conditions)).all())


def chosen_network(given: bytes | None) -> bytes:
    """For `Options.network`."""
    return SHIPPED.read_bytes() if given is None else given
