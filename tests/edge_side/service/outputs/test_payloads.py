"""What the gateway publishes. No broker is needed."""

import json
from dataclasses import replace

import jsonschema
import pytest

from edge.forecast.forecaster import Forecaster
from edge.forecast.trust.doubts import Doubt
from tests.support.gateway import (
    DAY,
    HOUR,
    QUARTER,
    SCHEMAS,
    START_S,
    STATIC,
    Bench,
    open_meteo,
    stamp,
    steady,
    write_model,
)


def test_payloads_match_their_schemas_and_hold_nothing_else(tmp_path):
    bench = Bench(tmp_path, more="[limits]\ncapacity_kw = 200")
    for without in ((), ("meter", "outdoor")):
        bench.send("outdoor", "garbage")
        bench.play(12, without)
        for name in ("setpoint", "forecast", "tomorrow", "health", "alarm"):
            schema = json.loads((SCHEMAS / f"{name}.json").read_text(encoding="utf-8"))
            jsonschema.validate(bench.out[name], schema | {"additionalProperties": False})
    assert bench.alarms


def test_nothing_but_a_false_valid_flag_is_published_before_the_time_is_known(tmp_path):
    bench = Bench(tmp_path)
    bench.send("time", "soon")
    bench.send("time", "1970-01-01T00:00:00Z")
    assert bench.out == {"setpoint/valid": 0, "heartbeat": 1}


def test_the_setpoint_is_the_first_step_in_each_of_its_forms(tmp_path):
    bench = Bench(tmp_path, top=STATIC, more="[limits]\ncapacity_kw = 200")
    steady(bench, -10)
    out = bench.out
    assert out["setpoint"]["heat_kw"] == out["setpoint/kw"] == out["forecast"]["heat_kw"][0] == 60 + 30 + 20
    assert (out["setpoint/percent"], out["setpoint/valid"]) == (55, 1)
    assert out["setpoint"]["valid_until"] == stamp(START_S + QUARTER + 60)
    assert (out["tomorrow"]["date"], out["tomorrow/kwh"], out["tomorrow/peak_kw"]) == ("2026-01-13", 24 * 110, 110)


@pytest.mark.parametrize("step_s", [HOUR, DAY])
def test_a_coarser_model_is_spread_over_quarter_hours(tmp_path, step_s):
    write_model(tmp_path / "model.onnx", step_s=step_s)
    bench = Bench(tmp_path, top=STATIC)
    steady(bench)
    assert bench.out["forecast"]["heat_kw"] == pytest.approx([80] * 384)


def test_tomorrow_comes_from_the_daily_model_and_has_23_hours_when_the_clocks_go_forward(tmp_path):
    write_model(tmp_path / "daily.onnx", base_kw=30, step_s=DAY)
    bench = Bench(tmp_path, top=f'{STATIC}\ndaily_model = "daily.onnx"')
    saturday_s = START_S + 75 * DAY + 12 * HOUR
    bench.send("weather", open_meteo(saturday_s, temperature=lambda _: 0))
    bench.send("time", stamp(saturday_s))
    tomorrow = bench.out["tomorrow"]
    assert (tomorrow["date"], tomorrow["energy_kwh"], tomorrow["peak_kw"]) == ("2026-03-29", 23 * 30, 30)
    assert tomorrow["from_daily_model"]


def test_health_credits_the_weather_service_and_the_files_unit_is_used(tmp_path):
    bench = Bench(tmp_path, top=STATIC, weather='topic = "weather"\ntemperature_unit = "degF"')
    bench.send("weather", json.dumps({"hourly": [{"dt": START_S + n * HOUR, "temp": 14} for n in range(48)]}))
    bench.send("time", stamp(START_S))
    assert bench.out["setpoint/kw"] == 60 + 30 + 20  # at −10 °C
    assert bench.out["health"]["weather"]["service"] == "OpenWeatherMap"
    assert bench.out["health"]["weather"]["credit"].startswith("Weather data provided by OpenWeather")


def test_a_doubted_meter_is_listed_in_health_and_is_not_working(tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    bench.play(4)
    assert bench.out["health"]["doubted"] == [] and bench.out["health"]["inputs"]["heat"]["working"]
    condition, doubts = Forecaster.condition, (Doubt("heat", "low", START_S, 8.0, 80.0),)
    monkeypatch.setattr(Forecaster, "condition", lambda self: replace(condition(self), doubts=doubts))
    bench.play(1)
    health = bench.out["health"]
    jsonschema.validate(health, json.loads((SCHEMAS / "health.json").read_text(encoding="utf-8")))
    assert [(doubt["subject"], doubt["kind"]) for doubt in health["doubted"]] == [("heat", "low")]
    assert not health["inputs"]["heat"]["working"] and health["inputs"]["outdoor"]["working"]
