"""What must hold for every term, and for adding one."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edge.forecast import core, forecaster, state
from edge.forecast.calendar.days import Calendar
from edge.forecast.calendar.steps import Grid
from edge.forecast.forecaster import Forecaster
from edge.forecast.inputs.catalogue import Building
from edge.forecast.inputs.weather import WeatherCorrection
from edge.forecast.learning.cases import LEADS, cases_behind
from edge.forecast.learning.own import experts, mixer, mixer_terms
from edge.forecast.learning.own.habits import UsualErrors
from edge.forecast.learning.record import Record
from edge.forecast.ridge import Term
from edge.formats.csv_forms import read_history_csv
from edge.formats.model_file import load_model
from tests.support.state_fixture import samples

PAGE = (Path(__file__).parents[4] / "docs" / "adaptation.md").read_text(encoding="utf-8")
VERSION_1_WIDTHS = {96: [37, 75, 129, 4], 24: [37, 75, 129, 4], 1: [24, 13, 23, 4]}  # with no sun or wind


@pytest.mark.parametrize("per_day", LEADS)
def test_no_mixer_term_reads_outside_the_record_or_from_its_origin_on(per_day):
    """From the origin on the record is NaN, and an index before its start wraps around to there."""
    rng, kept = np.random.default_rng(0), np.array(Record.empty(per_day))
    every = cases_behind(0, per_day, kept.shape[1], per_day)
    for lead, origin in zip(every.lead.ravel(), every.origin[:, 0], strict=True):
        lines = rng.uniform(size=(len(kept), 2 * kept.shape[1]))
        lines[:, origin:] = np.nan
        record, one = Record(lines), np.ones(1)
        cases = every._replace(lead=np.array([lead]), origin=np.array([origin]))
        forecasts = dict.fromkeys(experts.Experts.STORED, one)
        habits = UsualErrors(*[one] * len(UsualErrors._fields))
        known = mixer_terms.AtOrigin(
            cases, per_day, np.array([600]), one, forecasts, one, habits, record, record.at(cases.origin - 1)
        )
        for term in mixer_terms.mixer_terms(per_day):
            value = term.value(known)
            assert np.size(value) == term.columns, term.name
            assert np.isfinite(value).all(), term.name


@pytest.mark.parametrize("per_day", LEADS)
def test_a_new_term_comes_with_a_new_state_version(per_day):
    """Without it, every released model would be refused as damaged."""
    building = Building(Grid(86400 // per_day, "UTC"), Calendar("UTC"))
    regressions = [mixer.Mixer(per_day), *experts.Experts(building).by_name.values(), WeatherCorrection()]
    late = [term.name for each in regressions for term in each.terms if term.since > state.STATE_VERSION]
    assert late == [], "raise STATE_VERSION"
    first_widths = [sum(term.columns for term in each.terms if term.since == 1) for each in regressions]
    assert first_widths == VERSION_1_WIDTHS[per_day], "give the new term the next state version as `since`"


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(samples("run")[-1], tmp_path)
    return load_model(tmp_path / "model.onnx"), read_history_csv(tmp_path / "history.csv")


def test_the_last_released_state_is_stored_again_key_for_key(released):
    stored, again = released[0].manifest.state, Forecaster(released[0]).state()
    assert again["version"] == stored["version"], "add samples of the new version, as docs/adaptation.md says"
    assert again.keys() == stored.keys()
    for key, array in stored.items():
        np.testing.assert_array_equal(again[key], array, err_msg=key, strict=True)


def test_with_the_manuals_new_term_a_released_state_keeps_all_that_it_learnt(released, monkeypatch):
    model, history = released
    before = Forecaster(model)
    now_s = before.observed_until_s
    (line,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    new_term = replace(eval(line, vars(mixer_terms)), since=state.STATE_VERSION + 1)
    usual_terms, usual_settings = mixer.mixer_terms, experts.expert_settings

    def settings(building):
        result = usual_settings(building)
        result["correcting"].terms.insert(0, Term("square", lambda c: c.outdoor_3h**2, since=new_term.since))
        return result

    monkeypatch.setattr(mixer, "mixer_terms", lambda per_day: [new_term, *usual_terms(per_day)])
    monkeypatch.setattr(experts, "expert_settings", settings)
    for module in (state, forecaster, core):
        monkeypatch.setattr(module, "STATE_VERSION", new_term.since)
    after = Forecaster(model)
    np.testing.assert_allclose(*(each.forecast(now_s, history).steps["heat_kw"] for each in (after, before)))

    after.observe(history.between(now_s, now_s + 86400 * 2))
    weights = Forecaster(model, after.state()).state()["parts.adaptive.mixer.weights"]
    assert weights.shape[-1] == before.state()["parts.adaptive.mixer.weights"].shape[-1] + 1
    assert weights[0, :, 0].all()


def test_a_version_1_state_keeps_all_but_its_third_expert(tmp_path):
    shutil.unpack_archive(samples("run")[0], tmp_path)
    model = load_model(tmp_path / "model.onnx")
    stored, again = model.manifest.state, Forecaster(model).state()
    assert (stored["version"], model.network) == (1, None)
    for key in (key for key in stored if key.startswith("parts.adaptive.")):
        if ".experts.recent." in key:
            assert key not in again
        elif ".mixer." in key and not key.endswith("noise"):
            np.testing.assert_array_equal(again[key], stored[key][:, 1:, 1:] if "gram" in key else stored[key][..., 1:])
        else:
            np.testing.assert_array_equal(again[key], stored[key], err_msg=key)
