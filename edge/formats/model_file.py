"""Open a model file in ONNX Runtime, and prove that it works before it is used."""

import hashlib
import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from textwrap import shorten
from types import ModuleType
from typing import Any

import numpy as np

from edge.errors import BrokenLibraryError, HeatcastError
from edge.forecast.forecaster import Forecaster
from edge.forecast.model import Model
from edge.forecast.network.equations import Network
from edge.forecast.series import Floats
from edge.forecast.state import STATE_VERSION
from edge.formats.manifest import MANIFEST_KEY, TooNewError, read_manifest
from edge.formats.network_file import network_in
from edge.formats.onnx_metadata import split_metadata

MAX_MODEL_BYTES = 64 << 20
TOLERANCE = 1e-4
"""Of the peak load. Trees and SVR run in float32; everything else agrees to about 1e-12."""


class ModelTooNewError(HeatcastError):
    """A model from a later release. It is not damaged, so it must not be treated as lost."""


def import_runtime() -> ModuleType:
    """ONNX Runtime, with its telemetry off."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read when the runtime is first imported
    try:
        import onnxruntime
        from onnxruntime import InferenceSession  # noqa: F401  (an emptied folder imports too)
    except Exception as error:  # a native library fails with OSError and others, not only with ImportError
        why = shorten(f"{type(error).__name__}: {error}", 300)
        remedy = "Install heatcast again, in a new virtual environment."
        raise BrokenLibraryError(f"ONNX Runtime itself fails to import ({why}). {remedy}") from error
    return onnxruntime


def _session(content: bytes) -> Any:
    onnxruntime = import_runtime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"], enable_fallback=False)


@lru_cache(maxsize=1)  # a gateway's models, and the one that replaces them, mostly hold the same network
def open_network(content: bytes) -> Network | None:
    """A manifest's network, ready to run; None if it has none."""
    return network_in(_session(content)) if content else None


def open_graph(content: bytes) -> tuple[Callable[[Floats], Floats], dict[str, str]]:
    """A graph's function from float64 [rows, inputs] to kW, and its metadata."""
    graph, metadata = split_metadata(content)
    session = _session(graph)
    name = session.get_inputs()[0].name

    def predict(inputs: Floats) -> Floats:
        result: Any = session.run(None, {name: np.ascontiguousarray(inputs, dtype=np.float64)})[0]
        return np.asarray(result, dtype=np.float64).reshape(len(inputs))

    return predict, metadata


def read_model_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_MODEL_BYTES:
                raise HeatcastError(f"{path} is over 64 MiB, too large for a model. Check that it is the right file.")
            return file.read()
    except OSError as error:
        raise HeatcastError(
            f"Cannot read the model {path}: {error.strerror}. Check the path; `trainer export` writes the file."
        ) from error


def model_from_bytes(content: bytes, name: str) -> Model:
    """The model in a file's content, after its self-test. `name` is for messages."""
    import_runtime()  # before the `try`, which blames the file
    damaged = f"The model {name} is damaged or is not a heatcast model ({{}}). Export it and copy it over again."
    try:
        predict, metadata = open_graph(content)
    except Exception as error:  # the runtime's exceptions share no narrower base
        if any(sign in str(error) for sign in ("Unsupported model IR version", "is under development")):
            raise ModelTooNewError(f"The model {name} is too new for this installation. Upgrade heatcast.") from error
        raise HeatcastError(damaged.format("ONNX Runtime cannot open it")) from error
    if MANIFEST_KEY not in metadata:
        raise HeatcastError(damaged.format("it has no manifest"))
    try:
        manifest, inputs, expected_kw = read_manifest(metadata[MANIFEST_KEY])
        if manifest.state.get("version", 0) > STATE_VERSION:
            raise TooNewError(f"its learnt state is of a later version than {STATE_VERSION}")
        model = Model(manifest, predict, hashlib.sha256(content).hexdigest(), open_network(manifest.network))
        Forecaster(model)  # its warm state must fit too
        passed = np.allclose(predict(inputs), expected_kw, rtol=0, atol=TOLERANCE * manifest.peak_kw)
    except TooNewError as error:
        raise ModelTooNewError(f"The model {name} is too new: {error}. Upgrade heatcast on this machine.") from error
    except Exception as error:
        raise HeatcastError(damaged.format(f"its manifest does not read: {error}")) from error
    if not passed:
        raise HeatcastError(damaged.format("it fails its self-test"))
    return model


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model file and run its self-test."""
    return model_from_bytes(read_model_bytes(Path(path)), str(path))
