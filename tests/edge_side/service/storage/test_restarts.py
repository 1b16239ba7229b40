"""A gateway that is killed, at any moment, against its twin that never stops."""

import json
import os
import random
import shutil

import numpy as np
import pytest

from edge.service.broker.connection import Message
from edge.service.storage.forecast_log import ForecastLog
from edge.service.storage.measurement_log import MeasurementLog
from edge.service.storage.state_folder import StateFolder
from tests.support.gateway import DAY, HOUR, QUARTER, START_S, Bench, heat_kw, open_meteo, stamp, write_model


class PowerCut(BaseException):
    pass


class Card:
    """Cuts the power at one of the coming syncs. What that was to make safe is torn at a random byte."""

    def __init__(self, folder, monkeypatch, chance):
        self._folder, self._chance, self._safe = folder, chance, {}
        self.syncs_left, self.torn = 0, set()
        for name in ("fsync", "fdatasync"):
            monkeypatch.setattr(os, name, self._sync, raising=False)

    def _sync(self, descriptor):
        inode = os.fstat(descriptor).st_ino
        path = next((path for path in self._folder.rglob("*.*") if path.stat().st_ino == inode), None)
        if path is None:
            return
        old, new = self._safe.get(path, b""), path.read_bytes()
        self.syncs_left -= 1
        if self.syncs_left == 0:
            first = len(os.path.commonprefix([old, new]))  # noqa: RUF071
            cut = self._chance.randint(first, min(first + 600, len(new)))
            self._safe[path] = new[:cut] + old[cut:]
            path.write_bytes(self._safe[path])
            self.torn.add(path.suffix)
            raise PowerCut
        self._safe[path] = new


def events(chance, quarters):
    """For each quarter, what is sent before its clock message: the meter is often late, and it lies for a while."""
    reading_kwh, late, lie = 50_000.0, [], chance.randrange(20, quarters - 50)
    for quarter in range(quarters):
        time_s = START_S + quarter * QUARTER
        reading_kwh += heat_kw(time_s) / 4 * (8 if lie <= quarter < lie + 30 else 1)
        late.append(("meters/main", json.dumps({"kwh": round(reading_kwh, 3), "timestamp": stamp(time_s)})))
        sent = [("outdoor", str(round(chance.gauss(0, 1), 2)))]
        if chance.random() < 0.6:
            sent, late = sent + late, []
        if chance.random() < 0.3:
            sent.append(("weather", open_meteo(time_s, temperature=lambda _: round(chance.gauss(0, 1), 1))))
        if chance.random() < 0.05:
            day = {"date": stamp(time_s + chance.randrange(3) * DAY)[:10], "closed": True}
            sent.append(("heatcast/a/plan", json.dumps({"days": [day]})))
        if quarter == lie + 22:
            sent.append(("heatcast/a/accept", "heat"))
        yield time_s + chance.randrange(60), sent


def play(bench, time_s, sent):
    for topic, payload in (*sent, ("time", stamp(time_s))):
        bench.send(topic, payload)


def restart(bench):
    """Returns the time of the last cycle that it knows of. The clock is set to that, so readings are dated as ever."""
    bench.restart()
    issued_s = StateFolder(bench.folder / "state", 9).state.issued_s
    if issued_s:
        bench.gateway.receive(Message("time", stamp(issued_s).encode()))
    return issued_s


def assert_same(upset, calm):
    for name in ("heat_kw", "p10_kw", "p90_kw"):
        np.testing.assert_allclose(upset.out["forecast"][name], calm.out["forecast"][name], atol=2e-4)
    assert upset.out["setpoint"] == pytest.approx(calm.out["setpoint"], abs=2e-4)
    assert upset.out["tomorrow/kwh"] == pytest.approx(calm.out["tomorrow/kwh"], abs=0.02)
    assert upset.out["health"]["score"] == pytest.approx(calm.out["health"]["score"], abs=2e-3)
    assert upset.out["health"]["doubted"] == calm.out["health"]["doubted"]


