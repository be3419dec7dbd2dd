"""One pass over a table, which keeps only the rows that have a time, and only the cells that are wanted."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import SourceError
from ..cells.clock import NEVER, instants
from ..cells.labels import Labels, factorized
from ..cells.numbers import Numbers, is_number
from ..cells.quality import good_rows
from ..cells.stamps import is_stamp
from ..cells.times import DAY, NONE, Stamps
from ..context import Context, NoReadings, counted, listed, quoted
from ..formats.grid import Chunk, Table, cell_text
from .columns import Selection, tag_columns
from .names import all_columns, key
from .stamping import Stamper
from .timing import Timing

MOST_VALUES = 12_000_000
"""Over twenty years of one meter's minutes. Memory grows by some 60 bytes a value."""
UNREADABLE_SHARE = 0.1
"""A file in which more rows than this have a time that cannot be read is refused, not thinned out."""
_TOTAL = re.compile(r"(?i)(grand |sub-?|daily )?(totals?|sum):?")


@dataclass
class Rows:
    """Arrays with one element a row."""

    stamper: Stamper
    stamps: Stamps
    values: dict[str, np.ndarray]
    tag: np.ndarray | None
    """The position of each row's tag among those selected."""
    issued: np.ndarray | None
    """Epoch seconds."""
    units: "dict[str, pd.Categorical[str]]"
    """For the fields whose rows give their own."""
    varied: list[str]
    """The texts of a column that differs between rows and may name meters, to explain a clash of times."""


def read_rows(table: Table, timing: Timing, selection: Selection) -> Rows:
    context = table.context
    stamper, numbers, skipped = Stamper(table, timing), Numbers(context, table.separator), Skipped(table, timing)
    issues = None if timing.issued is None else Stamper(table, timing.issued)
    wanted = sorted({column for columns in selection.fields.values() for column in columns})
    marks = {column: Labels() for columns in selection.quality.values() for column in columns}
    labels = marks | {column: Labels() for column in selection.units.values()}
    tagger, count = Tagger(table, selection), 0
    for chunk in table.chunks:
        stamps = stamper.read(chunk)
        issued = issues.read(chunk) if issues else stamps
        keep = (stamps.day != NONE) & (issued.day != NONE)
        skipped.add(chunk, keep, wanted)
        keep[keep] = tagger.add(chunk.only(keep))
        chunk = chunk.only(keep)
        count += len(chunk.rows) * len(wanted)
        check_size(context, count)
        check_split_numbers(table, chunk, wanted)
        stamper.keep(stamps[keep])
        if issues:
            issues.keep(issued[keep])
        for column in wanted:
            numbers.add(column, chunk.cells(column), chunk.lines)
        for column, texts in labels.items():
            texts.add(chunk.texts(column))
    skipped.report()
    tagger.check(count)
    stamps = stamper.finish()
    needed = {mark for name, own in selection.quality.items() if name not in selection.optional for mark in own}
    good = {column: _good(table, column, texts, column in needed) for column, texts in marks.items()}
    values = {}
    for name, (column, *spares) in selection.fields.items():
        values[name] = numbers.take(column)
        for spare in spares:
            values[name] = np.where(np.isnan(values[name]), numbers.take(spare), values[name])
        for mark in selection.quality[name]:
            values[name][~good[mark]] = np.nan
    if not any(np.isfinite(column).any() for column in values.values()):
        only = f", only text such as {listed(numbers.words, 3)}" if numbers.words else ""
        where = listed(map(table.label, wanted), 3)
        raise context.error(f"has no good numbers in {where}{only}. Check the export.", kind=NoReadings)
    units = {name: labels[column].categorical() for name, column in selection.units.items()}
    units |= {name: own for name, (c, *_) in selection.fields.items() if (own := numbers.units(c)) is not None}
    return Rows(
        stamper, stamps, values, tagger.tags(), issues and _issue_instants(issues, context), units, tagger.varied()
    )


def _issue_instants(issues: Stamper, context: Context) -> np.ndarray:
    stamps = issues.finish()
    if (stamps.second == NONE).all():
        context.note("issue dates have no time of day, so each forecast counts as known at the end of its issue date.")
        stamps.second[:] = DAY - 60
    written = pd.DataFrame({"day": stamps.day, "second": stamps.second, "offset": stamps.offset})
    back = written.groupby(list(written.columns)).ngroup().to_numpy()
    distinct = stamps[np.unique(back, return_index=True)[1]]
    real = distinct.day != NONE
    moments = np.full(len(real), NEVER)
    if real.any():
        moments[real] = instants(distinct[real], issues.clock)
    return moments[back]


def _good(table: Table, column: int, marks: Labels, needed: bool) -> np.ndarray:
    try:
        return good_rows(marks, table.label(column), table.context)
    except SourceError:
        if needed:
            raise
        table.context.note(f"the values that {quoted(table.label(column))} marks were left out: its marks are unknown.")
        return np.zeros(len(marks.codes()), dtype=bool)


def check_size(context: Context, values: int) -> None:
    if values > MOST_VALUES:
        raise context.error(f"holds more than the limit of {MOST_VALUES:,} values. Split it.")


def check_split_numbers(table: Table, chunk: Chunk, wanted: list[int]) -> None:
    """An unquoted 1,234 in a file of commas gives a row one cell too many, and would be read as 1."""
    width = max((column + 1 for column, name in enumerate(table.names) if name), default=0)
    if table.separator not in (",", " ") or not width or max(map(len, chunk.rows), default=0) <= width:
        return
    for row, line in zip(chunk.rows, chunk.lines, strict=True):
        after = [column for column in wanted if column + 1 < len(row) and re.fullmatch(r"[0-9.]+", row[column + 1])]
        if after and any(row[width:]):
            joined = table.separator.join(row[after[-1] : after[-1] + 2])
            raise table.context.error(
                f"has more cells than the header has names, so {quoted(joined)} may be one number. "
                "Put quotes around such numbers, or name every column.",
                int(line),
            )


