"""A forecaster that learns only from settled quarters, and that can be rebuilt from the journal or the log."""

from contextlib import suppress

import numpy as np

from edge.forecast.calendar.plan import Plan, PlannedDay
from edge.forecast.forecaster import Forecaster
from edge.forecast.model import Model
from edge.forecast.results import Forecast
from edge.forecast.series import DAY_S, QUARTER_S, Series
from edge.forecast.state import State
from edge.forecast.trust.monitor import Condition
from edge.service.models.model_watch import without_warm_state
from edge.service.storage.measurement_log import CATCH_UP_DAYS, MeasurementLog
from edge.service.storage.state import InboxState, Lesson, PlanEntry, Quarters

_DAYS_AT_ONCE = 3


def _feed(forecaster: Forecaster, quarters: Quarters) -> list[Series]:
    """In the order in which `edge replay` would. Returns the marks of doubted readings."""
    marks, rows = [], quarters.rows
    for forecast in quarters.weather:
        marks += forecaster.observe(rows.between(forecaster.observed_until_s, forecast.issued_s))
        forecaster.take_weather(forecast.issued_s, forecast.weather)
    return marks + forecaster.observe(rows.between(forecaster.observed_until_s, rows.end_s))


def _as_plan(entries: list[PlanEntry]) -> Plan:
    return {day: PlannedDay(closed, plant_hours) for day, closed, plant_hours in entries}


def _issue(forecaster: Forecaster, issued_s: int, still_open: Quarters | None) -> tuple[Forecast, Condition]:
    """Open rows go into a copy, since a late reading may still change them."""
    if still_open and (len(still_open.rows) or still_open.weather):
        forecaster = forecaster.copy()
        _feed(forecaster, still_open)
    forecast = forecaster.forecast(issued_s)
    if not all(np.isfinite(forecast.steps[name]).all() for name in ("heat_kw", "p10_kw", "p90_kw")):
        raise ArithmeticError("its forecast is not a number")
    return forecast, forecaster.condition()


def _learn_again(forecaster: Forecaster, lessons: list[Lesson]) -> None:
    """To the state that they first led to. Rows go in as long blocks, which is much quicker and comes to the same."""
    block: list[Quarters] = []

    def feed_block() -> None:
        if block:
            names = {name for part in block for name in part.rows.columns}
            columns = {name: np.concatenate([part.rows[name] for part in block]) for name in sorted(names)}
            rows = Series.regular(block[0].rows.start_s, QUARTER_S, columns)
            _feed(forecaster, Quarters(rows, [forecast for part in block for forecast in part.weather]))
            block.clear()

    for lesson in lessons:
        if lesson.plan is not None or (block and block[-1].rows.end_s != lesson.settled.rows.start_s):
            feed_block()
        if lesson.plan is not None:
            forecaster.take_plan(_as_plan(lesson.plan))
        block.append(lesson.settled)
        if lesson.open:
            feed_block()
            forecaster.note_sent(_issue(forecaster, lesson.issued_s, lesson.open)[0], in_quarters=True)
    feed_block()


class Learner:
    """A long log is read a day at a time between messages, while the forecaster in service carries on."""

    def __init__(
        self,
        model: Model,
        state: State | None,
        since: list[Lesson],
        log: MeasurementLog,
        inbox: InboxState,
        now: Lesson,
    ) -> None:
        """From a stored `state` and the lessons `since`, or else from the log, up to the lesson that is due `now`."""
        self._log, self._inbox, self._settled_s, self._now_s = log, inbox, now.settled.rows.start_s, now.issued_s
        self._successor: Forecaster | None = None
        """The forecaster of a new model, while it reads the log."""
        self._next_day = 0
        self.is_stored = False
        """Whether the last checkpoint and the lessons since lead to the forecaster in service."""
        if state is not None:
            with suppress(ValueError):
                self.forecaster = Forecaster(without_warm_state(model), state)
                _learn_again(self.forecaster, since)
                self.is_stored = True
                return
        self._begin_successor(model)
        if self._successor is not None:
            days = self._days_from(self._next_day)[-_DAYS_AT_ONCE:]
            self.forecaster = self._warm(model, days)
            for day in days:
                self._read_into(self.forecaster, day)

    @property
    def is_stand_in(self) -> bool:
        """Whether the forecaster in service has read only the last days, while its successor reads them all."""
        return self._successor is not None and self._successor.model.identity == self.forecaster.model.identity

    @property
    def model(self) -> Model:
        """The model that is in service, or is about to be."""
        return (self._successor or self.forecaster).model

    def change_to(self, model: Model) -> None:
        if self.is_stored and model.identity == self.forecaster.model.identity:  # the swap was taken back in time
            self._successor = None
        else:
            self._begin_successor(model)

    def _begin_successor(self, model: Model) -> None:
        first_day = self._settled_s // DAY_S - CATCH_UP_DAYS
        self._successor = self._warm(model, self._days_from(first_day))
        self._next_day = max(self._successor.observed_until_s // DAY_S, first_day) - 1
        if len(self._days_from(self._next_day)) <= _DAYS_AT_ONCE:
            while self.catch_up():
                pass

    def catch_up(self) -> bool:
        """Read one more day into the successor. Returns whether there is more to do."""
        if self._successor is None:
            return False
        days = self._days_from(self._next_day)
        if days:
            self._read_into(self._successor, days[0])
            self._next_day = days[0] + 1
        if len(days) <= 1:
            self.forecaster, self._successor, self.is_stored = self._successor, None, False
        return self._successor is not None

    def _days_from(self, first: int) -> list[int]:
        return [day for day in self._log.days() if first <= day <= self._settled_s // DAY_S]

    def _warm(self, model: Model, days: list[int]) -> Forecaster:
        forecaster = Forecaster(without_warm_state(model), model.manifest.state)
        if forecaster.observed_until_s > self._now_s:
            forecaster.rewind(days[0] * DAY_S if days else self._settled_s)
        forecaster.take_plan(_as_plan(self._inbox.plan))
        return forecaster

    def _read_into(self, forecaster: Forecaster, day: int) -> None:
        rows, forecasts = self._log.read(day)
        known = [forecast for forecast in forecasts if forecast.issued_s < self._settled_s + QUARTER_S]
        _feed(forecaster, Quarters(rows.between(0, self._settled_s), known))

    def learn(self, lesson: Lesson) -> list[Series]:
        """Take what has just settled, and return the marks for the log. The successor will find the rows there."""
        self._settled_s, self._now_s = lesson.settled.rows.end_s, lesson.issued_s
        if lesson.plan is not None:
            for forecaster in filter(None, (self.forecaster, self._successor)):
                forecaster.take_plan(_as_plan(lesson.plan))
        return _feed(self.forecaster, lesson.settled)

    def forecast(self, lesson: Lesson) -> tuple[Forecast, Condition, bool]:
        """The last is whether the calibration has kept this forecast."""
        forecast, condition = _issue(self.forecaster, lesson.issued_s, lesson.open)
        return forecast, condition, self.forecaster.note_sent(forecast, in_quarters=True)
