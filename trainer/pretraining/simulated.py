"""Simulated buildings and district networks, for the kinds of load that a pool of measured buildings lacks.

Each is drawn at random from wide ranges. The aim is variety, not a likeness of any one building:

    heat = (space heating · plant level + ventilation · hours of use + hot water + losses) · disturbances
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from edge.forecast.calendar.days import Calendar, Clock
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.series import DAY_S, Floats, Series
from trainer.demo.weather import simulate_weather
from trainer.pretraining.example import Example
from trainer.site.site_file import Site, site_calendar

_DAYS = 400
_FIRST_DAY = 17_000  # in 2016
_PLACES = (("Europe/Berlin", "DE"), ("Europe/Stockholm", "SE"), ("America/Chicago", "US"), ("Asia/Seoul", "KR"))
_KINDS = {"district": 0.35, "scheduled": 0.3, "homes": 0.2, "intermittent": 0.15}


def simulated_example(random: Generator, measured: list[Example]) -> Example:
    """It has a measured building's weather, made harsher or milder, or simulated weather."""
    kind = str(random.choice(list(_KINDS), p=list(_KINDS.values())))
    calendar, weather = _climate(random, [each for each in measured if "solar_wm2" in each.hours.columns])
    own = Schedule(summer_time=random.random() < 0.85, holidays_off=random.random() < 0.7)
    clock = replace(calendar, schedule=own).clock(weather.edges_s[:-1])
    heat = _disturbed(random, _load(random, kind, clock, weather), kind)
    sensor_c = weather["outdoor_c"] + random.uniform(0, 0.8) * _wander(random, len(heat), 8)
    sensor_c += (random.random() < 0.2) * random.uniform(0, 0.01) * _lagged(weather["solar_wm2"], 1)
    columns = {"heat_kw": heat, "outdoor_c": sensor_c, "solar_wm2": weather["solar_wm2"]}
    return Example.of(f"simulated {kind}", calendar, Series(weather.edges_s, columns))


def summed_example(random: Generator, measured: list[Example]) -> Example:
    """Up to twelve measured buildings that share their weather, as one small network."""
    first = measured[random.integers(len(measured))]
    hours = _some_days(random, first.hours)
    heat, wanted = hours["heat_kw"], random.integers(1, 12)
    for other in random.permutation(len(measured)):
        beside = measured[other].hours.between(hours.start_s, hours.end_s)
        if wanted and len(beside) == len(hours) and measured[other].calendar.timezone == first.calendar.timezone:
            known = np.isfinite(heat)
            shared = known & np.isfinite(beside["heat_kw"])
            apart_k = np.abs(beside["outdoor_c"] - hours["outdoor_c"])[shared]
            if shared.sum() > 0.97 * known.sum() and apart_k.mean() < 1.5:
                heat, wanted = heat + random.lognormal(0, 0.5) * beside["heat_kw"], wanted - 1
    return Example.of("sum", first.calendar, Series(hours.edges_s, {**hours.columns, "heat_kw": heat}))