@pytest.mark.parametrize(("seed", "step_s"), [(0, QUARTER), (1, HOUR)])
def test_kills_and_power_cuts_at_random_moments_change_no_forecast_and_lose_no_line(
    tmp_path, monkeypatch, seed, step_s
):
    monkeypatch.setattr("edge.service.storage.state_folder.CYCLES_PER_CHECKPOINT", 30)
    monkeypatch.setattr("edge.service.storage.state_folder.CYCLES_PER_FLUSH", 4)
    chance, benches = random.Random(seed), []
    for folder in (tmp_path / "calm", tmp_path / "upset"):
        folder.mkdir()
        write_model(folder / "model.onnx", step_s=step_s)
        top = f"daily_model = '{write_model(folder / 'daily.onnx', step_s=DAY)}'" if step_s == HOUR else ""
        limits = "[limits]\nquantile = 0.8\nramp_kw_per_h = 40"
        benches.append(Bench(folder, top=top, more=limits))
    calm, upset = benches
    card, doubted = Card(upset.folder / "state", monkeypatch, chance), False
    for time_s, sent in events(chance, 104):
        play(calm, time_s, sent)
        if card.syncs_left <= 0:
            card.syncs_left = chance.randint(2, 14)
        try:
            play(upset, time_s, sent)
        except PowerCut:
            if restart(upset) == time_s:  # the cycle was stored, though never published
                continue
            play(upset, time_s, sent)
        assert_same(upset, calm)
        doubted |= bool(calm.out["health"]["doubted"])
        if chance.random() < 0.03:
            card.syncs_left = 0
            if chance.random() < 0.5:
                upset.gateway.stop()
            restart(upset)
    assert doubted and card.torn >= {".bin", ".jsonl"}
    for day in (START_S // DAY, START_S // DAY + 1):
        ours, theirs = (MeasurementLog(bench.folder / "state", 9).read(day) for bench in (upset, calm))
        np.testing.assert_allclose([*ours.rows.columns.values()], [*theirs.rows.columns.values()], atol=2e-4)
        assert [each.to_entry() for each in ours.forecasts] == [each.to_entry() for each in theirs.forecasts]
        ours, theirs = (ForecastLog(bench.folder / "state", 9).read(day) for bench in (upset, calm))
        assert [cycle.issued_s for cycle in ours] == [cycle.issued_s for cycle in theirs]


@pytest.mark.parametrize("turns", [0, 2, 99], ids=["before a swap", "during it", "after it"])
def test_a_kill_around_a_swap_leaves_the_new_model_to_learn_the_whole_log(tmp_path, turns):
    (tmp_path / "calm").mkdir()
    config = {"heat": 'topic = "m"\nmax_age_min = 800'}
    calm = Bench(tmp_path / "calm", **config)
    for time_s in range(START_S, START_S + 5 * DAY + 1, 12 * HOUR):
        play(calm, time_s, [("m", str(heat_kw(time_s))), ("outdoor", str(calm.site.outdoor(time_s)))])
    upset = Bench(shutil.copytree(calm.folder, tmp_path / "upset"), **config)
    for bench in (calm, upset):
        play(bench, time_s + QUARTER, [])
        write_model(bench.folder / "model.onnx", base_kw=50)
    shutil.copy(calm.folder / "model.onnx", upset.folder)
    for _ in range(turns):
        upset.gateway.work()
    calm.collect()
    upset.restart()
    upset.gateway.clock.follow_topic(time_s + 2 * QUARTER)
    upset.gateway.due()  # perhaps from a stand-in that has read only the last days
    upset.restart()
    for quarter in (2, 3):
        for bench in (calm, upset):
            play(bench, time_s + quarter * QUARTER, [])
    assert upset.out["forecast"]["heat_kw"] == pytest.approx(calm.out["forecast"]["heat_kw"], abs=2e-4)


def test_a_new_model_learns_past_days_with_the_plan_that_they_had(tmp_path):
    benches = [
        Bench((tmp_path / name).mkdir() or tmp_path / name, heat='topic = "m"\nmax_age_min = 800') for name in "ab"
    ]
    for bench, withdrawn in zip(benches, (False, True), strict=True):
        bench.send("heatcast/a/plan", '{"days": [{"date": "2026-01-13", "closed": true}]}')
        for time_s in range(START_S, START_S + 3 * DAY, 12 * HOUR):
            play(bench, time_s, [("m", str(heat_kw(time_s))), ("outdoor", "0.5")])
        if withdrawn:
            bench.send("heatcast/a/plan", "")
        write_model(bench.folder / "model.onnx", base_kw=50)
        play(bench, START_S + 3 * DAY, [])
        play(bench, START_S + 3 * DAY + QUARTER, [])
    assert benches[0].out["forecast"] == benches[1].out["forecast"]