def _folded(tag: str) -> str:
    """Punctuation counts, unlike in the names of columns: "1.12" and "11.2" are different tags."""
    return unicodedata.normalize("NFKC", tag).casefold().strip()


class Tagger:
    """Picks the rows of the selected tags, and notices when a table holds several and none is selected."""

    def __init__(self, table: Table, selection: Selection) -> None:
        self._table, self._wanted = table, selection.tags
        self._positions = {_folded(tag): position for position, tag in enumerate(selection.tags)}
        self._seen: dict[int, dict[str, None]] = {column: {} for column in selection.labels}
        self._chunks: list[np.ndarray] = []

    def add(self, chunk: Chunk) -> np.ndarray:
        """Which rows to keep."""
        tags = np.full(len(chunk.rows), -1, dtype=np.int16)
        totals = np.zeros(len(tags), dtype=bool)
        for column, seen in self._seen.items():
            if self._wanted or len(seen) < 50:
                codes, texts = factorized(chunk.texts(column))
                seen |= dict.fromkeys(filter(None, texts[: max(50 - len(seen), 0)]))
                tags = np.maximum(tags, np.array([self._positions.get(_folded(t), -1) for t in texts], np.int16)[codes])
                labelled = np.array([bool(_TOTAL.fullmatch(text)) for text in texts], dtype=bool)[codes]
                totals |= labelled & (labelled.sum() * 4 < len(labelled))  # Any more, and it is a tag like another.
        if not self._wanted:
            return ~totals
        self._chunks.append(tags[tags >= 0])
        return tags >= 0

    def tags(self) -> np.ndarray | None:
        return np.concatenate(self._chunks) if self._wanted else None

    def varied(self) -> list[str]:
        return next((list(seen) for seen in self._seen.values() if len(seen) > 1 and not self._wanted), [])

    def check(self, count: int) -> None:
        table, way = self._table, self._table.context.way("column", "NAME")
        if self._wanted and not count:
            column, seen = next(iter(self._seen.items()))
            raise table.context.error(
                f"has no column or tag {listed(self._wanted)}. {all_columns(table)} "
                f"{quoted(table.label(column))} holds {listed(seen) or 'nothing'}. {way}.",
                kind=NoReadings,
            )
        for column in () if self._wanted else tag_columns(table):
            if len(set(map(_folded, self._seen.get(column, ())))) > 1:
                cause = f"the column {quoted(table.label(column))} holds several tags: {listed(self._seen[column])}"
                more = " with the tag to read; name several to sum their load"
                raise table.context.ambiguous(cause, "column", "NAME", choices=self._seen[column], more=more)


class Skipped:
    """Rows with no time. Totals and repeated headers are passed over; a new table or unreadable times are refused."""

    def __init__(self, table: Table, timing: Timing) -> None:
        self._table, self._columns = table, [*timing.columns, *(timing.issued.columns if timing.issued else ())]
        self._names = [key(name) for name in table.names]
        self._timed = self._others = self._unreadable = 0
        self._example: dict[bool, tuple[int, str]] = {}

    def add(self, chunk: Chunk, timed: np.ndarray, wanted: list[int]) -> None:
        self._timed += int(timed.sum())
        rest = chunk.only(~timed)
        for row, line in zip(rest.rows, rest.lines.tolist(), strict=True):
            if not any(row):
                continue
            cells = [cell_text(cell).strip() for cell in row] + [""] * len(self._names)
            if self._is_header(cells, line, wanted) or not any(is_number(cells[column]) for column in wanted):
                continue
            time = " ".join(cells[column] for column in self._columns).strip()
            unreadable = bool(re.search("[0-9]", time)) and not re.search("(?i)total|sum|av|mean|max|min|peak", time)
            self._unreadable += unreadable
            self._others += not unreadable
            self._example.setdefault(unreadable, (line, time))
        if self._unreadable > 1000 and self._unreadable > self._timed:
            self.report()

    def _is_header(self, cells: list[str], line: int, wanted: list[int]) -> bool:
        keys, own = [key(cell) for cell in cells], self._names[self._columns[0]]
        if not own or own not in keys or sum(map(bool, keys)) < 2 or any(is_stamp(cell) for cell in cells):
            return False
        if any(keys[column] != self._names[column] for column in (*self._columns, *wanted)):
            raise self._table.context.error("a table with other columns begins here. Keep one table to a file.", line)
        return True

    def report(self) -> None:
        context = self._table.context
        if self._unreadable:
            line, text = self._example[True]
            if self._unreadable > max(UNREADABLE_SHARE * self._timed, 1) or not self._timed:
                raise context.error(
                    f"{quoted(text)} is not a date or time that can be read. Export times like 2026-06-07 13:00. "
                    f"{context.way('time_column', 'NAME')} if they are in another column.",
                    line,
                )
            rows, example = counted(self._unreadable, "row"), f"{quoted(text)} on {context.row_word} {line}"
            context.note(f"{rows} with an unreadable time left out, such as {example}.")
        if self._others:
            line, text = self._example[False]
            if self._others > self._timed + 5:
                raise context.error("most rows have a value but no time. Give every row its time.", line)
            rows, example = counted(self._others, "row"), f"{quoted(text)} on {context.row_word} {line}"
            context.note(f"{rows} with no time left out, such as {example}.")
