"""What a family is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from edge.forecast.inputs import Inputs
from edge.forecast.series import Floats, Ints

if TYPE_CHECKING:
    from trainer.export.graph import Graph


@dataclass(frozen=True)
class Task:
    """Rows to learn from. A family holds out some of them for its own searches; it sees nothing later."""

    inputs: Inputs
    rows: Ints
    """The usable rows of `inputs`, in time order."""
    weather: tuple[str, ...]
    """The weather columns that the site measures."""
    seed: int = 0
    thorough: bool = False
    """Search with the papers' counts."""
    inertia: bool = True
    """Add filtered weather, and whatever else helps, to the inputs that the paper names."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """A `Fitted.settings`, or part of one. What it names is fixed rather than searched."""
    shared: dict[Any, Any] = field(default_factory=dict)
    """Work that several families can use, such as the pool of networks. It belongs to these rows."""

    @property
    def heat_kw(self) -> Floats:
        return self.inputs["heat_kw"][self.rows]

    def matrix(self, names: tuple[str, ...]) -> Floats:
        return self.inputs.matrix(names, self.rows)


class Regressor(Protocol):
    def predict(self, x: Floats) -> Floats:
        """float64 [rows, inputs] to [rows]."""

    def graph(self, graph: Graph, x: str) -> str:
        """Add the same function to an ONNX graph: from the tensor named `x` to the [rows, 1] one returned."""


@dataclass(frozen=True)
class Fitted:
    inputs: tuple[str, ...]
    regressor: Regressor
    """From unscaled inputs to kW."""
    parameters: int
    """How many numbers were fitted: the measure of "simpler"."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What the family's searches chose, as JSON values."""


Family = Callable[[Task], Fitted]
