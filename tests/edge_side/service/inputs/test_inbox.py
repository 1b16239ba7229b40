import json

import jsonschema
import pytest

from edge.service.inputs.rate_limit import MESSAGES_PER_MINUTE
from tests.support.gateway import (
    DAY,
    MODES,
    QUARTER,
    SCHEMAS,
    START_S,
    STATIC,
    Bench,
    Site,
    counter_payload,
    stamp,
    steady,
)


def test_a_planned_closure_is_followed_kept_over_a_restart_and_withdrawn(tmp_path):
    bench = Bench(tmp_path, top=STATIC)
    plan = {"days": [{"date": "2026-01-13", "closed": True}]}
    jsonschema.validate(plan, json.loads((SCHEMAS / "plan.json").read_text(encoding="utf-8")))
    bench.send("heatcast/a/plan", json.dumps(plan), retained=True)
    steady(bench)
    bench.restart()
    bench.send("heatcast/a/plan", '{"days": [{"day": 1}]}')
    bench.send("time", stamp(START_S + QUARTER))
    assert bench.out["tomorrow/kwh"] == 24 * 60
    assert "date" in bench.out["health"]["last_rejection"]["plan"]
    bench.send("heatcast/a/plan", "")
    bench.send("time", stamp(START_S + 2 * QUARTER))
    assert bench.out["tomorrow/kwh"] == 24 * 80


def test_a_retained_value_of_unknown_age_is_never_fresh_or_logged_but_beats_knowing_nothing(tmp_path):
    bench = Bench(tmp_path, top=STATIC, heat='topic = "meters/main"\ncounter = true')
    bench.send("outdoor", "-15", retained=True)
    bench.send("meters/main", "500", retained=True)
    first = bench.play(1, MODES)
    assert first["heat_kw"] == pytest.approx(60 + 45 + 20, rel=0.05)
    assert first["source"] == "no-weather-forecast+no-meter+no-outdoor-sensor"
    assert bench.out["health"]["rejected"] == {"retained": 2}
    assert bench.out["health"]["inputs"]["outdoor"]["age_s"] is None
    bench.play(12, MODES)
    bench.gateway.stop()
    assert "outdoor_c" not in (tmp_path / "state" / "log" / "2026-01-12.jsonl").read_text()


def test_a_reading_from_the_future_does_not_shut_out_the_true_ones(tmp_path):
    bench = Bench(tmp_path)
    bench.play(2)
    bench.send("meters/main", counter_payload(START_S + 400 * DAY, 60_000))
    assert bench.play(12)["source"] == "model"
    assert bench.out["health"]["rejected"] == {"future": 1}


def test_floods_and_oversized_payloads_are_counted_logged_once_and_the_last_word_is_kept(tmp_path, caplog):
    bench = Bench(tmp_path)
    bench.play(1, ["outdoor"])
    for value in [*range(5000), 7.5]:
        bench.send("outdoor", str(value % 10))
    bench.send("meters/main", b"1" * (64 * 1024 + 1))
    bench.play(1, ["outdoor"])
    health = bench.out["health"]
    assert health["rejected"]["oversized"] == 1
    assert 5001 - 2 * MESSAGES_PER_MINUTE < health["rejected"]["flood"] <= 5001 - MESSAGES_PER_MINUTE
    assert (health["inputs"]["outdoor"]["value"], health["source"]) == (7.5, "model")
    assert len(caplog.records) == 2


def test_a_late_meter_teaches_the_same_as_a_prompt_one(tmp_path):
    prompt, late = (Bench((tmp_path / name).mkdir() or tmp_path / name) for name in ("prompt", "late"))
    waiting = []
    late.site = Site(lambda topic, text: waiting.append(text) if topic == "meters/main" else late.send(topic, text))
    prompt.play(21)
    for _ in range(20):
        late.play(1)
        late.send("meters/main", waiting.pop())
    late.site.send = late.send
    late.play(1)
    assert late.out["forecast"] == prompt.out["forecast"]
