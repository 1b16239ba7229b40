import numpy as np
import pytest

from edge.formats.model_file import load_model
from edge.service.models.model_check import first_look
from tests.support.gateway import HOUR, STATIC, Bench, write_model
from tests.support.trained import day_s, trained


@pytest.fixture
def bench(tmp_path):
    """Its model is a little off, and its log has a morning of 88 kW."""
    write_model(tmp_path / "model.onnx", base_kw=50, step_s=HOUR, site="own")
    bench = Bench(tmp_path, top=STATIC)
    bench.play(30)
    return bench


def in_service(bench):
    bench.play(1)
    return bench.out["health"]["model"]["sha256"]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"base_kw": 400, "site": "own"}, "where the meter has shown"),
        ({"base_kw": 400, "site": "a"}, "where the meter has shown"),
        ({"base_kw": 45, "site": "next door"}, "made for 'next door', and the model in service for 'own'"),
    ],
)
def test_another_buildings_model_is_refused_at_a_swap_and_at_start(bench, other, words):
    good = in_service(bench)
    write_model(bench.folder / "model.onnx", **other)
    for _ in range(2):
        assert (in_service(bench), bench.alarms) == (good, {("model", "model")})
        assert words in bench.out["alarm"]["alarms"][0]["message"]
        bench.restart()


@pytest.mark.parametrize("other", [{"base_kw": 45, "site": "own"}, {"base_kw": 45}, {"base_kw": 68, "site": "renamed"}])
def test_a_model_of_this_site_or_one_that_the_log_bears_out_better_takes_over(bench, other):
    identity = load_model(write_model(bench.folder / "model.onnx", **other)).identity
    assert (in_service(bench), bench.alarms) == (identity, set())


def test_with_no_last_good_model_the_log_sizes_a_heating_curve(bench):
    write_model(bench.folder / "model.onnx", base_kw=400)
    (bench.folder / "state" / "last-good.onnx").unlink()
    bench.restart()
    assert bench.play(1)["source"].startswith("no-model")
    assert bench.out["setpoint/kw"] < 120


def test_a_model_that_was_retrained_after_a_real_change_takes_over(bench):
    bench.site.heat = lambda time_s: 500 + time_s % 7
    assert "no-trust-in-meter" in bench.play(4 * 30)["source"]
    size = {"base_kw": 480, "scale_kw": 480, "peak_kw": 700}
    identity = load_model(write_model(bench.folder / "model.onnx", site="own", **size)).identity
    assert (in_service(bench), bench.out["setpoint"]["source"]) == (identity, "model")


@pytest.mark.parametrize(
    ("readings", "doubted"),
    [
        ((80, 0, 1), []),
        ((42_000, 0, np.nan), [("heat", "high")]),
        ((0.08, np.nan, 0), [("heat", "low")]),
        ((80, 32, 0), [("outdoor", "apart")]),
    ],
)
def test_a_first_look_doubts_what_the_gateway_would(readings, doubted):
    assert [(doubt.subject, doubt.kind) for doubt in first_look(trained(), day_s(1.5), *readings)] == doubted
