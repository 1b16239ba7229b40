"""state.bin: the whole state at a checkpoint.

It is a line of JSON, the bytes of the arrays that the line lists, and a CRC-32 of both.
An npz archive takes as long to write as the whole forecast to make.
"""

import json
import math
import zlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import QUARTER_S, Series
from edge.formats.atomic_write import write_atomically
from edge.service.storage.measurement_log import IssuedWeather
from edge.service.storage.state import GatewayState

STATE_FILE = "state.bin"
FORMAT_VERSION = 2  # 2 is followed by a journal
_MAX_BYTES = 32 << 20
_field_types = cache(get_type_hints)


def to_json(value: Any) -> dict[str, Any]:
    """For `json.dumps`, which knows all but dataclasses. A Series is of quarter hours."""
    if isinstance(value, IssuedWeather):
        return value.to_entry()
    if isinstance(value, Series):
        return {"start_s": value.start_s, "columns": {name: column.tolist() for name, column in value.columns.items()}}
    return {field.name: getattr(value, field.name) for field in fields(value)}


def from_json(kind: Any, value: Any) -> Any:
    """A decoded JSON value as the type `kind`. A field that is not there takes its default."""
    if kind in (float, int, str, bool):
        return value
    origin, parts = get_origin(kind), get_args(kind)
    if origin is UnionType and NoneType in parts:
        return None if value in (None, {}) else from_json(parts[0], value)  # version 1 has {} for no building
    if origin is UnionType:  # of dataclasses: the one that knows most of the keys
        return from_json(max(parts, key=lambda part: len(value.keys() & _field_types(part))), value)
    if origin is tuple:
        return tuple(value)
    if origin is list:
        return [from_json(parts[0], item) for item in value]
    if origin is dict:
        return {key: from_json(parts[1], item) for key, item in value.items()}
    if kind is IssuedWeather:
        return IssuedWeather.from_entry(value)
    if kind is Series:
        return Series.regular(value["start_s"], QUARTER_S, {n: np.array(c, float) for n, c in value["columns"].items()})
    if issubclass(kind, tuple):
        return kind(*map(from_json, _field_types(kind).values(), value))
    return kind(
        **{name: from_json(its_kind, value[name]) for name, its_kind in _field_types(kind).items() if name in value}
    )


def facts_of(state: GatewayState) -> dict[str, Any]:
    """All but what is learnt, in dicts and lists of their own, which later changes to the state leave alone."""
    return {name: _copied(value) for name, value in to_json(state).items() if name != "learnt"}


def _copied(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, IssuedWeather):
        value = to_json(value)
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    return value.copy() if isinstance(value, list) else value


def write_state(folder: Path, state: GatewayState) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / STATE_FILE, _parts(state))


def _parts(state: GatewayState) -> Iterable[bytes]:
    arrays = [(key, name, array) for key, learnt in state.learnt.items() for name, array in learnt.items()]
    layout = [(key, name, array.dtype.str, array.shape) for key, name, array in arrays]
    header = {"format_version": FORMAT_VERSION, "facts": facts_of(state), "arrays": layout}
    line = json.dumps(header, default=to_json).encode() + b"\n"
    checksum = zlib.crc32(line)
    yield line
    for _, _, array in arrays:
        checksum = zlib.crc32(content := array.tobytes(), checksum)
        yield content
    yield checksum.to_bytes(4, "little")


def read_state(folder: Path) -> GatewayState:
    """Empty if there is no file."""
    path = folder / STATE_FILE
    try:
        with path.open("rb") as file:
            line = file.readline(_MAX_BYTES)
            header = json.loads(line)
            if (version := header["format_version"]) > FORMAT_VERSION:
                raise HeatcastError(f"{path} has version {version}, and this release reads up to {FORMAT_VERSION}.")
            checksum = zlib.crc32(line)
            state: GatewayState = from_json(GatewayState, header["facts"])
            for key, name, dtype, shape in header["arrays"]:
                content = file.read(min(math.prod(shape) * np.dtype(dtype).itemsize, _MAX_BYTES))
                checksum = zlib.crc32(content, checksum)
                state.learnt.setdefault(key, {})[name] = np.frombuffer(content, dtype).reshape(shape).copy()
            if file.read(5) != checksum.to_bytes(4, "little"):
                raise ValueError("wrong checksum")
    except (FileNotFoundError, NotADirectoryError):
        return GatewayState()
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        SyntaxError,
        RecursionError,
    ) as error:
        raise HeatcastError(f"The state file {path} is damaged or cannot be read.") from error
    return state
