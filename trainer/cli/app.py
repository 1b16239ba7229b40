"""The list of commands. A command imports what is heavy only when it runs."""

import typer

from trainer.cli.check import check
from trainer.cli.compare import compare
from trainer.cli.demo import demo
from trainer.cli.fit import fit
from trainer.cli.fleet import fleet
from trainer.cli.init import init
from trainer.cli.model import export, inspect
from trainer.cli.pretrain import pretrain
from trainer.cli.schedule import schedule
from trainer.cli.score import score
from trainer.cli.start import start
from trainer.cli.weather import weather

app = typer.Typer(
    help="Learn a building's heat demand from its meter history, and export a model for the gateway.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (demo, start, init, weather, check, fit, export, inspect, score, schedule, compare, fleet, pretrain):
    app.command()(command)
