"""The whole fit: split, tournament, choice, refit."""

from dataclasses import replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import STEPS, Series
from edge.formats.model_file import import_runtime
from edge.formats.settings import nearest_hint
from trainer.families.registry import FAMILIES
from trainer.fit.export import final_model
from trainer.fit.in_service.trial import IssuedForecasts, try_in_service
from trainer.fit.options import Options
from trainer.fit.pretrained.weights import chosen_network
from trainer.fit.run_folder import FamilyResult, Run
from trainer.fit.selection.choice import choose, helps, overall_error_kw
from trainer.fit.selection.periods import Periods, days_needed, split_periods, usable_days
from trainer.fit.selection.tournament import Evaluation, Progress, evaluate, hold_tournament, warmed_up
from trainer.fit.short import short_run
from trainer.fit.training_set import model_grid, step_name, training_set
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
    periods = split_periods(series, grid)

    training = training_set(site, series.between(periods.start_s, periods.validation_s), options)
    outcomes = hold_tournament(families, training, series, periods, jobs, progress or (lambda *_: None))
    evaluations = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Evaluation)}
    if not evaluations:
        reasons = "; ".join(f"{name}: {why}" for name, why in list(outcomes.items())[:3])
        raise HeatcastError(f"No family could be fitted ({reasons}). Look at the history with `trainer check`.")

    # Persistence is a yardstick. It does not see cold weather coming, so it wins only where it runs alone.
    eligible = {name: each for name, each in evaluations.items() if name != "persistence"} or evaluations
    winner = choose(
        {name: each.validation.losses() for name, each in eligible.items()},
        {name: each.candidate.parameters for name, each in eligible.items()},
    )
    capacity_kw = site.capacity_kw or float(np.nanmax(series["heat_kw"]))
    results = {name: _family_result(name, outcome, capacity_kw) for name, outcome in outcomes.items()}
    best = evaluations[winner]
    if options.adaptive:
        best, results[winner] = _with_network_if_it_helps(best, results[winner], series, periods, options, capacity_kw)
    test, forecaster = best.test, warmed_up(best.candidate, series)
    in_service = try_in_service(forecaster, series, test, weather, options.seed)
    results[winner] = replace(results[winner], in_service=in_service.scores(capacity_kw))
    ranking = tuple(sorted(results.values(), key=lambda each: np.inf if each.error_kw is None else each.error_kw))

    whole = training_set(site, series, options)
    model, check = final_model(whole, results[winner], best.candidate.manifest.network)
    schedule = whole.calendar.schedule
    return Run(site, history, options, schedule, periods, capacity_kw, ranking, winner, test, model, check, in_service)


def _with_network_if_it_helps(
    plain: Evaluation, result: FamilyResult, series: Series, periods: Periods, options: Options, capacity_kw: float
) -> tuple[Evaluation, FamilyResult]:
    """The network's forecast does not depend on the family, so it is tried only on the winner."""
    _, tried = evaluate(plain.candidate.with_network(chosen_network(options.network)), series, periods)
    if isinstance(tried, str):
        raise HeatcastError(f"The pretrained network failed ({tried}). Look at the history with `trainer check`.")
    result = replace(result, with_network_kw=overall_error_kw(tried.validation.losses()))
    if not helps(tried.validation.losses(), plain.validation.losses()):
        return plain, result
    validation, test = tried.validation.scores(capacity_kw), tried.test.scores(capacity_kw)
    return tried, replace(result, has_network=True, validation=validation, test=test)


def _family_result(family: str, outcome: Evaluation | str, capacity_kw: float) -> FamilyResult:
    if isinstance(outcome, str):
        return FamilyResult(family, failure=outcome)
    return FamilyResult(
        family,
        parameters=int(outcome.candidate.parameters),
        settings=outcome.candidate.manifest.settings,
        error_kw=overall_error_kw(outcome.validation.losses()),
        validation=outcome.validation.scores(capacity_kw),
        test=outcome.test.scores(capacity_kw),
    )
