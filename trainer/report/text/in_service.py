"""What the error in service rests on, for the report and for the terminal."""

from trainer.fit.in_service.trial import LOGGED, InService
from trainer.fit.in_service.weather_errors import DAY_1_ERROR_K, DAY_4_ERROR_K
from trainer.fit.run_folder import Run
from trainer.report.analysis.accuracy import by_band
from trainer.report.text.words import figure, period_text

LOGGED_TOO_FEW = (
    "The weather forecasts given with --weather miss most of the test period, so errors were simulated. "
    "Export the history and the forecasts together, with `edge history --weather`."
)


def weather_text(weather: str) -> str:
    """To follow "with"."""
    return "the gateway's logged weather forecasts" if weather == LOGGED else "simulated weather forecast errors"


def basis_text(in_service: InService, timezone: str) -> str:
    if in_service.weather == LOGGED:
        issued_s = in_service.trial.issued_s
        period = period_text(int(issued_s[0]), int(issued_s[-1]) + 1, timezone)
        return f"These figures rest on the weather forecasts that the gateway logged, from {period}."
    return (
        f"These figures rest on simulated weather forecasts, which err as real ones do: by {DAY_1_ERROR_K}\u00a0K on "
        f"day 1 and {DAY_4_ERROR_K}\u00a0K on day 4."
    )


def in_service_lines(run: Run) -> list[str]:
    if not (in_service := run.in_service):
        return []
    lines = [f"Warning: {LOGGED_TOO_FEW}"] if in_service.logged_too_few else []
    expected, exact = (by_band(trial)["day_ahead"] for trial in (in_service.trial, in_service.exact))
    if expected and exact:
        lines.append(
            f"In service, expect tomorrow's forecast to be off by {figure(expected.error_kw)} kW on average, with "
            f"{weather_text(in_service.weather)} ({figure(exact.error_kw)} kW with exact weather)."
        )
    return lines