def _some_days(random: Generator, hours: Series) -> Series:
    first = 24 * int(random.integers(max(len(hours) // 24 - _DAYS, 0) + 1))
    return hours.rows(first, min(first + 24 * _DAYS, len(hours)))


def _climate(random: Generator, measured: list[Example]) -> tuple[Calendar, Series]:
    hours = None
    if measured and random.random() < 0.8:
        lender = measured[random.integers(len(measured))]
        calendar, hours = lender.calendar, _some_days(random, lender.hours)
    if hours is None or np.isnan(hours["heat_kw"]).mean() > 0.1:  # its weather may be bridged over long gaps
        (zone, country), day = _PLACES[random.integers(len(_PLACES))], _FIRST_DAY + int(random.integers(2000))
        calendar = site_calendar(Site("", zone, country), Schedule(), day - 1, day + _DAYS + 1)
        quarters = simulate_weather(day * DAY_S, (day + _DAYS) * DAY_S, int(random.integers(1 << 30)))
        hours = quarters.resample(quarters.edges_s[::4])
        late_h = int(calendar.clock(hours.edges_s[:1]).minute[0]) // 60 - 1  # its noon is that of Central Europe
        hours = Series(hours.edges_s, {name: np.roll(column, -late_h) for name, column in hours.columns.items()})
    outdoor_c = 16 + random.uniform(0.8, 1.35) * (hours["outdoor_c"] - 16) + random.normal(0, 1.5)
    for _ in range(random.poisson(1.5)):  # cold snaps
        from_middle_h = np.arange(len(hours)) - random.integers(len(hours))
        outdoor_c -= random.uniform(4, 18) * np.exp(-((from_middle_h / random.uniform(40, 150)) ** 4))
    return calendar, Series(hours.edges_s, {"outdoor_c": outdoor_c, "solar_wm2": hours["solar_wm2"]})


def _load(random: Generator, kind: str, clock: Clock, weather: Series) -> Floats:
    uniform, count, outdoor_c = random.uniform, len(weather), weather["outdoor_c"]
    shares = random.dirichlet([0.7, 1, 1, 0.7] if kind in ("district", "homes") else [2, 1, 0.6, 0.3])
    felt_c = shares @ [_lagged(outdoor_c, hours * uniform(0.5, 1.5)) for hours in (0.5, 4, 15, 50)]
    sun_k = uniform(0, 0.025) * uniform(0.2, 1) * _lagged(weather["solar_wm2"], uniform(0.5, 8))
    wind = 1 + uniform(0, 0.06) * _wander(random, count, 14)  # which no sensor shows
    below_k = uniform(13, 20) - felt_c - sun_k
    bend_k = uniform(1.5, 3) if kind == "district" else uniform(0.3, 2)
    space = wind * bend_k * np.logaddexp(0, below_k / bend_k) / 12
    space = np.maximum(space, 1e-6) ** uniform(0.75, 1.15)
    if kind != "district" and random.random() < 0.4:  # a summer stop
        space *= _lagged(outdoor_c, uniform(10, 100)) < uniform(12, 17)

    hour = clock.minute / 60
    if kind == "intermittent":  # switched by hand or by a clock, and left on through hard frost
        running = _hours_of_use(random, clock, uniform(4, 7), uniform(19, 23), uniform(0, 0.8), weekends=0.9)
        running = np.maximum(running, _lagged(outdoor_c, 6) < uniform(-15, -1))
        running *= _lagged(outdoor_c + _wander(random, count, 12), 2) < uniform(10, 18)
        plant, space = running, space + uniform(0, 0.8) * (space > 0.05)
    else:
        running = _hours_of_use(random, clock, uniform(3, 8), uniform(15, 23), 0, 0.3 if kind == "scheduled" else 1)
        plant = 1 - (uniform(0, 0.15) if kind == "district" else uniform(0, 0.8) * uniform(0, 1)) * (1 - running)
    recovery = uniform(0, 1.5) * np.maximum(plant - _lagged(plant, uniform(0.7, 4)), 0)  # cold pipes and rooms
    heat = space * (plant + recovery)
    if kind == "scheduled":
        for _ in range(random.integers(1, 4)):  # air handlers, each with its own time clock
            in_use = _hours_of_use(random, clock, uniform(5, 10), uniform(14, 22), 0, weekends=0.2)
            heat += uniform(0, 0.8) * in_use * np.maximum(uniform(8, 19) - _lagged(outdoor_c, uniform(0.1, 2)), 0) / 12

    morning_h = uniform(6, 8) + uniform(0.5, 2.5) * ~clock.working
    peaks = np.exp(-0.5 * ((hour - morning_h) / uniform(1, 2.2)) ** 2) * np.where(clock.working, 1, uniform(0.5, 1))
    peaks += uniform(0.3, 1) * np.exp(-0.5 * ((hour - uniform(17, 21)) / uniform(1.5, 3)) ** 2)
    water = peaks + uniform(0.1, 0.6) * ((hour > 6) & (hour < 23))
    if kind == "district":
        return np.asarray(heat * (1 + uniform(0, 0.15) * water) + uniform(0.03, 0.25) * water + uniform(0.1, 0.4))
    draws = np.exp(uniform(np.log(0.3), np.log(30)))  # an hour: few in a house, many in a block of flats
    water *= random.gamma(draws, 1 / draws, count) * (uniform(0.05, 0.5) if kind == "homes" else uniform(0, 0.1))
    return np.asarray(heat + (water + uniform(0, 0.15)) * (plant if kind == "intermittent" else 1))


def _hours_of_use(
    random: Generator, clock: Clock, start_h: float, stop_h: float, jitter_h: float, weekends: float
) -> Floats:
    """The share of each hour in use. `weekends` is the chance that days off are like working days."""
    day = clock.day - clock.day[0]
    days = day[-1] + 1
    season = np.cumsum(random.random(days) < 1 / 120)  # now and then someone resets the time clock
    hours = np.array([start_h, stop_h]) + random.normal(0, 0.8, (season[-1] + 1, 2))
    by_weekday = random.normal(0, 1.2, (7, 2)) * (random.random((7, 2)) < 0.4 * (1 - weekends))
    start, stop = ((hours[season] + jitter_h * random.standard_t(4, (days, 2)))[day] + by_weekday[clock.weekday]).T
    start = start + random.uniform(0, 2) * (random.random() < 0.5) * ~clock.working
    hour = clock.minute / 60
    share = np.clip(np.minimum(hour + 1, stop) - np.maximum(hour, start), 0, 1)
    return np.asarray(share if random.random() < weekends else share * clock.working)


def _disturbed(random: Generator, heat: Floats, kind: str) -> Floats:
    uniform, count = random.uniform, len(heat)
    size = uniform(0.012, 0.05) if kind == "district" else np.exp(uniform(np.log(0.025), np.log(0.18)))
    restless = np.exp(uniform(0, 0.5) * _wander(random, count, 150))
    noise = sum(uniform(0.1, 1) * _wander(random, count, hours) for hours in (0.1, 2, 10, 60, 500))
    if random.random() < 0.25:  # a controller that hunts, or a store that charges
        radius, angle = uniform(0.6, 0.92), 2 * np.pi / uniform(2, 8)
        swing = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], random.normal(size=count))
        noise += uniform(0.5, 1.5) * swing / swing.std()
    heat = heat * np.exp(size * restless * noise)
    for _ in range(random.poisson(2)):  # lasting changes
        heat[random.integers(count) :] *= random.lognormal(0, 0.04 if kind == "district" else 0.15)
    for first in random.integers(count, size=random.poisson(4)):  # a stop, and the catching up after it
        hours = random.integers(1, 8)
        heat[first : first + hours] *= uniform(0, 0.8)
        heat[first + hours : first + hours + 2] *= uniform(1, 1.4)
    if kind != "district" and random.random() < 0.3:  # a counter's coarse steps
        step = uniform(0.02, 0.25) * heat.mean()
        heat = np.diff(np.floor(heat.cumsum() / step), prepend=0) * step
    return heat


def _lagged(values: Floats, hours: float) -> Floats:
    keep = np.exp(-1 / hours)
    return np.asarray(lfilter([1 - keep], [1, -keep], values - values[0]) + values[0])


def _wander(random: Generator, count: int, hours: float) -> Floats:
    """Noise of unit variance that lasts about so many hours."""
    keep = np.exp(-1 / hours)
    return np.asarray(lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=count), zi=[random.normal()])[0])
