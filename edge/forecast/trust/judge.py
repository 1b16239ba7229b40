"""Weighs the meter, the sensors, the weather forecast and what is known of the building against each other.

    rows ──► each witness's evidence ──► held while a verdict is open ──► released, with marks on what was doubted

So nothing false is learnt: a fault's first hours are still held when it is recognised. Its verdicts depend on the rows
alone, not on how they were cut up.
"""

from collections.abc import Iterator

import numpy as np

from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.local_time import local_seconds
from edge.forecast.calendar.plan import Plan
from edge.forecast.calendar.schedule import DAY_MIN
from edge.forecast.calendar.steps import within_days
from edge.forecast.inputs.catalogue import low_pass
from edge.forecast.series import DAY_S, HOUR_S, Floats, Ints, Series
from edge.forecast.state import Stateful
from edge.forecast.trust.doubts import ACCEPTED, DOUBTED, FORECAST_DOUBTED, HEAT_SPAN, Doubt
from edge.forecast.trust.frozen import SLOW_S, Frozen, long_means, spread_like
from edge.forecast.trust.meter import MILD_C, MeterWitness
from edge.forecast.trust.outdoor import OutdoorWitness
from edge.forecast.trust.signature import Signature, hours_of
from edge.forecast.trust.suspicion import SUSPECTED, Suspicion, set_aside, with_hindsight

VERDICTS = {
    "low": DOUBTED["heat_kw"],
    "high": DOUBTED["heat_kw"],
    "frozen_heat": DOUBTED["heat_kw"],
    "apart": DOUBTED["outdoor_c"],
    "frozen_outdoor": DOUBTED["outdoor_c"],
    "frozen_solar": DOUBTED["solar_wm2"],
    "forecast": FORECAST_DOUBTED,
}
"""Each suspicion's column among the held rows, and the mark that it leads to."""
_READ = ("heat_kw", "outdoor_c", "solar_wm2", "wind_ms", "humidity_pct", "setpoint_kw", "forecast_c")
_NOTED = ("felt_c", "hour", "coarse", "usual_kw", "lapsed", "exceptional")
_COLUMNS = (*_READ, *_NOTED, *VERDICTS)
_WEEK_DAYS, _LAST_WEEKS_S = 7, 21 * DAY_S
_FELT_H = 12  # a building's inertia
_FROZEN_HEAT_H, _FROZEN_OUTDOOR_H, _FROZEN_SOLAR_H = 1.5, 3, 3  # after the first hour
_CLEAR_SHARE, _CLEAR_K, _CLEAR_SUN_S = 0.3, 3, 3 * HOUR_S  # a clear change: of the profile, the forecast and the sun
_RESTING_PEAKS, _RESTING_WM2 = 0.05, 30  # below these a reading may well stand still
_LEAST_SHAPE = 0.02  # so that a mean over hours that usually take nothing is still spread
COARSE_PEAK_FACTOR = 2.5
"""How far a quarter hour may lie above a mean over many hours."""


