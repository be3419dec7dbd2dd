"""What every step of reading a table shares: the settings, the place, and how to speak to the user."""

import json
import shlex
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from ..errors import SourceError

if TYPE_CHECKING:
    from .settings import ColumnSettings

PLACEHOLDERS = ("NAME", "TZ", "MINUTES", "MARK")
"""In a message, these stand for the user's own value."""
LONGEST_NAME = 160


class Unfit(SourceError):
    """This table does not hold what is wanted. Another sheet of the same workbook may."""


class DailyLoad(Unfit):
    """The load has one row a day, so it cannot give demand intervals."""


class NoReadings(Unfit):
    """The layout is right, but no row has what is wanted."""


class Unfinished(SourceError):
    """The file is empty or cut short, as it is while being written."""


@dataclass(frozen=True)
class Question:
    """What the user could set to settle a matter."""

    setting: str
    choices: tuple[str, ...]
    """Its possible values. Empty where only the user can know them, as with a time zone."""
    cause: str = field(default="", compare=False)
    """The place and the matter, without the way out."""


class Ambiguous(SourceError):
    """The table can be read in more than one way, and reading stops."""

    def __init__(self, message: str, question: Question) -> None:
        super().__init__(message)
        self.question = question


class Assumption(str):
    """A note that the table is silent on a matter, so that the usual was assumed."""

    question: Question

    @classmethod
    def of(cls, text: str, question: Question) -> Self:
        note = cls(text)
        note.question = question
        return note


class Caution(Assumption):
    """A note that warns: the table says something that was not understood, and reading goes on."""


@dataclass(frozen=True)
class Context:
    settings: "ColumnSettings"
    timezone: str
    place: str = ""
    flags: Collection[str] | None = None
    """In a command, the settings that it has flags for. None in the daemon."""
    row_word: str = "line"
    may_grow: bool = True
    """Whether a program may still be writing the file, so that a short last line may be a cut-off one."""
    notes: list[str] = field(default_factory=list)

    @property
    def clock(self) -> str:
        """The time zone of times that carry no offset."""
        return self.settings.stamps_timezone or self.timezone

    def inside(self, part: str, row_word: str = "line") -> "Context":
        """The context of a sheet or of an archive's member. Its notes join these."""
        return replace(self, place=self.place + part, row_word=row_word)

    def note(self, text: str) -> None:
        text = f"{self.place}: {text}"
        if text not in self.notes:
            self.notes.append(text)

    def error(self, text: str, line: int | None = None, kind: type[SourceError] = SourceError) -> SourceError:
        return kind(f"{self.place}{f', {self.row_word} {line}' if line else ''}: {text}")

    def ambiguous(
        self,
        cause: str,
        setting: str,
        *shown: str,
        choices: Iterable[str] = (),
        line: int | None = None,
        more: str = "",
    ) -> Ambiguous:
        """`shown` are the values for the message. Where that is a placeholder such as NAME, `choices` lists them."""
        message = self.error(f"{cause}. {self.way(setting, *shown)}{more}.", line)
        return Ambiguous(str(message), _question(setting, shown, choices, str(self.error(cause, line))))

    def warn(self, cause: str, setting: str, *shown: str, choices: Iterable[str] = ()) -> None:
        """As `ambiguous`, but a warning."""
        text = f"{self.place}: {cause}. {self.way(setting, *shown)} to settle it."
        if text not in self.notes:
            self.notes.append(Caution.of(text, _question(setting, shown, choices, f"{self.place}: {cause}")))

    def assume(self, cause: str, setting: str, *others: str, unless: str) -> None:
        """A note of what was assumed. `others` are the values that the setting might need instead."""
        text = f"{self.place}: {cause}. {self.way(setting, *others)} {unless}."
        if text not in self.notes:
            self.notes.append(Assumption.of(text, _question(setting, others, (), f"{self.place}: {cause}")))

    def way(self, setting: str, *choices: str) -> str:
        """How to give a setting, as the start of a sentence."""
        if self.flags is not None and setting in self.flags:
            return f"Pass --{setting.replace('_', '-')} {' or '.join(map(shlex.quote, choices))}"
        values = " or ".join(c if c == "MINUTES" else json.dumps(c, ensure_ascii=False) for c in choices)
        return f"Set {setting} = {values} for this source{'' if self.flags is None else ' in a config file'}"


def _question(setting: str, shown: Iterable[str], choices: Iterable[str], cause: str) -> Question:
    return Question(setting, tuple(choices) or tuple(one for one in shown if one not in PLACEHOLDERS), cause)


def quoted(text: object, longest: int = 60) -> str:
    """A user's text, made short and safe for a terminal or a log."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text).strip()[: longest + 1])
    return f'"{shown[: longest - 3]}..."' if len(shown) > longest else f'"{shown}"'


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names stay whole, so that one can be chosen. One that is too long for that shows where it differs."""
    texts = list(map(str, names))

    def shown(text: str) -> str:
        unlike = (next((i for i, (a, b) in enumerate(zip(text, o, strict=False)) if a != b), 0) for o in texts[:most])
        shared = max(unlike)
        cut = len(text) > LONGEST_NAME and shared > LONGEST_NAME / 2
        return quoted(f"{text[:20]}...{text[shared - 20 :]}" if cut else text, LONGEST_NAME)

    return ", ".join(map(shown, texts[:most])) + (", ..." if len(texts) > most else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
