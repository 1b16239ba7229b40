"""All inputs together, as quarter-hour rows: settled ones to learn from, and open ones to forecast from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from edge.forecast.series import DAY_S, QUARTER_S, WEATHER, Floats, Ints, Series
from edge.forecast.trust.doubts import ACCEPTED, DOUBTED, HEAT_SPAN
from edge.forecast.trust.meter import MOST_NEGATIVE_PEAKS
from edge.signals.counters.counter import Counter
from edge.signals.means import long_spans_s, sample_means
from edge.signals.payloads.decode import Signal
from edge.signals.quarters.channel import Channel, ChannelState, CounterChannel, CounterChannelState

COLUMNS = ("heat_kw", *WEATHER, "setpoint_kw")
FLOW_INPUTS = ("flow", "supply", "return")
WATER_KWH_PER_M3K = 1.147
"""988 kg/m³ · 4.18 kJ/(kg·K), for water at 50 °C."""
KWH_PER_M3K_RANGE = 0.3, 1.3
"""From thermal oil to a little above cold water."""
_ON_THE_BOUNDARY_S = 10
_UNKNOWN_PEAK_KW = 100  # so that a code such as -99 is not taken for a heat pump that defrosts


def quarter_start_s(time_s: float) -> int:
    return int(time_s // QUARTER_S) * QUARTER_S


class Setpoint(NamedTuple):
    quarter_s: int
    heat_kw: float


@dataclass
class MeasurementsState:
    settled_s: int = 0
    """The end of the last settled row; zero before the first cycle."""
    setpoints_kw: list[Setpoint] = field(default_factory=list)
    accepted_s: dict[str, int] = field(default_factory=dict)
    """By subject, the quarter in which the engineer accepted its readings, until that has settled."""
    channels: dict[str, ChannelState | CounterChannelState] = field(default_factory=dict)


class Measurements:
    def __init__(
        self, signals: Mapping[str, Signal], peak_kw: float, kwh_per_m3k: float, state: MeasurementsState
    ) -> None:
        self._signals, self._peak_kw, self._kwh_per_m3k, self.state = signals, peak_kw, kwh_per_m3k, state
        self._open_channels(state.channels)

    def _open_channels(self, stored: Mapping[str, ChannelState]) -> None:
        self.channels = {name: self._channel(s, stored.get(_source(name, s))) for name, s in self._signals.items()}
        self.state.channels = {_source(name, c.signal): c.state for name, c in self.channels.items()}

    def _channel(self, signal: Signal, state: ChannelState | None) -> Channel:
        if signal.unit.kind == "power":
            signal = replace(signal, low=max(signal.low, -MOST_NEGATIVE_PEAKS * (self._peak_kw or _UNKNOWN_PEAK_KW)))
        if state is None:
            is_counter = signal.unit.kind == "energy"
            state = CounterChannelState(counter=Counter(self._peak_kw)) if is_counter else ChannelState()
        return CounterChannel(signal, state) if isinstance(state, CounterChannelState) else Channel(signal, state)

    def forget_readings(self) -> None:
        """After a clock step, the time between earlier readings and later ones is unknown."""
        self._open_channels({})

    def note_setpoint(self, setpoint: Setpoint) -> None:
        others = [other for other in self.state.setpoints_kw if other.quarter_s != setpoint.quarter_s]
        self.state.setpoints_kw = [*others, setpoint]

    def note_acceptance(self, subject: str, now_s: float) -> None:
        self.state.accepted_s[subject] = quarter_start_s(now_s)

    def note_doubted(self, marks: Series) -> None:
        if DOUBTED["heat_kw"] in marks.columns and isinstance(meter := self.channels.get("heat"), CounterChannel):
            meter.counter.unlearn_size(self._peak_kw)

    @property
    def heat_inputs(self) -> tuple[str, ...]:
        return FLOW_INPUTS if "flow" in self.channels else ("heat",)

    def are_working(self, names: tuple[str, ...], now_s: float) -> bool:
        return all(name in self.channels and self.channels[name].is_working(now_s) for name in names)

    def reading_is_imminent(self, now_s: float) -> bool:
        """Whether a counter that reports on the boundary is about to tell the last quarter's heat."""
        channel, boundary_s = self.channels.get("heat"), quarter_start_s(now_s)
        if not isinstance(channel, CounterChannel) or now_s - boundary_s >= _ON_THE_BOUNDARY_S:
            return False
        return abs(channel.latest.time_s - (boundary_s - QUARTER_S)) < _ON_THE_BOUNDARY_S

    def close(self, now_s: float) -> tuple[Series, Series]:
        """The rows that have settled since the last call, and the rest up to the quarter that is running."""
        state, end_s = self.state, quarter_start_s(now_s)
        is_first = state.settled_s < end_s - 2 * DAY_S
        if is_first:
            first_s = min((c.readings[0].time_s for c in self.channels.values() if c.readings), default=now_s)
            state.settled_s = quarter_start_s(min(max(first_s, now_s - 2 * DAY_S), now_s - QUARTER_S))
        finals_s = [channel.advance(now_s) for channel in self.channels.values()]
        final_s = min([now_s - QUARTER_S if is_first else now_s, *finals_s])
        edges_s = np.arange(state.settled_s, end_s + 1, QUARTER_S)
        rows = Series(edges_s, self._columns(edges_s))
        count = max(quarter_start_s(final_s) - state.settled_s, 0) // QUARTER_S
        state.settled_s += count * QUARTER_S
        for channel in self.channels.values():
            channel.drop_before(state.settled_s)
        state.setpoints_kw = [s for s in state.setpoints_kw if state.settled_s <= s.quarter_s <= end_s]
        state.accepted_s = {name: at_s for name, at_s in state.accepted_s.items() if state.settled_s <= at_s <= end_s}
        return rows.rows(0, count), rows.rows(count, len(rows))

    def _columns(self, edges_s: Ints) -> dict[str, Floats]:
        columns = {column: np.full(len(edges_s) - 1, np.nan) for column in COLUMNS}
        for column in ("heat_kw", *WEATHER):
            if channel := self.channels.get(column.split("_")[0]):
                columns[column] = channel.means(edges_s)
        if "flow" in self.channels:
            columns["heat_kw"] = self._heat_from_flow(edges_s)
        elif isinstance(meter := self.channels.get("heat"), CounterChannel):
            columns[HEAT_SPAN] = long_spans_s(meter.spans, edges_s)
        columns["heat_kw"] = np.maximum(columns["heat_kw"], 0)
        setpoints_kw = dict(self.state.setpoints_kw)
        columns["setpoint_kw"] = np.array([setpoints_kw.get(t, np.nan) for t in edges_s[:-1].tolist()])
        for subject, quarter_s in self.state.accepted_s.items():
            columns[ACCEPTED[subject]] = np.where(edges_s[:-1] == quarter_s, 1.0, np.nan)
        return columns

    def _heat_from_flow(self, edges_s: Ints) -> Floats:
        """The mean of the product, since flow and spread move against each other within a quarter."""
        channels = [self.channels[name] for name in FLOW_INPUTS]
        changes_s = [t + hold_s for c in channels for t, _ in c.readings for hold_s in (0, c.signal.max_age_s)]
        cuts_s = np.union1d(edges_s, changes_s)
        flow_m3h, supply_c, return_c = (channel.means(cuts_s) for channel in channels)
        heat_kw = self._kwh_per_m3k * flow_m3h * np.maximum(supply_c - return_c, 0)
        return sample_means(cuts_s[:-1], heat_kw, edges_s, QUARTER_S)


def _source(name: str, signal: Signal) -> str:
    """Stored readings are taken back only by an input that is still read in the same way."""
    return "\n".join((name, *signal.source))
