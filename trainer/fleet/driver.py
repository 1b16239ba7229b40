"""Go through a fleet: find what needs work, hand it out, and store each result as it arrives."""

import errno
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path

from edge.errors import HeatcastError
from edge.formats.settings import nearest_hint
from edge.version import version
from trainer.fit.fitting import check_options
from trainer.fit.options import Options
from trainer.fit.run_folder import REPORT
from trainer.fleet.folders.overview import write_overview
from trainer.fleet.folders.record import FAILED, NEW, PENDING, UNCHANGED, Record, Result, read_record
from trainer.fleet.folders.site_results import RECORD, SiteResults, lock_output
from trainer.fleet.folders.sites import fingerprint, history_names, site_names
from trainer.fleet.job import Finished, Job, failure

Progress = Callable[[str, Record, int, int], None]
"""Called with a site that is done, its record, and how many of how many sites that makes."""
_RELEASE = version()


@dataclass(frozen=True)
class FleetSettings:
    folder: Path
    out: Path
    options: Options
    time_limit_s: float
    replace: tuple[str, ...] = ()
    """Names or patterns of the sites that get a new model without a comparison."""


def run_fleet(settings: FleetSettings, fit: Callable[[Iterator[Job]], Finished], progress: Progress) -> Counter[str]:
    """How many sites had each outcome. The overview is written even if the run is cut short."""
    check_options(settings.options)
    names = site_names(settings.folder, settings.out)
    for pattern in settings.replace:
        if not any(_matches(name, pattern) for name in names):
            hint = nearest_hint(pattern, names) if len(names) <= 20 else "Give the name of a site's folder."
            raise HeatcastError(f"--replace {pattern!r} matches no site. {hint}")
    with lock_output(settings.out):
        driver = _Driver(settings, names, progress)
        try:
            with closing(fit(driver.jobs())) as finished:
                for job, result in finished:
                    driver.store(job.name, result, job.fingerprint)
        finally:
            write_overview(settings.out, names, driver.record)
    return Counter(driver.outcomes.values())


class _Driver:
    """Of a site that is done it remembers only the outcome. The rest is on disk."""

    def __init__(self, settings: FleetSettings, names: list[str], progress: Progress) -> None:
        self._settings, self._out, self._names, self._progress = settings, settings.out, names, progress
        self._unstored: dict[str, Record] = {}
        self.outcomes: dict[str, str] = {}

    def jobs(self) -> Iterator[Job]:
        for name in self._names:
            try:
                job = _job(self._settings, name)
            except (HeatcastError, OSError) as error:
                self.store(name, failure(error), "")
                continue
            if job:
                yield job
            else:
                self.outcomes[name] = UNCHANGED

    def store(self, name: str, result: Result, inputs_sha256: str) -> None:
        now = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
        try:
            stored = SiteResults(self._out / name)
            summary = result.record.model or stored.summary
            record = replace(result.record, model=summary, fingerprint=inputs_sha256, checked_at=now, release=_RELEASE)
            stored.store(replace(result, record=record))
        except (HeatcastError, OSError) as error:
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise HeatcastError(f"The disk of {self._out} is full. Make room, and run this again.") from error
            record = self._unstored[name] = replace(failure(error).record, checked_at=now)
        self.outcomes[name] = record.outcome
        self._progress(name, record, len(self.outcomes), len(self._names))

    def record(self, name: str) -> Record:
        try:
            stored = self._unstored.get(name) or read_record(self._out / name / RECORD)
        except HeatcastError:
            stored = None
        if stored is None or name not in self.outcomes:
            return Record(PENDING, "The run ended before this site was done.", stored.model if stored else None)
        return stored


def _job(settings: FleetSettings, name: str) -> Job | None:
    """None if there is nothing to do. A failed site is always tried again, since the cause may have passed."""
    folder, options, stored = settings.folder / name, settings.options, SiteResults(settings.out / name)
    files, record, summary = history_names(folder), stored.record, stored.summary
    inputs_sha256 = fingerprint(folder, files, options)
    afresh = any(_matches(name, pattern) for pattern in settings.replace)
    if summary and record and record.fingerprint == inputs_sha256 and record.outcome != FAILED:
        if record.outcome == NEW:  # the same release would fit this very model again
            afresh = (afresh and record.release != _RELEASE) or not (stored.folder / REPORT).exists()
        if not afresh:
            return None
    previous = None if afresh else stored.model
    return Job(name, str(folder.absolute()), files, inputs_sha256, options, settings.time_limit_s, previous, summary)


def _matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name, pattern.replace("[", "[[]"))
