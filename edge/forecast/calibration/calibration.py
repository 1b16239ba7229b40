"""From the adaptive layer's draft to the forecast that goes out, and from what went out back to the next draft."""

from typing import NamedTuple

import numpy as np

from edge.forecast.calibration.remix import Remix
from edge.forecast.calibration.sent import Issued, SentForecasts
from edge.forecast.calibration.widths import Widths
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.model import Manifest
from edge.forecast.series import HORIZON_DAYS, Floats, Series
from edge.forecast.state import Stateful

# Loads are per unit.
_LOW_LOAD = 0.15  # a day with less is outside the heating season
_IDLE_LOAD = 0.01  # on such a day the plant is off below it, and any interval would hold the reading
_FULL_SLOPE_LOAD = 0.3  # on a day with less, the heating slope tapers off with the load
_LEAST_DAY_LOAD, _LEAST_HALF_WIDTH = 0.1, 0.02  # to divide by
_LEVEL_DAYS = 4  # tuned


class Draft(NamedTuple):
    """The adaptive layer's forecast, by step."""

    heat_kw: Floats
    half_widths_kw: Floats
    """[below and above, step], for exact weather."""
    static_kw: Floats
    weather_error_k: Floats
    exact_weather: bool
    size: float = 1.0
    """The building's, as a multiple of what the model file takes it for."""


class Calibration(Stateful):
    """Asking changes nothing. Measurements are only filed, and all learning happens when a forecast is kept, so the
    result does not depend on how the measurements were cut up.
    """

    STORED = ("sent", "widths", "remix", "level_kw")

    def __init__(self, manifest: Manifest) -> None:
        self._manifest, self._per_day = manifest, manifest.building.grid.per_day
        self.sent = SentForecasts(manifest.building.grid)
        self.widths, self.remix = Widths(self._per_day, self.sent.leads), Remix(self._per_day, self.sent.leads)
        self.level_kw = -1.0
        """The running mean of heat; negative before the first reading."""

    def forget_latest(self) -> None:
        self.sent.forget()

    def calibrated(self, draft: Draft) -> tuple[dict[str, Floats], Issued]:
        """The forecast's heat_kw, p10_kw and p90_kw, and what `note_sent` needs if it goes out."""
        manifest, draft_kw, scale_kw = self._manifest, draft.heat_kw, draft.size * self._manifest.scale_kw
        day = np.minimum(np.arange(len(draft_kw)) // self._per_day, HORIZON_DAYS - 1)
        day_kw = (np.bincount(day, draft_kw) / np.bincount(day))[day]

        # What holds for a day is shared out over its steps like the heat itself.
        terms_kw = np.zeros((2, len(draft_kw)))
        if manifest.adaptive and not draft.exact_weather and self.level_kw >= 0:
            swing_kw = (day_kw - self.level_kw) * draft_kw / np.maximum(day_kw, _LEAST_DAY_LOAD * scale_kw)
            terms_kw[:] = swing_kw, draft_kw - draft.size * draft.static_kw
        heat_kw = np.maximum(draft_kw + self.remix.change_kw(terms_kw), 0)
        kw_per_k = draft.size * manifest.slope_kw_per_k * draft_kw / np.maximum(day_kw, _FULL_SLOPE_LOAD * scale_kw)

        low_load = (day_kw < _LOW_LOAD * scale_kw).astype(float)
        weather_kw = kw_per_k * draft.weather_error_k
        (below_kw, above_kw), weather_share = self.widths.half_widths(draft.half_widths_kw, weather_kw, low_load)
        p10_kw, p90_kw = np.maximum(heat_kw - below_kw, 0), heat_kw + above_kw
        issued = Issued(draft_kw, terms_kw[0], terms_kw[1], p10_kw, p90_kw, weather_share, low_load)
        return {"heat_kw": heat_kw, "p10_kw": p10_kw, "p90_kw": p90_kw}, issued

    def take_measured(self, first_step: int, steps: Series, quarters: Series) -> None:
        """`steps` has the heat that is to be learnt from, and `quarters` the rows that they were averaged from."""
        self.sent.take_measured(first_step, steps, quarters)
        if len(known_kw := np.maximum(steps["heat_kw"][np.isfinite(steps["heat_kw"])], 0)):
            before_kw = self.level_kw if self.level_kw >= 0 else np.nan
            self.level_kw = float(low_pass(known_kw, _LEVEL_DAYS * self._per_day, before_kw)[-1])

    def note_sent(self, issued_s: int, issued: Issued, in_quarters: bool, size: float = 1.0) -> bool:
        """Returns whether this forecast was kept, and so changed the state.

        With `in_quarters`, a longer step went out as quarter hours, and its interval must hold for those.
        """
        if self.sent.slot(issued_s) == self.sent.last_slot:
            return False
        cases, scale_kw = self.sent.outcomes(), size * self._manifest.scale_kw
        idle = (cases.issued.low_load > 0) & (np.maximum(cases.step_kw, cases.issued.draft_kw) < _IDLE_LOAD * scale_kw)
        counted = np.where(idle, 0.0, 1.0)
        self.widths.learn(cases, counted)
        half_width_kw = (cases.issued.p90_kw - cases.issued.p10_kw) / 2 + _LEAST_HALF_WIDTH * scale_kw
        self.remix.learn(cases, counted, half_width_kw)
        self.sent.keep(issued_s, issued, in_quarters)
        return True
