"""A doubt about one witness, in words for the engineer, and the marks that it leaves on rows."""

from typing import NamedTuple

import numpy as np

from edge.forecast.series import Series

DOUBTED = {"heat_kw": "heat_doubted", "outdoor_c": "outdoor_doubted", "solar_wm2": "solar_doubted"}
"""By reading, the column that is 1 where it was doubted."""
FORECAST_DOUBTED = "forecast_doubted"
HEAT_SPAN = "heat_span_s"
"""The column that says over how long a counter's energy was spread, where that was over an hour."""
ACCEPTED = {"heat": "heat_accepted", "outdoor": "outdoor_accepted"}
"""By subject, the column that is 1 in the row in which the engineer said that its readings are true."""

_NAMES = {"heat": "meter", "outdoor": "outdoor sensor", "solar": "solar sensor", "weather": "weather forecast"}
_UNITS = {"heat": "kW", "outdoor": "°C", "solar": "W/m²"}
_NOTHING = 1e-4  # of what is expected: less than any mistaken unit gives


class Doubt(NamedTuple):
    subject: str
    """heat, outdoor, solar or weather."""
    kind: str
    """low or high (heat), frozen, or apart (a temperature that the others do not bear out)."""
    since_s: int
    reads: float
    expected: float = np.nan
    """What the other witnesses say, in the same unit."""

    @property
    def modes(self) -> tuple[str, str]:
        """For `source`: the mode that its silence would bring, and the one that says it is not silent."""
        name = _NAMES[self.subject].replace(" ", "-")
        return f"no-{name}", f"no-trust-in-{name}"

    @property
    def why(self) -> str:
        """A clause with no full stop."""
        name = _NAMES[self.subject]
        if self.kind == "frozen":
            return f"the {name} stands still at {self.reads:.4g} {_UNITS[self.subject]}"
        if self.subject == "weather":
            return f"the {name} says {self.reads:.0f} °C, where the outdoor sensor reads {self.expected:.0f} °C"
        if self.subject == "outdoor":
            return f"the {name} reads {self.reads:.0f} °C, where about {self.expected:.0f} °C is expected"
        if self._shows_nothing:
            return f"the {name} shows no heat, where about {rough(self.expected)} kW is expected"
        ratio = self.reads / max(self.expected, 1e-9)
        times = f"1/{rough(1 / ratio)} of" if self.kind == "low" else f"{rough(ratio)} times"
        return f"the {name} reads about {times} what is expected"

    @property
    def remedy(self) -> str:
        if self.kind == "frozen":
            return "check the sensor, and whether its sender repeats an old value"
        if self.subject == "weather":
            return "check the forecast's place and unit"
        if self.subject == "outdoor":
            return "check its wiring, its unit and where it hangs"
        if self._shows_nothing:
            return "check that the plant runs and that the meter counts"
        return "check its unit and scale, and that the model is this building's"

    @property
    def _shows_nothing(self) -> bool:
        return self.reads < _NOTHING * self.expected


def rough(number: float) -> str:
    """Two digits, with no exponent."""
    return np.format_float_positional(number, precision=2, fractional=False, trim="-")


def without_doubted(rows: Series) -> Series:
    """The readings that are marked as doubted become missing."""
    kept = {
        name: np.where(rows[mark] > 0, np.nan, rows[name]) for name, mark in DOUBTED.items() if name in rows.columns
    }
    return Series(rows.edges_s, {**rows.columns, **kept})
