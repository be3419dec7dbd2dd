"""One file into the pieces of a role."""

import time
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from ..errors import SourceError
from .context import Context, Unfinished, Unfit, listed
from .folder import File, Mark
from .formats import grids
from .formats.header import find_table
from .formats.unpack import archive_errors
from .layout.rows import check_size
from .roles.piece import Piece, Reader
from .settings import FileSettings

WRITING_SECONDS = 120
"""A file that is empty or cut short counts as still being written for this long after its last change."""


@dataclass(frozen=True)
class Parsed:
    file: File
    pieces: list[Piece[Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problem: SourceError | None = None
    """Retryable if the same file may be read well later, in which case it gets no mark."""
    unfinished: bool = False

    def mark(self) -> Mark:
        if self.problem:
            return Mark(self.file.signature, problem=str(self.problem))
        span = min(piece.span[0] for piece in self.pieces), max(piece.span[1] for piece in self.pieces)
        meters = tuple(sorted({meter for piece in self.pieces for meter in piece.meters}))
        return Mark(self.file.signature, span, all(piece.whole for piece in self.pieces), meters)


def parse(file: File, reader: Reader[Any], settings: FileSettings, context: Context) -> Parsed:
    """Never raises for what is wrong with the file. `context` must be the file's own."""
    try:
        with archive_errors(context):
            parsed = Parsed(file, _pieces(file, reader, settings, context), context.notes)
    except Unfinished as error:
        fresh = abs(time.time() - file.modified_ns / 1e9) < WRITING_SECONDS
        parsed = Parsed(file, problem=error, unfinished=fresh)
    except SourceError as error:
        parsed = Parsed(file, problem=error)
    except OSError as error:
        text = f"{file.name}: cannot be read ({error.strerror}). Check its permissions, and close it in other programs."
        parsed = Parsed(file, problem=SourceError(text, retryable=True))
    if file.has_changed():
        return Parsed(file, problem=context.error("changed while it was read. Try again."), unfinished=True)
    return parsed


def _pieces(file: File, reader: Reader[Any], settings: FileSettings, context: Context) -> list[Piece[Any]]:
    pieces: list[Piece[Any]] = []
    sheets: dict[str, Piece[Any]] = {}
    unfit: list[SourceError] = []
    for grid in grids(file.path, context, settings):
        before = len(context.notes)
        try:
            pieces.append(reader.piece(find_table(grid)))
        except Unfit as error:
            unfit.append(error)
            del context.notes[before:]
            continue
        if grid.sheet is not None:
            sheets[grid.sheet] = pieces[-1]
        check_size(context, sum(piece.size for piece in pieces))
    if not pieces:
        # A cover sheet's complaint says less than that of a sheet with a table.
        raise max(unfit, key=lambda error: "no rows of readings" not in str(error))
    context.notes.extend(f"Passed over: {error}" for error in unfit)
    for (name, one), (other_name, other) in combinations(sheets.items(), 2):
        shared = min(one.span[1], other.span[1]) - max(one.span[0], other.span[0])
        shorter = min(one.span[1] - one.span[0], other.span[1] - other.span[0])
        if shared * 2 > shorter and (one.meters == other.meters or set(one.meters) & set(other.meters)):
            cause = f"the sheets {listed([name, other_name])} cover the same times"
            raise context.ambiguous(cause, "sheet", "NAME", choices=sheets)
    return pieces
