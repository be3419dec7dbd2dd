"""Which of the first two numbers of 06/07/2026 is the day. The whole column decides, or the user."""

import calendar

import numpy as np
import pandas as pd

from ..context import Context, quoted
from .times import NONE, UNORDERED, day_numbers

_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class DateOrder:
    """Remembers where each undecided date was first seen, so that an error can point at it."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._seen: dict[int, tuple[int, str]] = {}

    def add(self, days: np.ndarray, cells: list[str], lines: np.ndarray) -> None:
        rows = np.flatnonzero(days >= UNORDERED)
        for row in np.sort(rows[np.unique(days[rows], return_index=True)[1]]):
            self._seen.setdefault(int(days[row]), (int(lines[row]), cells[row].strip()))

    def settle(self, days: np.ndarray) -> np.ndarray:
        """`days` with every undecided date as days since 1970, or `NONE` if it is no date in any order."""
        return _unswapped(self._ordered(days) if self._seen else days, days >= UNORDERED, self._context)

    def _ordered(self, days: np.ndarray) -> np.ndarray:
        codes = np.array(list(self._seen))
        first, second, third = (codes - UNORDERED) // 1_000_000, codes // 10_000 % 100, codes % 10_000
        readings = {"dmy": day_numbers(third, second, first), "mdy": day_numbers(third, first, second)}
        readings["ymd"] = np.where(third < 100, day_numbers(first, second, third), NONE)
        meaning = readings[self._choose(readings)]
        order = np.argsort(codes)
        found = order[np.searchsorted(codes, days, sorter=order).clip(max=len(codes) - 1)]
        return np.where(days >= UNORDERED, meaning.astype(np.int32)[found], days)

    def _choose(self, readings: dict[str, np.ndarray]) -> str:
        context, examples = self._context, list(self._seen.values())
        real = np.any([days != NONE for days in readings.values()], axis=0)
        misfits = {order: np.flatnonzero(real & (days == NONE)) for order, days in readings.items()}
        if not real.any():
            return "dmy"
        if stated := context.settings.date_order:
            if len(misfits[stated]):
                line, text = examples[misfits[stated][0]]
                others = [order for order in readings if order != stated]
                cause = f"{quoted(text)} is not a date with the {_WORDS[stated]}"
                raise context.ambiguous(cause, "date_order", *others, line=line)
            return stated
        fitting = [order for order in readings if not len(misfits[order])]
        if not fitting:
            (line, text), (other_line, other) = examples[misfits["dmy"][0]], examples[misfits["mdy"][0]]
            raise context.error(
                f"{quoted(text)} cannot have the day first, but {quoted(other)} on {context.row_word} {other_line} "
                "cannot have the month first. Export the dates again in one order.",
                line,
            )
        # Years seldom come first in so short a date. It is a real chance only if it draws the dates closer together.
        spans = {order: np.ptp(readings[order][real]) for order in fitting}
        if len(fitting) > 1 and "ymd" in spans and spans["ymd"] >= min(spans[o] for o in fitting if o != "ymd"):
            fitting.remove("ymd")
        if fitting == ["dmy", "mdy"] and all(text.lstrip("0123456789")[:1] == "." for _, text in examples):
            fitting.remove("mdy")  # Nobody who writes dates with points puts the month first.
        differing = np.flatnonzero(real & (readings[fitting[0]] != readings[fitting[-1]]))
        if len(differing):
            line, text = examples[differing[0]]
            dates = [np.datetime64(int(readings[order][differing[0]]), "D").item() for order in fitting]
            meanings = " or ".join(f"{day.day} {calendar.month_name[day.month]} {day.year}" for day in dates)
            raise context.ambiguous(f"{quoted(text)} could be {meanings}", "date_order", *fitting, line=line)
        context.note(f"dates have the {_WORDS[fitting[0]]}.")
        return fitting[0]


def _unswapped(days: np.ndarray, as_text: np.ndarray, context: Context) -> np.ndarray:
    """Undoes a spreadsheet that expected the other order. It turns 10/02 into 2 October, and leaves 13/02 as text.

    That shows as leaps between rows, most of which go when day and month change places wherever they can.
    """
    firsts = np.flatnonzero((np.diff(days, prepend=NONE) != 0) & (days != NONE))
    written, dates = days[firsts], pd.DatetimeIndex(days[firsts].astype("datetime64[D]"))
    year, month, day = dates.year.to_numpy(), dates.month.to_numpy(), dates.day.to_numpy()
    swapped, early = np.where(day <= 12, day_numbers(year, day, month), written), day <= 12
    before, after = np.abs(np.diff(written)), np.abs(np.diff(swapped))
    if 2 * after.sum() >= before.sum():
        return days
    by_type = (as_text[firsts] == ~early).all() and not early.all()
    # Months that are dated by their first day would swap into a run of days too, but have one row each.
    by_run = (after <= 1).mean() >= 0.8 and (not early.all() or (len(days) >= 20 * len(firsts) and len(firsts) > 2))
    if not by_type and not by_run:
        return days
    example = np.flatnonzero(swapped != written)[0]
    wrong, right = (np.datetime64(int(one[example]), "D") for one in (written, swapped))
    if early.all():
        context.note(
            f"its days lie a month apart. If day and month are swapped, and {wrong} is {right}, export it again."
        )
        return days
    context.note(
        f"day and month were swapped in some dates, as by a spreadsheet, and are put back: {wrong} is {right}."
    )
    own = (np.searchsorted(firsts, np.arange(len(days)), side="right") - 1).clip(min=0)
    return np.where(days == NONE, NONE, swapped[own]).astype(days.dtype)
