"""Fit sites on an existing Dask cluster."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from importlib import metadata

import dask.config
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker

from edge.errors import HeatcastError
from edge.version import version
from trainer.fleet.job import Finished, Job, Result, failure
from trainer.fleet.parcel import fit_parcel, pack

_MAX_BYTES_UNDER_WAY = 2 << 30
_POLL_S, _RECOUNT_S = 0.05, 1.0
_TIMEOUTS_WITHOUT_WORKERS = 4


def fit_on_cluster(jobs: Iterator[Job], address: str, at_once: int | None, tell: Callable[[str], None]) -> Finished:
    """Only a few more sites than there are worker threads are under way, since each is held in memory until it ends."""
    timeout_s = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    with _connect(address, timeout_s) as client:
        try:
            _check_releases(client, timeout_s)
            yield from _fit(client, jobs, _Room(client, at_once, timeout_s, tell), timeout_s)
        except (OSError, CancelledError) as error:
            raise _lost(address) from error


class _Room:
    """How many sites may be under way. It follows the workers as they come and go."""

    def __init__(self, client: Client, at_once: int | None, timeout_s: float, tell: Callable[[str], None]) -> None:
        self._client, self._at_once, self._timeout_s, self._tell = client, at_once, timeout_s, tell
        self._threads, self._recount_s = 0, 0.0
        self._give_up_s: float | None = None

    def sites(self) -> int:
        if time.monotonic() >= self._recount_s:
            self._recount()
        # Never none: a cluster that scales itself starts workers only when tasks are waiting.
        return self._at_once or self._threads + self._threads // 4 + 1

    def _recount(self) -> None:
        if self._client.status != "running":
            raise ConnectionError
        self._threads = sum(self._client.nthreads(callback_timeout=self._timeout_s).values())
        self._recount_s, patience_s = time.monotonic() + _RECOUNT_S, _TIMEOUTS_WITHOUT_WORKERS * self._timeout_s
        if self._threads:
            self._give_up_s = None
        elif self._give_up_s is None:
            self._give_up_s = time.monotonic() + patience_s
            self._tell(f"The cluster has no workers. Waiting up to {patience_s:g} s for one.")
        elif time.monotonic() > self._give_up_s:
            raise HeatcastError("The cluster has no workers. Start some with `dask worker`, and run this again.")


def _fit(client: Client, jobs: Iterator[Job], room: _Room, timeout_s: float) -> Finished:
    running: dict[Future, tuple[Job, int]] = {}
    job = next(jobs, None)
    while job or running:
        sites = room.sites()
        while job and len(running) < sites and sum(size for _, size in running.values()) < _MAX_BYTES_UNDER_WAY:
            try:
                parcel = pack(job)
            except OSError as error:
                yield job, failure(error)
            else:
                running[_submit(client, parcel)] = job, len(parcel)
            job = next(jobs, None)
        # Polled, because `as_completed` would block for ever on a cluster whose workers have all gone.
        if not (done := [future for future in running if future.done()]):
            time.sleep(_POLL_S)
        for future in done:
            if result := _result(future, timeout_s):
                finished, _ = running.pop(future)
                future.release()  # or else the scheduler keeps the parcel, and the worker the result
                yield finished, result


def _connect(address: str, timeout_s: float) -> Client:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks for what is reported here
    try:
        return Client(address, timeout=timeout_s, set_as_default=False, name="heatcast-fleet")
    except Exception as error:  # a malformed address, a missing certificate and silence each raise their own kind
        raise HeatcastError(
            f"Cannot reach a Dask scheduler at {address} ({str(error) or type(error).__name__}). "
            "Check that it runs, and give its address as in tcp://host:8786."
        ) from error


def _check_releases(client: Client, timeout_s: float) -> None:
    """The scheduler needs heatcast too, because it unpickles each task's function."""
    try:
        found = {"The scheduler": client.run_on_scheduler(metadata.version, "heatcast")}
    except metadata.PackageNotFoundError:
        found = {"The scheduler": "no release"}
    workers = client.run(metadata.version, "heatcast", on_error="return", callback_timeout=2 * timeout_s)
    for address, answer in workers.items():
        if not isinstance(answer, OSError):  # one that has just died is the scheduler's to remove
            found[f"The worker {address}"] = answer if isinstance(answer, str) else "no release"
    for who, release in found.items():
        if release != version():
            raise _mismatch(f"{who} has {release} of heatcast")


def _submit(client: Client, parcel: bytes) -> Future:
    if client.status != "running":
        raise ConnectionError
    with warnings.catch_warnings():
        # It advises scattering, but scattered data is lost with its worker and cannot be computed again.
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(fit_parcel, parcel, version(), pure=False)


def _result(future: Future, timeout_s: float) -> Result | None:
    """None if its worker died between finishing and handing over, so that Dask is running it again."""
    try:
        result: Result = future.result(timeout=timeout_s)
    except TimeoutError:
        return None
    except KilledWorker as error:
        count = error.allowed_failures + 1
        return failure(HeatcastError(f"Its worker died, on attempt {count} of {count}. See the workers' logs."))
    except (OSError, CancelledError):
        raise
    except Exception as error:  # a site's own faults come back as results, so this is the cluster's
        raise _mismatch(f"The cluster could not run a site ({error})") from error
    return result


def _mismatch(cause: str) -> HeatcastError:
    return HeatcastError(
        f"{cause}. Install heatcast[cluster] {version()} on the scheduler and on every worker, and restart them."
    )


def _lost(address: str) -> HeatcastError:
    return HeatcastError(
        f"The Dask scheduler at {address} has gone, or has dropped the work. "
        "Finished sites are saved: run this again to resume."
    )
