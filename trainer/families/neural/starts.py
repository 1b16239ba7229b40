"""Train a network from one random start, stopped early on the held-out days."""

from typing import Any

from trainer.families.neural.levenberg_marquardt import train
from trainer.families.neural.network import Network
from trainer.families.training.holdout import Attempt, Rows
from trainer.families.training.task import Task

_FIRST_DECAY = 1.0
_REFIT_EPOCHS = 5
_MOST_SEARCH_ROWS = 4500  # for each start; the one that is chosen ends on all the rows


def regularised_start(task: Task, rows: Rows, start: Network, redundancy: float, **settings: Any) -> Attempt:
    """With Bayesian regularisation. It ends on the held-out days too, which a short history cannot spare."""
    learn, held = rows.split()
    learn = learn if task.thorough else learn.thinned(_MOST_SEARCH_ROWS)
    trained = train(
        start,
        learn.x,
        learn.y,
        (held.x, held.y),
        epochs=1000 if task.thorough else 30,
        tolerance=1e-4 if task.thorough else 1e-3,
        decay=_FIRST_DECAY,
        bayesian=True,
        redundancy=redundancy,
    )

    def refit() -> Network:
        epochs = min(_REFIT_EPOCHS, trained.epochs)
        return train(trained.network, rows.x, rows.y, epochs=epochs, decay=trained.decay).network

    return Attempt(trained.mse, settings, trained.network, refit)


def plain_start(task: Task, rows: Rows, start: Network, goal_mse: float = 0.0, **settings: Any) -> Attempt:
    """As in the pseudo-dynamic and hybrid papers: no regularisation, and the held-out days are never learnt."""
    learn, held = rows.split()
    trained = train(start, learn.x, learn.y, (held.x, held.y), epochs=1000 if task.thorough else 60, goal_mse=goal_mse)
    return Attempt(trained.mse, settings, trained.network)
