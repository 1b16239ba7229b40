"""What `edge init` cannot tell from the messages, and the answers that it has."""

import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from edge.errors import HeatcastError


@dataclass(frozen=True)
class Question:
    option: str
    """The option that answers it, without its dashes."""
    text: str
    choices: Mapping[str, str]
    """Some answers, each with what it would mean."""
    proposal: str
    understood: Callable[[str], str]
    """The answer that other text stands for, as the option would take it. Raises HeatcastError if there is none."""

    def as_option(self) -> str:
        proposal = f" (proposed: {shlex.quote(self.proposal)})" if self.proposal else ""
        lines = [f"    {shlex.quote(choice)}  {meaning}" for choice, meaning in self.choices.items()]
        return "\n".join([f"--{self.option}{proposal}: {self.text}", *lines])


@dataclass
class Answers:
    """Options first; then `ask`, whose empty reply leaves a question open."""

    given: Mapping[str, str]
    ask: Callable[[Question], str]
    open: list[Question] = field(default_factory=list)

    def settle(self, question: Question) -> str:
        """The answer. For an open question it is the proposal, if any, so that all of them can be put at once."""
        reply = self.ask(question)
        if not reply:
            self.open.append(question)
        return reply or question.proposal

    def refusal(self) -> str:
        lines = ["The messages do not settle everything. Run this in a terminal to be asked, or give these options."]
        lines += [question.as_option() for question in self.open]
        if any(question.proposal for question in self.open):
            lines.append("--yes takes what is proposed.")
        return "\n\n".join(lines)


def prompt(question: Question) -> str:
    """Asks at the terminal until a choice is made. Empty if the input ends."""
    by_number = {str(number): choice for number, choice in enumerate(question.choices, 1)}
    print(f"\n{question.text}")
    for number, choice in by_number.items():
        print(f"  {number:>2}  {choice}  {question.choices[choice]}")
    default = next((number for number, choice in by_number.items() if choice == question.proposal), "")
    while True:
        try:
            reply = input(f"Number [{default}]: " if default else "Number: ").strip() or default
        except EOFError:
            return ""
        if reply in by_number or reply in question.choices:
            return by_number.get(reply, reply)
        try:
            if reply:
                return question.understood(reply)
        except HeatcastError:
            print("That settles nothing. Give one of the numbers.")
