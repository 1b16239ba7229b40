import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from edge.errors import HeatcastError
from tests.support.broker import Mosquitto, Peer
from tests.support.gateway import DAY, QUARTER, START_S, Service, Site, heat_kw, write_config
from tests.support.state_folder import model_kw, scored, write_folder
from trainer.cli.score import score

LEADS = {"0h": 0, "1h": 4, "6h": 24, "24h": 96, "72h": 288}


def test_the_figures_equal_the_errors_of_the_payloads_that_a_running_gateway_published(tmp_path):
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as peer, Service(write_config(tmp_path, broker.port)):
        peer.wait_for("heatcast/a/status", b"online")
        site, published = Site(peer.send), []
        for _ in range(320):
            site.tick()
            published.append(json.loads(peer.next("heatcast/a/forecast").payload))
            health = json.loads(peer.next("heatcast/a/health").payload)
        result = scored(tmp_path / "state", tmp_path)
    measured_kw = np.array([heat_kw(START_S + row * QUARTER) for row in range(319)])  # the last is still running
    for lead, steps in LEADS.items():
        forecast_kw, p10_kw, p90_kw = (
            np.array([payload[name][steps] for payload in published[: 319 - steps]])
            for name in ("heat_kw", "p10_kw", "p90_kw")
        )
        error_kw, inside = (
            forecast_kw - measured_kw[steps:],
            (p10_kw <= measured_kw[steps:]) & (measured_kw[steps:] <= p90_kw),
        )
        expected = np.sqrt(np.mean(error_kw**2)), np.abs(error_kw).mean(), error_kw.mean(), 100 * inside.mean()
        figures = [result[name][lead] for name in ("rmse_kw", "mae_kw", "bias_kw", "coverage_pct")]
        assert figures == pytest.approx(expected, abs=1e-6)
    assert health["score"]["day_ahead_kw"] == pytest.approx(result["mae_kw"]["24h"], abs=1e-3)


def test_a_folder_of_release_0_1_0_gives_its_setpoints_errors_and_is_left_as_it_was(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[2] / "fixtures/gateway-0.1.0.zip") as archive:
        archive.extractall(tmp_path / "old")
    before = {path: path.read_bytes() for path in (tmp_path / "old").rglob("*") if path.is_file()}
    result = scored(tmp_path / "old", tmp_path)
    entries = map(json.loads, (tmp_path / "old/state/log/2026-01-12.jsonl").read_text().split())
    errors_kw = [entry["setpoint_kw"] - entry["heat_kw"] for entry in entries if {"heat_kw", "setpoint_kw"} <= {*entry}]
    assert result["bias_kw"] == {**dict.fromkeys(LEADS), "0h": pytest.approx(np.mean(errors_kw))}
    assert "kept only the setpoint" in (tmp_path / "score.html").read_text(encoding="utf-8")
    assert before == {path: path.read_bytes() for path in (tmp_path / "old").rglob("*") if path.is_file()}


def test_a_period_is_whole_local_days_with_the_forecasts_and_readings_from_before_it(tmp_path):
    result = scored(write_folder(tmp_path / "state"), tmp_path, "2026-01-20", "2026-01-20")
    assert (result["from"], result["until"]) == ("2026-01-19T23:00:00Z", "2026-01-20T23:00:00Z")
    assert result["quarters"] == dict.fromkeys(LEADS, 96)
    times_s = START_S + 8 * DAY - 3600 + QUARTER * np.arange(96)
    assert result["last_week_mae_kw"]["24h"] == pytest.approx(
        abs(model_kw(times_s) - model_kw(times_s - 7 * DAY)).mean()
    )


def test_doubted_readings_count_in_no_figure_and_the_time_in_trouble_is_added_up(tmp_path):
    def said(day):
        return None if 1 <= day < 1.5 else ("no-meter", ["stale-input (heat)"]) if 2 <= day < 2.25 else ("model", ())

    result = scored(write_folder(tmp_path / "state", 4, said=said, doubted=lambda day: 3 <= day < 3.125), tmp_path)
    assert result["mae_kw"] == pytest.approx(dict.fromkeys(LEADS, 2), abs=1e-3)
    assert result["energy"]["used_kwh"] == pytest.approx(result["energy"]["expected_kwh"])
    assert (result["stopped_h"], result["mode_h"], result["doubted_h"]) == (12, {"no-meter": 6}, {"heat_kw": 3})
    assert result["alarm_h"] == {"stale-input (heat)": 6}
    assert [(day["rmse_k"], day["bias_k"]) for day in result["weather"]] == [pytest.approx((1, 1), abs=0.01)] * 4


def test_waste_that_the_forecasts_have_learnt_still_shows_in_kwh(tmp_path):
    result = scored(write_folder(tmp_path / "state", 6, use=lambda day: 1.1 if day >= 2 else 1), tmp_path)
    wasted_kwh = 0.1 * model_kw(START_S + QUARTER * np.arange(2 * 96, 6 * 96)).sum() / 4
    assert result["energy"]["used_kwh"] - result["energy"]["expected_kwh"] == pytest.approx(wasted_kwh)


def test_with_no_fitted_model_the_first_four_weeks_are_the_baseline(tmp_path):
    folder = write_folder(
        tmp_path / "state", 35, use=lambda day: 0.8 if day >= 28 else 1, scores={}, family="pretrained"
    )
    energy = scored(folder, tmp_path)["energy"]
    assert energy["used_kwh"] / energy["expected_kwh"] == pytest.approx(0.8, abs=0.03)


def test_a_damaged_model_and_a_wrong_clock_s_days_are_noted_and_cost_no_errors(tmp_path):
    folder = write_folder(write_folder(tmp_path / "state", 2), 0.5, error_kw=50, start_s=10 * DAY)
    (folder / "last-good.onnx").write_bytes(b"torn")
    result = scored(folder, tmp_path)
    assert result["mae_kw"]["0h"] == pytest.approx(2, abs=1e-3)
    assert ["without the model" in result["notes"][0], "1970-01-11" in result["notes"][1]] == [True, True]


def test_many_gateways_make_one_table_with_the_worst_first(tmp_path):
    for name, error_kw in {"fair": 3, "good": 1, "poor": 30}.items():
        write_folder(tmp_path / "all" / name / "state", 3, error_kw)
    (tmp_path / "all/empty/log").mkdir(parents=True)
    gateways = scored([tmp_path / "all", tmp_path / "all/good"], tmp_path)["gateways"]
    names = [Path(each["folder"]).relative_to(tmp_path / "all").parts[0] for each in gateways]
    assert names == ["empty", "poor", "fair", "good"]
    assert "no log yet" in gateways[0]["failure"]


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        ("nowhere", {}, "does not exist"),
        ("state/last-good.onnx", {}, "is a file"),
        ("state/log", {}, "has no gateway's log"),
        ("state", {"first": "12.1.2026"}, "is not a day"),
        ("state", {"until": "9999-12-31"}, "Check the year"),
        ("state", {"first": "2026-02-01", "until": "2026-01-01"}, "Swap them"),
        ("state", {"first": "2026-02-01"}, "runs from 2026-01-12 to 2026-01-12"),
        ("state", {"out": Path("state")}, "is a folder"),
        ("state", {"out": Path("state/last-good.onnx")}, "would overwrite"),
        ("state", {"json": Path("score.html")}, "the same file"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(tmp_path, monkeypatch, folder, options, message):
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "state", 0.1)
    with pytest.raises(HeatcastError, match=message):
        score([Path(folder)], **options)
    assert not Path("score.html").exists()
