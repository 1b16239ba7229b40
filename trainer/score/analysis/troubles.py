"""When the gateway was in a degraded mode, had an alarm, doubted a reading or lacked one, or was not running at all."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from edge.forecast.series import HOUR_S, QUARTER_S, Bools
from edge.forecast.trust.doubts import DOUBTED
from trainer.history.runs import true_runs
from trainer.score.folder import GatewayLog

Kind = Literal["stopped", "mode", "alarm", "doubted", "missing"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Trouble:
    kind: Kind
    name: str
    """A mode, an alarm as "name (subject)", or a reading's column. Empty for `stopped`."""
    quarters: Bools
    """Over the log's rows, and only within the period."""

    @property
    def hours(self) -> float:
        return int(self.quarters.sum()) * QUARTER_S / HOUR_S

    def spells_s(self, log: GatewayLog) -> list[tuple[int, int]]:
        return [(start_s, end_s) for start_s, end_s in log.rows.edges_s[np.array(true_runs(self.quarters)).T].tolist()]


def troubles(log: GatewayLog) -> list[Trouble]:
    """Each that occurred in the period, by kind and then the longest first."""
    said: dict[tuple[Kind, str], Bools] = defaultdict(lambda: np.zeros(len(log.rows), bool))
    said["stopped", ""] = ~log.ran
    for row, cycle in enumerate(log.cycles):
        if cycle:
            for mode in set(cycle.source.split("+")) - {"model"}:
                said["mode", mode][row] = True
            for alarm in cycle.alarms:
                said["alarm", alarm][row] = True
    for reading, mark in DOUBTED.items():
        said["doubted", reading] = log.rows[mark] > 0
    settled = np.isfinite(log.rows["setpoint_kw"])  # the latest quarters' readings are not in the log yet
    for reading in ("heat_kw", "outdoor_c"):
        said["missing", reading] = settled & np.isnan(log.rows[reading])
    in_period = np.zeros(len(log.rows), bool)
    in_period[log.period] = True
    found = [Trouble(kind, name, quarters & in_period) for (kind, name), quarters in said.items()]
    return sorted((each for each in found if each.hours), key=lambda each: (KINDS.index(each.kind), -each.hours))
