"""What the forecaster hands out."""

from dataclasses import dataclass, field

import numpy as np

from edge.forecast.calibration.sent import Issued
from edge.forecast.series import HORIZON_S, QUARTER_S, Series


@dataclass(frozen=True)
class Forecast:
    """`steps` has heat_kw, p10_kw, p90_kw and outdoor_c on the model's own steps.

    They run from the step that holds `issued_s` until at least 96 hours after it.
    """

    issued_s: int
    steps: Series
    weather_source: str
    """forecast, extended (it was too short), observations (there was none), typical (nor a sensor), or observed."""
    degraded: tuple[str, ...] = ()
    """Any of no-weather-forecast, no-meter, no-outdoor-sensor and no-history, and then the modes of each doubt."""
    issued: Issued | None = field(default=None, repr=False, compare=False)
    """For `Forecaster.note_sent`."""

    @property
    def source(self) -> str:
        return "+".join(self.degraded) or "model"

    def quarters(self) -> Series:
        """384 quarter hours from the one that holds the issue time, with each step's energy kept."""
        start_s = self.issued_s // QUARTER_S * QUARTER_S
        return self.steps.resample(np.arange(start_s, start_s + HORIZON_S + 1, QUARTER_S))
