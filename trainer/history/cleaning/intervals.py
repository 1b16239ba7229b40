"""How long each sample holds, and the grid of steps that a history is put on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import local_day, local_seconds, midnight_s
from edge.forecast.calendar.steps import Grid
from edge.forecast.series import DAY_S, HOUR_S, QUARTER_S, Floats, Ints
from trainer.history.quality import duration_text
from trainer.history.signals.samples import Samples

MAX_YEARS = 50
_UNEVEN_HOLD_S = 6 * HOUR_S
_GAPS_AROUND, _ROWS_AT_ONCE = 9, 50_000


def usual_step_s(samples: Samples) -> float:
    """The step at which most of the time was logged."""
    steps_s = np.sort(_local_steps_s(samples.times_s))
    if not is_even(samples):
        return float(np.median(steps_s))
    return float(steps_s[steps_s.cumsum().searchsorted(steps_s.sum() / 2)])


def is_daily(step_s: float) -> bool:
    return step_s >= DAY_S - 2 * HOUR_S


def is_even(samples: Samples) -> bool:
    """Whether it was logged by the clock, and not on change."""
    gaps_s, steps_s = np.diff(samples.times_s), _local_steps_s(samples.times_s)[:-1]
    on_time = float(np.mean(np.abs(gaps_s - steps_s) <= 0.1 * steps_s))
    return not samples.on_change and (samples.in_history_form or on_time > 0.6)


def _local_steps_s(times_s: Ints) -> Floats:
    """The step around each sample. A median follows a change of step at once, and overlooks gaps."""
    gaps_s = np.diff(times_s).astype(float)
    if len(gaps_s) < _GAPS_AROUND:
        return np.full(len(times_s), np.quantile(gaps_s, 0.5, method="lower"))
    middle = _GAPS_AROUND // 2
    padded_s = np.pad(gaps_s, middle, "reflect")
    changes_so_far = np.r_[0, (padded_s[1:] != padded_s[:-1]).cumsum()]
    uneven = np.flatnonzero(changes_so_far[2 * middle :] > changes_so_far[: len(gaps_s)])
    steps_s, around_s = gaps_s, sliding_window_view(padded_s, _GAPS_AROUND)  # among equal gaps, each is the median
    for rows in np.array_split(uneven, len(uneven) // _ROWS_AT_ONCE + 1):
        steps_s[rows] = np.sort(around_s[rows])[:, middle]
    return np.append(steps_s, steps_s[-1])


def held_spans(samples: Samples, timezone: str) -> tuple[Floats, Floats]:
    """When each sample's interval starts and ends."""
    times_s, backward = samples.times_s, samples.stamp == "end"
    if is_daily(usual_step_s(samples)) and is_even(samples) and np.median(np.diff(times_s)) > HOUR_S:
        return _days(times_s, backward, timezone)
    if backward:
        mirrored = replace(samples, times_s=-times_s[::-1], values=samples.values[::-1])
        return times_s - _holds_s(mirrored)[::-1], times_s.astype(float)
    return times_s.astype(float), times_s + _holds_s(samples)


def _holds_s(samples: Samples) -> Floats:
    gaps_s, steps_s = np.append(np.diff(samples.times_s), np.inf), _local_steps_s(samples.times_s)
    if is_even(samples):
        return np.where(gaps_s <= 1.5 * steps_s, gaps_s, steps_s)
    # A log of changes is silent while the plant is off. Home Assistant says when a sensor is lost; others do not.
    at_rest_s, running_s = (np.inf, DAY_S) if samples.on_change else (DAY_S, _UNEVEN_HOLD_S)
    longest_s = np.maximum(np.where(samples.values == 0, at_rest_s, running_s), steps_s)
    return np.append(np.minimum(gaps_s, longest_s)[:-1], steps_s[-1])


def _days(times_s: Ints, backward: bool, timezone: str) -> tuple[Floats, Floats]:
    """A daily value is its local day's, even if it is stamped at noon or at midnight in UTC."""
    local_s = local_seconds(times_s, timezone)
    if not np.any(times_s % DAY_S):
        local_s = times_s
    days = (local_s + HOUR_S) // DAY_S - 1 if backward else local_s // DAY_S
    starts_s, ends_s = (np.array([midnight_s(int(day) + on, timezone) for day in days], float) for on in (0, 1))
    return starts_s, np.minimum(ends_s, np.append(starts_s[1:], np.inf))


def history_edges(heat: Sequence[Samples], timezone: str) -> Ints:
    """15 minutes for anything as fine, local days for daily data, and an hour for what lies between."""
    spans = [(file.times_s, file.times_s) if file.counter else held_spans(file, timezone) for file in heat]
    start_s, end_s = int(min(starts[0] for starts, _ in spans)), int(max(ends[-1] for _, ends in spans))
    steps_s = [usual_step_s(samples) for samples in heat]
    seconds = np.array([len(samples.times_s) * step_s for samples, step_s in zip(heat, steps_s, strict=True)])
    order = np.argsort(steps_s)
    main = order[seconds[order].cumsum().searchsorted(seconds.sum() / 2)]  # the median step, weighted by time
    origin, step_s = heat[main].origin, steps_s[main]
    if step_s > 1.5 * DAY_S:
        raise HeatcastError(
            f"{origin} has heat only every {duration_text(step_s)}. Export a value for each hour, or each day. "
            "If it has them, check history.date_order."
        )
    if end_s - start_s > MAX_YEARS * 366 * DAY_S:
        raise HeatcastError(
            f"The history in {origin} spans over {MAX_YEARS} years. Check its dates and history.date_order."
        )
    if is_daily(step_s):
        grid = Grid(DAY_S, timezone)
        first, stop = local_day(start_s + DAY_S // 2, timezone), local_day(end_s + DAY_S // 2, timezone)
    else:
        fine = step_s <= 1.1 * QUARTER_S
        grid = Grid(QUARTER_S, timezone) if fine else Grid(HOUR_S, timezone, _hour_offset_s(heat[main], timezone))
        first, stop = grid.index(start_s + grid.step_s // 2), grid.index(end_s + grid.step_s // 2)
    return grid.edges(first, max(stop, first + 1))


def _hour_offset_s(samples: Samples, timezone: str) -> int:
    """Hours keep the quarter that the file starts them on; otherwise they are those of the local clock."""
    offsets_s = np.unique(samples.times_s % HOUR_S)
    if len(offsets_s) == 1 and offsets_s[0] % QUARTER_S == 0:
        return int(offsets_s[0])
    return midnight_s(local_day(int(samples.times_s[0]), timezone), timezone) % HOUR_S
