"""A start model: nothing is fitted. The graph is a usual building's heating curve, and the network does the rest."""

from dataclasses import dataclass, replace

import numpy as np

from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.calendar.steps import Grid
from edge.forecast.inputs.catalogue import Building
from edge.forecast.model import START_FAMILY, Manifest
from edge.forecast.network.conditions import BASE_LOAD, FULL_LOAD_K, HEATING_LIMIT_C, LIMIT_WIDTH_K, heating_curve
from edge.forecast.series import DAY_S, HOUR_S, Floats
from trainer.families.training.graph import Fitted, Graph, to_onnx
from trainer.fit.selection.candidate import Candidate, Check
from trainer.site.site_file import Site, site_calendar

_SCALE_PER_CAPACITY = 0.3  # a plant is sized for the design day's morning peak, with some to spare
_NOMINAL_CAPACITY_KW = 100 / _SCALE_PER_CAPACITY  # of a site that states none, until the first reading
_INPUTS = ("outdoor_c_smooth12h", "profile")
_LEAST_PLANT_LEVEL = 0.15  # a stated schedule is often wrong, so the curve never counts on a plant being off
_MEAN_C, _YEARLY_K, _DAILY_K = 9.0, 9.0, 3.0  # a temperate climate: its mean, and the amplitudes around that
_SOUTHERN_ZONES = ("Australia/", "Antarctica/", "Pacific/Auckland", "America/Argentina", "America/Santiago")
_CHECK_C = np.linspace(-30, 30, 61)


@dataclass(frozen=True)
class _UsualBuilding:
    """heat = scale · heating_curve(outdoor) · profile"""

    scale_kw: float

    def predict(self, x: Floats) -> Floats:
        return np.asarray(self.scale_kw * heating_curve(np, x[:, 0]) * x[:, 1])

    def graph(self, graph: Graph, x: str) -> str:
        below_k = graph.affine(x, np.array([-1.0, 0.0]), HEATING_LIMIT_C)
        bent_k = graph.op("Sqrt", graph.op("Add", graph.op("Mul", below_k, below_k), LIMIT_WIDTH_K**2))
        curve = graph.op("Add", graph.op("Div", graph.op("Add", below_k, bent_k), 2 * FULL_LOAD_K), BASE_LOAD)
        return graph.op("Mul", curve, graph.affine(x, np.array([0.0, self.scale_kw]), 0.0))


def start_grid(step_s: int, timezone: str, now_s: int) -> Grid:
    """Hours start on the local clock's."""
    local_s = int(local_seconds(np.array([now_s]), timezone)[0])
    return Grid(step_s, timezone, (now_s - local_s) % HOUR_S if step_s == HOUR_S else 0)


def start_candidate(site: Site, grid: Grid, days: tuple[int, int], network: bytes) -> Candidate:
    """Holidays are listed between the two `days`."""
    calendar = site_calendar(site, site.schedule.over(Schedule()), *days)
    capacity_kw = site.capacity_kw or _NOMINAL_CAPACITY_KW
    usual = _UsualBuilding(_SCALE_PER_CAPACITY * capacity_kw)
    # The sun has a column of zeros, so that it is used if a sensor or the weather forecast brings it.
    building = Building(grid, calendar, typical={"outdoor_c": _temperate_c(site), "solar_wm2": np.zeros((12, 24))})
    plant = np.maximum(building.levels["plant"][:, :: grid.step_s // 60], _LEAST_PLANT_LEVEL)
    manifest = Manifest(
        site=site.name,
        family=START_FAMILY,
        inputs=_INPUTS,
        building=replace(building, profile=tuple(map(tuple, (plant / plant.mean()).round(4).tolist()))),
        scale_kw=usual.scale_kw,
        peak_kw=capacity_kw,
        slope_kw_per_k=usual.scale_kw / FULL_LOAD_K,
        network=network,
        scale_known=site.capacity_kw is not None,
    )
    inputs = np.c_[_CHECK_C, np.linspace(1.5, 0.5, len(_CHECK_C))]
    graph = to_onnx(Fitted(_INPUTS, usual, parameters=0)).SerializeToString()
    return Candidate(manifest, graph, 0, Check(inputs, usual.predict(inputs)))


def _temperate_c(site: Site) -> Floats:
    """[month, UTC hour]: coldest in midwinter and at three in the night. It is the last resort, with no sensor."""
    south = site.place.latitude < 0 if site.place else site.timezone.startswith(_SOUTHERN_ZONES)
    local_h = local_seconds(np.arange(0, DAY_S, HOUR_S), site.timezone) / HOUR_S
    winter = np.cos(2 * np.pi * (np.arange(12)[:, None] / 12 + 0.5 * south))
    return np.asarray(_MEAN_C - _YEARLY_K * winter - _DAILY_K * np.cos(2 * np.pi * (local_h - 3) / 24)).round(2)
