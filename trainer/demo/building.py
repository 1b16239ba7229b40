"""A simulated office: two thermal masses, heated by a weather-compensated plant on a time clock.

The plant follows its heating curve times the schedule's level, is trimmed by room thermostats, and warms the
ventilation air while people are in. It stops for the summer. At size 1 it peaks near 200 kW.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import day_number, midnight_s
from edge.forecast.calendar.plan import Plan, PlannedDay
from edge.forecast.calendar.schedule import DAY_MIN, DaySchedule, Schedule, by_minute
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Floats, Ints, Series
from trainer.demo.weather import simulate_weather, smooth_noise
from trainer.site.days_off import days_off

TIMEZONE, COUNTRY = "Europe/Berlin", "DE"
SCHEDULE = Schedule(
    working=DaySchedule(plant=((330, 1.0), (480, 0.75), (1140, 0.45)), occupancy=((450, 1.0), (1050, 0.0))),
    off=DaySchedule(plant=((480, 0.6), (1080, 0.45))),
    time_constant_min=20.0,
)
"""The truth: on working days a boost at 05:30, the day level from 08:00 and the setback from 19:00."""

_STEP_H = QUARTER_S / HOUR_S
_WARM_UP_S = 10 * DAY_S
_AIR_KWH_K, _MASS_KWH_K = 25.0, 250.0
_ENVELOPE_KW_K, _AIR_TO_MASS_KW_K, _VENTILATION_KW_K = 4.0, 25.0, 1.5
_CURVE_KW_K, _THERMOSTAT_KW_K = 6.2, 6.0
_SUPPLY_AIR_C, _CURVE_FOOT_C, _HEATING_LIMIT_C = 19.0, 18.0, 15.5
_ROOM_OFF_C, _ROOM_RISE_K = 16.0, 7.0  # the thermostats' target at plant level 0, and its rise up to level 1
_PEOPLE_KW, _WINDOWS_M2 = 10.0, 70.0


@cache
def true_calendar(schedule: Schedule = SCHEDULE) -> Calendar:
    """The simulated building's zone, days off and schedule."""
    days = days_off(COUNTRY, date(2000, 1, 1), date(2060, 12, 31))
    return Calendar(TIMEZONE, tuple(sorted(map(day_number, days))), schedule)


@dataclass(frozen=True)
class Step:
    """One quarter hour. `heat_kw` is what the meter saw, and `demand_kw` what the plant would have taken unlimited."""

    start_s: int
    heat_kw: float
    demand_kw: float
    indoor_c: float
    outdoor_c: float
    solar_wm2: float
    occupied: bool


class _Conditions(NamedTuple):
    """All that acts on the building in one step and does not depend on how warm it is."""

    start_s: int
    outdoor_c: float
    solar_wm2: float
    occupancy: float
    season: float  # 1 in the heating season, 0 in the summer stop
    curve_kw: float
    target_c: float
    disturbance: float  # a factor on the load
    meter_gain: float


