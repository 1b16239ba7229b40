"""How `edge init` puts its questions: one by one at a terminal, or else all at once as options to give."""

import shlex
import sys
from collections.abc import Sequence

from edge.errors import HeatcastError
from edge.questions import Question


def ask(question: Question, yes: bool) -> str:
    if yes and question.answer_for_yes:
        return question.answer_for_yes
    return _prompt(question) if sys.stdin is not None and sys.stdin.isatty() else ""


def open_questions_text(questions: Sequence[Question]) -> str:
    lines = ["The messages do not settle everything. Run this in a terminal to be asked, or give these options."]
    lines += map(_as_option, questions)
    if any(question.answer_for_yes for question in questions):
        lines.append("--yes takes what is proposed.")
    return "\n\n".join(lines)


def _as_option(question: Question) -> str:
    proposal = f" (proposed: {shlex.quote(question.proposal)})" if question.proposal else ""
    lines = [f"    {shlex.quote(choice)}  {meaning}" for choice, meaning in question.choices.items()]
    return "\n".join([f"--{question.option}{proposal}: {question.text}", *lines])


def _prompt(question: Question) -> str:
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
