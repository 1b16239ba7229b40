"""A stretch of history, with the step, calendar and schedule under which it is fitted."""

from dataclasses import dataclass, replace

from edge.errors import HeatcastError
from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.schedule import Schedule
from edge.forecast.calendar.steps import Grid
from edge.forecast.series import DAY_S, STEPS, Series
from trainer.families.training.dataset import describe_building, grid_for, make_task
from trainer.families.training.task import Task
from trainer.fit.options import Options
from trainer.schedule.learn import learn_schedule
from trainer.site.site_file import Site, site_calendar

_HOLIDAY_YEARS = 30  # listed in the model file, since the gateway has no holiday library


@dataclass(frozen=True)
class TrainingSet:
    site_name: str
    history: Series
    grid: Grid
    calendar: Calendar
    options: Options

    def task(self) -> Task:
        task = make_task(self.history, describe_building(self.history, self.grid, self.calendar))
        return replace(task, seed=self.options.seed, thorough=self.options.thorough, inertia=self.options.inertia)


def step_name(step_s: int) -> str:
    """The name, as `--step` takes it, of the finest model step that is at least this long."""
    return next(name for name, length_s in STEPS.items() if length_s >= step_s)


def model_grid(history: Series, step: str | None, timezone: str) -> Grid:
    own = step_name(history.step_s)
    step = step or own
    if STEPS[step] < history.step_s:
        raise HeatcastError(f"--step {step} is finer than the history's {own}. Use {own}, or export finer data.")
    return grid_for(history, STEPS[step], timezone)


def holidays_until(end_s: int) -> int:
    """The last day for which holidays are listed, counted from 1970-01-01."""
    return end_s // DAY_S + 365 * _HOLIDAY_YEARS


def training_set(site: Site, history: Series, options: Options, schedule: Schedule | None = None) -> TrainingSet:
    """Without a `schedule`, what the site file leaves out of it is learnt from this history alone."""
    calendar = site_calendar(site, Schedule(), history.start_s // DAY_S - 31, holidays_until(history.end_s))
    calendar = replace(calendar, schedule=schedule or learn_schedule(history, calendar, site.schedule))
    return TrainingSet(site.name, history, model_grid(history, options.step, site.timezone), calendar, options)
