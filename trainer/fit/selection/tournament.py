"""Fit every family on the training period, and try each on the validation and test periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from textwrap import shorten

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import Series
from trainer.families.registry import POOLED
from trainer.fit.libraries import check_libraries
from trainer.fit.selection.candidate import Candidate, fit_candidate
from trainer.fit.selection.periods import Periods
from trainer.fit.selection.trial import Trial, run_trial
from trainer.fit.training_set import TrainingSet

_WARM_UP_DAYS, _WARM_UP_DAYS_DAILY = 90, 365  # of the training period, which the forecaster learns from beforehand

Progress = Callable[[str, int, int], None]
"""Called with what has just been done, and how many of how many steps that makes."""


@dataclass(frozen=True)
class Evaluation:
    candidate: Candidate
    validation: Trial
    test: Trial


def hold_tournament(
    families: Sequence[str], training: TrainingSet, history: Series, periods: Periods, jobs: int, progress: Progress
) -> dict[str, Evaluation | str]:
    """Per family, its evaluation or why it failed. The outcome does not depend on `jobs`."""
    pooled = [name for name in families if name in POOLED]
    groups = ([pooled] if pooled else []) + [[name] for name in families if name not in POOLED]
    outcomes: dict[str, Evaluation | str] = {}
    candidates: dict[str, Candidate] = {}
    total = 2 * len(families)  # a fit and a validation each
    with Parallel(min(jobs, len(families)), return_as="generator_unordered", batch_size=1, max_nbytes=None) as pool:
        for name, fit in chain.from_iterable(pool(delayed(_fit_group)(group, training) for group in groups)):
            if isinstance(fit, str):
                outcomes[name] = fit
            else:
                candidates[name] = fit
            progress(f"fitted {name}", len(candidates) + 2 * len(outcomes), total)
        for name, outcome in pool(delayed(evaluate)(fit, history, periods) for fit in candidates.values()):
            outcomes[name] = outcome
            progress(f"validated {name}", len(families) + len(outcomes), total)
    return {name: outcomes[name] for name in families}


def _fit_group(families: Sequence[str], training: TrainingSet) -> list[tuple[str, Candidate | str]]:
    fits: list[tuple[str, Candidate | str]] = []
    with threadpool_limits(1):
        task = training.task()
        for name in families:
            try:
                fits.append((name, fit_candidate(name, training, task)))
            except Exception as error:  # whatever it is, the other families go on
                fits.append((name, _reason(error)))
    return fits


def warmed_up(candidate: Candidate, history: Series) -> Forecaster:
    """The forecaster as it enters the validation period."""
    daily = candidate.manifest.building.grid.daily
    return candidate.warm_forecaster(history, _WARM_UP_DAYS_DAILY if daily else _WARM_UP_DAYS)


def evaluate(candidate: Candidate, history: Series, periods: Periods) -> tuple[str, Evaluation | str]:
    family = candidate.manifest.family
    try:
        with threadpool_limits(1):
            forecaster = warmed_up(candidate, history)
            validation = run_trial(forecaster, history, periods.validation_s, periods.test_s)
            test = run_trial(forecaster, history, periods.test_s, periods.end_s)
    except Exception as error:
        return family, _reason(error)
    return family, Evaluation(candidate, validation, test)


def _reason(error: Exception) -> str:
    """In one line: skl2onnx puts a whole model into its messages."""
    check_libraries()  # a broken one stops the fit: it is no fault of the family's
    return shorten(str(error), 300) or type(error).__name__
