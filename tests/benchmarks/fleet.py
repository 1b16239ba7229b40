"""Throughput with one worker and with two, and the driver's memory as the fleet grows. All sites are simulated."""

import argparse
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from distributed import Client

from tests.support.fleet import Cluster, start_fleet, write_site
from trainer.demo.building import simulate

DAYS = 21


def measure(folder, *arguments):
    """Seconds, the driver's CPU seconds, and its peak resident MiB."""
    cpu_s = peak_mib = 0
    started_s = time.perf_counter()
    with start_fleet(folder, *arguments, stdout=subprocess.DEVNULL, stderr=None) as driver:
        watched = psutil.Process(driver.pid)
        while driver.poll() is None:
            with suppress(psutil.Error):
                cpu_s, peak_mib = sum(watched.cpu_times()[:2]), max(peak_mib, watched.memory_info().rss / 2**20)
            time.sleep(0.05)
    if driver.returncode:
        sys.exit("trainer fleet failed")
    return time.perf_counter() - started_s, cpu_s, peak_mib


def fit_all(folder, workers, on_dask):
    shutil.rmtree(folder / "out", ignore_errors=True)
    if not on_dask:
        return measure(folder, "--jobs", workers)
    with TemporaryDirectory() as scratch, ExitStack() as stack:
        cluster = Cluster(stack, Path(scratch))
        for _ in range(workers):
            cluster.add_worker()
        with Client(cluster.address) as client:
            client.wait_for_workers(workers, timeout=60)
        return measure(folder, "--scheduler", cluster.address)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--dask", action="store_true", help="use a Dask cluster on loopback, not local processes")
    arguments = parser.parse_args()
    sites, few = arguments.sites, max(arguments.sites // 5, 1)
    with TemporaryDirectory() as scratch:
        large, small = Path(scratch, "large"), Path(scratch, "small")
        for seed in range(sites):
            quarters = simulate(date(2025, 1, 6), DAYS, seed=seed, size=0.5 + seed % 7)
            for folder in (large, small)[: 1 + (seed < few)]:
                write_site(folder / "in" / f"site-{seed:05}", quarters.resample(quarters.edges_s[::4]), DAYS)
        one_s, _, _ = fit_all(large, 1, arguments.dask)
        two_s, cpu_s, large_mib = fit_all(large, 2, arguments.dask)
        _, small_cpu_s, small_mib = fit_all(small, 2, arguments.dask)
        rerun_s, _, _ = measure(large)
        stored_mib = sum(path.stat().st_size for path in (large / "out").glob("*/*")) / 2**20

    print(f"{sites} simulated sites, {DAYS} days of hours each, family mlr, {'Dask' if arguments.dask else 'local'}")
    print(f"one worker: {one_s:.1f} s ({one_s / sites:.2f} s a site); two workers: {two_s:.1f} s")
    print(f"throughput of two against one: {one_s / two_s:.2f} (target 1.7)")
    print(f"driver's peak memory: {small_mib:.0f} MiB for {few} sites, {large_mib:.0f} for {sites} (target: no growth)")
    print(f"driver's CPU: {1000 * (cpu_s - small_cpu_s) / max(sites - few, 1):.0f} ms for each further site")
    print(f"results: {stored_mib / sites:.2f} MiB a site; a rerun with nothing changed: {rerun_s:.1f} s")


if __name__ == "__main__":
    main()
