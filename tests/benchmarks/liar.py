"""The soak's lying sensors, and the clean run beside which their setpoints are set."""

from collections import Counter
from datetime import datetime

import numpy as np

from edge.forecast.backtest import backtest
from edge.forecast.forecaster import Forecaster
from tests.support.gateway import DAY, HOUR, QUARTER

METER_FACTORS = {"frozen counter": 0, "thousandth": 0.001, "tenth": 0.1, "tenfold": 10, "thousandfold": 1000}
AIR_C = {"air at -40": -40, "air indoors": 21}
REGISTERS_S = {"hourly register": HOUR, "three-hour register": 3 * HOUR}
COLD_C = 5


class Liar:
    def __init__(self, truth, model, random, true_c, true_kw):
        self._truth, self._random, self._true_c, self._true_kw = truth, random, true_c, true_kw
        self._clean, self._scale_kw = Forecaster(model), model.manifest.scale_kw
        self._clean.start_at(truth.start_s)
        self._kind, self._first_s, self._last_s, self._shown_kwh = "", 0, 0, 0.0
        self.told, self.most_off, self.unnamed, self.still_named = Counter(), 0.0, [], []

    def may_lie(self, time_s):
        """In mild weather a lie cannot be told from a plant that is switched off or on."""
        days = self._truth.resample(time_s + DAY * np.arange(-1, 3))
        return bool((days["outdoor_c"] < COLD_C).all())

    def begin(self, time_s):
        kinds = [*METER_FACTORS, *AIR_C, *REGISTERS_S]
        self._kind = kinds[self.told.total() % len(kinds)]
        self._first_s, self._last_s = time_s + QUARTER, time_s + self._random.choice([12, 24, 48]) * HOUR
        self.told[self._kind] += 1

    def is_watched(self, time_s):
        return time_s < self._last_s + DAY

    def _lie_at(self, time_s):
        return self._kind if self._first_s <= time_s < self._last_s else ""

    def heat_kw(self, time_s):
        return self._true_kw(time_s) * METER_FACTORS.get(self._lie_at(time_s), 1)

    def outdoor_c(self, time_s):
        air_c = AIR_C.get(self._lie_at(time_s))
        return self._true_c(time_s) if air_c is None else round(air_c + self._random.random(), 2)

    def register_kwh(self, time_s, reading_kwh):
        if time_s % REGISTERS_S.get(self._lie_at(time_s), QUARTER) == 0:
            self._shown_kwh = round(reading_kwh, 4)
        return self._shown_kwh

    def compare(self, setpoints, min_kw, capacity_kw):
        times_s = [int(datetime.fromisoformat(setpoint["issued_at"]).timestamp()) for setpoint in setpoints]
        if times_s[0] < self._first_s + 3 * HOUR - QUARTER or not self.is_watched(times_s[-1]):
            return
        forecasts = backtest(self._clean, self._truth, times_s)
        clean_kw = np.clip([forecast.quarters()["heat_kw"][0] for forecast in forecasts], min_kw, capacity_kw).mean()
        off = abs(np.mean([setpoint["heat_kw"] for setpoint in setpoints]) - clean_kw) / max(clean_kw, self._scale_kw)
        self.most_off = max(self.most_off, off)
        for time_s, setpoint in zip(times_s, setpoints, strict=True):
            named = "no-trust" in setpoint["source"]
            if time_s >= self._last_s + 12 * HOUR:
                self.still_named.append(named)
            elif self._first_s + 6 * HOUR <= time_s < self._last_s and self._kind not in REGISTERS_S:
                self.unnamed.append(not named)
