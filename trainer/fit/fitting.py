"""The whole fit: split, tournament, choice, refit."""

from dataclasses import replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import STEPS
from edge.formats.model_file import import_runtime
from edge.formats.settings import nearest_hint
from trainer.families.registry import FAMILIES
from trainer.fit.export import with_scores
from trainer.fit.in_service.trial import IssuedForecasts
from trainer.fit.options import Options
from trainer.fit.run_folder import FamilyResult, Run
from trainer.fit.selection.choice import choose, overall_error_kw, tied_for_best
from trainer.fit.selection.periods import days_needed, shortened, split_periods, usable_days
from trainer.fit.selection.tournament import Course, Evaluation, Progress, hold_tournament
from trainer.fit.short import short_run
from trainer.fit.training_set import model_grid, step_name, training_set
from trainer.fit.winner import finish, with_network_if_it_helps
from trainer.history.reading import History
from trainer.site.site_file import Site


def check_options(options: Options) -> None:
    """Refuse, before any work is done, the options that would suit no history."""
    for name in options.families:
        if name not in FAMILIES:
            raise HeatcastError(f"There is no family {name!r}. {nearest_hint(name, FAMILIES)}")
    if options.step and options.step not in STEPS:
        raise HeatcastError(f"--step {options.step!r} is not known. {nearest_hint(options.step, STEPS)}")


def fit_run(
    history: History,
    site: Site,
    options: Options,
    jobs: int = 1,
    progress: Progress | None = None,
    weather: IssuedForecasts = (),
) -> Run:
    """Fit in memory, with options that `check_options` has passed. `weather` serves only the error in service."""
    import_runtime()  # first, or its failure would be reported as each family's
    series, families = history.series, list(dict.fromkeys(options.families or FAMILIES))
    grid = model_grid(series, options.step, site.timezone)
    options = replace(options, step=step_name(grid.step_s))
    if options.adaptive and usable_days(series, grid) < days_needed(grid):
        return short_run(history, site, grid, options)
    periods = shortened(split_periods(series, grid), series, grid)
    capacity_kw = site.capacity_kw or float(np.nanmax(series["heat_kw"]))
    training = training_set(site, series.between(periods.start_s, periods.validation_s), options)
    whole = training_set(site, series, options)  # now, while there is memory to spare for learning its schedule
    course = Course.of(training, series, periods, capacity_kw)
    outcomes = hold_tournament(families, course, jobs, progress or (lambda *_: None))
    evaluations = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Evaluation)}
    if not evaluations:
        reasons = "; ".join(f"{name}: {why}" for name, why in list(outcomes.items())[:3])
        raise HeatcastError(f"No family could be fitted ({reasons}). Look at the history with `trainer check`.")

    # Persistence is a yardstick. It does not see cold weather coming, so it wins only where it runs alone.
    eligible = {name: each for name, each in evaluations.items() if name != "persistence"} or evaluations
    tied = tied_for_best({name: each.losses for name, each in eligible.items()}, periods.validation_days)
    winner = choose(tied)
    results = {name: _family_result(name, outcome, name in tied) for name, outcome in outcomes.items()}
    best, result = evaluations[winner].candidate, results[winner]
    if options.adaptive:
        best, result = with_network_if_it_helps(best, result, course)

    final, test, in_service = finish(best, course, whole, weather, jobs)
    result = replace(result, test=test.scores(capacity_kw), in_service=in_service.scores(capacity_kw))
    results[winner], schedule = result, whole.calendar.schedule
    ranking = tuple(sorted(results.values(), key=lambda each: np.inf if each.error_kw is None else each.error_kw))
    model, check = with_scores(final, result), final.check
    return Run(site, history, options, schedule, periods, capacity_kw, ranking, winner, test, model, check, in_service)


def _family_result(family: str, outcome: Evaluation | str, is_tied: bool) -> FamilyResult:
    if isinstance(outcome, str):
        return FamilyResult(family, failure=outcome)
    return FamilyResult(
        family,
        parameters=int(outcome.candidate.parameters),
        settings=outcome.candidate.manifest.settings,
        error_kw=overall_error_kw(outcome.losses),
        validation=outcome.validation,
        test=outcome.test,
        ties=is_tied,
    )
