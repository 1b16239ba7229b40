"""What the tests of deploy/ and of the installs share."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

REPO = Path(__file__).parents[2]
DEPLOY = REPO / "deploy"
UNIT = (DEPLOY / "heatcast@.service").read_text(encoding="utf-8")
CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
"""An environment in which only what is installed can be imported."""


def program(name):
    """Its path. Without it the test is skipped, except in CI, where it fails."""
    path = shutil.which(name)
    if path is None:
        assert not os.environ.get("CI"), f"CI must install {name}"
        pytest.skip(f"{name} is not installed")
    return path


def run(*command, **options):
    return subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=600, check=False, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def unit_values(key):
    return [line.partition("=")[2] for line in UNIT.splitlines() if line.startswith(f"{key}=")]
