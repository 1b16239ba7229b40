"""When in the solar day a signal peaks. The sun and the air's warmth keep solar time, whatever a file's clock says."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.forecast.series import Floats, Ints
from trainer.history.plausibility.local_days import LocalDays

_RADIANS_PER_H = 2 * np.pi / 24
_MIN_DAYS, _MAX_DAYS = 7, 245  # the longest summer time, North America's, is 238 days
_DISTINCT_STANDARD_ERRORS = 4


class Peak(NamedTuple):
    """Of one stretch of days on which the clocks do not change."""

    first_day: int
    last_day: int
    offset_h: float
    noon_h: float
    """The mean solar noon, by the local clock."""
    after_noon_h: float
    error_h: float
    """The standard error."""


def daily_peaks(days: LocalDays, name: str, longitude: float) -> Iterator[Peak]:
    """The crest of each stretch's mean 24-hour wave, in which clear days count most; nothing where it is indistinct."""
    noon_h = solar_noon_h(days, longitude)
    waves = _daily_waves(days[name], noon_h)
    for stretch in _stretches(days.offset_h):
        rows = stretch[np.isfinite(waves[stretch])]
        if len(rows) < _MIN_DAYS or abs(mean := waves[rows].mean()) < 1e-6:
            continue
        relative = waves[rows] / mean  # the real part is a day's strength, and the imaginary part its error in radians
        strength_error, angle_error = (part.std(ddof=1) / np.sqrt(len(rows)) for part in (relative.real, relative.imag))
        if _DISTINCT_STANDARD_ERRORS * strength_error < 1:
            yield Peak(
                int(days.day[rows[0]]),
                int(days.day[rows[-1]]),
                float(days.offset_h[rows[0]]),
                float(noon_h[rows].mean()),
                float(np.angle(mean) / _RADIANS_PER_H),
                float(angle_error / _RADIANS_PER_H),
            )


def solar_noon_h(days: LocalDays, longitude: float) -> Floats:
    """By the local clock: 12 h + offset − longitude/15 − E.

    The equation of time is E = 9.87 sin 2B − 7.53 cos B − 1.5 sin B minutes, with B the year's angle from 22 March.
    """
    angle = 2 * np.pi * (days.day - 80) / 365.2422
    equation_min = 9.87 * np.sin(2 * angle) - 7.53 * np.cos(angle) - 1.5 * np.sin(angle)
    return np.asarray((12 + days.offset_h - longitude / 15 - equation_min / 60) % 24)


def _daily_waves(values: Floats, noon_h: Floats) -> NDArray[np.complex128]:
    """Each whole day's 24-hour wave, Σ x·exp(iω(t − noon)), whose angle is the time of its crest; NaN for other days.

    A front that warms or cools the whole day would pass for a wave, so the drift from the day before to the day after
    is taken out first.
    """
    hours, means = np.arange(24) + 0.5, np.r_[np.nan, values.mean(axis=1), np.nan]
    drift_per_h = np.nan_to_num(means[2:] - means[:-2]) / 48
    level = values - drift_per_h[:, None] * (hours - 12)
    return np.asarray(level @ np.exp(1j * _RADIANS_PER_H * hours) * np.exp(-1j * _RADIANS_PER_H * noon_h))


def _stretches(offset_h: Floats) -> Iterator[Ints]:
    """Rows from one clock change to the next, and in parts where there is none: one file of many may be misread."""
    for rows in np.split(np.arange(len(offset_h)), np.flatnonzero(np.diff(offset_h)) + 1):
        yield from np.array_split(rows, -(-len(rows) // _MAX_DAYS))
