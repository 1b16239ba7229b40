"""Why the chosen family was chosen, for the terminal and for the page."""

from trainer.fit.run_folder import Run


def choice_text(run: Run) -> str:
    tied = sum(result.ties for result in run.ranking)
    if tied > 1:
        text = (
            f"{tied} models tie: their errors are too close to tell apart. "
            f"Of those, {run.winner} stands first in a fixed order, so that chance does not decide."
        )
    else:
        text = f"{run.winner} is clearly the best." if len(run.ranking) > 1 else f"Only {run.winner} was tried."
    if run.ranking[0].family == "persistence" != run.winner:
        return f"Persistence came first, but it cannot see cold weather coming. Of the others: {text}"
    return text
