"""The default `trainer fit`: wall time, and the peak memory of all its processes together.

python -m tests.benchmarks.fit [SITE_FOLDER]...

A site folder has history.csv and site.toml. With none, 100 and 1,000 simulated days are fitted.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from edge.formats.csv_forms import write_history_csv
from tests.support.trained import SITE_TOML, START
from trainer.demo.building import simulate


def measure(folder, out):
    command = [sys.executable, "-c", "from trainer.cli import main; main()", "fit", folder / "history.csv"]
    started, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    fit = psutil.Popen([*command, "--site", folder / "site.toml", "--out", out], **quiet)
    while fit.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [fit, *fit.children(recursive=True)]))
        time.sleep(0.1)
    if fit.returncode:
        sys.exit(f"the fit of {folder} failed")
    print(f"{folder.name}: {time.perf_counter() - started:.0f} s, {peak >> 20} MiB", flush=True)


def main():
    print("Targets: 60 s for a winter, 180 s for four years, 600 MiB; ten times the rows in ten times the time.")
    with tempfile.TemporaryDirectory() as name:
        folders = list(map(Path, sys.argv[1:]))
        for days in () if folders else (100, 1000):
            folders.append(Path(name, f"{days} simulated days"))
            folders[-1].mkdir()
            write_history_csv(folders[-1] / "history.csv", simulate(START, days))
            (folders[-1] / "site.toml").write_text(SITE_TOML, encoding="utf-8")
        for folder in folders:
            measure(folder, Path(name, "run"))


if __name__ == "__main__":
    main()
