"""A model as the forecaster sees it: a manifest, and a function from inputs to heat."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from edge.forecast.inputs.catalogue import Building
from edge.forecast.network.equations import Network
from edge.forecast.series import Floats
from edge.forecast.state import State

START_FAMILY = "pretrained"


@dataclass(frozen=True)
class Manifest:
    site: str
    family: str
    inputs: tuple[str, ...]
    building: Building
    scale_kw: float
    """The mean load while heating. The adaptive layer works per unit of this."""
    peak_kw: float
    """The highest load in training."""
    adaptive: bool = True
    slope_kw_per_k: float = 0.0
    """How much more heat a kelvin colder takes. It turns weather errors into wider intervals."""
    outdoor_range_c: tuple[float, float] = (-10.0, 20.0)
    settings: Mapping[str, Any] = field(default_factory=dict)
    scores: Mapping[str, Any] = field(default_factory=dict)
    holidays_until: int | None = None
    """The last local day for which public holidays are listed."""
    state: State = field(default_factory=dict, repr=False)
    network: bytes = field(default=b"", repr=False)
    """The pretrained network, in its stored form; empty in a model without it."""
    scale_known: bool = True
    """False in a start model of a site that states no capacity: its scale and peak are then nominal."""

    @property
    def is_start(self) -> bool:
        """Whether nothing was fitted: the graph is a usual heating curve, and the gateway finds the building's size."""
        return self.family == START_FAMILY

    @property
    def known_peak_kw(self) -> float:
        """0 where the peak is only nominal."""
        return self.peak_kw if self.scale_known else 0.0


@dataclass(frozen=True)
class Model:
    manifest: Manifest
    predict: Callable[[Floats], Floats]
    """Rows of `manifest.inputs` to kW."""
    identity: str = ""
    """The SHA-256 of the model file, in hex. A stored state belongs to one identity."""
    network: Network | None = None
    """`manifest.network`, ready to run."""
