"""A job with its files inside, for a worker that cannot see the driver's disk."""

from __future__ import annotations

import pickle
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from edge.errors import HeatcastError
from edge.version import version
from trainer.fleet.job import Job, Result, failure
from trainer.fleet.processes import Processes
from trainer.fleet.sites import SITE_FILE

_PROCESSES = Processes()


def pack(job: Job) -> bytes:
    """Plain bytes, which Dask neither searches for futures nor unpacks on the scheduler."""
    return pickle.dumps((job, {name: Path(job.folder, name).read_bytes() for name in (SITE_FILE, *job.history)}))


def fit_parcel(parcel: bytes, release: str) -> Result:
    """The Dask task. It writes nothing that lasts, so Dask may run it again, or twice at once."""
    if release != version():
        raise HeatcastError(f"it has heatcast {version()}")
    job, files = pickle.loads(parcel)
    try:
        with TemporaryDirectory(prefix="heatcast-") as folder:
            for name in list(files):
                Path(folder, name).write_bytes(files.pop(name))
            return _PROCESSES.fit(replace(job, folder=folder))
    except OSError as error:
        return failure(HeatcastError(f"A worker could not take the site: {error}. Check its temporary folder."))
