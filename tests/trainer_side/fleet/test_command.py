import re
import shlex
import signal
import sys
from pathlib import Path

import psutil
import pytest
import typer

from edge.errors import HeatcastError
from tests.support.broker import wait_until
from tests.support.fleet import children, has_ended, overview, start_fleet, write_site
from trainer.cli.app import app
from trainer.fleet.folders.overview import COLUMNS

MANUAL = (Path(__file__).parents[3] / "docs" / "fleet.md").read_text(encoding="utf-8")
COMMAND = typer.main.get_command(app).commands["fleet"]


def test_a_killed_run_leaves_no_process_and_resumes_past_a_broken_site(tmp_path):
    for name in "abd":
        write_site(tmp_path / "in" / name)
    (tmp_path / "in/d/history.csv").write_text("timestamp,outdoor_c\n2025-01-06T00:00Z,1\n2025-01-06T01:00Z,2\n")
    first = tmp_path / "out/a/model.onnx"
    with start_fleet(tmp_path, "--jobs", 1) as driver:
        wait_until(first.exists)
        fitting = children(driver)
    assert fitting
    wait_until(lambda: all(map(has_ended, fitting)))
    written_ns = first.stat().st_mtime_ns

    with start_fleet(tmp_path, "--jobs", 1) as driver:
        out, err = driver.communicate(timeout=120)
    assert driver.returncode == 1
    assert "d: failed. history.csv has no column named heat_kw" in err and "1 of 3 sites failed" in err
    assert "unchanged" in out and first.stat().st_mtime_ns == written_ns
    assert [row["outcome"] for row in overview(tmp_path / "out").values()] == ["failed", "new", "new"]


def is_fitting(process):
    try:
        return "trainer.fleet.workers.child" in process.cmdline()
    except psutil.NoSuchProcess:  # some other child, which has ended meanwhile
        return False


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_fits_and_still_writes_the_overview(tmp_path):
    write_site(tmp_path / "in/a")
    with start_fleet(tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as driver:
        fitting = wait_until(lambda: list(filter(is_fitting, children(driver))))
        driver.send_signal(signal.SIGINT)
        _, err = driver.communicate(timeout=60)
    assert (driver.returncode, err) == (130, "Interrupted. Finished sites are saved: run this again to resume.\n")
    assert all(map(has_ended, fitting))
    assert overview(tmp_path / "out")["a"]["outcome"] == "pending"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing"], "is not a folder"),
        (["."], "no site folder"),
        ([".", "--family", "mrl"], "Did you mean 'mlr'"),
        ([".", "--step", "1hr"], "Did you mean '1h'"),
        ([".", "--scheduler", ""], "is empty"),
    ],
)
def test_a_wrong_command_gets_one_message(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(HeatcastError, match=message):
        COMMAND.main([*arguments, "--out", "out"], standalone_mode=False)


def test_without_dask_the_scheduler_option_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(HeatcastError, match=r'pip install "\.\[cluster\]"'):
        COMMAND.main([str(tmp_path), "--out", str(tmp_path), "--scheduler", "127.0.0.1:1"], standalone_mode=False)


def test_the_manual_shows_commands_that_parse_and_names_every_option_and_column():
    shown = re.findall(r"^trainer fleet (.*)$", MANUAL, re.MULTILINE)
    assert shown
    for line in shown:
        assert COMMAND.make_context("fleet", shlex.split(line)).params["out"]
    options = [(p.secondary_opts or p.opts)[0] for p in COMMAND.params if p.opts[0].startswith("--")]
    assert not [name for name in (*options, *COLUMNS) if f"`{name}" not in MANUAL]
