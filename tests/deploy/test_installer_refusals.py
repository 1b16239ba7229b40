"""Real installs take longer, and are in tests/packaging."""

import os
import sys

import pytest

from tests.support.deploy import DEPLOY, program, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the gateway's installer is for Linux")


def refusal(folder, *options):
    environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}", "PYTHONPATH": str(folder)}
    installer = [program("bash"), DEPLOY / "install.sh", "--prefix", folder / "root", "--python", sys.executable]
    done = run(*installer, *options, env=environment, cwd=folder)
    assert done.returncode == 1
    assert not (folder / "root").exists()
    assert done.stderr.count("\n") == 1
    return done.stderr


def test_a_32_bit_system_is_refused_whatever_its_kernel(tmp_path):
    (tmp_path / "getconf").write_text("#!/bin/sh\necho 32\n")
    (tmp_path / "getconf").chmod(0o755)
    assert "32-bit" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("pretence", "expected"),
    [
        ("sys.maxsize = 2**31 - 1", "32-bit"),
        ("sys.version_info = (3, 9, 2)", "3.11 or later"),
        ("platform.libc_ver = lambda: ('musl', '1.2')", "glibc 2.28"),
        ("platform.libc_ver = lambda: ('glibc', '2.17')", "glibc 2.28"),
        ("platform.machine = lambda: 'riscv64'", "aarch64 or x86-64"),
    ],
)
def test_a_python_that_onnx_runtime_does_not_serve_is_refused(tmp_path, pretence, expected):
    (tmp_path / "sitecustomize.py").write_text(f"import platform, sys\n{pretence}\n")
    assert expected in refusal(tmp_path)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--wheels", "."], "exactly one heatcast wheel"),
        (["--wheels"], "needs a value"),
        (["--python", "python2.1"], "There is no python2.1"),
        (["--rollback"], "no earlier release"),
        (["--upgrade"], "Unknown option"),
        (["north wing"], "Use letters"),
        (["../a"], "Use letters"),
        (["süd"], "Use letters"),
    ],
)
def test_a_wrong_command_changes_nothing(tmp_path, options, expected):
    assert expected in refusal(tmp_path, *options)
