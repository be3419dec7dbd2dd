"""Plain named columns of one file, such as planning data, read with the same care as an export."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SourceError
from .cells.clock import NEVER, instants
from .cells.numbers import Numbers, is_number
from .cells.stamps import is_stamp
from .cells.times import DAY, NONE, Stamps
from .cells.units import units_in
from .context import Context, Unfit, listed, quoted
from .folder import find_files
from .formats import grids
from .formats.grid import Table, cell_text
from .formats.header import find_table
from .formats.unpack import archive_errors
from .layout.names import BEGINNING, ENDING, all_columns, bare, is_numeric, key, lookup, says
from .layout.rows import Skipped, check_size, check_split_numbers
from .layout.stamping import Stamper
from .layout.timing import Timing, dated_columns
from .roles.degrees import celsius
from .roles.meters import find_unit
from .settings import FileSettings, checked

INSTANTS = ("start", "end", "time", "issued_at")
TEXTS = ("zone", "note", "resource")
Aliases = Mapping[str, Sequence[str]]


def read_table(
    path: str | Path,
    required: Aliases,
    optional: Aliases | None = None,
    *,
    timezone: str = "UTC",
    others: bool = False,
    flags: Collection[str] = (),
    **settings: Any,
) -> pd.DataFrame:
    """Each key is a column of the result, found under that name or an alias, whatever its case and punctuation.

    `date` is naive midnights; `INSTANTS` are UTC, from `timezone` where they carry no offset; `TEXTS` are text; the
    rest are floats, with NaN for blanks and text. A name that ends in _c is converted to °C, and `mw` to MW.
    An instant may be a time of day beside a column of dates, and an `end` before its `start` is then on the next day.
    `others` adds every other numeric column under its own name. The index is the line in the file. Totals and rows
    with no date or year are left out; a row of instants that lacks one is an error, since each records an event.
    `attrs["notes"]` says what was assumed or left out, and `attrs["headers"]` gives each column's name in the file.
    """
    flags = {*flags, *settings}
    chosen = checked(FileSettings, flags, **settings)
    files = find_files(str(path), Path())
    if len(files) != 1:
        raise SourceError(f"{path}: names {len(files)} files. Give one.")
    # A list of events is typed by hand, and its last row may well be shorter than the rest.
    context = Context(chosen, timezone, files[0].name, flags, may_grow=not set(required) & set(INSTANTS))
    frames, unfit = [], []
    try:
        with archive_errors(context):
            for grid in grids(files[0].path, context, chosen):
                try:
                    table = find_table(grid)
                    frames.append(_frame(table, _columns(table, required, optional or {}, others), required))
                except Unfit as error:
                    unfit.append(error)
    except OSError as error:
        raise context.error(f"cannot be read ({error.strerror}). Check its permissions.") from error
    if len(frames) > 1:
        raise context.error(f"holds {len(frames)} such tables. {context.way('sheet', 'NAME')}, or save one alone.")
    if not frames:
        raise unfit[-1]
    frames[0].attrs["notes"] = tuple(context.notes)
    return frames[0]


def _columns(table: Table, required: Aliases, optional: Aliases, others: bool) -> dict[str, int]:
    columns: dict[str, int] = {}
    for name, aliases in {**required, **optional}.items():
        spellings = [name, *aliases]
        if name.endswith("_c"):
            spellings += [name[:-2] + ending for ending in ("", "_f", "_degc", "_degf")]
        found = (lookup(table, spelling, by_number=False) for spelling in spellings)
        column = next((column for column in found if column is not None and column not in columns.values()), None)
        if column is None and len(alike := [c for c in _by_meaning(table, name) if c not in columns.values()]) == 1:
            column = alike[0]
        if column is not None:
            columns[name] = column
        elif name in required:
            names = " or ".join(map(quoted, [*dict.fromkeys([name, *aliases])][:3]))
            raise table.context.error(f"has no column {names}. {all_columns(table)} Add or rename one.", kind=Unfit)
    for column, name in enumerate(table.names if others else ()):
        if column not in columns.values() and key(name) and is_numeric(table, column):
            columns.setdefault(name, column)
    return columns


def _by_meaning(table: Table, name: str) -> list[int]:
    """Columns whose names say in other words that they are a start, an end or a power."""
    columns = range(len(table.names))
    if name == "mw":
        return [c for c in columns if any(not unit.energy for unit in units_in(table.heading(c)))]
    edges = {"start": (True, False), "end": (False, True)}
    found = [c for c in columns if (says(table.names[c], BEGINNING), says(table.names[c], ENDING)) == edges.get(name)]
    return [c for c in found if any(":" in cell for cell in table.examples(c))] or found


def _timing(table: Table, name: str, column: int) -> Timing:
    """A time of day takes the nearest date to its left, or else the first."""
    dated = dated_columns(table) if name in INSTANTS else {}
    days = [c for c, stamps in dated.items() if not (stamps.second > 0).any()]
    if not days or column in dated or any(map(is_stamp, table.examples(column))):
        return Timing((column,))
    return Timing((max((c for c in days if c < column), default=days[0]),), column)


def _frame(table: Table, columns: dict[str, int], required: Aliases) -> pd.DataFrame:
    context = table.context
    timings = {name: _timing(table, name, c) for name, c in columns.items() if name in ("date", *INSTANTS)}
    times = {name: Stamper(table, timing) for name, timing in timings.items()}
    numeric = {name: column for name, column in columns.items() if name not in times and name not in TEXTS}
    texts: dict[str, list[str]] = {name: [] for name in columns if name in TEXTS}
    lead = next(iter(times), "year" if "year" in columns else next(iter(columns)))
    numbers, skipped = Numbers(context, table.separator), Skipped(table, Timing((columns[lead],)))
    lines = [np.empty(0, dtype=int)]
    for chunk in table.chunks:
        stamps = {name: stamper.read(chunk) for name, stamper in times.items()}
        keep = stamps[lead].day != NONE if times else np.array(list(map(is_number, chunk.texts(columns[lead]))), bool)
        if lead in INSTANTS:
            keep |= np.array([_is_event(row) for row in chunk.rows], dtype=bool)
        skipped.add(chunk, keep, list(numeric.values()))
        chunk = chunk.only(keep)
        check_split_numbers(table, chunk, list(numeric.values()))
        lines.append(chunk.lines)
        check_size(context, sum(map(len, lines)) * len(columns))
        for name, stamper in times.items():
            stamper.keep(stamps[name][keep])
        for name, column in numeric.items():
            numbers.add(name, chunk.cells(column), chunk.lines)
        for name, cells in texts.items():
            cells += [cell.strip() for cell in chunk.texts(columns[name])]
    skipped.report()

    result: dict[str, Any] = {name: numbers.take(name) for name in numeric} | texts
    if empty := [name for name in numeric if name in required and len(result[name]) and np.isnan(result[name]).all()]:
        only = f", only text such as {listed(numbers.words, 3)}" if numbers.words else ""
        raise context.error(f"{quoted(table.label(columns[empty[0]]))} holds no numbers{only}. Write plain numbers.")
    headers = {name: table.heading(column) for name, column in columns.items()}
    for name in numeric:
        units = numbers.units(name)
        if name == "mw":
            result[name] = result[name] * _to_megawatts(table, units, headers[name])
        elif len(own := [] if units is None else [text for text in units.categories if text]) > 1:
            raise context.error(f"{quoted(headers[name])} is in {listed(own)} by turns. Write it in one unit.")
        elif own:
            headers[name] = f"{bare(headers[name])} ({own[0]})"
    temperatures = [name for name in numeric if name.endswith("_c") and np.isfinite(result[name]).any()]
    if temperatures:
        converted = celsius(table, {columns[n]: result[n] for n in temperatures}, [headers[n] for n in temperatures])
        result |= dict(zip(temperatures, converted, strict=True))
    every, stamps = np.concatenate(lines), {}
    for name, stamper in times.items():
        stamps[name] = own = stamper.finish(beside=times[lead])
        if name == "end" and "start" in stamps and timings[name].date == timings["start"].date:
            own.day += (own.day != NONE) & (own.second < stamps["start"].second)
        if name in INSTANTS and len(own.day) and (own.second == NONE).all():
            raise context.error(
                f"{quoted(headers[name])} has dates but no times of day. Write it like 2026-06-07 13:00."
            )
        result[name] = _times(own, stamper.clock, name, every, table, columns[name])
    frame = pd.DataFrame({name: result[name] for name in columns}).set_axis(every)
    frame.attrs["headers"] = headers
    return frame


def _to_megawatts(table: Table, units: "pd.Categorical[str] | None", heading: str) -> float | np.ndarray:
    scale, unit = find_unit(table, units, heading, [])
    if unit.energy:
        raise table.context.error(f"{quoted(heading)} is energy. Give the mean power, under the header mw.")
    return scale


def _is_event(row: Sequence[Any]) -> bool:
    cells = [text for cell in row if (text := cell_text(cell).strip())]
    return any(is_number(cell) or is_stamp(cell) for cell in cells) and not says(cells[0], "totals?|sum")


def _times(stamps: Stamps, clock: str, name: str, lines: np.ndarray, table: Table, column: int) -> pd.DatetimeIndex:
    context, seconds = table.context, stamps.day.astype(np.int64) * DAY
    wrong = stamps.day == NONE
    if name != "date" and not wrong.any():
        seconds = instants(stamps, clock)
        wrong = seconds == NEVER
    if wrong.any():
        text = f"{quoted(table.label(column))} is not a {'date' if name == 'date' else f'time in {clock}'}"
        raise context.error(f"{text}. Write it like 2026-06-07{'' if name == 'date' else ' 13:00'}.", lines[wrong][0])
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz=None if name == "date" else "UTC")
