"""The commands, files and code that the manual shows, run as they stand."""

import json
import re
import shlex
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from edge.formats.csv_forms import write_history_csv
from tests.support.broker import Mosquitto, Peer
from tests.support.deploy import succeed
from tests.support.fleet import started
from tests.support.raw_export import write_raw_export
from tests.support.trained import SITE, SITE_TOML
from trainer.cli.app import app
from trainer.demo.building import simulate
from trainer.families.registry import FAMILIES
from trainer.fit.fitting import fit_run
from trainer.fit.options import Options
from trainer.history.reading import History

REPO = Path(__file__).parents[1]
PAGES = [REPO / "README.md", REPO / "models/README.md", *sorted((REPO / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (REPO / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def hours():
    quarters = simulate(date(2025, 12, 22), 28)
    return quarters.resample(quarters.edges_s[::4])


def edge_command(line):
    return [sys.executable, "-m", *shlex.split(line)]


def follow(line):
    """The trainer runs in this process, since each start of it takes seconds."""
    name, *words = shlex.split(line)
    if name == "trainer":
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
    else:
        succeed(*edge_command(line))


def test_getting_started_leads_to_a_setpoint_with_no_history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    start, check, run = "".join(blocks("docs/getting-started.md", "sh")[:2]).splitlines()
    site, gateway = blocks("docs/getting-started.md", "toml")
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as bms:
        Path("site.toml").write_text(site, encoding="utf-8")
        Path("gateway.toml").write_text(gateway.replace("1883", str(broker.port)), encoding="utf-8")
        follow(start)
        follow(f"{check} --wait 0.2")
        with started(*edge_command(run), stdout=None, stderr=None):
            setpoint = json.loads(bms.next("heatcast/campus-a/setpoint").payload)
    assert 0 < setpoint["heat_kw"] <= 250
    assert "no-history" in setpoint["source"]


def test_getting_started_leads_from_a_raw_export_to_a_model(hours, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raw_export(Path("meter.csv"), hours)
    for line in "".join(blocks("docs/getting-started.md", "sh")[2:] + blocks("docs/replay.md", "sh")).splitlines():
        follow(f"{line} --jobs 1" if line.startswith("trainer fit") else line)
    ranking = json.loads(Path("run/run.json").read_text(encoding="utf-8"))["ranking"]
    assert {result["family"]: result["failure"] for result in ranking} == dict.fromkeys(FAMILIES)
    forecasts, clean = (pd.read_csv(name) for name in ("forecasts.csv", "history.csv"))
    both = forecasts.merge(clean, left_on="valid_at", right_on="timestamp")
    assert clean.heat_kw.mean() == pytest.approx(hours["heat_kw"].mean(), rel=0.01)
    assert (both.heat_kw_x - both.heat_kw_y).abs().mean() < 0.1 * clean.heat_kw.mean()


def test_the_python_example_fits_and_forecasts(hours, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_history_csv(Path("meter.csv"), hours)
    Path("site.toml").write_text(SITE_TOML, encoding="utf-8")
    names = {}
    exec(*blocks("docs/api.md", "python"), names)
    coming, measured = names["coming"], names["history"].heat_kw["2026-01-12T06:00Z":][:96]
    assert names["ranking"].winner.sum() == 1
    assert list(coming) == ["issued_at", "valid_at", "heat_kw", "p10_kw", "p90_kw", "source"]
    assert np.abs(coming.heat_kw.to_numpy() - measured.to_numpy()).mean() < 0.1 * measured.mean()

    weather = pd.DataFrame({"issued_at": "2026-01-12T06:00:00Z", "valid_at": measured.index, "outdoor_c": -20.0})
    colder = names["forecast"](names["model"], "meter.csv", measured.index[0], weather=weather)
    assert set(colder["source"]) == {"model"}
    assert colder["heat_kw"].mean() > 1.3 * coming.heat_kw.mean()


def test_the_example_family_takes_one_line_to_add(hours, monkeypatch):
    names = {}
    exec(*blocks("docs/architecture.md", "python"), names)
    monkeypatch.setitem(FAMILIES, "degree-hours", names["degree_hours"])
    run = fit_run(History(hours, None), SITE, Options(families=("degree-hours",)))
    assert run.ranking[0].test["all"]["r2"] > 0.9


def test_ci_runs_the_readmes_test_line():
    _, install, test = blocks("README.md", "sh")[1].strip().split(" && ")
    script = (REPO / ".ci/run").read_text(encoding="utf-8").replace(" -q --no-compile ", " ").splitlines()
    assert install in script
    assert script[-1] == test


def test_the_readme_leads_to_every_page():
    index = (REPO / "README.md").read_text(encoding="utf-8").partition("## The manual")[2]
    assert sorted(re.findall(r"\(docs/(.*?)\)", index)) == sorted(page.name for page in (REPO / "docs").glob("*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
