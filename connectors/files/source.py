"""The `file` source: a file, a glob or a drop folder."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field

from ..errors import SourceError
from ..frames import canonical, canonical_series
from ..source import ROLES, Batch, Request, Role, Source
from .context import Assumption, Context, listed
from .folder import File, Mark, find_files
from .parse import Parsed, parse
from .roles import reader_for
from .roles.piece import BATCH_ROWS, overlap
from .settings import FileSettings, checked

GROUP_FILES, GROUP_VALUES = 100, 1_000_000
"""Changed files are joined and stored about this many at a time, which bounds memory and what a restart repeats."""


class FileSource(Source, FileSettings):
    """Exports as CSV, TSV, XLSX or XLS, plain or compressed."""

    roles: ClassVar[tuple[Role, ...]] = ROLES
    poll: ClassVar[timedelta] = timedelta(minutes=5)

    source: str = Field(default="file", description="The kind of source.")
    path: str = Field(min_length=1, description='A file, a glob such as "exports/*.csv", or a drop folder.')

    def read(self, request: Request) -> Iterator[Batch]:
        return _Pass(self, request).batches()


class _Pass:
    """One read of a source. A command passes its `flags`, and has no later read to wait for."""

    def __init__(self, source: FileSource, request: Request, flags: Collection[str] | None = None) -> None:
        self.source, self.request, self.flags = source, request, flags
        self.reader = reader_for(request.role, request.now)
        self.files = find_files(source.path, request.folder)
        marks = ((file, Mark.parse(request.seen.get(file.name))) for file in self.files)
        same = {file: mark for file, mark in marks if mark and mark.signature == file.signature}
        self.done = {file: mark for file, mark in same.items() if not mark.is_outdated(request.role)}

    def context(self, place: str) -> Context:
        return Context(self.source, self.request.timezone, place, self.flags)

    def parse(self, file: File) -> Parsed:
        return parse(file, self.reader, self.source, self.context(file.name))

    def batches(self) -> Iterator[Batch]:
        if not self.files:
            yield Batch(notes=(f"{self.source.path}: holds no finished CSV, TSV, XLSX or XLS file yet.",))
        yield from self.reminders()
        waiting = [file for file in self.files if file not in self.done]
        group: list[Parsed] = []
        for position, file in enumerate(waiting, 1):
            parsed, remaining = self.parse(file), -((position - len(waiting)) // GROUP_FILES)
            if parsed.problem is None:
                group.append(parsed)
            elif parsed.unfinished and self.flags is None:
                yield Batch(notes=(f"{file.name}: is still being written, and will be read later.",))
            elif parsed.problem.retryable:
                yield Batch(problem=parsed.problem, remaining=remaining)
            else:
                self.done[file] = parsed.mark()
                yield Batch(marks={file.name: self.done[file].text()}, problem=parsed.problem, remaining=remaining)
            size = sum(piece.size for member in group for piece in member.pieces)
            if group and (len(group) == GROUP_FILES or size >= GROUP_VALUES or position == len(waiting)):
                yield from self.joined(group, remaining)
                group = []
        yield from self.absent_meters()

    def reminders(self) -> Iterator[Batch]:
        """A bad file stays a failure while it is the newest, since the data then stops there."""
        for file, mark in list(self.done.items()):
            if mark.problem:
                newest = file == self.files[-1]
                yield Batch(problem=SourceError(mark.problem)) if newest else Batch(notes=(mark.problem,))

    def joined(self, group: list[Parsed], remaining: int) -> Iterator[Batch]:
        """The group's rows. Its marks come with the last of them, so that an interrupted read starts it afresh."""
        marks = {parsed.file: parsed.mark() for parsed in group}
        company = [self.parse(file) for file in self.company(marks)]
        pieces = [piece for parsed in sorted(group + company, key=lambda p: p.file.age) for piece in parsed.pieces]
        context = self.context(self.source.path)
        batches = self.reader.batches(pieces, [mark.span for mark in marks.values()], context)
        remaining += sum(piece.size for parsed in group for piece in parsed.pieces) // BATCH_ROWS
        batch = next(batches, Batch(canonical(self.request.role, pd.DataFrame())))
        for following in batches:
            yield replace(batch, remaining=max(remaining, 1))
            batch, remaining = following, max(remaining - 1, 0)
        self.done |= marks
        notes = (*_folded(note for parsed in group for note in parsed.notes), *context.notes)
        # A neighbour that could not be read just now may hold the rest of these rows, so they are tried again.
        settled = not any(parsed.problem for parsed in company)
        texts = {file.name: mark.text() for file, mark in marks.items() if settled}
        yield replace(batch, marks=texts, notes=notes, remaining=remaining)

    def company(self, fresh: dict[File, Mark]) -> list[File]:
        """Files that were read before, and must be again: they complete a fresh one, or are newer and overrule it."""
        return [
            file
            for file, mark in self.done.items()
            if any(
                overlap(mark.span, own.span) and (file.age > other.age or not (mark.whole and own.whole))
                for other, own in fresh.items()
            )
        ]

    def absent_meters(self) -> Iterator[Batch]:
        found = {meter for mark in self.done.values() for meter in mark.meters}
        absent = [name for name in self.source.column if name not in found]
        if found and absent:
            text = f"no file has a column, tag or name {listed(absent)}, so there is no sum. Mend the setting column."
            yield Batch(problem=self.context(self.source.path).error(text))


def _folded(notes: Iterable[str]) -> Iterator[str]:
    """What is true of many files is said once."""
    alike: dict[str, list[str]] = {}
    for note in notes:
        alike.setdefault(note.partition(": ")[2], []).append(note)
    for text, (first, *others) in alike.items():
        folded = f"{first.partition(': ')[0]}{f' and {len(others)} more' if others else ''}: {text}"
        yield first.of(folded, first.question) if isinstance(first, Assumption) else folded


def read_file(path: str | Path, role: Role, timezone: str, *, flags: Collection[str] = (), **settings: Any) -> Batch:
    """Everything in a file, glob or folder, for a command. `flags` are the settings that it offers as --flags.

    Any bad file raises SourceError, since a result from the rest would pass for the whole.
    """
    flags = {*flags, *settings}
    source = checked(FileSource, flags, path=str(path), **settings)
    now = datetime.now(UTC)
    frames, series, notes = [], [], []
    for batch in _Pass(source, Request(role, timezone, now, now), flags).batches():
        if batch.problem:
            raise batch.problem
        frames += [batch.frame] if len(batch.frame) else []
        series += [batch.series] if len(batch.series) else []
        notes += batch.notes
    if not frames and not series:
        raise SourceError(" ".join([f"{path}: gives no {role.replace('_', ' ')}.", *notes[-2:], "Check the export."]))
    frame, through_day = _whole(frames, role, canonical), _whole(series, role, canonical_series)
    return Batch(_without_overruled(frame) if role == "load" else frame, notes=tuple(notes), series=through_day)


def _whole(parts: list[pd.DataFrame], role: Role, form: Callable[[Role, pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    return parts[0] if len(parts) == 1 else form(role, pd.concat(parts, ignore_index=True) if parts else pd.DataFrame())


def _without_overruled(frame: pd.DataFrame) -> pd.DataFrame:
    """As in the store, a later batch's reading replaces the earlier ones that start inside it."""
    inside = frame["start"] < frame["end"].cummax().shift()
    return frame[~inside].reset_index(drop=True) if inside.any() else frame
