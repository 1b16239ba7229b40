"""How a fit is to be made."""

import hashlib
from dataclasses import asdict, dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class Options:
    step: str | None = None
    """15min, 1h or 1d. None takes the history's own."""
    families: tuple[str, ...] = ()
    """Empty for all."""
    seed: int = 0
    thorough: bool = False
    """Search with the papers' counts."""
    adaptive: bool = True
    """Keep learning on the gateway."""
    inertia: bool = True
    """Give every family filtered weather and the load profile, besides its paper's inputs."""
    network: bytes | None = field(default=None, repr=False)
    """The content of a file from `trainer pretrain`. None takes the shipped network."""

    def to_json(self) -> dict[str, Any]:
        """A network of one's own is named by its hash. The model file holds it."""
        stated = {name: value for name, value in asdict(self).items() if name != "network"}
        return stated if self.network is None else stated | {"network": hashlib.sha256(self.network).hexdigest()}

    @classmethod
    def from_json(cls, stated: dict[str, Any]) -> "Options":
        return replace(cls(**stated), families=tuple(stated["families"]), network=None)
