import pytest

from tests.support.gateway import DAY, write_model
from tests.support.state_folder import SCORES, scored, write_folder

WELL, SILENT = ("model", ()), ("no-outdoor-sensor", ["stale-input (outdoor)"])
CASES = {
    "as promised": ({}, "nothing", "Nothing needs doing"),
    "two hours old": ({"days": 0.1}, "wait", "Too early"),
    "three times the promise": ({"error_kw": 12}, "retrain", "far more than promised"),
    "the same in summer": ({"error_kw": 12, "use": lambda day: 0.05}, "nothing", "Nothing needs doing"),
    "drifted": ({"said": lambda day: ("model", ["drift (model)"])}, "retrain", "moved away"),
    "a silent sensor": ({"said": lambda day: SILENT if day > 2.9 else WELL}, "check-sensor", "outdoor sensor"),
    "a sensor long mended": ({"days": 9, "said": lambda day: SILENT if day < 2 else WELL}, "nothing", "Nothing"),
    "a doubted meter": ({"error_kw": 12, "doubted": lambda day: day > 2.5}, "check-sensor", "heat meter"),
    "another town's weather": ({"weather_error_k": 6}, "check-sensor", "6.0\u00a0K apart"),
    "often off": ({"said": lambda day: None if 1 < day < 2 else WELL}, "check-gateway", "No setpoint"),
    "large errors from a new waste": (
        {"days": 8, "error_kw": 12, "use": lambda day: 1.35 if day >= 5 else 1},
        "check-building",
        "retrain only if",
    ),
    "wasteful": ({"use": lambda day: 1.3}, "check-building", "30\u00a0%"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_advice_fits_what_is_wrong(tmp_path, case):
    folder, action, words = CASES[case]
    result = scored(write_folder(tmp_path / "state", **({"days": 3} | folder)), tmp_path)
    assert result["action"] == action
    assert words in result["advice"][0]


def test_a_new_model_is_not_blamed_for_the_last_one_s_errors(tmp_path):
    folder = write_folder(tmp_path / "state", 3, error_kw=12)
    write_model(folder / "last-good.onnx", base_kw=61, scores=SCORES)
    assert scored(folder, tmp_path)["action"] != "retrain"


@pytest.mark.parametrize(("step_s", "action"), [(900, "retrain"), (DAY, "nothing")])
def test_two_months_of_heating_call_for_a_fit_unless_the_start_model_is_daily(tmp_path, step_s, action):
    folder = write_folder(tmp_path / "state", 61, 0.5, scores={}, family="pretrained", step_s=step_s)
    assert scored(folder, tmp_path)["action"] == action


def test_an_older_model_s_promise_is_said_to_be_with_exact_weather(tmp_path):
    scores = {"test": {"day_ahead": {"mae_kw": 3.5, "mean_kw": 70}}}
    verdict = scored(write_folder(tmp_path / "state", 2, scores=scores), tmp_path)["verdict"]
    assert "promised 3.5\u00a0kW (5.0\u00a0%) with exact weather" in verdict
