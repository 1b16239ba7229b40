import re
import sys
from pathlib import PurePosixPath

import pytest

from edge.cli import BAD_CONFIGURATION
from edge.service.config.gateway_file import read_config
from tests.support.deploy import DEPLOY, REPO, UNIT, program, run, succeed, unit_values


def write_unit(folder, text=UNIT):
    """`verify` wants the program to exist."""
    path = folder / "heatcast@campus-a.service"
    path.write_text(text.replace("/opt/heatcast/current/bin/edge", sys.executable), encoding="utf-8")
    return path


def verify(path):
    done = run(program("systemd-analyze"), "verify", "--recursive-errors=no", path)
    return done.returncode, done.stdout + done.stderr


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    assert verify(write_unit(tmp_path)) == (0, "")


def test_systemd_would_find_a_misspelt_key(tmp_path):
    assert verify(write_unit(tmp_path, UNIT.replace("WatchdogSec", "WatchdogSecs")))[0] != 0


def test_the_security_exposure_is_at_most_two(tmp_path):
    report = succeed(program("systemd-analyze"), "security", "--offline=true", write_unit(tmp_path))
    assert float(re.search(r"Overall exposure level for \S+: (\d+\.\d)", report)[1]) <= 2.0


def test_the_manuals_drop_in_is_valid(tmp_path):
    (drop_in,) = re.findall(r"```ini\n(.*?)```", (REPO / "docs/deploy.md").read_text(encoding="utf-8"), re.DOTALL)
    assert verify(write_unit(tmp_path, UNIT + drop_in)) == (0, "")


def test_each_circuit_has_a_dynamic_user_of_its_own():
    """systemd would name the user after the part of the unit's name before the @, which all instances share."""
    (user,) = unit_values("User")
    assert unit_values("DynamicUser") == ["yes"] and "%i" in user
    longest = int(
        re.search(r"\{1,(\d+)\}\$ \]\] \|\| continue", (DEPLOY / "install.sh").read_text(encoding="utf-8"))[1]
    )
    assert len(user.replace("%i", "x" * longest)) == 31  # systemd's limit, past which the installer names the user


def test_only_a_bad_configuration_stops_the_restarts():
    assert unit_values("RestartPreventExitStatus") == [str(BAD_CONFIGURATION)]
    assert (unit_values("Restart"), unit_values("StartLimitIntervalSec")) == (["always"], ["0"])


@pytest.mark.skipif(sys.platform == "win32", reason="the paths are Linux's")
def test_the_example_keeps_its_state_where_the_unit_lets_it_write():
    (folder,) = unit_values("StateDirectory")
    assert read_config(DEPLOY / "gateway.toml").state_dir == PurePosixPath("/var/lib", folder.replace("%i", "campus-a"))
