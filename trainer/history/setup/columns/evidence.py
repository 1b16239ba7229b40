"""How likely a column is to hold a signal, in the points of `name_evidence`: by its name, its unit and its values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.forecast.inputs.ranges import SENSOR_RANGES
from edge.forecast.series import DAY_S, Floats
from trainer.history.cells.names import name_evidence, says_anything, says_fuel, says_heat, says_other_energy
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.signals.conversion import TENTHS, likely_temperature_unit
from trainer.site.history_section import FLOW, HEAT, HUMIDITY, OUTDOOR, RETURN, SOLAR, SUPPLY, WIND, Signal

CLEAR_EVIDENCE = 3
"""Evidence of this much needs no question, unless another column comes near it."""
CERTAIN, RULED_OUT = 100, -9
NOT_HEAT_ITSELF = 1
"""That of gas: worth offering, but never proposed."""
_KNOWN_CODE = 10

_LIKELY_MEDIANS = {  # in any usual unit
    OUTDOOR: (-60, 320),
    SOLAR: SENSOR_RANGES[SOLAR.name],
    WIND: (0, 150),
    HUMIDITY: (0.15, 105),
    FLOW: (0, np.inf),
    SUPPLY: (10, 450),
    RETURN: (10, 450),
}
_FEWEST_DAYS = 7
_FOLLOWS_COLD = 0.4  # heated buildings' days are mostly above 0.7, and chance seldom passes this in six weeks


class Ranked(NamedTuple):
    points: float
    candidate: Candidate


def ranked(candidates: Sequence[Candidate], signal: Signal, outdoor: Candidate | None) -> list[Ranked]:
    """The likeliest first."""
    scored = [Ranked(_evidence(candidate, signal, outdoor), candidate) for candidate in candidates]
    if signal is HEAT:  # however well the electricity of a heat pump follows the cold, it is not its heat
        names = {meaning(candidate) for candidate in candidates}
        for place, (points, each) in enumerate(scored):
            if says_other_energy(meaning(each), names):
                scored[place] = Ranked(NOT_HEAT_ITSELF if says_fuel(meaning(each)) else min(points, 0), each)
    return sorted(scored, key=lambda each: -each.points)


def meaning(candidate: Candidate) -> str:
    """Its name; but for a code, what the legend says of it, or else the name of a file that holds nothing else."""
    column = candidate.parts[0].column
    return next((text for text in (candidate.name, column.stated.description) if says_anything(text)), "") or (
        _file_meaning(candidate) or candidate.name
    )


def follows_cold(candidate: Candidate, outdoor: Candidate | None) -> bool | None:
    """Whether its days rise as it gets colder. None if there are too few to tell."""
    if outdoor is None:
        return None
    ours, theirs = _common_days(candidate, outdoor)
    return _rank_correlation(ours, -theirs) > _FOLLOWS_COLD if len(ours) >= _FEWEST_DAYS else None


def load_ratio(one: Candidate, other: Candidate) -> float | None:
    """For a counter and a column of the same load, the ratio of their numbers. Otherwise None."""
    ours, theirs = _common_days(one, other)
    if one.is_counter == other.is_counter or len(ours) < _FEWEST_DAYS or not np.any(theirs > 0):
        return None
    ratios = ours[theirs > 0] / theirs[theirs > 0]
    low, middle, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    return float(middle) if 0 < high - low + 1e-12 < 0.05 * middle else None


def _file_meaning(candidate: Candidate) -> str:
    part = candidate.parts[0]
    if len(part.table.columns) > len(part.column.time) + 1 + len(part.table.labels):
        return ""
    name = candidate.files[0] if candidate.files else part.table.origin.name
    return " ".join(piece.partition(".")[0] for piece in name.split("/"))


def _evidence(candidate: Candidate, signal: Signal, outdoor: Candidate | None) -> float:
    part = candidate.parts[0]
    if (archive := part.table.statements.archive) and archive.codes:
        if code := part.column.stated.code:
            place = list(archive.codes).index(candidate.name)  # of several for one signal, the first is the best
            return _KNOWN_CODE - place / 100 if code.signal == signal.key else -CERTAIN
        if signal is not HEAT or not says_heat(candidate.name):
            return -CERTAIN
    if part.table.find(signal.name) is part.column:
        return CERTAIN
    evidence: float = name_evidence(meaning(candidate), signal.key)
    if signal is not HEAT and not name_evidence(candidate.name, HEAT.key):  # one point to a file
        evidence = max(evidence, name_evidence(_file_meaning(candidate), signal.key) or evidence)
    if candidate.unit(*(signal.kinds[:2] if signal is HEAT else signal.kinds)):  # a volume is not yet heat
        evidence += 3 if signal in (HEAT, SOLAR) else 1
    elif candidate.unit():
        evidence += RULED_OUT
    if np.ptp(candidate.values) == 0:
        evidence -= 2
    return _heat_evidence(candidate, evidence, outdoor) if signal is HEAT else evidence + _by_values(candidate, signal)


def _heat_evidence(candidate: Candidate, evidence: float, outdoor: Candidate | None) -> float:
    text = meaning(candidate)
    if not says_heat(text) and text != _file_meaning(candidate):  # "Energy" in electricity.csv
        evidence += np.clip(name_evidence(_file_meaning(candidate), HEAT.key), RULED_OUT, CLEAR_EVIDENCE)
    if not candidate.unit() and any(name_evidence(text, water.key) > 0 for water in (SUPPLY, RETURN)):
        evidence -= 6
    if candidate.is_counter:
        evidence += _counter_evidence(candidate.values, candidate.rising, named=evidence != 0)
    elif outdoor and evidence < CLEAR_EVIDENCE:
        outdoor_c = np.interp(candidate.times_s, outdoor.times_s, outdoor.values)
        evidence += 2 * _rank_correlation(candidate.values, -outdoor_c)
    return evidence + RULED_OUT * bool(np.median(candidate.values) < 0)


def _by_values(candidate: Candidate, signal: Signal) -> float:
    values = candidate.values * candidate.parts[0].scale(*signal.kinds)
    in_tenths = signal is OUTDOOR and likely_temperature_unit(values) == TENTHS
    low, middle, high = np.quantile(values / 10 if in_tenths else values, [0.1, 0.5, 0.9])
    floor, ceiling = _LIKELY_MEDIANS[signal]
    if not floor <= middle <= ceiling or candidate.rising > 0.99 or (signal is HUMIDITY and 1.05 < high < 30):
        return RULED_OUT
    if signal is not OUTDOOR or in_tenths:
        return 0
    if 110 < middle < 220:  # too hot for air in °F, and too cold in K
        return RULED_OUT
    # Only outdoor air is often below 12 degrees, and only a room stays between 15 and 30.
    return 1.5 if low < 12 and high < 35 and high - low > 2 else -2 * bool(low > 15 and high < 30)


def _counter_evidence(values: Floats, rising: float, named: bool) -> float:
    """A counter is the surest measure of energy, unless its last digit is coarse."""
    rises = np.diff(values)
    rises = rises[rises > 0]
    if np.ptp(rises) <= 1e-6 * rises.max() and not named:
        return -3  # a row number or the hour of the day
    if not named:
        return CLEAR_EVIDENCE if rising > 0.98 else 1
    return -0.5 if np.mean(rises < 1.01 * rises.min()) > 0.3 else 1


def _common_days(one: Candidate, other: Candidate) -> tuple[Floats, Floats]:
    """The means of both on the days that both have."""
    days, means = [], []
    for times_s, values in (one.rates, other.rates):
        own_days, day = np.unique(times_s // DAY_S, return_inverse=True)
        days.append(own_days)
        means.append(np.bincount(day, values) / np.bincount(day))
    _, ours, theirs = np.intersect1d(days[0], days[1], return_indices=True)
    return means[0][ours], means[1][theirs]


def _rank_correlation(one: Floats, other: Floats) -> float:
    if np.ptp(one) == 0 or np.ptp(other) == 0:
        return 0.0
    return float(np.corrcoef(one.argsort().argsort(), other.argsort().argsort())[0, 1])
