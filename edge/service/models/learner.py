"""A forecaster that learns only from settled quarters, and that can be rebuilt from the log."""

from contextlib import suppress

import numpy as np

from edge.forecast.calendar.plan import Plan
from edge.forecast.forecaster import Forecaster
from edge.forecast.model import Model
from edge.forecast.results import Forecast
from edge.forecast.series import DAY_S, QUARTER_S, Series
from edge.forecast.state import State
from edge.forecast.trust.monitor import Condition
from edge.service.storage.measurement_log import IssuedWeather, MeasurementLog

CATCH_UP_S = 90 * DAY_S
_DAYS_AT_ONCE = 3


def _feed(forecaster: Forecaster, rows: Series, forecasts: list[IssuedWeather]) -> list[Series]:
    """In the order in which `edge replay` would. Returns the marks of doubted readings."""
    marks = []
    for forecast in forecasts:
        marks += forecaster.observe(rows.between(forecaster.observed_until_s, forecast.issued_s))
        forecaster.take_weather(forecast.issued_s, forecast.weather)
    return marks + forecaster.observe(rows.between(forecaster.observed_until_s, rows.end_s))


class Learner:
    """A long log is read a day at a time between messages, while the forecaster in service carries on."""

    def __init__(
        self, model: Model, state: State | None, log: MeasurementLog, plan: Plan, settled_s: int, now_s: int
    ) -> None:
        self._log, self._plan, self._settled_s, self._now_s = log, plan, settled_s, now_s
        self._successor: Forecaster | None = None
        """The forecaster of a new model, while it reads the log."""
        self._next_day = 0
        if state is not None:
            with suppress(ValueError):
                self.forecaster = Forecaster(model, state)
                self.forecaster.take_plan(plan)
                return
        self.change_to(model)
        if self._successor is not None:
            days = self._days_from(self._next_day)[-_DAYS_AT_ONCE:]
            self.forecaster = self._warm(model, days)
            for day in days:
                self._read_into(self.forecaster, day)

    @property
    def model(self) -> Model:
        """The model that is in service, or is about to be."""
        return (self._successor or self.forecaster).model

    def change_to(self, model: Model) -> None:
        days = self._days_from((self._settled_s - CATCH_UP_S) // DAY_S)
        self._successor = self._warm(model, days)
        self._next_day = max(self._successor.observed_until_s, self._settled_s - CATCH_UP_S) // DAY_S - 1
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
            self.forecaster, self._successor = self._successor, None
        return self._successor is not None

    def _days_from(self, first: int) -> list[int]:
        return [day for day in self._log.days() if first <= day <= self._settled_s // DAY_S]

    def _warm(self, model: Model, days: list[int]) -> Forecaster:
        forecaster = Forecaster(model)
        if forecaster.observed_until_s > self._now_s:
            forecaster.rewind(days[0] * DAY_S if days else self._settled_s)
        forecaster.take_plan(self._plan)
        return forecaster

    def _read_into(self, forecaster: Forecaster, day: int) -> None:
        rows, forecasts = self._log.read(day)
        known = [forecast for forecast in forecasts if forecast.issued_s < self._settled_s + QUARTER_S]
        _feed(forecaster, rows.between(0, self._settled_s), known)

    def take_plan(self, plan: Plan) -> None:
        self._plan = plan
        for forecaster in filter(None, (self.forecaster, self._successor)):
            forecaster.take_plan(plan)

    def learn(self, rows: Series, forecasts: list[IssuedWeather]) -> list[Series]:
        """Take what has just settled, and return the marks for the log. The successor will find the rows there."""
        self._settled_s = rows.end_s
        return _feed(self.forecaster, rows, forecasts)

    def forecast(self, issued_s: int, open_rows: Series, forecasts: list[IssuedWeather]) -> tuple[Forecast, Condition]:
        """Open rows go into a copy, since a late reading may still change them."""
        forecaster, self._now_s = self.forecaster, issued_s
        if len(open_rows) or forecasts:
            forecaster = Forecaster(forecaster.model, forecaster.state())
            _feed(forecaster, open_rows, forecasts)
        forecast = forecaster.forecast(issued_s)
        if not all(np.isfinite(forecast.steps[name]).all() for name in ("heat_kw", "p10_kw", "p90_kw")):
            raise ArithmeticError("its forecast is not a number")
        self.forecaster.note_sent(forecast, in_quarters=True)
        return forecast, forecaster.condition()
