"""Make a folder from which a gateway with no network installs itself. Run it on any machine that has a network."""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
_INSTALLER = ("install.sh", "back_to_0_1.py", "heatcast@.service", "gateway.toml")
_OLDEST_GLIBC, _NEWEST_GLIBC = 17, 28  # pip takes only the platform tags that it is given


def collect_wheels(out: Path, machine: str, python: str) -> None:
    """Nothing is put in `out` unless pip has found every wheel."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(_OLDEST_GLIBC, _NEWEST_GLIBC + 1))]
    target = ["--only-binary=:all:", f"--python-version={python}", *(f"--platform={tag}_{machine}" for tag in tags)]
    with tempfile.TemporaryDirectory() as draft:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", draft, HERE.parent], check=True)
        subprocess.run([*pip, "download", *target, "--dest", draft, *Path(draft).glob("heatcast-*.whl")], check=True)
        out.mkdir(parents=True, exist_ok=True)
        for path in (*Path(draft).iterdir(), *(HERE / name for name in _INSTALLER)):
            shutil.copy(path, out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, metavar="FOLDER", help="a new or empty folder")
    parser.add_argument("--machine", choices=("aarch64", "x86_64"), default="aarch64", help="default: aarch64")
    parser.add_argument("--python", required=True, metavar="3.11", help="what `python3 --version` says on the gateway")
    options = parser.parse_args()
    try:
        if options.out.exists() and any(options.out.iterdir()):
            sys.exit(f"{options.out} is not empty. Name a new folder, so that releases do not get mixed.")
        collect_wheels(options.out, options.machine, options.python)
    except subprocess.CalledProcessError:
        sys.exit("pip could not collect the wheels. Check the network, and that --python is 3.11 or later.")
    except OSError as error:
        sys.exit(f"Cannot use {error.filename}: {error.strerror}. Check the path and the disk.")
    print(f"Copy {options.out} to the gateway, and run in it: sudo bash install.sh CIRCUIT")


if __name__ == "__main__":
    main()
