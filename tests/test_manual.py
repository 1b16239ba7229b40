"""The commands, files and code that the manual shows, run as they stand."""

import json
import re
import shlex
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from edge.formats.csv_forms import write_history_csv
from tests.support.broker import Mosquitto, Peer
from tests.support.trained import SITE, SITE_TOML
from trainer.demo.building import TIMEZONE, simulate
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


def command(line):
    name, *words = shlex.split(line)
    return [sys.executable, "-c", f"import sys; from {name}.cli import main; sys.exit(main())", *words]


def test_getting_started_leads_to_a_setpoint_and_from_a_raw_export_to_a_model(hours, tmp_path):
    counter_mwh = 812 + np.cumsum(hours["heat_kw"]) / 1000 - hours["heat_kw"] / 1000
    rows = [
        f"{datetime.fromtimestamp(time_s, ZoneInfo(TIMEZONE)):%d.%m.%Y %H:%M};"
        + f"{mwh:.4f};{outdoor_c:.1f}".replace(".", ",")
        for time_s, mwh, outdoor_c in zip(hours.edges_s[:-1].tolist(), counter_mwh, hours["outdoor_c"], strict=True)
    ]
    (tmp_path / "meter.csv").write_text("\n".join(["Zeit;Wärmemenge [MWh];Außentemperatur [°C]", *rows]), "cp1252")
    start, check, last, *fitting = "".join(blocks("docs/getting-started.md", "sh")).splitlines()
    with Mosquitto(tmp_path) as broker, Peer(broker.port) as bms:
        site, gateway = blocks("docs/getting-started.md", "toml")
        (tmp_path / "site.toml").write_text(site, encoding="utf-8")
        (tmp_path / "gateway.toml").write_text(gateway.replace("1883", str(broker.port)), encoding="utf-8")
        for step in [start, check, last, *fitting]:
            if step == last:
                with subprocess.Popen(command(last), cwd=tmp_path) as running:
                    try:
                        setpoint = json.loads(bms.next("heatcast/campus-a/setpoint").payload)
                    finally:
                        running.terminate()
                (tmp_path / "site.toml").unlink()  # the second way starts from an export
                continue
            quicker = {"edge check": " --wait 0.2", "trainer fit": " --jobs 1"}.get(" ".join(step.split()[:2]), "")
            done = subprocess.run(command(step + quicker), cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
            assert done.returncode == 0, done.stderr
    assert 0 < setpoint["heat_kw"] <= 250
    assert "no-history" in setpoint["source"]
    ranking = json.loads((tmp_path / "run/run.json").read_text(encoding="utf-8"))["ranking"]
    assert {result["family"]: result["failure"] for result in ranking} == dict.fromkeys(FAMILIES)
    forecasts, clean = (pd.read_csv(tmp_path / name) for name in ("forecasts.csv", "history.csv"))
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
    script = (REPO / ".ci/run").read_text(encoding="utf-8").replace(" -q ", " ").splitlines()
    assert install in script
    assert script[-1] == test


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
