"""`trainer start`: a model for a building that has no history yet."""

from pathlib import Path
from typing import Annotated

import typer

from trainer.cli.arguments import SiteFile, refuse_overwriting
from trainer.cli.fit import NetworkFile


def start(
    site: SiteFile,
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    step: Annotated[str, typer.Option(help="15min, 1h or 1d.")] = "15min",
    network: NetworkFile = None,
) -> None:
    """Make a model from the site file alone. It needs no history, and learns the building on the gateway."""
    from trainer.pipeline import start_to_file

    refuse_overwriting(out, [site, network] if network else [site])
    capacity_kw = start_to_file(site, out, step, network).capacity_kw
    first = (
        f"a usual heating curve for {capacity_kw:,.6g} kW"
        if capacity_kw
        else "a guess, since the site file has no capacity_kw"
    )
    typer.echo(
        f"Wrote {out}. Copy the file to the gateway.\n"
        f"Until the first meter reading its forecast is {first}. It then learns the building within days.\n"
        "Meanwhile `source` says no-history; later, `health` says when `trainer fit` would pay."
    )
