"""Delimited text as rows of cells, a chunk at a time."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from ..cells.numbers import is_number
from ..cells.stamps import is_clock, is_stamp
from ..context import Context, quoted
from .encoding import survey
from .grid import CHUNK_CELLS, HEAD_ROWS, Chunk, Grid
from .unpack import Document

Row = tuple[str, ...]

SEPARATORS = ("\t", ";", "|", ",", " ")
"""Ties go to the earlier, since commas and spaces also occur inside numbers and times."""
_TEXT_GUARD = re.compile(r'(?<![^\t;|,])=(?="[^"]*"(?:[\t;|,]|$))')
"""The sign in a cell such as ="07/14/2025", which exporters write to stop Excel from reformatting it."""


def text_grid(document: Document, context: Context, encoding: str | None, separator: str | None) -> Iterator[Grid]:
    """Yields once, and holds the file open until the caller comes back."""
    found = survey(document, context, encoding)
    with io.TextIOWrapper(document.open(), encoding=found.encoding, errors="replace", newline=None) as stream:
        head = list(islice(stream, HEAD_ROWS))
        opening = "".join(head[:3]).lstrip()
        if opening.startswith(("<", "{", "[{", "%PDF", "100,NEM1")):
            raise context.error(f"begins {quoted(opening[:20])}, so it is not a plain table. Export it as CSV or XLSX.")
        rest: Iterator[str] = stream
        if any(map(_TEXT_GUARD.search, head)):
            unguarded = partial(_TEXT_GUARD.sub, "")
            head, rest = list(map(unguarded, head)), map(unguarded, stream)
        if hint := re.match(r'"?sep=(.)', opening, re.IGNORECASE):
            separator = separator or hint[1]
        separator = separator or _separator(head)
        yield Grid(context, _chunks(chain(head, rest), separator, context, found.ends_in_newline), separator)


def _separator(lines: list[str]) -> str:
    """The one that gives the most cells that are clean dates, times or numbers."""

    def score(separator: str) -> int:
        sample = lines if len(lines) < 60 else lines[:10] + lines[-50:]
        rows = (next(csv.reader([line[:5000]], delimiter=separator, skipinitialspace=True), []) for line in sample)
        cells = chain.from_iterable(row for row in rows if len(row) > 1)
        return sum(is_number(cell) or is_stamp(cell) or is_clock(cell) for cell in cells)

    scores = {separator: score(separator) for separator in SEPARATORS[:-1]}
    best = max(scores, key=scores.__getitem__)
    if scores[best]:
        return best
    return " " if score(" ") else max(scores, key=lines[0].count)


def _chunks(lines: Iterator[str], separator: str, context: Context, ends_in_newline: bool) -> Iterator[Chunk]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # The garbage collector would go through every list again and again. It passes over tuples of text.
    records, size, line = map(tuple, reader), HEAD_ROWS, 0
    try:
        rows = list(islice(records, size))
        while rows:
            numbers = np.arange(line + 1, line + 1 + len(rows))
            if reader.line_num - line != len(rows):
                numbers = _numbers_across_breaks(rows, numbers, separator, context)
            line, size = reader.line_num, max(CHUNK_CELLS // max(len(rows[0]), len(rows[-1]), 4), 1)
            following = list(islice(records, size))
            if context.may_grow and not following and not ends_in_newline and _is_cut_off(rows[-1], rows[-9:-1]):
                context.note(f"line {numbers[-1]} is cut off and was left out. It is read when the file is whole.")
                rows, numbers = rows[:-1], numbers[:-1]
            yield Chunk(rows, numbers)
            rows = following
    except csv.Error as error:
        cause = "a quotation mark before this line is never closed, or a cell is very long"
        raise context.error(f"{cause}. Mend it, or export the file again.", reader.line_num) from error


def _numbers_across_breaks(rows: list[Row], numbers: np.ndarray, separator: str, context: Context) -> np.ndarray:
    """A quoted cell may hold line breaks. If it holds whole rows, a stray quotation mark has swallowed them."""
    breaks = np.array([sum(cell.count("\n") for cell in row) for row in rows])
    numbers = numbers + np.cumsum(breaks) - breaks
    for index in np.flatnonzero(breaks):
        for line in chain.from_iterable(cell.split("\n")[1:] for cell in rows[index]):
            cells = line.split(separator)
            if len(cells) > 1 and any(is_stamp(cell) or is_number(cell) for cell in cells[:2]):
                raise context.error("a quotation mark opens here and takes in later rows. Remove it.", numbers[index])
    return numbers


def _is_cut_off(last: Row, before: list[Row]) -> bool:
    """Whether a last line with no line end stops short of the rows above it. A whole one is ordinary."""
    before = [row for row in before if len(row) > 1 and re.search("[0-9]", "".join(row))]
    if not before or not last or not re.search("[0-9]", "".join(last)):
        return False
    if len(last) < min(map(len, before)):
        return True
    above = [re.fullmatch(r"-?([0-9]+)(?:[.,][0-9]+)?", row[-1]) for row in before]
    fewest = min(len(match[1]) if match else 0 for match in above)
    digits = len(last[-1]) if last[-1].isdigit() and last[-1][0] != "0" else fewest
    # One digit fewer is how 1000 falls to 999, so that counts only if the decimals have gone as well.
    return digits < fewest - 1 or (digits < fewest and not any(row[-1].isdigit() for row in before))
