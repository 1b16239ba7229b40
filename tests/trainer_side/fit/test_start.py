"""Start models: from the site file alone, and from a history that is too short for the families."""

from datetime import date

import numpy as np
import onnx
import pytest

from edge.errors import HeatcastError
from edge.forecast.forecaster import Forecaster
from edge.formats.csv_forms import write_history_csv
from edge.formats.model_file import load_model
from tests.support.trained import SITE_TOML, day_s, error_pct, later
from trainer import api
from trainer.demo.building import simulate
from trainer.fit.pretrained.weights import SHIPPED
from trainer.fit.run_folder import load_run

SCHEDULE = '[schedule.working]\nplant = { "06:00" = 1.0, "18:00" = 0.5 }\n[schedule.off]\nplant = { "00:00" = 0.5 }\n'


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE_TOML, encoding="utf-8")
    return tmp_path / "site.toml"


@pytest.mark.parametrize(("step", "steps"), [("15min", 384), ("1h", 96), ("1d", 4)])
@pytest.mark.parametrize("more", ["", "capacity_kw = 250\n" + SCHEDULE])
def test_a_site_file_alone_gives_a_model_at_any_step(site, step, steps, more):
    site.write_text(SITE_TOML + more, encoding="utf-8")
    api.start(site, site.parent / "new/model.onnx", step=step)
    model = load_model(site.parent / "new/model.onnx")
    assert (model.manifest.is_start, model.manifest.known_peak_kw) == (True, 250 if more else 0)
    heat_kw = Forecaster(model).forecast(day_s(0)).steps["heat_kw"]
    assert len(heat_kw) == steps
    assert (heat_kw > 0).all()
    if more and step == "1h":
        assert heat_kw[7] > 1.7 * heat_kw[4]


def test_an_hourly_model_follows_a_clock_that_is_half_an_hour_off_utc(site):
    site.write_text('name = "a"\ntimezone = "Australia/Adelaide"\nholidays = "AU-SA"\n', encoding="utf-8")
    api.start(site, site.parent / "model.onnx", step="1h")
    building = load_model(site.parent / "model.onnx").manifest.building
    assert building.grid.offset_s == 1800
    assert building.typical["outdoor_c"].mean(axis=1).argmin() == 6


def test_the_shipped_network_is_small():
    assert SHIPPED.stat().st_size <= 500_000


def test_a_network_of_ones_own_travels_in_the_model_file(site):
    own = onnx.load(SHIPPED)
    own.doc_string = "our fleet's"
    onnx.save(own, site.parent / "own.onnx")
    api.start(site, site.parent / "model.onnx", network=site.parent / "own.onnx")
    assert load_model(site.parent / "model.onnx").manifest.network == (site.parent / "own.onnx").read_bytes()


@pytest.mark.parametrize(
    "content", [b"", b"text", SHIPPED.read_bytes()[:5000], None, "model"], ids=lambda c: str(c)[:9]
)
def test_a_file_that_is_no_network_is_refused(site, content):
    wrong = site.parent / "wrong.onnx"
    if content == "model":
        api.start(site, wrong)
    elif content is not None:
        wrong.write_bytes(content)
    with pytest.raises(HeatcastError, match="trainer pretrain"):
        api.start(site, site.parent / "model.onnx", network=wrong)
    assert not (site.parent / "model.onnx").exists()


def test_a_network_from_a_later_release_is_refused_as_too_new(site):
    (site.parent / "new.onnx").write_bytes(SHIPPED.read_bytes().replace(b'{"version": 1', b'{"version": 9'))
    with pytest.raises(HeatcastError, match="too new"):
        api.start(site, site.parent / "model.onnx", network=site.parent / "new.onnx")


@pytest.mark.parametrize(("days", "step"), [(0.5, "15min"), (0.5, "1d"), (9, "1h"), (20, "1d")])
def test_a_short_history_gives_a_start_model_that_has_learnt_it(site, days, step):
    folder, history = site.parent, later(24).rows(0, int(96 * days))
    write_history_csv(folder / "history.csv", history)
    ranking = api.fit(folder / "history.csv", site, folder / "run", step=step)
    assert list(ranking.index[ranking.winner]) == ["pretrained"]
    assert load_run(folder / "run").is_start
    assert "start model" in (folder / "run/report.html").read_text(encoding="utf-8")
    api.export(folder / "run", folder / "model.onnx")
    forecast = Forecaster(load_model(folder / "model.onnx")).forecast(history.end_s, later(24))
    if step == "1h":
        assert error_pct(forecast, later(24)) < 20
    assert np.isfinite(forecast.steps["p90_kw"]).all()


def test_a_fit_tries_the_network_and_every_export_of_the_run_has_it(site):
    folder, quarters = site.parent, simulate(date(2025, 1, 6), 21)
    write_history_csv(folder / "history.csv", quarters.resample(quarters.edges_s[::4]))
    api.fit(folder / "history.csv", site, folder / "run", families=["temperature", "persistence"])
    result = load_run(folder / "run").result_of("temperature")
    assert result.has_network
    assert result.with_network_kw < result.error_kw
    for family in ("temperature", "persistence"):
        api.export(folder / "run", folder / "model.onnx", family=family)
        assert load_model(folder / "model.onnx").manifest.network == SHIPPED.read_bytes()
