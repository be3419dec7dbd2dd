"""Read a user's files at once, and ask about whatever they leave open."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ...connectors.errors import SourceError
from ...connectors.files import Ambiguous, Assumption, Caution, Question, read_file
from ...connectors.files.formats.unpack import PACKED_SUFFIXES, TABLE_SUFFIXES
from ...connectors.files.settings import FileSettings, checked
from ...connectors.source import Batch, Role
from ..config.errors import InputError
from .interview import Interview, Unanswered, one_line

ROLE_OF: dict[str, Role] = {
    "load": "load",
    "weather": "weather",
    "weather_forecast": "weather_forecast",
    "supplier": "load",
}
"""Each kind of file that `init` takes, by its name in `--set`."""
OWN_FLAGS = {
    "load": ("column", "unit", "stamps", "date_order", "decimal"),
    "weather": ("temperature_unit", "date_order", "decimal"),
    "weather_forecast": ("temperature_unit", "date_order", "decimal"),
    "supplier": (),
}
"""The settings that have a flag of their own, as in `backtest`."""
_LISTS = ("column", "time_column", "good_quality", "missing_values")
_NAMES = ("column", "time_column", "value_column", "issued_column", "tmax_column", "tmin_column", "sheet")
_FILE_NAMES = {"weather_forecast": "forecast", "weather": "weather|temp", "load": "load|demand|meter"}
_EXPORT = r"(?i)\.(csv|tsv|xls)"


def likely_file(kind: str) -> str:
    """The one file in the working folder whose name suggests this kind, or "". One that suggests none may be load."""
    kinds = {
        path.name: next((name for name, words in _FILE_NAMES.items() if re.search(words, path.name.lower())), None)
        for path in Path().iterdir()
        if path.suffix.lower() in TABLE_SUFFIXES + PACKED_SUFFIXES and not re.search(r"(?i)^[.~]|operator", path.name)
    }
    found = [name for name, suggested in kinds.items() if suggested == kind]
    if kind == "load" and not found:
        found = [name for name, suggested in kinds.items() if not suggested and re.search(_EXPORT, name)]
    return found[0] if len(found) == 1 else ""


def parse_settings(assignments: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The values of `--set KIND.KEY=VALUE`, by kind and key. A key that is repeated makes a list."""
    settings: dict[str, dict[str, Any]] = {}
    for text in assignments:
        match = re.fullmatch(r"(\w+)\.(\w+)=(.+)", text)
        if not match or match[1] not in ROLE_OF:
            raise InputError(f'--set: "{text}" is not like load.sheet=July. Begin with one of {", ".join(ROLE_OF)}.')
        kind, key, value = match.groups()
        if key not in FileSettings.model_fields:
            raise InputError(f'--set: "{key}" is not a setting. Choose one of {", ".join(FileSettings.model_fields)}.')
        own = settings.setdefault(kind, {})
        own[key] = [*own.get(key, ()), value] if key in _LISTS else value
    return settings


