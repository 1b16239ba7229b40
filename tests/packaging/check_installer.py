"""deploy/install.sh for real, under a prefix, with a stand-in for systemctl. .ci/installs runs it."""

import os
import platform
import re
import shlex
import shutil
import sys

import pytest

from tests.support.deploy import DEPLOY, REPO, UNIT, run, succeed

PAGE = (REPO / "docs/deploy.md").read_text(encoding="utf-8")
SYSTEMCTL = """#!/bin/sh
echo "$*" >>"$0.log"
case $1 in
list-units) echo "heatcast@north.service loaded active running heatcast gateway for north" ;;
show) if [ -e "$0.crashing" ]; then wc -l <"$0.log"; else echo 4242; fi ;;
esac
"""


class Machine:
    def __init__(self, folder):
        self.root, self.systemctl = folder / "a root", folder / "systemctl"
        self.systemctl.write_text(SYSTEMCTL)
        self.systemctl.chmod(0o755)
        (folder / "sync").symlink_to(shutil.which("true"))  # or it would flush every other test's files too
        self.circuit = self.root / "etc/heatcast/north"

    def install(self, script, *options):
        environment = os.environ | {"HEATCAST_SYSTEMCTL": str(self.systemctl), "HEATCAST_SETTLE_S": "0"}
        environment["PATH"] = f"{self.systemctl.parent}:{os.environ['PATH']}"
        environment["PIP_NO_COMPILE"] = "0"  # pip reads this as the value of "compile"
        return run("bash", script, "--prefix", self.root, "--python", sys.executable, *options, env=environment)

    def release(self, name):
        return (self.root / "opt/heatcast" / name).resolve()

    def releases(self):
        return set((self.root / "opt/heatcast/releases").iterdir())


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    """The installer in a folder of wheels, made by the manual's command."""
    folder = tmp_path_factory.mktemp("offline")
    command = shlex.split(re.search(r"(?m)^python (deploy/collect_wheels.py .*)$", PAGE)[1])
    here = ["--machine", platform.machine(), "--python", "{}.{}".format(*sys.version_info)]
    succeed(sys.executable, REPO / command[0], *command[1:], *here, cwd=folder)
    return folder / command[1] / "install.sh"


def test_install_upgrade_and_every_way_back(offline, tmp_path):
    machine = Machine(tmp_path)
    done = machine.install(DEPLOY / "install.sh", "north", "block.a", "x" * 23)
    assert done.returncode == 0, done.stderr
    drop_ins = {path.parent.name: path.read_text() for path in machine.root.glob("etc/systemd/system/*.d/*.conf")}
    assert drop_ins.keys() == {"heatcast@block.a.service.d", f"heatcast@{'x' * 23}.service.d"}
    assert len({re.fullmatch(r"\[Service\]\nUser=([a-z0-9-]{1,31})\n", text)[1] for text in drop_ins.values()}) == 2
    assert succeed(machine.root / "usr/local/bin/edge", "--version").startswith("heatcast ")
    assert (machine.root / "etc/systemd/system/heatcast@.service").read_text(encoding="utf-8") == UNIT
    first, config = machine.release("current"), machine.circuit / "gateway.toml"
    assert 'state_dir = "/var/lib/heatcast/north"' in config.read_text()

    edited = config.read_text().replace("meters/main", "meters/north")
    config.write_text(edited)
    shutil.copy(REPO / "models/example.onnx", machine.circuit / "model.onnx")
    machine.systemctl.with_suffix(".log").unlink()
    done = machine.install(offline, "north")
    assert done.returncode == 0, done.stderr
    second = machine.release("current")
    assert machine.release("previous") == first != second
    assert config.read_text() == edited
    assert "daemon-reload\nrestart heatcast@north.service\n" in machine.systemctl.with_suffix(".log").read_text()

    def assert_nothing_changed(done, reason):
        assert done.returncode == 1
        assert reason in done.stderr
        assert (machine.release("current"), machine.release("previous")) == (second, first)
        assert machine.releases() == {first, second}

    machine.systemctl.with_suffix(".crashing").touch()
    assert_nothing_changed(machine.install(offline), "did not stay up")
    machine.systemctl.with_suffix(".crashing").unlink()

    (machine.circuit / "model.onnx").write_bytes(b"half a file")
    assert_nothing_changed(machine.install(offline), "model.onnx is damaged")

    (tmp_path / "incomplete").mkdir()
    shutil.copy(next(offline.parent.glob("heatcast-*.whl")), tmp_path / "incomplete")
    assert_nothing_changed(machine.install(offline, "--wheels", tmp_path / "incomplete"), "pip failed")

    assert machine.install(offline, "--rollback").returncode == 0
    assert (machine.release("current"), machine.release("previous")) == (first, second)
    assert succeed(machine.root / "usr/local/bin/edge", "--version").startswith("heatcast ")
