"""Tables with one day a row, and a column for each of its intervals."""

import re
from dataclasses import dataclass

import numpy as np

from ..cells.numbers import is_number
from ..cells.times import DAY, NONE, read_clocks
from ..formats.grid import Table
from .names import key

SLOT_COUNTS = {24: 3600, 25: 3600, 48: 1800, 50: 1800, 96: 900, 100: 900, 144: 600, 288: 300, 300: 300}
"""How many intervals a day may have, with or without autumn's extra hour, and their length in seconds."""
_SLOT = re.compile(r"(|he|hb|h|hr|hour\w*?|i|int|interval|p|period|hh|v|val|value|[km]wh?)([0-9]{1,4})(x|dst|b|)")


@dataclass(frozen=True)
class Slots:
    """The columns of a table with one day a row, in the day's order."""

    columns: list[int]
    seconds: np.ndarray
    repeated: np.ndarray
    length: int | None = None
    """Seconds in an interval, where the columns are numbered and not named by the clock."""


def named_slots(table: Table) -> Slots | None:
    """Columns are placed by their names, since some exports have them out of order."""
    names = [re.sub(r"(?i)\s*[(\[]?[km]wh?[)\]]?$", "", name) for name in table.names]
    clocks = read_clocks(names, table.context.clock)
    columns = np.flatnonzero(clocks.second != NONE)
    seconds, repeated, length = clocks.second[columns], clocks.repeated[columns], None
    if len(columns) < 23:
        matches = {c: match for c, name in enumerate(names) if (match := _SLOT.fullmatch(key(name)))}
        numbers = np.array([int(match[2]) for match in matches.values()], dtype=int)
        if len(set(numbers)) not in SLOT_COUNTS:
            return None
        columns = np.array(list(matches))
        repeated = np.array([bool(match[3]) or "*" in table.names[c] for c, match in matches.items()])
        if numbers.max() >= 2300:
            seconds = numbers // 100 * 3600 + numbers % 100 * 60
        elif numbers.min() <= 1 and np.ptp(numbers) + 1 == len(set(numbers)):
            length = SLOT_COUNTS[len(set(numbers))]
            seconds = numbers * length
        else:
            return None
    if seconds[-1] == 0 and seconds[-2] > seconds[0]:
        seconds[-1] = DAY
    order = np.argsort(seconds, kind="stable")
    return Slots(columns[order].tolist(), seconds[order], repeated[order], length)


def unnamed_slots(table: Table, date: int) -> Slots | None:
    if any(table.names):
        return None
    columns = [c for c in range(date + 1, len(table.names)) if any(map(is_number, table.examples(c)))]
    if len(columns) not in SLOT_COUNTS or columns[-1] - columns[0] + 1 != len(columns):
        return None
    length = SLOT_COUNTS[len(columns)]
    return Slots(columns, np.arange(1, len(columns) + 1) * length, np.zeros(len(columns), dtype=bool), length)
