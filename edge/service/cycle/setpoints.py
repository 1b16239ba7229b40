"""When a setpoint is due, what it is within its limits, and what it rests on."""

import logging
import math
from typing import NamedTuple

from edge.forecast.series import HOUR_S, QUARTER_S, Series
from edge.service.config.gateway_file import Config, Limits
from edge.service.cycle.clock import Clock
from edge.service.cycle.track_record import Headline, TrackRecord
from edge.service.models.in_service import ModelForecast
from edge.service.storage.forecast_log import PUBLISHED_DECIMALS
from edge.service.storage.state import GatewayState
from edge.signals.quarters.measurements import Measurements, Setpoint, quarter_start_s

GRACE_S = 60
"""A setpoint outlives its quarter by this much, so that it does not lapse while the next is on its way."""
log = logging.getLogger(__name__)


class Cycle(NamedTuple):
    issued_s: int
    main: ModelForecast
    daily: ModelForecast | None
    quarters: Series
    setpoint_kw: float
    source: str
    headline: Headline


class Setpoints:
    def __init__(
        self, config: Config, state: GatewayState, clock: Clock, measurements: Measurements, record: TrackRecord
    ) -> None:
        self._config, self._state, self._clock, self._measurements = config, state, clock, measurements
        self._record = record
        self._issued_monotonic_s = -math.inf
        self.due_at_once = True
        self.source = ""
        """Of the last setpoint; empty before the first since the start."""

    @property
    def is_valid(self) -> bool:
        return self._clock.monotonic_s - self._issued_monotonic_s <= QUARTER_S + GRACE_S

    def is_due(self, now_s: float) -> bool:
        new_quarter = quarter_start_s(now_s) != quarter_start_s(self._state.issued_s)
        if self.due_at_once or self._config.clock_topic:
            return self.due_at_once or new_quarter
        clock_stood_still = self._clock.monotonic_s - self._issued_monotonic_s > QUARTER_S + GRACE_S / 2
        return clock_stood_still or (new_quarter and not self._measurements.reading_is_imminent(now_s))

    def issue(self, now_s: int, main: ModelForecast, daily: ModelForecast | None) -> Cycle:
        quarters, limits, state = main.forecast.quarters(), self._config.limits, self._state
        heat_kw, p10_kw, p90_kw = (float(quarters[name][0]) for name in ("heat_kw", "p10_kw", "p90_kw"))
        wanted_kw = self._record.at_quantile(limits.quantile, heat_kw, p10_kw, p90_kw, main.condition.limited)
        setpoint = Setpoint(quarters.start_s, limited_kw(wanted_kw, limits, quarters.start_s, state.setpoints))
        state.issued_s, state.setpoints = now_s, [*state.setpoints[-1:], setpoint]
        self._measurements.note_setpoint(setpoint)
        self._issued_monotonic_s, self.due_at_once = self._clock.monotonic_s, False
        if (source := _source(main, self._measurements, now_s)) != self.source:
            log.info("The setpoint is %g kW, and its source is now %s.", setpoint.heat_kw, source)
        self.source = source
        return Cycle(now_s, main, daily, quarters, setpoint.heat_kw, source, self._record.headline())


def limited_kw(wanted_kw: float, limits: Limits, quarter_s: int, earlier: list[Setpoint]) -> float:
    """The setpoint for a quarter, given the last ones, oldest first.

    It keeps within the ramp of each, since a crash may have kept the very last from the plant. Minimum and
    capacity overrule the ramp. A wanted load that is no number repeats the last setpoint.
    """
    if not math.isfinite(wanted_kw):
        wanted_kw = earlier[-1].heat_kw if earlier else limits.min_kw
    heat_kw = round(wanted_kw, PUBLISHED_DECIMALS)
    for earlier_s, earlier_kw in earlier:
        reach_kw = limits.ramp_kw_per_h * max(quarter_s - earlier_s, QUARTER_S) / HOUR_S
        heat_kw = min(max(heat_kw, earlier_kw - reach_kw), earlier_kw + reach_kw)
    return min(max(round(heat_kw, 9), limits.min_kw), limits.capacity_kw) + 0.0  # + 0.0: never "-0.0"


def _source(main: ModelForecast, measurements: Measurements, now_s: int) -> str:
    meter_works = measurements.are_working(measurements.heat_inputs, now_s)
    lost = {
        "no-model": main.is_heating_curve,
        "no-weather-forecast": "no-weather-forecast" in main.forecast.degraded,
        "no-meter": not meter_works,
        "no-outdoor-sensor": not measurements.are_working(("outdoor",), now_s),
        "no-history": "no-history" in main.forecast.degraded,
    }
    doubted = [mode for doubt in main.condition.doubts for mode in doubt.modes]
    modes = [mode for mode, is_lost in lost.items() if is_lost or mode in doubted]
    return "+".join(dict.fromkeys([*modes, *doubted])) or "model"
