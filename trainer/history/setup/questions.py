"""What `trainer init` cannot tell from the files, and the answers that it has."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from edge.errors import HeatcastError
from trainer.site.history_section import NUMBER_RANGES, Where, find_clock


@dataclass(frozen=True)
class Question:
    flag: str
    """The option that answers it, without its dashes."""
    text: str
    choices: Mapping[str, str] = field(default_factory=dict)
    """Some answers, each with what it would mean."""
    proposal: str = ""
    safe: bool = True
    """Whether `--yes` may take the proposal. It may not if a wrong one would go unnoticed."""
    file: str = ""
    """The file that it is about, for an option that is given as FILE:ANSWER."""


@dataclass
class Answers:
    """Flags first; then `ask`, whose empty reply leaves a question open."""

    given: dict[str, str]
    ask: Callable[[Question], str]
    repeated: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The options that may be given several times."""
    clocks: dict[str, str] = field(default_factory=dict)
    """By file."""
    open: list[Question] = field(default_factory=list)

    def __post_init__(self) -> None:
        for text in self.repeated.pop("clock", ()):
            self._add_clock(text)

    def __getitem__(self, flag: str) -> str:
        return self.given.get(flag, "")

    def listed(self, flag: str) -> tuple[str, ...]:
        return self.repeated.get(flag, ())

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
        flag, (low, high) = f"{signal_key}-{key.replace('_', '-')}", NUMBER_RANGES[key]
        if not self[flag]:
            return None
        try:
            value = float(self[flag].replace(",", "."))
        except ValueError:
            value = math.nan
        if not low <= value <= high or value == 0:
            wanted = "a factor such as 0.1" if key == "scale" else f"a number from {low:g} to {high:g}"
            raise HeatcastError(f"--{flag} {self[flag]!r} cannot be used. Give {wanted}.")
        return value

    def reply(self, question: Question) -> str:
        """For an open question it is a stand-in, so that all of them can be put at once."""
        reply = self.ask(question)
        if not reply:
            self.open.append(question)
        return reply or question.proposal or next(iter(question.choices), "")

    def settle(self, question: Question) -> str:
        """The answer, which is asked for only once."""
        if not self[question.flag]:
            self.given[question.flag] = self.reply(question)
        return self[question.flag]

    def _add_clock(self, text: str) -> None:
        """ZONE or FILE:ZONE, where either may hold colons of its own."""
        colons = [match.start() for match in re.finditer(":", text)]
        cut = next((place for place in colons if find_clock(text[place + 1 :])), colons[0] if colons else -1)
        if find_clock(text) or cut < 0:
            self.given["clock"] = text
        else:
            self.clocks[text[:cut]] = text[cut + 1 :]
