"""The gateway's judgement of meter and sensors, applied to a whole history, with the benefit of hindsight.

Hindsight adds three things. The judge knows the building from the first row on. A spell that soon ends by itself is
kept. And so are days of no heat that a reheat follows: the building had grown cold, so the plant was really off.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.forecast.calendar.schedule import Schedule
from edge.forecast.inputs.catalogue import month_of
from edge.forecast.series import DAY_S, HOUR_S, Bools, Floats, Series
from edge.forecast.trust.doubts import Doubt
from edge.forecast.trust.frozen import is_same
from edge.forecast.trust.judge import Judge
from edge.forecast.trust.meter import COLD_C, MILD_C, SPIKE_PEAKS
from edge.forecast.trust.signature import cold_k
from edge.forecast.trust.suspicion import LONGEST_HABIT_H, set_aside
from trainer.history.quality import WARNING_SHARE, Findings
from trainer.history.runs import equal_runs, true_runs
from trainer.site.history_section import HEAT, OUTDOOR, SOLAR, Signal
from trainer.site.site_file import Site, site_calendar

_FIRST_YEAR_S = 365 * DAY_S
_JUDGED_AT_ONCE_S = 60 * DAY_S
_ODD_DAY = 5.0  # times the median heat per kelvin, or a share of it: a day that the judge does not learn from first
_PEAK_DAYS = 3  # a peak is known to be true if this many days reach it
_REHEAT_H, _REHEAT = 4, 1.5  # the hours after a shutdown, and how many times the usual heat they take at least


class _Kind(NamedTuple):
    signal: Signal
    subject: str
    doubt: str
    finding: str
    kept_h: float
    """A spell no longer than this may well be real."""


_KINDS = {
    "low": _Kind(HEAT, "heat", "low", "zero", LONGEST_HABIT_H),
    "high": _Kind(HEAT, "heat", "high", "spike", LONGEST_HABIT_H),
    "frozen_heat": _Kind(HEAT, "heat", "frozen", "stuck", LONGEST_HABIT_H),
    "apart": _Kind(OUTDOOR, "outdoor", "apart", "spike", 0),
    "frozen_outdoor": _Kind(OUTDOOR, "outdoor", "frozen", "stuck", 18),
    "frozen_solar": _Kind(SOLAR, "solar", "frozen", "stuck", LONGEST_HABIT_H),
}
"""By the judge's suspicion."""
_WHOLE_DEGREES_H = 48  # in fog, a sensor that reads whole degrees may rightly stand still for so long
_IF_TRUE = {
    "low": " (if it is true, list the days as closures, or exclude the time before a lasting change)",
    "high": " (if the building has changed for good, exclude the time before)",
}


def set_aside_doubted(series: Series, site: Site, findings: Findings, from_counter: bool) -> None:
    """Doubted values become missing, in place. Heat `from_counter` is level where it was spread, and not frozen."""
    step_s = min(series.step_s, HOUR_S)
    rows = series.resample(np.arange(series.start_s, series.end_s + 1, step_s))
    rows = Series(rows.edges_s, {**rows.columns, "typical_c": _typical_c(rows)})
    judge = _experienced_judge(rows, series.step_s, site)
    peak_kw = judge.meter.peak_kw
    judged = _judged(judge, rows, series.step_s)
    falsehoods = []  # made missing only at the end, since `rows` may share their values with `series`
    for suspicion, kind in _KINDS.items():
        if from_counter and suspicion == "frozen_heat":
            continue
        values = rows[kind.signal.name]
        false, kept = _false_and_kept(kind, values, set_aside(judged[suspicion]), judged, peak_kw)
        if false.any():
            steps = _steps_with(false, rows, series)
            what = f"Set aside, because {_doubt(kind, values, judged, false).why}{_IF_TRUE.get(kind.doubt, '')}"
            warning = kind.doubt == "low" or steps.mean() > WARNING_SHARE
            findings.at_steps(kind.finding, kind.signal, series.edges_s, steps, what, warning)
            falsehoods.append((kind.signal.name, steps))
        if kept.any():
            what = f"Kept as probably true, though {_doubt(kind, values, judged, kept).why}"
            findings.at_steps(kind.finding, kind.signal, series.edges_s, _steps_with(kept, rows, series), what)
    for name, steps in falsehoods:
        series[name][steps] = np.nan


def _false_and_kept(kind: _Kind, values: Floats, doubted: Bools, judged: Series, peak_kw: float) -> tuple[Bools, Bools]:
    """The doubted values that hindsight bears out as false, and those that it takes for true."""
    false, kept = np.zeros((2, len(values)), bool)
    known = np.isfinite(values)
    is_rough = kind.signal is OUTDOOR and kind.doubt == "frozen" and np.mean(np.nan_to_num(values) % 1 == 0) > 0.9
    longest_kept_s = (_WHOLE_DEGREES_H if is_rough else kind.kept_h) * HOUR_S
    for spell in _spells(doubted, values, kind):
        is_short = known[spell].sum() * judged.step_s <= longest_kept_s
        if is_short and kind.doubt == "high":
            false[spell] = values[spell] > SPIKE_PEAKS * peak_kw
        elif is_short or (kind.doubt == "low" and _was_shut_down(values, judged, spell)):
            kept[spell] = True
        else:
            false[spell] = True
    return false & known, kept & known