class Judge(Stateful):
    STORED = ("signature", "meter", "outdoor", "frozen_heat", "frozen_outdoor", "frozen_solar", "felt_c", "today_kw")

    def __init__(self, calendar: Calendar, step_s: int, start_s: int, peak_kw: float = 0.0) -> None:
        self._calendar, self._step_s = calendar, step_s
        self.signature, self.meter, self.outdoor = Signature(), MeterWitness(peak_kw), OutdoorWitness(step_s)
        self.frozen_heat, self.frozen_outdoor = Frozen(_FROZEN_HEAT_H), Frozen(_FROZEN_OUTDOOR_H)
        self.frozen_solar = Frozen(_FROZEN_SOLAR_H)
        self.felt_c, self.today_kw = np.nan, 0.0
        """The smoothed outdoor temperature, and the running day's highest load."""
        self.start_at(start_s)

    @property
    def suspicions(self) -> dict[str, Suspicion]:
        frozen = (self.frozen_heat.suspicion, self.frozen_outdoor.suspicion, self.frozen_solar.suspicion)
        each = (self.meter.low, self.meter.high, frozen[0], self.outdoor.sensor, *frozen[1:], self.outdoor.forecast)
        return dict(zip(VERDICTS, each, strict=True))

    @property
    def end_s(self) -> int:
        """Of the rows that it has been given."""
        return self._held_s + self._step_s * self.held.shape[1]

    def start_at(self, start_s: int) -> None:
        """Drop the running spells and the last weather. What was learnt stays."""
        self._held_s, self.held = start_s, np.empty((len(_COLUMNS), 0))
        self.felt_c = self.meter.day_c = self.outdoor.last_day_c = np.nan
        self.outdoor.last_hour[:] = np.nan
        for suspicion in self.suspicions.values():
            suspicion.forget_spell()

    def hold(self, start_s: int, held: Floats) -> None:
        """Take back the `held` of a stored state."""
        if held.ndim != 2 or len(held) != len(_COLUMNS):
            raise ValueError("the stored rows do not fit")
        self._held_s, self.held = start_s, held.copy()

    def weigh(self, rows: Series, plan: Plan, source_step_s: int, vouched_until_s: int = 0) -> Series:
        """Take the rows from `end_s` on, and return those whose verdicts have become final, with their marks.

        Besides readings, `rows` have forecast_c, typical_c, HEAT_SPAN and the columns of ACCEPTED, where known.
        `source_step_s` is what each reading is a mean over. From vouched rows it only learns, and from all but their
        last weeks a week at a time, which is quicker.
        """
        clock = self._calendar.clock(rows.edges_s[:-1], plan)
        shut, resting = _announced(rows.edges_s[:-1], self._calendar, plan)
        columns = {name: rows[name] for name in (*_READ, "typical_c", HEAT_SPAN, *ACCEPTED.values())}
        rows = Series(rows.edges_s, columns | {"hour": hours_of(clock).astype(float), "shut": shut, "resting": resting})
        start_s, released = self._held_s, []
        for block, days in self._blocks(rows, vouched_until_s):
            self._accept(block)
            weighed = self._weighed(block, source_step_s, vouched=block.end_s <= vouched_until_s)
            self.held = np.concatenate([self.held, weighed], axis=1)
            released.append(self._release())
            if days:
                self._close_day(days, float(block["typical_c"][-1]))
        joined = {name: np.concatenate([part[name] for part in released]) for name in released[0]}
        return Series.regular(start_s, self._step_s, joined)

    def _blocks(self, rows: Series, vouched_until_s: int) -> Iterator[tuple[Series, int]]:
        """Rows that are weighed against the same signature, and the number of days that close with them."""
        per_day, first_row = DAY_S // self._step_s, rows.start_s // self._step_s
        cuts = np.flatnonzero(np.any([rows[name] > 0 for name in ACCEPTED.values()], axis=0)).tolist()
        if rows.start_s < vouched_until_s < rows.end_s:
            cuts.append((vouched_until_s - rows.start_s) // self._step_s)
        start, days = 0, 0
        for _, stop in within_days(first_row, len(rows), per_day, also_at=cuts):
            days += (first_row + stop) % per_day == 0
            if days == _WEEK_DAYS or stop == len(rows) or rows.edges_s[stop] > vouched_until_s - _LAST_WEEKS_S:
                yield rows.rows(start, stop), days
                start, days = stop, 0

    def open_rows(self, forecast_step_s: int = DAY_S) -> Series:
        """The held rows, as things stand. A long mean is news of its middle, so for a forecast in finer steps
        the newest one ends there.
        """
        rows, held = self._believed(self.held), dict(zip(_COLUMNS, self.held, strict=True))
        for mean in long_means(held["heat_kw"], held["coarse"] > 0)[-1:]:
            is_longer = (mean.stop - mean.start) * self._step_s > 2 * forecast_step_s
            if is_longer and np.isnan(held["heat_kw"][mean.stop :]).all():
                rows["heat_kw"][(mean.start + mean.stop + 1) // 2 :] = np.nan
        return Series.regular(self._held_s, self._step_s, rows)

    def doubts(self) -> tuple[Doubt, ...]:
        """At most one for each subject."""
        frozen = {"heat": self.frozen_heat, "outdoor": self.frozen_outdoor, "solar": self.frozen_solar}
        found = [self.meter.doubt(), *self.outdoor.doubts(), *(each.doubt(name) for name, each in frozen.items())]
        return tuple({doubt.subject: doubt for doubt in found if doubt}.values())

    def _accept(self, block: Series) -> None:
        if block[ACCEPTED["heat"]][0] > 0:
            self.meter.accept(self.signature)
            self.frozen_heat.suspicion.accept()
        if block[ACCEPTED["outdoor"]][0] > 0:
            self.outdoor.sensor.accept()
            self.frozen_outdoor.suspicion.accept()

    def _weighed(self, rows: Series, source_step_s: int, vouched: bool) -> Floats:
        """[column, row]. The temperature comes first, since the meter is judged by it."""
        heat_kw, outdoor_c, solar_wm2, signature = rows["heat_kw"], rows["outdoor_c"], rows["solar_wm2"], self.signature
        profile = signature.profile[rows["hour"].astype(int)]
        span_s = np.full(len(rows), float(source_step_s))
        # A counter that moves is not frozen, however evenly it does.
        heat_span_s = np.where(rows[HEAT_SPAN] >= SLOW_S, np.inf, np.fmax(rows[HEAT_SPAN], span_s))
        frozen_heat, coarse = self.frozen_heat.weigh(
            rows, heat_kw, heat_kw > _RESTING_PEAKS * self.meter.peak_kw, profile / _CLEAR_SHARE, heat_span_s
        )
        frozen_outdoor, _ = self.frozen_outdoor.weigh(
            rows, outdoor_c, np.isfinite(outdoor_c), rows["forecast_c"] / _CLEAR_K, span_s
        )
        frozen_solar, _ = self.frozen_solar.weigh(
            rows, solar_wm2, solar_wm2 > _RESTING_WM2, rows.edges_s[:-1] / _CLEAR_SUN_S, span_s
        )

        def usual_kw(at_c: Floats) -> Floats:
            return signature.seasonal_kw(at_c) * (profile if signature.knows_winter else np.nan)

        outdoor = self.outdoor.weigh(rows, usual_kw)
        believed_c = np.where(set_aside(frozen_outdoor) | np.isnan(outdoor.sensor_c), outdoor.other_c, outdoor_c)
        felt_c = self._felt(believed_c)
        meter = self.meter.weigh(rows, felt_c, coarse, signature)
        verdicts = meter.low, meter.high, frozen_heat, outdoor.sensor, frozen_outdoor, frozen_solar, outdoor.forecast
        noted = felt_c, rows["hour"], coarse, meter.usual_kw, meter.lapsed, meter.exceptional
        return np.array([*(rows[name] for name in _READ), *noted, *(np.array(verdicts) * (not vouched))])

    def _felt(self, outdoor_c: Floats) -> Floats:
        """With no temperature at all it is taken as mild, in which next to nothing is doubted."""
        outdoor_c = np.where(np.isnan(outdoor_c), MILD_C, outdoor_c)
        felt_c = low_pass(outdoor_c, _FELT_H * HOUR_S / self._step_s, self.felt_c)
        self.felt_c = float(felt_c[-1])
        return felt_c

    def _release(self) -> dict[str, Floats]:
        count, verdicts = self.held.shape[1], self.held[-len(VERDICTS) :]
        if (verdicts >= SUSPECTED).any():
            verdicts[:] = with_hindsight(verdicts)
            count = int(np.append((verdicts >= SUSPECTED).any(axis=0), True).argmax())
        held = dict(zip(_COLUMNS, self.held, strict=True))
        for mean in reversed(long_means(held["heat_kw"], held["coarse"] > 0)):  # each is spread as a whole
            is_newest = np.isnan(held["heat_kw"][mean.stop :]).all() and count - mean.stop <= mean.stop - mean.start
            if mean.start < count and (count < mean.stop or is_newest):
                count = mean.start
        rows = self._believed(self.held[:, :count])
        self.held, self._held_s = self.held[:, count:], self._held_s + count * self._step_s
        if count:
            self._learn(rows)
        return rows

    def _believed(self, held: Floats) -> dict[str, Floats]:
        """The columns with their marks, and with what is doubted missing."""
        rows = dict(zip(_COLUMNS, held, strict=True))
        marks = {mark: np.zeros(held.shape[1], bool) for mark in VERDICTS.values()}
        if held[-len(VERDICTS) :].any():
            for name, mark in VERDICTS.items():
                marks[mark] |= set_aside(rows[name])
            for name, mark in {**DOUBTED, "forecast_c": FORECAST_DOUBTED}.items():
                marks[mark] &= np.isfinite(rows[name])
                rows[name] = np.where(marks[mark], np.nan, rows[name])
        shape = self.signature.profile[rows["hour"].astype(int)] + _LEAST_SHAPE
        coarse = (rows["coarse"] > 0) & np.isfinite(rows["heat_kw"])
        rows["heat_kw"] = spread_like(np.maximum(rows["heat_kw"], 0), coarse, shape)
        return {name: rows[name] for name in _COLUMNS} | {name: 1.0 * mark for name, mark in marks.items()}

    def _learn(self, rows: dict[str, Floats]) -> None:
        days = self._step_s / DAY_S
        self.outdoor.learn(days, rows["outdoor_c"], rows["forecast_c"])
        has_weather = np.isfinite(rows["outdoor_c"]) | np.isfinite(rows["forecast_c"])
        usual = np.isfinite(rows["heat_kw"]) & has_weather & (rows["exceptional"] == 0)
        if usual.any():
            heat_kw, felt_c, hours, lapsed = (rows[name][usual] for name in ("heat_kw", "felt_c", "hour", "lapsed"))
            self.signature.learn(days, heat_kw, felt_c, hours.astype(int), lapsed)
            highest_kw = heat_kw * np.where(rows["coarse"][usual], COARSE_PEAK_FACTOR, 1)
            self.today_kw = max(self.today_kw, float(highest_kw.max()))

    def _close_day(self, days: int, typical_c: float) -> None:
        self.signature.close_day()
        self.outdoor.close_day(typical_c)
        self.meter.peak_kw, self.today_kw = max(self.meter.peak_kw, self.today_kw), 0.0
        for frozen in (self.frozen_heat, self.frozen_outdoor, self.frozen_solar):
            frozen.close_day(days)
        for suspicion in self.suspicions.values():
            suspicion.close_day(days)


def _announced(starts_s: Ints, calendar: Calendar, plan: Plan) -> tuple[Floats, Floats]:
    """1 on days on which the plant may be shut down; and 1 outside the plant hours that the plan gives for a day."""
    shut, resting = np.zeros((2, len(starts_s)))
    if plan or calendar.closures:
        day, minute = np.divmod(local_seconds(starts_s, calendar.timezone) // 60, DAY_MIN)
        shut[:] = np.isin(day, calendar.closures)
        for number in plan.keys() & set(day.tolist()):
            on, off = plan[number].plant_hours or ((0, 0) if plan[number].closed else (0, DAY_MIN))
            shut[day == number] = on == off
            resting[(day == number) & ((minute < on) | (minute >= off))] = 1
    return shut, resting
