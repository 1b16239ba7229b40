"""All that a restart needs. Each part of the gateway changes its own branch in place, and a cycle stores the whole.

These types are the format of state.bin and of the journal: a dataclass is stored by its fields' names, and a NamedTuple
by their order.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from edge.forecast.series import Series
from edge.forecast.state import State
from edge.service.storage.measurement_log import IssuedWeather
from edge.signals.quarters.measurements import MeasurementsState, Setpoint


class LastWeather(NamedTuple):
    heard_s: int = 0
    until_s: int = 0
    sha256: str = ""


class PlanEntry(NamedTuple):
    day: int
    closed: bool
    plant_hours: tuple[int, int] | None


@dataclass
class InboxState:
    measurements: MeasurementsState = field(default_factory=MeasurementsState)
    new_weather: IssuedWeather | None = None
    """The forecast that has come since the last cycle."""
    weather: LastWeather = field(default_factory=LastWeather)
    open_weather: list[IssuedWeather] = field(default_factory=list)
    """The forecasts that were issued in quarters which have not settled."""
    plan: list[PlanEntry] = field(default_factory=list)
    """What is announced, and what was for the days from which a new model would learn."""


@dataclass(frozen=True)
class KnownBuilding:
    """From the last model, for the heating curve."""

    peak_kw: float
    timezone: str


@dataclass
class GatewayState:
    issued_s: int = 0
    setpoints: list[Setpoint] = field(default_factory=list)
    """The last two, for the ramp."""
    alarms: dict[str, str] = field(default_factory=dict)
    """Since when each has been active."""
    building: KnownBuilding | None = None
    inputs: InboxState = field(default_factory=InboxState)
    learnt: dict[str, State] = field(default_factory=dict)
    """Forecaster states, by the identity of their model. Only state.bin has them."""
    checkpoint_id: str = ""
    """Tells which state.bin a journal follows. Empty before the first, and in version 1."""


@dataclass(frozen=True)
class Quarters:
    """Quarter-hour rows, and the weather forecasts that were issued during them."""

    rows: Series
    weather: list[IssuedWeather]


@dataclass(frozen=True)
class Lesson:
    """All that one cycle tells the forecasters."""

    issued_s: int
    plan: list[PlanEntry] | None
    """None if it is the last cycle's."""
    settled: Quarters
    """Learnt from, and logged."""
    open: Quarters | None
    """They may still change, and serve only this cycle's forecast. The journal has them only if the calibration kept
    that forecast, which must then be made again."""