def _steps_with(marked: Bools, rows: Series, series: Series) -> Bools:
    """The steps of `series` that hold a marked one of `rows`."""
    return Series(rows.edges_s, {"marked": marked.astype(float)}).resample(series.edges_s)["marked"] > 0


def _typical_c(rows: Series) -> Floats:
    """The median of each row's month."""
    month, typical_c = month_of(rows.edges_s[:-1] // DAY_S), np.full(len(rows), np.nan)
    known = np.isfinite(rows["outdoor_c"])
    for number in np.unique(month[known]):
        typical_c[month == number] = np.median(rows["outdoor_c"][known & (month == number)])
    return typical_c


def _experienced_judge(rows: Series, source_step_s: int, site: Site) -> Judge:
    """It has learnt from the first year, without the days that are plainly at odds with most of the others."""
    calendar = site_calendar(site, Schedule(), rows.start_s // DAY_S - 1, rows.end_s // DAY_S + 1)
    day = (rows.edges_s[:-1] - rows.start_s) // DAY_S
    known = np.isfinite(rows["heat_kw"] + rows["outdoor_c"])
    heat_kw, outdoor_c = np.where(known, [rows["heat_kw"], rows["outdoor_c"]], 0)
    day_c = np.bincount(day, outdoor_c) / np.maximum(np.bincount(day, known), 1)
    kw_per_k = np.bincount(day, heat_kw) / np.maximum(np.bincount(day, known * cold_k(outdoor_c)), 1)
    odd = np.zeros(len(day_c), bool)
    if (heated := (kw_per_k > 0) & (day_c < MILD_C)).any():
        usual = np.median(kw_per_k[heated])
        odd = (kw_per_k > _ODD_DAY * usual) | ((kw_per_k < usual / _ODD_DAY) & (day_c < COLD_C))
        odd = np.convolve(odd, [1, 1, 1])[1:-1] > 0  # a fault seldom begins or ends at midnight
    peaks_kw = np.zeros(len(day_c))
    np.maximum.at(peaks_kw, day, heat_kw * ~odd[day])
    peak_kw = float(np.sort(peaks_kw)[-_PEAK_DAYS:][0])

    sound_kw = np.where(odd[day] | (rows["heat_kw"] > peak_kw), np.nan, rows["heat_kw"])
    first_year = Series(rows.edges_s, {**rows.columns, "heat_kw": sound_kw}).between(0, rows.start_s + _FIRST_YEAR_S)
    judge = Judge(calendar, rows.step_s, rows.start_s, peak_kw)
    judge.weigh(first_year, {}, source_step_s, vouched_until_s=first_year.end_s)
    judge.start_at(rows.start_s)
    return judge


def _judged(judge: Judge, rows: Series, source_step_s: int) -> Series:
    """The verdicts, and what they went by. The judge has many more columns, so it is given a few weeks at a time."""
    judged = Series(rows.edges_s, {name: np.empty(len(rows)) for name in (*_KINDS, "usual_kw", "felt_c")})

    def keep(part: Series) -> None:
        for name, column in judged.between(part.start_s, part.end_s).columns.items():
            column[:] = part[name]

    periods = rows.edges_s[:-1] // _JUDGED_AT_ONCE_S  # they end with a day, as the judge's own blocks do
    for first, stop in zip(*equal_runs(periods), strict=True):
        keep(judge.weigh(rows.rows(first, stop), {}, source_step_s))
    keep(judge.open_rows())
    return judged


def _spells(doubted: Bools, values: Floats, kind: _Kind) -> Iterator[slice]:
    for first, stop in zip(*true_runs(doubted), strict=True):
        while kind.doubt == "frozen" and first and is_same(values[first], values[first - 1]):
            first -= 1  # the judge allows any sensor its first hour
        yield slice(first, stop)


def _was_shut_down(heat_kw: Floats, judged: Series, spell: slice) -> bool:
    """A reheat follows; or there is no heat at all, in weather that is mostly mild."""
    after = slice(spell.stop, spell.stop + _REHEAT_H * HOUR_S // judged.step_s)
    is_reheated = np.nansum(heat_kw[after]) > _REHEAT * judged["usual_kw"][after].sum()
    is_mild = np.mean(judged["felt_c"][spell] > COLD_C) > 0.5
    return bool(is_reheated or (is_mild and np.nanmedian(heat_kw[spell]) == 0))


def _doubt(kind: _Kind, values: Floats, judged: Series, marked: Bools) -> Doubt:
    """It quotes the longest spell."""
    firsts, stops = true_runs(marked)
    longest = (stops - firsts).argmax()
    spell = slice(firsts[longest], stops[longest])
    expected = judged["usual_kw" if kind.signal is HEAT else "felt_c"][spell]
    return Doubt(kind.subject, kind.doubt, 0, float(np.median(values[spell])), float(np.median(expected)))
