"""A model against the building: by the site that it was made for, by the log, and by a first reading."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.forecast.forecaster import Forecaster
from edge.forecast.model import Manifest, Model
from edge.forecast.series import HORIZON_DAYS, HOUR_S, QUARTER_S, Floats, Series
from edge.forecast.trust.doubts import Doubt, rough, without_doubted
from edge.service.storage.measurement_log import MeasurementLog

_PLAINLY_OFF = 2.5  # times the logged heat, or a share of it: about where the meter itself would be doubted
_LEAST_QUARTERS, _LEAST_LOAD = 24, 0.3  # less of a log, or less heat per unit, says nothing of a model
_BETTER = 0.95  # of the error of the model in service
_FIRST_LOOK_S = 6 * HOUR_S


class _Fit(NamedTuple):
    """Of a model's own forecast, before adaptation, to the last days of the log."""

    forecast_kw: float
    measured_kw: float
    error_kw: float

    @property
    def is_plainly_off(self) -> bool:
        return max(self.forecast_kw, self.measured_kw) > _PLAINLY_OFF * min(self.forecast_kw, self.measured_kw)


def why_not_this_building(model: Model, in_service: Model | None, site: str, log: MeasurementLog) -> str:
    """Empty if the model may take over. It is enough that it fits the readings that were believed, or all of them:
    after a real change of the building, a retrained model fits only those that were doubted.
    """
    manifest = model.manifest
    is_foreign = in_service is not None and manifest.site not in (site, in_service.manifest.site)
    fits = []
    for rows in _last_days(log)[: 1 if is_foreign else None]:
        if fit := _fit(model, rows):
            old = _fit(in_service, rows) if in_service else None
            is_better = old is not None and fit.error_kw < _BETTER * old.error_kw
            if is_better or not (is_foreign or fit.is_plainly_off):
                return ""
            fits.append(fit)
    if fits and fits[0].is_plainly_off:
        return (
            f"It was made for {manifest.site!r}, and expects about {rough(fits[0].forecast_kw)} kW where the meter has "
            f"shown {rough(fits[0].measured_kw)} kW. Copy this building's model, or check its history's unit."
        )
    if in_service and is_foreign:
        return (
            f"It was made for {manifest.site!r}, and the model in service for {in_service.manifest.site!r}. Copy this "
            f"building's model. If the building was only renamed, fit it with name = {site!r} in the site file."
        )
    return ""


def _last_days(log: MeasurementLog) -> list[Series]:
    """As believed, and as measured if that differs. Where there is no sensor, the weather forecasts stand in."""
    if not (logged := log.days()):
        return []
    days = [log.read(day) for day in range(logged[-1] - HORIZON_DAYS + 1, logged[-1] + 1)]
    columns = {name: np.concatenate([day.rows[name] for day in days]) for name in days[0].rows.columns}
    rows = Series.regular(days[0].rows.start_s, QUARTER_S, columns)
    believed = without_doubted(rows)
    outdoor_c = believed["outdoor_c"]
    for forecast in reversed([forecast for day in days for forecast in day.forecasts]):
        np.copyto(outdoor_c, forecast.weather.resample(rows.edges_s)["outdoor_c"], where=np.isnan(outdoor_c))
    measured = Series(rows.edges_s, {**believed.columns, "heat_kw": rows["heat_kw"]})
    return [believed, measured] if (rows["heat_doubted"] > 0).any() else [believed]


def _fit(model: Model, rows: Series) -> _Fit | None:
    manifest, known = model.manifest, np.isfinite(rows["heat_kw"] + rows["outdoor_c"])
    if known.sum() < _LEAST_QUARTERS or manifest.is_start:  # which only guesses at the building's size
        return None
    static = Forecaster(replace(model, manifest=replace(manifest, adaptive=False, state={})))
    forecast_kw = static.forecast(rows.start_s, rows).quarters()["heat_kw"][known]
    measured_kw = rows["heat_kw"][known]
    fit = _Fit(float(forecast_kw.mean()), float(measured_kw.mean()), _rms(forecast_kw - measured_kw))
    is_heated = max(fit.forecast_kw, fit.measured_kw) > _LEAST_LOAD * manifest.scale_kw
    return fit if is_heated and _plant_ran(fit, manifest) else None


def _plant_ran(fit: _Fit, manifest: Manifest) -> bool:
    """A plant that is switched off looks the same in any building."""
    return fit.measured_kw > 1e-4 * manifest.scale_kw


def _rms(errors_kw: Floats) -> float:
    return math.sqrt(float(np.mean(errors_kw**2)))


def first_look(
    model: Model, now_s: int, heat_kw: float = math.nan, outdoor_c: float = math.nan, forecast_c: float = math.nan
) -> tuple[Doubt, ...]:
    """What the gateway would doubt if these readings went on. `forecast_c` is the weather forecast for now."""
    start_s = now_s // HOUR_S * HOUR_S - _FIRST_LOOK_S // 2
    wobble = 1 + 1e-6 * (np.arange(_FIRST_LOOK_S // QUARTER_S) % 2)  # so that they do not count as frozen
    rows = Series.regular(start_s, QUARTER_S, {"heat_kw": heat_kw * wobble, "outdoor_c": outdoor_c * wobble})
    forecaster = Forecaster(model)
    forecaster.start_at(start_s)
    forecaster.take_weather(start_s, Series(rows.edges_s, {"outdoor_c": forecast_c * wobble}))
    forecaster.observe(rows)
    return tuple(doubt for doubt in forecaster.condition().doubts if doubt.kind != "frozen")