class Simulation:
    """The building from local midnight on `start`, a quarter hour at a time.

    `weather` takes the place of the seeded weather wherever it has values. `plan` gives closures and other plant
    hours. `size` scales the heat, and `noise` is the share of it that nothing explains.
    """

    def __init__(
        self,
        start: date,
        days: int,
        *,
        seed: int = 0,
        calendar: Calendar | None = None,
        weather: Series | None = None,
        plan: Plan | None = None,
        size: float = 1.0,
        noise: float = 0.03,
    ) -> None:
        calendar = calendar or true_calendar()
        start_s, end_s = (midnight_s(day_number(start) + day, calendar.timezone) for day in (0, days))
        drivers = _weather(start_s - _WARM_UP_S, end_s, seed, weather)
        self.weather = drivers.between(start_s, end_s)
        self.steps: list[Step] = []
        self._conditions = _conditions(drivers, calendar, plan or {}, seed, noise)
        self._size = size
        self._lag = max(calendar.schedule.time_constant_min or 0, 1e-6) * 60 / QUARTER_S
        self._air_c, self._mass_c, self._plant_kw = 20.0, 20.0, 0.0
        for _ in range(_WARM_UP_S // QUARTER_S):
            self.step()
        self.steps.clear()

    @property
    def time_s(self) -> int:
        """The start of the next step."""
        return int(self.weather.edges_s[len(self.steps)])

    @property
    def finished(self) -> bool:
        return len(self.steps) == len(self.weather)

    def step(self, limit_kw: float | None = None) -> Step:
        """Run the next quarter hour, with the plant held to `limit_kw` if that is given."""
        now = next(self._conditions)
        limit_kw = math.inf if limit_kw is None else limit_kw / self._size
        wanted_kw = now.season * max(now.curve_kw + _THERMOSTAT_KW_K * (now.target_c - self._air_c), 0)
        # A first-order lag: the plant's distance from the wanted power decays by exp(−t/τ), and the load is its mean.
        behind_kw, decay = self._plant_kw - wanted_kw, math.exp(-1 / self._lag)
        demand_kw = (wanted_kw + behind_kw * self._lag * (1 - decay)) * now.disturbance
        heat_kw = min(demand_kw, limit_kw)
        self._plant_kw = min(wanted_kw + behind_kw * decay, limit_kw / now.disturbance)

        sun_kw, people_kw = _WINDOWS_M2 * now.solar_wm2 / 1000, _PEOPLE_KW * now.occupancy
        to_mass_kw = _AIR_TO_MASS_KW_K * (self._air_c - self._mass_c)
        lost_kw = (_ENVELOPE_KW_K + _VENTILATION_KW_K * now.occupancy) * (self._air_c - now.outdoor_c)
        self._air_c += (heat_kw + people_kw + sun_kw / 2 - lost_kw - to_mass_kw) * _STEP_H / _AIR_KWH_K
        self._mass_c += (to_mass_kw + sun_kw / 2) * _STEP_H / _MASS_KWH_K

        metered_kw, demand_kw = round(heat_kw * now.meter_gain * self._size, 2), demand_kw * self._size
        step = Step(now.start_s, metered_kw, demand_kw, self._air_c, now.outdoor_c, now.solar_wm2, now.occupancy > 0)
        self.steps.append(step)
        return step

    def history(self) -> Series:
        """What was measured so far: heat_kw, outdoor_c and solar_wm2."""
        past = self.weather.rows(0, len(self.steps))
        return Series(past.edges_s, {"heat_kw": np.array([step.heat_kw for step in self.steps]), **past.columns})

    def run(self) -> Series:
        """Run to the end with no limit, and give the whole history."""
        while not self.finished:
            self.step()
        return self.history()


def simulate(start: date, days: int, **options: Any) -> Series:
    """A history at 15-minute steps, from local midnight on `start`. The options are those of `Simulation`."""
    return Simulation(start, days, **options).run()


def _weather(start_s: int, end_s: int, seed: int, given: Series | None) -> Series:
    seeded = simulate_weather(start_s, end_s, seed)
    other = seeded if given is None else given.resample(seeded.edges_s)
    return Series(seeded.edges_s, {n: np.where(np.isnan(other[n]), c, other[n]) for n, c in seeded.columns.items()})


def _conditions(weather: Series, calendar: Calendar, plan: Plan, seed: int, noise: float) -> Iterator[_Conditions]:
    starts_s, outdoor_c = weather.edges_s[:-1], weather["outdoor_c"]
    plant, occupancy = _levels(starts_s, calendar, plan)
    damped_c, seasonal_c = (low_pass(outdoor_c, hours / _STEP_H, np.nan) for hours in (2, 36))
    season = np.clip((_HEATING_LIMIT_C - seasonal_c) / 2, 0, 1)
    curve_kw = plant * _CURVE_KW_K * (_CURVE_FOOT_C - damped_c) - 0.4 * _WINDOWS_M2 * weather["solar_wm2"] / 1000
    curve_kw += occupancy * _VENTILATION_KW_K * np.maximum(_SUPPLY_AIR_C - outdoor_c, 0)
    slow = smooth_noise(starts_s / DAY_S, np.random.default_rng([seed, 1]), 0.1, 6)
    quick, meter = np.random.default_rng([seed, 2, int(starts_s[0])]).standard_normal((len(starts_s), 2)).T
    disturbance, meter_gain = np.exp(noise * (slow + quick) / np.sqrt(2)), 1 + noise / 6 * meter
    target_c = _ROOM_OFF_C + _ROOM_RISE_K * plant
    columns = starts_s, outdoor_c, weather["solar_wm2"], occupancy, season, curve_kw, target_c, disturbance, meter_gain
    return map(_Conditions, *(column.tolist() for column in columns))


def _levels(starts_s: Ints, calendar: Calendar, plan: Plan) -> Floats:
    """Plant level and occupancy in each step."""
    clock, schedule = calendar.clock(starts_s), calendar.schedule
    usual = np.array([_by_minute(schedule.off), _by_minute(schedule.working)])
    levels = usual[clock.working.astype(int), :, clock.minute].T
    for day, planned in plan.items():
        rows = clock.day == day
        levels[:, rows] = _planned_day(schedule, planned)[:, clock.minute[rows]]
    return levels


def _by_minute(day: DaySchedule) -> Floats:
    return np.array([by_minute(day.plant), by_minute(day.occupancy)])


def _planned_day(schedule: Schedule, planned: PlannedDay) -> Floats:
    """Other plant hours move the working day's start, boost and arrivals included, and cut or stretch its end."""
    if planned.plant_hours is None:
        return _by_minute(schedule.off if planned.closed else schedule.working)
    usual, (start, stop) = _by_minute(schedule.working), planned.plant_hours
    on, off = schedule.working.plant_hours() or (0, DAY_MIN)
    levels = np.repeat(usual.min(axis=1, keepdims=True), DAY_MIN, axis=1)
    levels[:, start:stop] = usual[:, np.minimum(on + np.arange(stop - start), off - 1)]
    levels[1] *= not planned.closed
    return levels
