"""The schedule check of Paudel et al. 2014, section 2.4: try every switch a step earlier and a step later."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import stdtrit

from edge.errors import HeatcastError
from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.schedule import DAY_MIN, Schedule
from edge.forecast.series import HOUR_S, Floats, Ints, Series
from edge.formats.schedule_table import StatedSchedule
from trainer.schedule.learn import learn_schedule
from trainer.schedule.orthogonal_array import MAX_FACTORS, orthogonal_array
from trainer.schedule.switches import minutes_apart
from trainer.schedule.trials import Trials

MAX_SWITCHES = 4 * MAX_FACTORS
_SIGNIFICANCE, _MIN_GAIN_SHARE = 0.1, 0.05
_NEAR_STEPS = 2
_LEVELS = tuple(product(("working", "off"), ("plant", "occupancy")))


@dataclass(frozen=True)
class Switch:
    """`day` is working or off, and `level` is plant or occupancy."""

    day: str
    level: str
    minute: int


@dataclass(frozen=True)
class Checked:
    """`moves_min` has every switch that was tried. The errors are the RMS of those that `Trials` gives."""

    schedule: Schedule
    moves_min: dict[Switch, int]
    trials: int
    days: int
    error_before_kw: float
    error_after_kw: float


def check_schedule(
    history: Series,
    calendar: Calendar,
    stated: StatedSchedule,
    progress: Callable[[Sequence[Ints]], Iterable[Ints]] = iter,
) -> Checked:
    """The stated schedule, completed by learning, with the switches moved that the data clearly put elsewhere."""
    schedule = _starting_schedule(history, calendar, stated)
    switches = _switches(schedule)
    trials = Trials(history, replace(calendar, schedule=schedule))
    step_min, moves, count = trials.step_s // 60, np.zeros(len(switches), dtype=np.int64), 0

    def moved(steps: Ints) -> Schedule:
        return _moved(schedule, dict(zip(switches, (step_min * steps).tolist(), strict=True)))

    # Neighbours in time act on each other, so they share an array when one cannot hold every switch.
    for group in np.array_split(np.arange(len(switches)), -(-len(switches) // MAX_FACTORS)) if switches else ():
        array = orthogonal_array(len(group))
        rows = np.tile(moves, (len(array), 1))
        rows[:, group] = array
        errors = np.array([trials.held_out_error(moved(row)) for row in progress(list(rows))])
        moves[group], count = _main_effects(array, errors), count + len(rows)

    before, after = trials.squared_errors(schedule), trials.squared_errors(moved(moves))
    for i in np.flatnonzero(moves):
        undone = trials.squared_errors(moved(np.where(np.arange(len(moves)) == i, 0, moves)))
        if not _clearly_better(trials, switches[i], after, undone):
            moves[i], after = 0, undone
    before_kw, after_kw = (float(np.sqrt(e.mean())) for e in (before, after))
    moves_min = dict(zip(switches, (step_min * moves).tolist(), strict=True))
    return Checked(moved(moves), moves_min, count, len(np.unique(trials.day)), before_kw, after_kw)


def _starting_schedule(history: Series, calendar: Calendar, stated: StatedSchedule) -> Schedule:
    if not (np.isfinite(history["heat_kw"]) & np.isfinite(history["outdoor_c"])).any():
        raise HeatcastError("No row has both heat and outdoor temperature. Run `trainer check` to see why.")
    if history.step_s > HOUR_S:
        raise HeatcastError("Rows longer than an hour show no switching times. Export hourly or finer rows.")
    # A time constant that was fitted to the stated times would make up for their being wrong.
    free = learn_schedule(history, calendar, replace(stated, working_plant=None, off_plant=None))
    return learn_schedule(history, calendar, replace(stated, time_constant_min=free.time_constant_min))


def _switches(schedule: Schedule) -> list[Switch]:
    """The times at which a level really changes, by kind of day and then in order."""
    switches = []
    for day, level in _LEVELS:
        times = getattr(getattr(schedule, day), level)
        switches += [Switch(day, level, at) for i, (at, value) in enumerate(times) if value != times[i - 1][1]]
    if len(switches) > MAX_SWITCHES:
        raise HeatcastError(
            f"The schedule has {len(switches)} switching times, and the check takes {MAX_SWITCHES}. "
            "Merge the levels that differ little."
        )
    return sorted(switches, key=lambda switch: (switch.day == "off", switch.minute))


def _moved(schedule: Schedule, moves_min: dict[Switch, int]) -> Schedule:
    """A switch that is moved onto or past the next one leaves its level no time, and drops out."""
    for day, level in _LEVELS:
        times = getattr(getattr(schedule, day), level)
        minutes = [at + moves_min.get(Switch(day, level, at), 0) for at, _ in times]
        ends = [*minutes[1:], minutes[0] + DAY_MIN]
        kept = {at % DAY_MIN: value for at, end, (_, value) in zip(minutes, ends, times, strict=True) if at < end}
        changed = replace(getattr(schedule, day), **{level: tuple(sorted(kept.items()))})
        schedule = replace(schedule, **{day: changed})
    return schedule


def _main_effects(array: Ints, errors: Floats) -> Ints:
    """Each factor's level with the least mean error. The best combination itself is seldom a row of the array."""
    means = [np.log(errors + 1e-12) @ (array == move) for move in (0, -1, 1)]
    return np.array([0, -1, 1])[np.argmin(means, axis=0)]


def _clearly_better(trials: Trials, switch: Switch, moved: Floats, unmoved: Floats) -> bool:
    """A paired t-test, over days, of the squared errors around the switch."""
    apart_min = minutes_apart(trials.minute, switch.minute)
    near = (apart_min <= _NEAR_STEPS * trials.step_s // 60) & (trials.working == (switch.day == "working"))
    days, day = np.unique(trials.day[near], return_inverse=True)
    if len(days) < 2 or moved[near].sum() >= (1 - _MIN_GAIN_SHARE) * unmoved[near].sum():
        return False
    gains = np.sqrt(np.bincount(day, unmoved[near])) - np.sqrt(np.bincount(day, moved[near]))
    standard_error = gains.std(ddof=1) / np.sqrt(len(days))
    return bool(gains.mean() > stdtrit(len(days) - 1, 1 - _SIGNIFICANCE) * standard_error)
