"""The scale of a table's temperatures, from what it says or else from the values, and their worth in °C."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from ...variables import COLDEST_C, HOTTEST_C
from ..cells.numbers import is_nines
from ..cells.units import degrees_in
from ..context import counted, quoted
from ..formats.grid import Table

HOTTEST_F = 135
"""Just past the world's record."""
SCALES = {"C": (0, 1), "F": (32, 1.8), "K": (273.15, 1), "0.1C": (0, 10), "0.1F": (320, 18)}
"""What each scale reads at 0 °C, and how much more for each °C."""
_NAMES = {"C": "°C", "F": "°F", "K": "kelvin", "0.1C": "tenths of °C", "0.1F": "tenths of °F"}
_TENTHS = re.compile(r"(?i)tenths?|zehntel|dixi[eè]me|d[eé]cima?s|(?<![\d.,])0[.,]1(?!\d)|1/10\b|[x×*] ?10\b")
WIDE_DAY, WIDEST_DAY = 45, 60
"""A usual day spans less than the first in °F nearly everywhere, and the second nowhere. In tenths of °C it does."""


def celsius(
    table: Table, columns: Mapping[int, np.ndarray], units: Iterable[str] = (), days: np.ndarray | None = None
) -> list[np.ndarray]:
    """Columns of temperatures in °C, with NaN for what no weather could give.

    `units` are those that the rows give, and `days` numbers each row's day.
    """
    context = table.context
    own = {column: _stated(table.heading(column), values) for column, values in columns.items()}
    every = np.concatenate(list(columns.values()))
    titles = [line for line in table.title if re.search("(?i)°|deg|celsius|fahrenheit|unit|temp", line)]
    hints = (own.values(), (_stated(text, every) for text in units), (_stated(line, every) for line in titles))
    shared = next(filter(None, (set(filter(None, scales)) for scales in hints)), set())
    if any(_stated(line, every) == "0.1C" for line in titles) and shared <= {"C", "0.1C"}:
        own, shared = dict.fromkeys(own), {"0.1C"}
    result = []
    for column, values in columns.items():
        label = quoted(table.label(column))
        scale = context.settings.temperature_unit or own[column] or (min(shared) if len(shared) == 1 else None)
        scale = scale or _guessed(table, label, columns, days)
        zero, step = SCALES[scale]
        degrees = (values - zero) / step
        wild = (degrees < COLDEST_C) | (degrees > HOTTEST_C)
        codes = is_nines(values) & (wild | ((values < 0) & (step < 10)))
        if codes.any():
            context.note(f"{values[codes][0]:g} was taken to stand for a missing value.")
        if (odd := wild & ~codes).any():
            example = f"{values[odd][0]:g} {_NAMES[scale]} in {label}"
            if odd.sum() > max(0.02 * np.isfinite(values).sum(), 1):
                others = (other for other in SCALES if other != scale)
                raise context.ambiguous(
                    f"{example} is no weather", "temperature_unit", *others, more=" (0.1 is tenths)"
                )
            context.note(f"{counted(int(odd.sum()), 'temperature')} left out as impossible, such as {example}.")
        context.note(f"read the column {label}, in {_NAMES[scale]}.")
        result.append(np.where(wild | codes, np.nan, degrees))
    return result


def _stated(text: str, values: np.ndarray) -> str | None:
    """Beside values with decimals, "0.1 °C" is their precision."""
    scale = degrees_in(text) or ("K" if re.search(r"(?i:kelvin)|[(\[_]°?K[)\]]?$|^K$", text) else None)
    tenths = _TENTHS.search(text) and not (values[np.isfinite(values)] % 1).any()
    return f"0.1{scale}" if tenths and scale in ("C", "F") else scale


def _guessed(table: Table, label: str, columns: Mapping[int, np.ndarray], days: np.ndarray | None) -> str:
    """The only scale in which the values are weather."""
    context = table.context
    rows = np.column_stack(list(columns.values()))
    rows = np.where(is_nines(rows) & ((rows < 0) | (rows > 900)), np.nan, rows)
    every = rows[np.isfinite(rows)]
    hot, whole = every[every > HOTTEST_C], not (every % 1).any()
    span, jump = _swings(rows, days)
    if len(hot) < max(0.02 * len(every), 2):
        scales = ["C", "F"] if span <= WIDE_DAY else ["F", "0.1C"]
    elif (hot > HOTTEST_F).mean() <= 0.05:
        scales = ["F", "0.1C"] if whole and (span > WIDE_DAY or jump > WIDE_DAY / 3) else ["F"]
    elif every.min() > 220 and every.max() < 330:
        scales = ["K", "0.1C"] if whole else ["K"]
    else:
        scales = ["0.1C"] if whole and np.quantile(every, 0.98) <= 450 else ["0.1F", "0.1C"]
    if whole and span > WIDEST_DAY and "0.1F" not in scales:
        scales = ["0.1C"]
    if len(scales) > 1:
        cause = f"the temperatures in {label} could be {' or '.join(_NAMES[scale] for scale in scales)}"
        raise context.ambiguous(cause, "temperature_unit", *scales)
    context.note(f"names no unit, but its temperatures make sense only as {_NAMES[scales[0]]}.")
    return scales[0]


def _swings(rows: np.ndarray, days: np.ndarray | None) -> tuple[float, float]:
    """The median of a day's range and, given a week, of the change in its high."""
    if days is None:
        return 0, 0
    firsts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    high, low = (pick.reduceat(pick.reduce(rows, axis=1), firsts) for pick in (np.fmax, np.fmin))
    high, low = high[np.isfinite(high)], low[np.isfinite(high)]
    if not len(high):
        return 0, 0
    return float(np.median(high - low)), float(np.median(np.abs(np.diff(high)))) if len(high) >= 7 else 0
