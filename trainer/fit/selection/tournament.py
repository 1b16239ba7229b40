"""Fit every family on the training period, and try each on the validation and test periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from textwrap import shorten

from edge.forecast.series import DAY_S, Floats, Series
from trainer.families.registry import POOLED
from trainer.families.training.task import Task
from trainer.fit.libraries import check_libraries
from trainer.fit.selection.candidate import Candidate, fit_candidate
from trainer.fit.selection.hindcasts import hindcasts_of
from trainer.fit.selection.periods import Periods
from trainer.fit.selection.scores import Scores
from trainer.fit.sharing import share_out
from trainer.fit.training_set import TrainingSet

_WARM_UP_DAYS, _WARM_UP_DAYS_DAILY = 28, 365  # of the training period, which the forecaster learns from beforehand

Progress = Callable[[str, int, int], None]
"""Called with what has just been done, and how many of how many steps that makes."""


@dataclass(frozen=True)
class Evaluation:
    candidate: Candidate
    losses: Floats
    """On validation, as [step, band]."""
    validation: dict[str, Scores]
    test: dict[str, Scores]


@dataclass(frozen=True)
class Course:
    """What every family is put through."""

    training: TrainingSet
    history: Series
    """From the start of the warm-up to the end of the test."""
    periods: Periods
    capacity_kw: float

    @classmethod
    def of(cls, training: TrainingSet, history: Series, periods: Periods, capacity_kw: float) -> "Course":
        days = _WARM_UP_DAYS_DAILY if training.grid.daily else _WARM_UP_DAYS
        tried = history.between(periods.validation_s - days * DAY_S, periods.test_end_s)
        return cls(training, tried, periods, capacity_kw)


Outcome = tuple[str, Evaluation | str]
"""A family, with its evaluation or why it failed."""


def hold_tournament(
    families: Sequence[str], course: Course, jobs: int, progress: Progress
) -> dict[str, Evaluation | str]:
    """The outcomes do not depend on `jobs`.

    This process fits the pooled families, while the helpers start on the others. Each is tried once it is fitted.
    """
    pooled = [name for name in families if name in POOLED]
    alone = [partial(_fit_and_try, name, course) for name in families if name not in POOLED]
    outcomes: dict[str, Evaluation | str] = {}

    def fit_pooled() -> list[Callable[[], Outcome]]:
        task = course.training.task()
        return [partial(_try, name, _fit(name, course, task), course) for name in pooled]

    for name, outcome in share_out(alone, jobs, fit_pooled if pooled else list):
        outcomes[name] = outcome
        progress(f"validated {name}", len(outcomes), len(families))
    return {name: outcomes[name] for name in families}


def _fit(family: str, course: Course, task: Task) -> Candidate | str:
    try:
        return fit_candidate(family, course.training, task)
    except Exception as error:  # whatever it is, the other families go on
        return _reason(error)


def _fit_and_try(family: str, course: Course) -> Outcome:
    return _try(family, _fit(family, course, course.training.task()), course)


def _try(family: str, candidate: Candidate | str, course: Course) -> Outcome:
    if isinstance(candidate, str):
        return family, candidate
    periods = course.periods
    try:
        hindcasts = hindcasts_of(candidate.model(), course.history)
    except Exception as error:
        return family, _reason(error)
    validation = hindcasts.between(periods.validation_s, periods.test_s)
    test = hindcasts.between(periods.test_s, periods.test_end_s)
    scores = (each.scores(course.capacity_kw) for each in (validation, test))
    return family, Evaluation(candidate, validation.losses(), *scores)


def _reason(error: Exception) -> str:
    """In one line: skl2onnx puts a whole model into its messages."""
    check_libraries()  # a broken one stops the fit: it is no fault of the family's
    return shorten(str(error), 300) or type(error).__name__
