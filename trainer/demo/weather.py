"""Simulated weather for a Central European town. It depends on the seed and the time alone."""

import numpy as np

from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Floats, Series

_YEAR_DAYS = 365.2425
_LATITUDE, _LONGITUDE = np.radians(50.0), np.radians(10.0)


def simulate_weather(start_s: int, end_s: int, seed: int = 0) -> Series:
    """Quarter-hour outdoor_c and solar_wm2. Spans that overlap agree wherever they do."""
    edges_s = np.arange(start_s, end_s + 1, QUARTER_S, dtype=np.int64)
    days = (edges_s[:-1] + QUARTER_S / 2) / DAY_S
    rng = np.random.default_rng([seed, 0])
    fronts, clouds = smooth_noise(days, rng, 0.7, 30), smooth_noise(days, rng, 0.15, 8)
    summer = -np.cos(2 * np.pi * (days - 20) / _YEAR_DAYS)  # from −1 on 21 January to 1 half a year later
    clearness = 0.6 + 0.4 * np.tanh(clouds + 0.5 * summer)  # the share of a clear sky's sun
    afternoon = np.cos(2 * np.pi * (days - 14 / 24))  # warmest at 14:00 UTC
    outdoor_c = 10.5 + 9.5 * summer + (2.9 - 0.9 * summer) * fronts + (5 + 2 * summer) * clearness * afternoon
    solar_wm2 = 950 * clearness * _sun_height(days) ** 1.2
    return Series(edges_s, {"outdoor_c": outdoor_c.round(2), "solar_wm2": solar_wm2.round(1)})


def with_cold_snap(weather: Series, start_s: int, end_s: int, drop_k: float) -> Series:
    """The same weather, `drop_k` colder between two times. The cold takes half a day to come and to go."""
    inside_s = np.minimum(weather.edges_s[:-1] - start_s, end_s - weather.edges_s[:-1])
    outdoor_c = weather["outdoor_c"] - drop_k * np.clip(inside_s / (12 * HOUR_S), 0, 1)
    return Series(weather.edges_s, {**weather.columns, "outdoor_c": outdoor_c.round(2)})


def smooth_noise(days: Floats, rng: np.random.Generator, shortest_days: float, longest_days: float) -> Floats:
    """Of unit variance. A sum of waves has no state, so it can be read at any time."""
    periods = np.geomspace(shortest_days, longest_days, 24) * rng.uniform(0.9, 1.1, 24)
    sizes = np.sqrt(np.minimum(periods, longest_days / 4))
    sizes *= np.sqrt(2) / np.linalg.norm(sizes)
    return np.asarray(np.cos(2 * np.pi * (days[:, None] / periods + rng.random(24))) @ sizes)


def _sun_height(days: Floats) -> Floats:
    """sin(elevation) = sin φ sin δ + cos φ cos δ cos ω, and zero at night."""
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (days + 10) / _YEAR_DAYS)
    hour_angle = 2 * np.pi * days - np.pi + _LONGITUDE
    height = np.sin(_LATITUDE) * np.sin(declination) + np.cos(_LATITUDE) * np.cos(declination) * np.cos(hour_angle)
    return np.asarray(np.maximum(height, 0))
