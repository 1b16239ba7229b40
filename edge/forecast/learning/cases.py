"""The forecasts that the adaptive layer makes and learns from: for which steps, from which origins, at which leads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edge.forecast.series import HORIZON_DAYS, Floats, Ints

LEADS = {
    96: np.array([0, 1, 2, 3, 4, 6, 10, 18, 32, 56, 95, 140, 230, 330]),
    24: np.array([0, 1, 2, 4, 8, 14, 23, 35, 57, 82]),
    1: np.array([0, 1, 2, 3]),
}
"""The leads that are learnt, in steps, by steps per day. They lie closest where the weights change fastest."""

SNAPSHOTS = HORIZON_DAYS + 1
"""Weights are solved at the end of each day. Today's and the four before reach back to the longest lead's origin."""


class Cases(NamedTuple):
    """A case is one forecast for one step. The fields broadcast to [step] ahead, and to [lead, step] behind."""

    step: Ints
    """The step that is forecast, counted among those at hand."""
    lead: Ints
    """How many steps after the origin it starts. 0 is the next step."""
    origin: Ints
    """The place in the record of the first step that was not yet measured."""
    snapshot: Ints
    """Which weights were in use at the origin: 0 for today's, 1 for yesterday's."""


def cases_ahead(count: int, record_steps: int, silent_steps: int) -> Cases:
    """The coming steps. While the meter is silent they are forecast from its last reading, and so further ahead."""
    step = np.arange(count)
    return Cases(step, step + silent_steps, np.array([record_steps - silent_steps]), np.array([0]))


def cases_behind(first: int, count: int, record_steps: int, per_day: int) -> Cases:
    """Steps of one day, from step number `first`, that are about to join the record: each at every learnt lead."""
    step, lead = np.arange(count)[None], LEADS[per_day][:, None]
    days_ago = first // per_day - (first + step - lead) // per_day
    return Cases(step, lead, record_steps + step - lead, np.minimum(days_ago, SNAPSHOTS - 1))


class Hindcast(NamedTuple):
    """What would have been forecast for steps of one day, at every learnt lead, from what was known at each origin."""

    steps: Ints
    heat: Floats
    """[lead, step]."""
    own: Floats
    """The same without the pretrained network."""
    half_widths: Floats
    """[below and above, lead, step]; 0 where the plant was idle or the origin had no reading."""


def hourly_slots(day: int, per_day: int) -> Ints:
    """One step in each hour of that day. The quarters take turns, and every weekday gets each of them."""
    per_hour = max(per_day // 24, 1)
    return np.arange(day % per_hour, per_day, per_hour)


def leads_h(per_day: int) -> Floats:
    return LEADS[per_day] * 24 / per_day


@lru_cache(maxsize=2)
def lead_shares(per_day: int, first: int, count: int) -> Floats:
    """[learnt lead, step]: the shares that interpolate linearly to `count` steps in a row, from lead `first`."""
    leads = LEADS[per_day]
    return np.array([np.interp(np.arange(first, first + count), leads, one) for one in np.eye(len(leads))])


def with_newest(snapshots: Floats, newest: Floats) -> Floats:
    return np.concatenate([newest[None], snapshots[:-1]])