@dataclass
class OwnFiles:
    interview: Interview
    settings: dict[str, dict[str, Any]]
    """From `parse_settings`. A kind's are taken out when its files are read."""
    config: Path
    timezone: str
    cautions: list[str] = field(default_factory=list)

    def source(self, kind: str, path: str) -> dict[str, Any]:
        """The source's table. Files that are absent or broken only warn, since the right ones may be yet to come."""
        flags = {key: flag for key in OWN_FLAGS[kind] if (flag := _flag(kind, key)) in self.interview.flags}
        self.interview.used.update(flags.values())
        settings = {key: self.interview.flags[flag] for key, flag in flags.items()} | self.settings.pop(kind, {})
        checked(FileSettings, OWN_FLAGS[kind], **settings)
        while True:
            given = dict(settings)
            try:
                self._describe(kind, self._read(kind, path, given))
            except SourceError as error:
                self.interview.say(str(error))
                question = "Another path, or Enter to mend the files later"
                if (other := self.interview.offer("", question, one_line, path)) != path:
                    path = other
                    continue
                self.cautions.append(f"Warning: {path} cannot be read yet. Run `peakward check` when it is mended.")
                given = settings
            table = checked(FileSettings, (), **given).model_dump(mode="json", exclude_defaults=True)
            table |= {key: table[key][0] for key in _NAMES if isinstance(table.get(key), list) and len(table[key]) == 1}
            return {"source": "file", "path": self._from_config(path), **table}

    def _read(self, kind: str, path: str, settings: dict[str, Any]) -> Batch:
        """Adds each answer to `settings`."""
        answered: set[str] = set()
        while True:
            try:
                batch = read_file(
                    os.path.expandvars(path), ROLE_OF[kind], self.timezone, flags=OWN_FLAGS[kind], **settings
                )
            except Ambiguous as error:
                self._ask(kind, error.question, settings)
                continue
            before = dict(settings)
            # One answer may settle other doubts too, so the files are read again after each.
            for question in (note.question for note in batch.notes if isinstance(note, Assumption)):
                if self.interview.thorough and settings == before and question.setting not in {*settings, *answered}:
                    answered.add(question.setting)
                    self._ask(kind, question, settings, optional=True)
            if settings == before:
                return batch

    def _ask(self, kind: str, question: Question, settings: dict[str, Any], *, optional: bool = False) -> None:
        key, choices = question.setting, question.choices
        lines = [f"{question.cause}.", FileSettings.model_fields[key].description or ""]
        if key in _NAMES:
            lines += [f"  {number}. {choice}" for number, choice in enumerate(choices, 1)]
        hints = [" or ".join(choices)] if choices and key not in _NAMES else []
        hints += ["several with + between them"] * (key in _LISTS)
        prompt = f"Press Enter if that is right, or else give {key}" if optional else key
        text = "\n".join(["", *lines, prompt + (f" ({'; '.join(hints)})" if hints else "")])
        try:
            answer = self.interview.ask(_flag(kind, key), text, partial(_value, question, optional))
        except Unanswered:
            if not optional:
                raise
        else:
            settings |= {key: answer} if answer else {}

    def _describe(self, kind: str, batch: Batch) -> None:
        """The range of the load shows a wrong unit or column at a glance."""
        self.cautions += [f"Warning: {note}" for note in batch.notes if isinstance(note, Caution)]
        for note in batch.notes:
            was_asked = self.interview.thorough and isinstance(note, Assumption)
            if not was_asked and not isinstance(note, Caution):
                self.interview.say(note)
        if ROLE_OF[kind] == "load":
            starts, mw = batch.frame["start"].dt.tz_convert(self.timezone), batch.frame["mw"]
            span = f"{starts.min():%Y-%m-%d} to {starts.max():%Y-%m-%d}"
            self.interview.say(f"The load runs from {span}, and from {mw.min():,.3f} to {mw.max():,.3f} MW.\n")

    def _from_config(self, path: str) -> str:
        """The user wrote it from the working folder, and the config reads it from its own."""
        anchored = Path(path).is_absolute() or path.startswith(("~", "${"))
        return path if anchored else os.path.relpath(path, self.config.parent)


def _flag(kind: str, key: str) -> str:
    return f"--{key.replace('_', '-')}" if key in OWN_FLAGS[kind] else f"--set {kind}.{key}=..."


def _value(question: Question, optional: bool, text: str) -> str | list[str] | None:
    key, choices = question.setting, question.choices
    if optional and not text:
        return None
    parts = [part.strip() for part in text.split("+")] if key in _LISTS and text not in choices else [text]
    if key in _NAMES and choices:
        known = {str(number): choice for number, choice in enumerate(choices, 1)}
        known |= {choice.lower(): choice for choice in choices}
        if any(part.lower() not in known for part in parts):
            raise ValueError(f"give a number from 1 to {len(choices)}, or the name beside it.")
        parts = [known[part.lower()] for part in parts]
    value = [one_line(part) for part in parts] if key in _LISTS else one_line(parts[0])
    try:
        checked(FileSettings, (), **{key: value})
    except SourceError as error:
        raise ValueError(str(error)) from None
    return value
