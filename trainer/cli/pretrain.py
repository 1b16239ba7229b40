"""`trainer pretrain`: new weights for the network, from a fleet's own histories."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from edge.errors import HeatcastError
from trainer.cli.terminal import with_progress_bar
from trainer.report.terminal_text import printable, shell_words

_BATCHES = 12_000


def pretrain(
    folders: Annotated[
        list[Path],
        typer.Argument(help="Each holds one folder per site, as for `trainer fleet`, or histories and an index.csv."),
    ],
    out: Annotated[Path, typer.Option(help="The network file to write.")],
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same network on one machine.")] = 0,
    batches: Annotated[
        int, typer.Option(min=1, max=10_000_000, help="How long to train. A thousand take one or two minutes.")
    ] = _BATCHES,
    network: Annotated[Path | None, typer.Option(help="Go on from this network file. Default: from nothing.")] = None,
) -> None:
    """Train the network that all models share, on your own buildings and on simulated ones."""
    if not (find_spec("jax") and find_spec("optax")):
        raise HeatcastError('This needs heatcast[pretrain]. In your copy of heatcast, run: pip install ".[pretrain]"')
    from trainer.fit.libraries import check_libraries

    check_libraries("jax", "optax")
    from trainer.pretraining.pretrain import pretrain_to_file

    def tell(text: str) -> None:
        typer.echo(printable(text, " "), err=True)

    pretrain_to_file(folders, out, seed, batches, with_progress_bar, tell, network)
    option = shell_words("--network", out)
    typer.echo(f"Wrote {out}. To use it, give {option} to `trainer start`, `trainer fit` or `trainer fleet`.")
