"""The answers that `trainer init` has: its options, some of which may be repeated, and the replies so far."""

import math
import re
from dataclasses import dataclass, field

from edge import questions
from edge.errors import HeatcastError
from edge.questions import Question
from trainer.site.history_section import NUMBER_RANGES, Where, find_clock


@dataclass
class Answers(questions.Answers):
    repeated: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The options that may be given several times."""
    clocks: dict[str, str] = field(default_factory=dict)
    """By file."""

    def __post_init__(self) -> None:
        for text in self.repeated.pop("clock", ()):
            self._add_clock(text)

    def listed(self, option: str) -> tuple[str, ...]:
        return self.repeated.get(option, ())

    def add(self, option: str, answer: str) -> None:
        self.repeated[option] = (*self.listed(option), answer)

    def where(self, signal_key: str) -> Where:
        where: dict[str, tuple[str, ...]] = {}
        for pair in dict.fromkeys(self.listed(f"{signal_key}-where")):
            name, equals, value = map(str.strip, pair.partition("="))
            if not (name and equals):
                raise HeatcastError(f"--{signal_key}-where {pair!r} is not COLUMN=VALUE. Write it as in Meter=H-02.")
            where[name] = (*where.get(name, ()), value)
        return where

    def number(self, signal_key: str, key: str) -> float | None:
        """The answer for a signal's key of the site file."""
        option, (low, high) = f"{signal_key}-{key.replace('_', '-')}", NUMBER_RANGES[key]
        if not self[option]:
            return None
        try:
            value = float(self[option].replace(",", "."))
        except ValueError:
            value = math.nan
        if not low <= value <= high or value == 0:
            wanted = "a factor such as 0.1" if key == "scale" else f"a number from {low:g} to {high:g}"
            raise HeatcastError(f"--{option} {self[option]!r} cannot be used. Give {wanted}.")
        return value

    def reply(self, question: Question) -> str:
        """The search must go on past an open question, so one with no proposal gets its first choice."""
        return super().reply(question) or next(iter(question.choices), "")

    def settle(self, question: Question) -> str:
        """The answer, which is asked for only once."""
        if not self[question.option]:
            self.given[question.option] = self.reply(question)
        return self[question.option]

    def _add_clock(self, text: str) -> None:
        """ZONE or FILE:ZONE, where either may hold colons of its own."""
        colons = [match.start() for match in re.finditer(":", text)]
        cut = next((place for place in colons if find_clock(text[place + 1 :])), colons[0] if colons else -1)
        if find_clock(text) or cut < 0:
            self.given["clock"] = text
        else:
            self.clocks[text[:cut]] = text[cut + 1 :]
