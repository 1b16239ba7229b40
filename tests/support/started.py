"""Models with the pretrained network, for the simulated building."""

from dataclasses import replace
from functools import cache

from edge.formats.model_file import model_from_bytes
from tests.support.trained import SITE, START, TRAINED_DAYS
from trainer.demo.building import simulate
from trainer.fit.export import final_model
from trainer.fit.options import Options
from trainer.fit.pretrained.start import start_candidate, start_grid
from trainer.fit.pretrained.weights import SHIPPED
from trainer.fit.run_folder import FamilyResult
from trainer.fit.training_set import training_set

_STEPS_S = {"15min": 900, "1h": 3600, "1d": 86400}
_HOLIDAYS = (19_700, 21_000)  # the end of 2023 to the middle of 2027


@cache
def started(step="1h", capacity_kw=250.0):
    grid = start_grid(_STEPS_S[step], SITE.timezone, 0)
    return start_candidate(replace(SITE, capacity_kw=capacity_kw), grid, _HOLIDAYS, SHIPPED.read_bytes()).model()


@cache
def trained_with_network(step="1h"):
    training = training_set(SITE, simulate(START, TRAINED_DAYS), Options(step=step))
    return model_from_bytes(final_model(training, FamilyResult("mlr"), SHIPPED.read_bytes())[0], "model.onnx")
