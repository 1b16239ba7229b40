"""The model of last resort: heat in proportion to the cold. The forecaster adapts it like any other."""

import math

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.steps import Grid
from edge.forecast.inputs.catalogue import Building
from edge.forecast.model import Manifest, Model
from edge.forecast.series import DAY_S, QUARTER_S, Floats
from edge.forecast.trust.doubts import without_doubted
from edge.service.storage.measurement_log import MeasurementLog

FAMILY = "heating-curve"
_HEATING_LIMIT_C, _DESIGN_C = 17.0, -12.0
_BASE_SHARE = 0.05  # hot water and losses
_FITTED_DAYS = 14


def _share_of_design(outdoor_c: Floats) -> Floats:
    cold = np.maximum(_HEATING_LIMIT_C - outdoor_c, 0) / (_HEATING_LIMIT_C - _DESIGN_C)
    return _BASE_SHARE + (1 - _BASE_SHARE) * cold


def design_load_kw(log: MeasurementLog, stated_kw: float) -> float:
    """The load at −12 °C: from the log if it has a day of heating weather, otherwise as stated (inf: unknown)."""
    days = [without_doubted(log.rows(day)) for day in log.days()[-_FITTED_DAYS:]]
    heat_kw, outdoor_c = (np.concatenate([[], *(rows[name] for rows in days)]) for name in ("heat_kw", "outdoor_c"))
    cold = (outdoor_c < _HEATING_LIMIT_C - 5) & np.isfinite(heat_kw)
    if cold.sum() >= (DAY_S // QUARTER_S if math.isfinite(stated_kw) else 1) and heat_kw[cold].sum() > 0:
        return float(heat_kw[cold].sum() / _share_of_design(outdoor_c[cold]).sum())
    return stated_kw


def heating_curve(site: str, timezone: str, design_kw: float) -> Model:
    building = Building(Grid(QUARTER_S, timezone), Calendar(timezone))
    manifest = Manifest(site, FAMILY, ("outdoor_c",), building, scale_kw=design_kw / 2, peak_kw=design_kw)
    return Model(manifest, lambda inputs: design_kw * _share_of_design(inputs[:, 0]), f"{FAMILY}-{design_kw:.6g}")
