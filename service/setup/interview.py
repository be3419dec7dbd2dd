"""Questions whose answers come from flags, or else from standard input."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from ..config.errors import InputError

T = TypeVar("T")


class Unanswered(InputError):
    """Standard input has ended."""


@dataclass(frozen=True)
class Interview:
    """`parse` turns an answer into a value. Its ValueError refuses a flag, and has a question asked again."""

    flags: Mapping[str, str]
    """Those that were given, by names such as "--timezone"."""
    thorough: bool
    """Whether to ask what has a default too."""
    used: set[str] = field(default_factory=set)
    """The flags that have answered a question."""

    def need(self, flag: str, question: str, parse: Callable[[str], T], default: str = "") -> T:
        """What cannot be left to a default that nobody saw."""
        if flag not in self.flags:
            return self.ask(flag, question, parse, default)
        self.used.add(flag)
        try:
            return parse(self.flags[flag])
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from error

    def offer(self, flag: str, question: str, parse: Callable[[str], T], default: str = "") -> T:
        try:
            return self.need(flag, question, parse, default) if self.thorough or flag in self.flags else parse(default)
        except Unanswered:
            return parse(default)

    def ask(self, flag: str, question: str, parse: Callable[[str], T], default: str = "") -> T:
        while True:
            print(question + (f" [{default}]: " if default else ": "), end="", file=sys.stderr, flush=True)
            if not (line := sys.stdin.readline()):
                self.say("")
                raise Unanswered(
                    f"{flag} is needed, and no answer came. Give it as an option: see `peakward init --help`."
                )
            try:
                return parse(line.strip() or default)
            except ValueError as error:
                self.say(str(error))

    def say(self, text: str) -> None:
        print(text, file=sys.stderr)


def one_line(text: str) -> str:
    if not text or not text.isprintable():
        raise ValueError("write it as plain text on one line.")
    return text
