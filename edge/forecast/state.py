"""The learnt state: how the forecaster's parts store what they know, and take it back.

It is a stored format. Each array's key, shape and meaning are fixed for a version.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np

STATE_VERSION = 2

State = dict[str, np.ndarray]
"""All that a forecaster has learnt, as named numeric arrays."""


class Stateful:
    """A part that stores the attributes named in `STORED`.

    Each is another such part, or becomes one array of fixed shape: a number, an array, a named tuple or a list of
    those, or a class that wraps an array.
    """

    STORED: ClassVar[tuple[str, ...]] = ()
    STORED_AS: ClassVar[Mapping[str, str]] = {}
    """The key of each attribute that is not stored under its own name."""
    SINCE: ClassVar[Mapping[str, int]] = {}
    """The STATE_VERSION that brought each later attribute. From an older state it starts as new."""

    def save(self, prefix: str) -> State:
        return {key: np.array(getattr(part, name)) for key, part, name in self._attributes(prefix, STATE_VERSION)}

    def restore(self, state: State, prefix: str) -> None:
        """Only for a new part. A state that does not fit it raises ValueError."""
        version = int(state["version"])
        for key, part, name in self._attributes(prefix, version):
            fresh, stored = getattr(part, name), state.get(key)
            if stored is not None and version < STATE_VERSION:
                stored = part.migrate(name, stored, version)
            if stored is None or stored.shape != np.shape(fresh):
                raise ValueError(f"the stored {key} does not fit this model")
            setattr(part, name, _in_form_of(fresh, stored))

    def copy(self) -> Self:
        """A part that goes on by itself. What is not stored is shared, so it must never be changed in place."""
        twin = copy.copy(self)
        for name in self.STORED:
            if isinstance(value := getattr(self, name), Stateful | np.ndarray):
                setattr(twin, name, value.copy())
            elif not np.isscalar(value):
                setattr(twin, name, _in_form_of(value, np.array(value)))
        return twin

    def migrate(self, name: str, stored: np.ndarray, version: int) -> np.ndarray:
        """An attribute as an earlier version stored it, in today's shape and meaning."""
        return stored

    def _attributes(self, prefix: str, version: int) -> Iterator[tuple[str, Stateful, str]]:
        """(key, the part that has it, attribute) for each array of that version."""
        for name in self.STORED:
            if self.SINCE.get(name, 1) > version:
                continue
            key, value = f"{prefix}.{self.STORED_AS.get(name, name.lstrip('_'))}", getattr(self, name)
            if isinstance(value, Stateful):
                yield from value._attributes(key, version)
            else:
                yield key, self, name


def _in_form_of(fresh: Any, stored: np.ndarray) -> Any:
    if stored.ndim == 0:
        return stored.item()
    if isinstance(fresh, list):
        return list(map(_in_form_of, fresh, stored))
    if isinstance(fresh, tuple):
        return type(fresh)(*map(_in_form_of, fresh, stored))
    return stored.copy() if isinstance(fresh, np.ndarray) else type(fresh)(stored.copy())
