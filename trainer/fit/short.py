"""With no history, or one too short for the families: a start model, which has learnt what there is."""

import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from edge.forecast.calendar.steps import Grid
from edge.forecast.forecaster import Forecaster
from edge.forecast.model import START_FAMILY
from edge.forecast.series import DAY_S, STEPS
from trainer.fit.export import model_file
from trainer.fit.options import Options
from trainer.fit.pretrained.start import start_candidate, start_grid
from trainer.fit.pretrained.weights import chosen_network
from trainer.fit.run_folder import FamilyResult, Run
from trainer.fit.selection.periods import Periods
from trainer.fit.selection.trial import run_trial
from trainer.fit.training_set import holidays_until
from trainer.history.reading import History
from trainer.site.site_file import Site

_PAST_YEARS = 15  # of holidays, so that the model can also be replayed on an old history


def start_model(site: Site, step: str, network: bytes | None) -> bytes:
    """The model file's content, from the site file alone. It is the same all year, as the holidays go by years."""
    year_s = int(np.datetime64(int(time.time()), "s").astype("datetime64[Y]").astype("datetime64[s]").astype(int))
    days = year_s // DAY_S - 365 * _PAST_YEARS, holidays_until(year_s)
    candidate = start_candidate(site, start_grid(STEPS[step], site.timezone, year_s), days, chosen_network(network))
    return model_file(candidate, replace(candidate.manifest, holidays_until=days[1]))


def short_run(history: History, site: Site, grid: Grid, options: Options) -> Run:
    """Nothing is fitted or chosen, so all but the first day is the test. Its scores are no promise for later weeks."""
    series = history.series
    days = series.start_s // DAY_S - 31, holidays_until(series.end_s)
    candidate = start_candidate(site, grid, days, chosen_network(options.network))
    test_s = min(series.start_s + DAY_S, series.end_s)
    with threadpool_limits(1):
        test = run_trial(Forecaster(candidate.model()), series, test_s, series.end_s)
        forecaster = Forecaster(candidate.model())
        forecaster.observe(series)
    building = replace(candidate.manifest.building, trained_s=(series.start_s, series.end_s))
    manifest = replace(candidate.manifest, building=building, holidays_until=days[1], state=forecaster.state())
    capacity_kw = site.capacity_kw or float(np.nanmax(series["heat_kw"], initial=1e-6))
    periods, result = Periods(series.start_s, test_s, test_s, series.end_s, series.end_s), test.scores(capacity_kw)
    ranking, model = (FamilyResult(START_FAMILY, test=result),), model_file(candidate, manifest)
    schedule = building.calendar.schedule
    return Run(
        site, history, options, schedule, periods, capacity_kw, ranking, START_FAMILY, test, model, candidate.check
    )
