"""Three ridge regressions with forgetting, each a second opinion on the model file's forecast.

One corrects that forecast by time of day and weather. The other two forecast heat afresh, from the last
two weeks and from the last season, so that they do not inherit the model's mistakes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from edge.forecast.inputs import Building, Inputs
from edge.forecast.memory import Remembers
from edge.forecast.schedule import DAY_MIN
from edge.forecast.series import Floats, Ints

SNAPSHOTS = 5
"""Coefficients are solved once a day. Older ones are kept to tell what a forecast from days ago would have said."""


@dataclass(frozen=True)
class _Expert:
    corrects: bool
    memory_days: float
    ridge_days: float
    terms: tuple[str, ...]


_WITHIN_DAY = (
    _Expert(True, 25, 0.1, ("one", "static", "weather", "hour", "static*hour", "off*hour", "outdoor*hour")),
    _Expert(False, 12, 0.1, ("level", "weather", "profile*weather", "waves")),
    _Expert(
        False,
        80,
        0.1,
        ("level", "weather", "profile*weather", "hour", "off*hour", "outdoor*hour", "band*hour", "weekday*hour"),
    ),
)
_DAILY = (
    _Expert(True, 80, 5.0, ("one", "static", "weather", "weekday")),
    _Expert(False, 60, 0.05, ("level", "weather", "profile*weather")),
    _Expert(False, 300, 0.05, ("level", "weather", "profile*weather", "band", "weekday")),
)
_WEATHER = {  # centre and spread, so that one ridge suits every term
    **dict.fromkeys(("outdoor_c", "outdoor_c_smooth3h", "outdoor_c_smooth12h", "outdoor_c_smooth48h"), (5, 10)),
    **dict.fromkeys(("solar_wm2", "solar_wm2_smooth3h", "solar_wm2_smooth12h"), (0, 300)),
    "wind_ms": (3, 10),
}
_BANDS_C, _BAND_WIDTH_K = np.arange(-10, 21, 6), 4.5
_ANGLE = 2 * np.pi / DAY_MIN * np.outer(np.arange(0, DAY_MIN, 15), np.arange(1, 5))
_WAVES = np.stack([np.sin(_ANGLE), np.cos(_ANGLE)], axis=2).reshape(96, -1)


def _hats(count: int) -> Floats:
    """[quarter of the day, count]: overlapping triangles around the clock, which sum to one."""
    apart = (np.arange(96)[:, None] * count / 96 - np.arange(count) + count / 2) % count - count / 2
    return np.asarray(np.maximum(1 - np.abs(apart), 0))


_HATS = {count: _hats(count) for count in (4, 6, 24)}


def _products(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


class _Ridge(Remembers):
    REMEMBERED = ("gram", "moment", "coefficients", "familiar")

    def __init__(self, expert: _Expert, width: int) -> None:
        self.expert = expert
        self.gram, self.moment = np.zeros((width, width)), np.zeros(width)
        self.coefficients = np.zeros((SNAPSHOTS, width))
        self.familiar = np.array([0.0, 0.0, 1.0])
        """How far it is trusted, and the mean and spread of the outdoor term in what it has learnt from."""

    def solve(self, days: float) -> None:
        solved = np.linalg.solve(self.gram + self.expert.ridge_days * np.eye(len(self.gram)), self.moment)
        self.coefficients = np.vstack([solved, self.coefficients[:-1]])
        if not self.expert.corrects:
            seen = self.gram[0, 0] / 9 + 1e-9  # the first term is the constant 3, the second the outdoor term
            mean = self.gram[0, 1] / 3 / seen
            spread = np.sqrt(max(self.gram[1, 1] / seen - mean**2, 0) + 0.04)
            self.familiar = np.array([np.clip((seen - 1) / 5, 0, 1), mean, spread])
        keep = np.exp(-days / self.expert.memory_days)
        self.gram *= keep
        self.moment *= keep


class Experts(Remembers):
    REMEMBERED = ("correction", "recent", "seasonal")

    def __init__(self, building: Building) -> None:
        self._per_day = building.grid.per_day
        measured = ("outdoor_c", *building.typical)
        self._weather = [name for name in _WEATHER if name.startswith(measured)]
        self._centre, self._spread = np.array([_WEATHER[name] for name in self._weather], dtype=float).T
        none = np.zeros(1, dtype=np.int64)
        terms = self._terms(np.zeros((1, len(self._weather))), np.zeros(1), np.zeros(1), none, none, np.zeros(1))
        experts = _DAILY if building.grid.daily else _WITHIN_DAY
        self.correction, self.recent, self.seasonal = (
            _Ridge(expert, sum(terms[name].shape[1] for name in expert.terms)) for expert in experts
        )

    @property
    def _ridges(self) -> tuple[_Ridge, ...]:
        return self.correction, self.recent, self.seasonal

    def design(self, inputs: Inputs, rows: slice, static: Floats) -> list[Floats]:
        """Each expert's terms for some rows."""
        clock = inputs.clock
        weather = (inputs.matrix(self._weather, rows) - self._centre) / self._spread
        quarter, off = clock.minute[rows] // 15, 1.0 - clock.working[rows]
        terms = self._terms(weather, inputs["profile"][rows], static, quarter, clock.weekday[rows], off)
        return [np.hstack([terms[name] for name in ridge.expert.terms]) for ridge in self._ridges]

    def opinions(self, design: list[Floats], static: Floats, age: Ints, row: Ints) -> Floats:
        """[expert, pair], for pairs of a row and the age in days of the coefficients to use on it."""
        result = []
        for ridge, x in zip(self._ridges, design, strict=True):
            opinion = (ridge.coefficients @ x.T)[age, row]
            if not ridge.expert.corrects:  # in weather that it has not met, it gives way to the model
                trust, mean, spread = ridge.familiar
                strange = np.square((x[row, 1] - mean) / (4 * spread))
                opinion = trust / (1 + strange * strange) * (opinion - static)
            result.append(static + opinion)
        return np.array(result)

    def learn(self, design: list[Floats], static: Floats, heat: Floats) -> None:
        for ridge, x in zip(self._ridges, design, strict=True):
            weighted = x.T / self._per_day
            ridge.gram += np.dot(weighted, x)
            ridge.moment += weighted @ (heat - static if ridge.expert.corrects else heat)

    def close_day(self, days: float) -> None:
        """`days` is how much was learnt. Forgetting goes by that and not by the clock, so a gap costs nothing."""
        for ridge in self._ridges:
            ridge.solve(days)

    @staticmethod
    def _terms(
        weather: Floats, profile: Floats, static: Floats, quarter: Ints, weekday: Ints, off: Floats
    ) -> dict[str, Floats]:
        one, profile, static, off = np.ones((len(weather), 1)), profile[:, None], static[:, None], off[:, None]
        outdoor, hour, waves = weather[:, 1:2], 0.7 * _HATS[24][quarter], _WAVES[quarter]
        band = 0.5 * np.exp(-0.5 * ((10 * outdoor + 5 - _BANDS_C) / _BAND_WIDTH_K) ** 2)
        weekdays = 0.3 * profile * (weekday[:, None] == np.arange(7))
        return {
            "one": one,
            "level": 3 * one,
            "static": static,
            "weather": weather,
            "hour": hour,
            "waves": waves,
            "band": band,
            "weekday": weekdays,
            "static*hour": static * hour,
            "off*hour": off * np.hstack([one, waves]),
            "outdoor*hour": outdoor * waves[:, :6],
            "profile*weather": profile * np.hstack([one, weather]),
            "band*hour": _products(band, _HATS[6][quarter]),
            "weekday*hour": _products(weekdays, _HATS[4][quarter]),
        }
