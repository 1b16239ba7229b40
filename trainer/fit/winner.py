"""What is done for the winner alone: the network is tried on it, it is tested in full, and it is refitted."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from edge.forecast.forecaster import Forecaster
from edge.forecast.series import DAY_S, Series
from edge.forecast.state import State
from trainer.fit.export import refit
from trainer.fit.in_service.trial import LEAD_IN_S, InService, IssuedForecasts, try_in_service
from trainer.fit.pretrained.weights import chosen_network
from trainer.fit.run_folder import FamilyResult
from trainer.fit.selection.candidate import Candidate
from trainer.fit.selection.choice import overall_error_kw, ties
from trainer.fit.selection.hindcasts import hindcasts_of
from trainer.fit.selection.tournament import Course
from trainer.fit.selection.trial import Trial, blank_trial
from trainer.fit.sharing import side_by_side
from trainer.fit.training_set import TrainingSet


class Finished(NamedTuple):
    final: Candidate
    """Fitted on the whole history."""
    test: Trial
    in_service: InService


def with_network_if_it_helps(plain: Candidate, result: FamilyResult, course: Course) -> tuple[Candidate, FamilyResult]:
    """The network's forecast does not depend on the family, so it is tried only on the winner."""
    tried, periods = plain.with_network(chosen_network(course.training.options.network)), course.periods
    with threadpool_limits(1):
        hindcasts = hindcasts_of(tried.model(), course.history.between(course.history.start_s, periods.test_s))
    validation = hindcasts.between(periods.validation_s, periods.test_s)
    with_it, without = validation.losses(), validation.without_network().losses()
    # At 15 minutes those are of one quarter in each hour, so it is their ratio that carries over.
    ratio = overall_error_kw(with_it) / overall_error_kw(without)
    result = replace(result, with_network_kw=ratio * (result.error_kw or 0))
    # It has helped on most buildings, so only a loss beyond chance speaks against it.
    if not ties(with_it, without, periods.validation_days):
        return plain, result
    return tried, replace(result, has_network=True, validation=validation.scores(course.capacity_kw))


def finish(winner: Candidate, course: Course, whole: TrainingSet, logged: IssuedForecasts, jobs: int) -> Finished:
    """The test runs the whole forecaster, judge and calibration included: with exact weather, and as in service."""
    history, manifest, forecaster = course.history, winner.manifest, Forecaster(winner.model())
    with threadpool_limits(1):
        forecaster.observe(history.between(history.start_s, course.periods.test_s - (LEAD_IN_S if logged else DAY_S)))
    blank = blank_trial(history, whole.grid, course.periods.test_s)

    def refit_and_test() -> tuple[Candidate, Trial]:
        final = refit(whole, manifest.family, manifest.settings, manifest.network)
        return final, blank.answered_by(forecaster, history)

    erring = partial(_in_service, winner, forecaster.state(), history, blank, logged, whole.options.seed)
    refitted, in_service = side_by_side(refit_and_test, erring, jobs)
    final, test = refitted
    return Finished(final, test, replace(in_service, exact=test.at(in_service.trial.issued_s)))


def _in_service(
    winner: Candidate, state: State, history: Series, blank: Trial, logged: IssuedForecasts, seed: int
) -> InService:
    """It takes a state, since a forecaster cannot be sent to another process."""
    return try_in_service(Forecaster(winner.model(), state), history, blank, logged, seed)
