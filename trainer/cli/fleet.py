"""`trainer fleet`: many sites in one run."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from edge.errors import HeatcastError
from trainer.cli.fit import Adaptive, Families, Inertia, NetworkFile, Thorough
from trainer.fit.options import Options
from trainer.fleet.folders.record import FAILED, OUTCOMES, UNCHANGED, Record
from trainer.fleet.job import Finished, Job
from trainer.fleet.workers.process_pool import fit_locally
from trainer.report.terminal_text import printable


def fleet(
    folder: Annotated[Path, typer.Argument(help="Holds one folder per site, with its site.toml and history files.")],
    out: Annotated[Path, typer.Option(help="The folder for the models, the reports and the overview.")],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fit on this Dask cluster, as in tcp://host:8786.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Sites to fit at once. Default: the cores, or the cluster's threads.")
    ] = None,
    replace: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE", help="Give this site a new model, better or not. May be repeated, or hold *."),
    ] = None,
    time_limit: Annotated[
        int, typer.Option(min=1, max=1_000_000, metavar="MINUTES", help="Give up a site that takes longer.")
    ] = 180,
    step: Annotated[str | None, typer.Option(help="15min, 1h or 1d. Default: each history's own.")] = None,
    family: Families = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same models.")] = 0,
    thorough: Thorough = False,
    adaptive: Adaptive = True,
    inertia: Inertia = True,
    network: NetworkFile = None,
) -> None:
    """Fit many sites, keep the better model of each, and write an overview with the worst sites first."""
    from edge.formats.model_file import import_runtime
    from trainer.fit.pretrained.weights import read_network
    from trainer.fleet.driver import FleetSettings, run_fleet
    from trainer.fleet.folders.overview import PAGE, TABLE

    import_runtime()  # once, and not as every site's failure
    weights = read_network(network) if network else None
    # Sorted, since the options are part of a site's fingerprint.
    options = Options(step, tuple(sorted(set(family or ()))), seed, thorough, adaptive, inertia, weights)
    settings = FleetSettings(folder, out, options, 60 * time_limit, tuple(replace or ()))
    try:
        counts = run_fleet(settings, _workers(scheduler, jobs), _print_progress)
    except KeyboardInterrupt:
        typer.echo("Interrupted. Finished sites are saved: run this again to resume.", err=True)
        raise typer.Exit(130) from None
    typer.echo(", ".join(f"{counts[name]} {name}" for name in (UNCHANGED, *OUTCOMES) if counts[name]) + ".")
    typer.echo(f"Overview: {out / PAGE} and {out / TABLE}")
    if counts[FAILED]:
        raise HeatcastError(f"{counts[FAILED]} of {counts.total()} sites failed. They are at the top of the overview.")


def _workers(scheduler: str | None, jobs: int | None) -> Callable[[Iterator[Job]], Finished]:
    if scheduler is None:
        from joblib import cpu_count

        return partial(fit_locally, at_once=jobs or cpu_count())
    if not find_spec("distributed"):
        raise HeatcastError(
            '--scheduler needs heatcast[cluster]. In your copy of heatcast, run: pip install ".[cluster]"'
        )
    if not scheduler.strip():
        raise HeatcastError("--scheduler is empty. Give its address, as in tcp://host:8786, or leave the option out.")
    from trainer.fleet.workers.cluster import fit_on_cluster

    return partial(fit_on_cluster, address=scheduler, at_once=jobs, tell=partial(typer.echo, err=True))


def _print_progress(name: str, record: Record, done: int, total: int) -> None:
    line = f"{done}/{total} {name}: {record.outcome}. {record.note}"
    typer.echo(printable(line, " ").strip(), err=record.outcome == FAILED)
