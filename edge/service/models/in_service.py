"""Which model forecasts: the file's, the last good one, or a heating curve when there is neither."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.model import Manifest, Model
from edge.forecast.results import Forecast
from edge.forecast.series import HOUR_S, Floats, Series
from edge.forecast.state import State
from edge.forecast.trust.monitor import Condition
from edge.service.config.gateway_file import Config
from edge.service.models.heating_curve import FAMILY, design_load_kw, heating_curve
from edge.service.models.learner import Learner
from edge.service.models.model_check import why_not_this_building
from edge.service.models.model_watch import ModelWatch
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state import GatewayState, KnownBuilding, Lesson


class _Failure(NamedTuple):
    model_identity: str
    time_s: float
    message: str

    def bars(self, model: Model, now_s: int) -> bool:
        return model.identity == self.model_identity and 0 <= now_s - self.time_s < HOUR_S


@dataclass(frozen=True)
class ModelForecast:
    model: Model
    forecast: Forecast
    condition: Condition
    was_kept: bool
    """By the calibration, to learn from."""
    marks: list[Series]
    """Of the readings that this cycle has doubted for good."""

    @property
    def is_heating_curve(self) -> bool:
        return self.model.manifest.family == FAMILY


class ModelsInService:
    """Its roles are `model`, `daily_model` and `curve`, each with a learner while it is needed."""

    def __init__(
        self, config: Config, measurement_log: MeasurementLog, state: GatewayState, lessons: list[Lesson]
    ) -> None:
        """`lessons` are those since the checkpoint that `state.learnt` is from. The first cycle uses both up."""
        self._config, self._log, self._state = config, measurement_log, state
        self._watches = {"model": ModelWatch(config.model, config.state_dir, self._why_unfit)}
        if config.daily_model:
            self._watches["daily_model"] = ModelWatch(config.daily_model, config.state_dir, self._why_unfit, daily=True)
        self._learners: dict[str, Learner] = {}
        self._failures: dict[str, _Failure] = {}
        self._lessons, self._stored_keys = lessons, set(state.learnt)
        self._curve: Model | None = None
        self.manifest: Manifest = (self._watches["model"].model or self._heating_curve()).manifest

    def _why_unfit(self, model: Model, in_service: Model | None) -> str:
        with suppress(Exception):  # a model that cannot forecast is told of when it is tried
            return why_not_this_building(model, in_service, self._config.site, self._log)
        return ""

    def _heating_curve(self) -> Model:
        if self._curve is None:
            building = self._state.building or KnownBuilding(self._config.limits.capacity_kw, "UTC")
            design_kw = design_load_kw(self._log, building.peak_kw)
            if not math.isfinite(design_kw):
                remedy = "To run on a heating curve meanwhile, set limits.capacity_kw."
                raise HeatcastError(f"{self._watches['model'].problem} {remedy}")
            self._curve = heating_curve(self._config.site, building.timezone, design_kw)
        return self._curve

    @property
    def problems(self) -> dict[str, str]:
        """By role, what is wrong with its file or its forecasts."""
        failures = {role: failure.message for role, failure in self._failures.items()}
        return failures | {role: watch.problem for role, watch in self._watches.items() if watch.problem}

    def start_afresh(self) -> None:
        """After the clock has jumped across what was learnt, the log is the only record in the right order."""
        self._learners, self._state.learnt = {}, {}

    def work(self, now_s: float) -> bool:
        """Look for new model files and catch up a little. Returns whether there is more to do."""
        busy = False
        for role, watch in self._watches.items():
            watch.refresh()
            if (learner := self._learners.get(role)) and watch.model:
                try:
                    if learner.model.identity != watch.model.identity:
                        learner.change_to(self._as_configured(watch.take_whole(watch.model)))
                    busy |= learner.catch_up()
                except Exception as error:
                    self._fail(role, watch.model, now_s, error)
        return busy or ("curve" in self._learners and self._learners["curve"].catch_up())

    def forecasts(self, lesson: Lesson) -> tuple[ModelForecast, ModelForecast | None]:
        """The forecast to publish, and the daily model's if there is one."""
        self.work(lesson.issued_s)
        if model := self._watches["model"].model:
            self.manifest = model.manifest
            peak_kw = model.manifest.known_peak_kw or self._config.limits.capacity_kw
            self._state.building = KnownBuilding(peak_kw, model.manifest.building.grid.timezone)
        main = self._try_file_model("model", lesson)
        if main is None:
            main = self._forecast("curve", self._heating_curve(), lesson)
        else:
            self._learners.pop("curve", None)
            self._curve = None
        daily = self._try_file_model("daily_model", lesson)
        self._state.learnt.clear()
        self._lessons.clear()
        return main, daily

    def _try_file_model(self, role: str, lesson: Lesson) -> ModelForecast | None:
        model = self._watches[role].model if role in self._watches else None
        failure = self._failures.get(role)
        if model is None or (failure and failure.bars(model, lesson.issued_s)):
            return None
        try:
            result = self._forecast(role, model, lesson)
        except Exception as error:  # whatever a model does, a setpoint must go out
            self._fail(role, model, lesson.issued_s, error)
            return None
        self._failures.pop(role, None)
        return result

    def _fail(self, role: str, model: Model, now_s: float, error: Exception) -> None:
        self._learners.pop(role, None)
        message = f"The {role} failed ({error}). It is tried again every hour."
        self._failures[role] = _Failure(model.identity, now_s, message)

    def _forecast(self, role: str, model: Model, lesson: Lesson) -> ModelForecast:
        if role not in self._learners:
            model = self._as_configured(self._watches[role].take_whole(model) if role in self._watches else model)
            state = self._state.learnt.pop(_key(model), None)
            self._learners[role] = Learner(model, state, self._lessons, self._log, self._state.inputs, lesson)
        learner = self._learners[role]
        marks = learner.learn(lesson)
        return ModelForecast(learner.forecaster.model, *learner.forecast(lesson), marks)

    def _as_configured(self, model: Model) -> Model:
        run_graph = model.predict

        def predict(inputs: Floats) -> Floats:
            """The forecaster would paper over a NaN with the mean load, and the source would still say model."""
            heat_kw = run_graph(inputs)
            if not np.isfinite(heat_kw).all():
                raise ArithmeticError("its output is not a number")
            return heat_kw

        manifest = replace(model.manifest, adaptive=model.manifest.adaptive and self._config.adaptive)
        return replace(model, manifest=manifest, predict=predict)

    def keep_copies(self) -> None:
        for watch in self._watches.values():
            watch.keep_copy()

    def _worth_storing(self) -> dict[str, Learner]:
        """A stand-in is not, or a restart would take it for one that has read the whole log."""
        return {_key(each.forecaster.model): each for each in self._learners.values() if not each.is_stand_in}

    @property
    def need_checkpoint(self) -> bool:
        """Whether a forecaster has come or gone since the last, so that lessons alone no longer lead to these."""
        learners = self._worth_storing()
        return learners.keys() != self._stored_keys or not all(learner.is_stored for learner in learners.values())

    def checkpoint(self) -> dict[str, State]:
        """What is learnt, which counts as stored from now on."""
        learners = self._worth_storing()
        self._stored_keys = set(learners)
        for learner in learners.values():
            learner.is_stored = True
        return {key: learner.forecaster.state() for key, learner in learners.items()}


def _key(model: Model) -> str:
    return model.identity + ("" if model.manifest.adaptive else "-static")
