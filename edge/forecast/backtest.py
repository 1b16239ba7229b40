"""Drive a forecaster through a history, showing it at each issue time only what had ended by then."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from edge.forecast.forecaster import Forecaster
from edge.forecast.results import Forecast
from edge.forecast.series import DAY_S, WEATHER, Series

LEAD_IN_S = 30 * DAY_S  # of history before the first forecast, where the forecaster has to go back


def backtest(
    forecaster: Forecaster,
    history: Series,
    issues_s: Sequence[int],
    weather: Iterable[tuple[int, Series]] | None = None,
) -> Iterator[Forecast]:
    """Forecasts at ascending times. Without `weather`, as (issue time, forecast) in order, observations stand in."""
    if issues_s and issues_s[0] < forecaster.observed_until_s:
        forecaster.rewind(max(issues_s[0] - LEAD_IN_S, min(history.start_s, issues_s[0])))
    observed = Series(history.edges_s, {name: history[name] for name in WEATHER if name in history.columns})
    waiting = deque(weather or ())

    def observe_until(time_s: int) -> None:
        forecaster.observe(history.between(forecaster.observed_until_s - history.step_s + 1, time_s))

    for issued_s in issues_s:
        while waiting and waiting[0][0] <= issued_s:
            observe_until(waiting[0][0])
            forecaster.take_weather(*waiting.popleft())
        observe_until(issued_s)
        forecast = forecaster.forecast(issued_s, observed if weather is None else None)
        forecaster.note_sent(forecast)
        yield forecast
