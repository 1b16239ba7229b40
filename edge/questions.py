"""What `edge init` or `trainer init` cannot tell by itself, and the answers that it has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Question:
    option: str
    """The option that answers it, without its dashes."""
    text: str
    choices: Mapping[str, str] = field(default_factory=dict)
    """Some answers, each with what it would mean."""
    proposal: str = ""
    safe: bool = True
    """Whether `--yes` may take the proposal. It may not if a wrong one would go unnoticed."""
    file: str = ""
    """The file that it is about, for an option that is given as FILE:ANSWER."""
    understood: Callable[[str], str] = str
    """The answer that other text stands for, as the option would take it. Raises HeatcastError if there is none."""

    @property
    def answer_for_yes(self) -> str:
        """Empty if `--yes` leaves it open."""
        return self.proposal if self.safe else ""


@dataclass
class Answers:
    """Options first; then `ask`, whose empty reply leaves a question open."""

    given: dict[str, str]
    ask: Callable[[Question], str]
    open: list[Question] = field(default_factory=list, kw_only=True)

    def __getitem__(self, option: str) -> str:
        return self.given.get(option, "")

    def reply(self, question: Question) -> str:
        """For an open question it is the proposal, if any, so that all of them can be put at once."""
        reply = self.ask(question)
        if not reply:
            self.open.append(question)
        return reply or question.proposal
