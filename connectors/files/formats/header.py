"""Where a table begins, below titles and export details, and what its columns are called."""

import re
from collections import Counter
from itertools import chain, pairwise

import numpy as np

from ..cells.numbers import is_number
from ..cells.shapes import plain
from ..cells.stamps import is_stamp
from ..cells.units import parse_unit
from ..context import Unfit
from .grid import HEAD_ROWS, Chunk, Grid, Table, cell_text

MOST_COLUMNS = 5000
_TIME_NAME = re.compile(
    r"(?i)date|time(?! ?zone)|stamp|hour|day|year|period|interval|datum|zeit(?!zone)|fecha|heure|日|^(ts|dt|utc)$"
)
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|(deg(rees)?|\W)? ?[cf]|[km]?(var|va|v|a)h?|%|-|units?|utc|local|[dmyhs:/. -]{5,}")


def find_table(grid: Grid) -> Table:
    first = next(grid.chunks, Chunk([], np.empty(0, dtype=int)))
    if max(map(len, first.rows), default=0) > MOST_COLUMNS:
        raise grid.context.error(f"has more than the limit of {MOST_COLUMNS:,} columns. Export fewer.")
    cells = ([plain(cell_text(cell)) for cell in row] for row in first.rows[:HEAD_ROWS])
    filled = {index: row for index, row in enumerate(cells) if any(row)}
    rows = list(filled.values())
    anchor, is_data = _data_rows(rows)
    if not any(is_data):
        raise grid.context.error(
            f"has no rows of readings in its first {HEAD_ROWS} {grid.context.row_word}s. Each row needs a time and a "
            "value. Export it again.",
            kind=Unfit,
        )
    start = _first_data_row(rows, is_data, anchor)
    body = [row for row, data in zip(rows[start:], is_data[start:], strict=True) if data]
    header = _header_row(rows[:start], body, anchor)
    if header is not None:  # A faulty first row is data all the same, and is judged as such.
        start = next((i for i in range(header + 1, start) if any(is_number(c) or is_stamp(c) for c in rows[i])), start)
    width = max(map(len, body if header is None else [*body, rows[header]]))

    def padded(row: list[str]) -> list[str]:
        return (row + [""] * width)[:width]

    names, captions = padded([]), padded([])
    if header is not None:
        names = [" ".join(name.split()) for name in padded(rows[header])]
        beside = rows[header + 1 : start]
        if header and len(rows[header - 1]) >= len(rows[header]) and not any(map(is_stamp, rows[header - 1])):
            beside.append([cell if _is_unit(cell) else "" for cell in rows[header - 1]])
            names = _with_groups(names, padded(rows[header - 1]))
        captions = [" ".join(filter(None, cells)) for cells in zip(captions, *map(padded, beside), strict=True)]
        names[0] = names[0].lstrip("# ")
    title = _title(rows[: start if header is None else header])
    data = first.only(np.arange(len(first.rows)) >= list(filled)[start])
    chunks = chain([data], grid.chunks)
    return Table(grid.context, names, list(map(padded, body)), chunks, grid.separator, captions, title)


def _title(rows: list[list[str]]) -> list[str]:
    """One line a row. Details that stand as a row of names over a row of values become one line each."""
    lines = [[" ".join(filter(None, row))] for row in rows]
    for index, (names, values) in enumerate(pairwise(rows)):
        alike = sum(map(bool, names)) > 2 and len(names) == len(values)
        if alike and any(map(is_number, values)) and not any(map(is_number, names)):
            lines[index : index + 2] = [f"{name}: {value}" for name, value in zip(names, values, strict=True)], []
    return list(chain.from_iterable(lines))


def _data_rows(rows: list[list[str]]) -> tuple[int, list[bool]]:
    """The column that marks rows as data, by a date or failing that a number, and the rows that it marks."""
    wide = [row[:40] if len(row) > 1 else [] for row in rows]
    dated = [{column for column, cell in enumerate(row) if is_stamp(cell)} for row in wide]
    numbered = [{column for column, cell in enumerate(row) if is_number(cell)} for row in wide]
    dates, numbers = Counter(chain.from_iterable(dated)), Counter(chain.from_iterable(numbered))
    both = sum(1 for date, number in zip(dated, numbered, strict=True) if date and number)
    by_date = both * 3 >= max(numbers.values(), default=0)
    counts, marks = (dates, dated) if by_date else (numbers, numbered)
    most = max(counts.values(), default=0)
    anchor = min((column for column, count in counts.items() if count >= 0.6 * most), default=0)
    return anchor, [anchor in columns for columns in marks]


def _first_data_row(rows: list[list[str]], is_data: list[bool], anchor: int) -> int:
    """Export details, such as "From,2024-01-01", can look like data. A header that names the time comes after them."""
    for index, row in enumerate(rows):
        if sum(is_data[:index]) > 8 or any(is_data[i] and _is_reading(rows[i], anchor) for i in range(index)):
            break
        if not is_data[index] and _names_time(row) and True in is_data[index : index + 4]:
            start = is_data.index(True, index)
            if _is_reading(rows[start], anchor) or not any(map(_names_time, rows[start + 1 : start + 9])):
                return start
    readings = (index for index, row in enumerate(rows) if is_data[index] and _is_reading(row, anchor))
    start = next(readings, is_data.index(True))
    while start and is_data[start - 1] and len(rows[start - 1]) == len(rows[start]):
        start -= 1
    return start


def _is_reading(row: list[str], anchor: int) -> bool:
    labelled = row[0].endswith(":")
    return (
        not labelled
        and any(is_number(c) or is_stamp(c) for i, c in enumerate(row[:40]) if i != anchor)
        and any(map(is_number, row[:40]))
    )


def _names_time(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1 and any(map(_TIME_NAME.search, row)) and not any(map(is_stamp, row[:40]))


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or parse_unit(cell))


def _header_row(above: list[list[str]], body: list[list[str]], anchor: int) -> int | None:
    """Of the last rows above the data, the one that best names its columns. Units and groups may stand around it."""
    used = {column for row in body for column, cell in enumerate(row) if cell}

    def merit(index: int) -> tuple[int, bool, int, int]:
        named = [cell for column, cell in enumerate(above[index]) if cell and column in used]
        words = {cell for cell in named if not _is_unit(cell)}
        return len(named), any(map(_TIME_NAME.search, words)), len(words), index

    def could_be(row: list[str]) -> bool:
        beyond = any(cell for column, cell in enumerate(row) if column != anchor and (column in used or len(used) < 2))
        return len(row) > 1 and beyond and not any(map(is_stamp, row[:40])) and not row[0].endswith(":")

    candidates = [index for index in range(max(len(above) - 4, 0), len(above)) if could_be(above[index])]
    return max(candidates, key=merit, default=None)


def _with_groups(names: list[str], groups: list[str]) -> list[str]:
    """Names that repeat, or are missing, take the name of the group above them."""
    result, group = [], ""
    for name, above in zip(names, groups, strict=True):
        group = above or group
        result.append(f"{group} {name}".strip() if name and names.count(name) > 1 else name or above)
    return result
