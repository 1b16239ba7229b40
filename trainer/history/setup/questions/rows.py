"""Which meter or station is meant, where a column holds the rows of several."""

from collections.abc import Mapping, Sequence

from edge.questions import Question
from trainer.history.setup.answers import Answers
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.signals.belonging import Owners
from trainer.site.history_section import CIRCUIT, HEAT, Signal

_OWNERS_SHOWN = 24


def choose_rows(
    signal: Signal, candidate: Candidate, owners: Owners, chosen: Mapping[Signal, Sequence[Candidate]], answers: Answers
) -> str:
    """COLUMN=VALUE. The meter or station that was chosen for another column of the table serves this one too."""
    table, own = candidate.parts[0].table, answers.where(signal.key)
    for other in dict.fromkeys((*chosen, HEAT, *CIRCUIT)):
        labels = [each.label for each in chosen.get(other, [])] or answers.listed(other.key)
        for name, (value, *_) in answers.where(other.key).items():
            column = table.find_field(name)
            if column and name not in own and candidate.label not in labels and column.holds(value).any():
                return f"{name}={value}"
    text = (
        f"{table.origin.name} has {candidate.name!r} for {len(owners.values):,} values of "
        f"{owners.label.name!r}. Which rows hold the {signal.label}?"
    )
    choices = {f"{owners.label.name}={value}": "" for value in owners.values[:_OWNERS_SHOWN]}
    reply = answers.reply(Question(f"{signal.key}-where", text, choices))
    return reply if "=" in reply else f"{owners.label.name}={reply}"
