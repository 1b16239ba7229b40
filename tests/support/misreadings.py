"""A series as it would come out of a misread file."""

import numpy as np

from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.series import DAY_S, Series


def with_column(series, name, values):
    return Series(series.edges_s, {**series.columns, name: values})


def moved(series, name, late_s):
    """One column, placed this much too late. `late_s` may differ from row to row."""
    rows = np.arange(len(series)) - np.asarray(late_s) // series.step_s
    inside = (rows >= 0) & (rows < len(series))
    return with_column(series, name, np.where(inside, series[name][rows * inside], np.nan))


def offsets_s(series, timezone):
    return local_seconds(series.edges_s[:-1], timezone) - series.edges_s[:-1]


def utc_read_as_local(series, name, timezone):
    return moved(series, name, -offsets_s(series, timezone))


def local_read_as_utc(series, name, timezone):
    return moved(series, name, offsets_s(series, timezone))


def weatherless_load(series, seed=0):
    """The building's own weekly pattern, 10 % up or down from day to day: what lights and machines would draw."""
    slot, known = np.arange(len(series)) % (7 * DAY_S // series.step_s), np.isfinite(series["heat_kw"])
    weekly_kw = np.bincount(slot, np.nan_to_num(series["heat_kw"])) / np.maximum(np.bincount(slot, known), 1)
    day = (series.edges_s[:-1] - series.start_s) // DAY_S
    factor = np.random.default_rng(seed).normal(1, 0.1, day[-1] + 1)[day]
    return with_column(series, "heat_kw", np.where(known, weekly_kw[slot] * factor, np.nan))
