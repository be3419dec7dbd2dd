"""The time of every row, put together from the columns that `timing` found."""

import re

import numpy as np
import pandas as pd

from ..cells.clock import midnight_offsets
from ..cells.labels import factorized
from ..cells.order import DateOrder
from ..cells.stamps import month_number
from ..cells.times import DAY, NONE, Stamps, day_numbers, fraction_seconds, read_clocks, read_stamps
from ..cells.zones import Clock, zone_offset
from ..context import listed, quoted
from ..formats.grid import Chunk, Table
from .names import BEGINNING, ENDING, is_numeric, says
from .slots import SLOT_COUNTS
from .statements import keeps_summer_time, stated_clock, stated_ending
from .timing import Timing

COUNTED = 1_000_000
"""A time of day written as a whole number is held as this plus the number, until the column shows what it counts."""


class Stamper:
    """Reads the time columns a chunk at a time."""

    def __init__(self, table: Table, timing: Timing) -> None:
        self._table, self._timing, self._context = table, timing, table.context
        self._order = DateOrder(table.context)
        self._parts: list[Stamps] = []
        self._last_date = ""
        self._headings = " ".join(map(table.heading, timing.columns))
        self._saw_24 = False
        self.length: int | None = timing.slots.length if timing.slots else None
        """Seconds in an interval, where intervals are numbered."""
        self.clock = table.context.clock
        """That of times with no offset. Settled by `finish`."""
        self.stated: tuple[Clock, str] | None = None
        """The clock that the table names, and where."""

    def read(self, chunk: Chunk) -> Stamps:
        """`day` is `NONE` for a row that has no time."""
        timing, clock = self._timing, self._context.clock
        cells = chunk.texts(timing.date[0])
        if len(timing.date) > 1:
            stamps = Stamps.blank(len(cells))
            year, *month, day = (_whole_numbers(chunk.texts(column)) for column in timing.date)
            if month:
                stamps.day[:] = day_numbers(year, month[0], day)
            else:
                first = day_numbers(year, np.ones_like(day), np.ones_like(day))
                stamps.day[:] = np.where((first != NONE) & (day >= 1) & (day <= 366), first + day - 1, NONE)
        else:
            if timing.clock is not None:
                cells = self._filled_down(cells)
            stamps = read_stamps(cells, clock)
            self._order.add(stamps.day, cells, chunk.lines)
        if timing.clock is not None:
            cells = chunk.texts(timing.clock)
            day, stamps = stamps.day, self._times_of_day(cells, chunk)
            stamps.day = np.where(stamps.second == NONE, NONE, day)
        # 23:59:59.997 also rounds to a whole day, but says nothing about where stamps stand.
        self._saw_24 |= any(not re.search("59|999", cells[row]) for row in np.flatnonzero(stamps.second == DAY))
        if timing.zone is not None:
            codes, names = factorized(chunk.texts(timing.zone))
            offsets = np.array([_offset(name, clock) for name in names], dtype=np.int32)[codes]
            stamps.offset = np.where(stamps.offset == NONE, offsets, stamps.offset)
        if timing.repeat is not None:
            codes, flags = factorized(chunk.texts(timing.repeat))
            stamps.repeated |= np.array([flag.lower() in ("y", "yes", "true", "1") for flag in flags], bool)[codes]
        return stamps

    def keep(self, stamps: Stamps) -> None:
        self._parts.append(stamps)

    def finish(self, beside: "Stamper | None" = None) -> Stamps:
        """All that was kept. `day` is `NONE` for a row that turned out to have no time.

        If these columns name no clock, they share that of `beside`.
        """
        stamps, self._parts = Stamps.joined(self._parts), []
        stamps.day = self._order.settle(stamps.day)
        self._settle_clock(stamps, beside)
        if (stamps.second >= COUNTED).any():
            self._count_out(stamps)
        elif self._timing.clock is not None and _midnight_closes_days(stamps):
            stamps.second[stamps.second == 0], self._saw_24 = DAY, True
        # A bare date is midnight, unless the day has its midnight already: then the row is the day's total.
        if (bare := stamps.second == NONE).any() and not bare.all():
            stamps.day[bare & np.isin(stamps.day, stamps.day[(stamps.second == 0) | (stamps.second == DAY)])] = NONE
        if len(pd.unique(stamps.offset)) > 8:
            raise self._context.error("its times have many different UTC offsets. Give each row one plain time.")
        if self.stated and self.clock == "UTC":
            stamps.offset[stamps.offset == NONE] = 0
        return stamps

    def _settle_clock(self, stamps: Stamps, beside: "Stamper | None") -> None:
        context, columns = self._context, self._timing.columns
        local, timed = stamps.offset == NONE, self._timing.slots is not None or (stamps.second > 0).any()
        if not timed:
            how = "as local dates"
        elif not local.any():
            how = "each with its own offset from UTC"
        elif context.settings.stamps_timezone:
            how = f"on the clock {self.clock}, as set"
        else:
            self.stated = stated_clock(self._table, columns, self._timing.zone) or (beside and beside.stated)
            self.clock = self._believed(self.stated[0], stamps) if self.stated else self.clock
            assumed = f"on the zone's clock, {self.clock}. {context.way('stamps_timezone', 'TZ')} if they are not"
            how = f"on the clock {self.clock}, {self.stated[1]}" if self.stated else assumed
        context.note(f"times were read from {listed(map(self._table.label, columns))}, {how}.")

    def _believed(self, clock: Clock, stamps: Stamps) -> str:
        """EST means five hours behind UTC all year, unless the rows themselves show the clock changing."""
        if clock.prevailing is None:
            return clock.name
        changes = keeps_summer_time(stamps.day, clock.prevailing)
        days = np.unique(stamps.day[stamps.day != NONE])
        if changes is None and (midnight_offsets(days, clock.prevailing) != midnight_offsets(days, clock.name)).any():
            hours = -int(midnight_offsets(days[:1], clock.name)[0]) / 3600
            steady = [f"Etc/GMT{hours:+.0f}"] if hours.is_integer() else []
            cause = (
                f"it names the clock {clock.name}, which was believed, though {clock.prevailing} differs on its dates"
            )
            self._context.warn(cause, "stamps_timezone", *steady, clock.prevailing)
        return clock.prevailing if changes else clock.name

    def ending(self, stamps: Stamps) -> tuple[bool, str | None]:
        """Whether stamps end their intervals, and why; no reason means that nothing says."""
        if self._timing.parts:
            return False, "since intervals are numbered within their hours"
        if chosen := self._context.settings.stamps:
            return chosen == "ending", "as set"
        slots = self._timing.slots
        seconds = slots.seconds if slots else stamps.second
        ends, begins = says(self._headings, ENDING), says(self._headings, BEGINNING)
        if ends != begins and not slots:
            return ends, f"as the header {quoted(self._headings)} says"
        if not (seconds == 0).any() and (self._saw_24 or self.length or (slots and seconds.max() == DAY)):
            return True, "since days are counted from 1" if self.length else "since days run to 24:00"
        if slots and seconds.max() < DAY:
            return False, "since days run from 00:00"
        said = stated_ending(self._table, self._timing.spent)
        return (False, None) if said is None else (said, "as the file says")

    def _filled_down(self, cells: list[str]) -> list[str]:
        """Reports give the date only on its first row."""
        for row, cell in enumerate(cells):
            cells[row] = self._last_date = cell or self._last_date
        return cells

    def _times_of_day(self, cells: list[str], chunk: Chunk) -> Stamps:
        detail, parts = self._timing.detail, self._timing.parts
        if detail is not None and not is_numeric(self._table, detail):
            cells, detail = [f"{cell} {half}" for cell, half in zip(cells, chunk.texts(detail), strict=True)], None
        codes, texts = factorized(cells)
        stamps = read_clocks(texts, self._context.clock)
        for index, text in enumerate(texts):
            if whole := re.fullmatch(r"(?i)(?:he ?|hb ?)?([0-9]{1,6})(?:\.0+)? ?(\*|x|dst)?", text):
                stamps.second[index], stamps.repeated[index] = COUNTED + int(whole[1]), bool(whole[2])
            elif part := re.fullmatch(r"0?[.,]([0-9]+)", text):
                stamps.second[index] = fraction_seconds(np.array(float(f"0.{part[1]}")), min(len(part[1]), 12))
        stamps = stamps[codes]
        if detail is not None:
            numbers, counted, hours = (
                _whole_numbers(chunk.texts(detail)),
                stamps.second >= COUNTED,
                stamps.second - COUNTED,
            )
            if parts:
                seconds = np.where(
                    np.isin(numbers, parts), COUNTED + hours * len(parts) + np.searchsorted(parts, numbers), NONE
                )
            else:
                seconds = hours.astype(np.int64) * 3600 + numbers * 60
                seconds = np.where((numbers >= 0) & (seconds <= DAY), seconds, NONE)
            stamps.second[counted] = seconds[counted]
        return stamps

    def _count_out(self, stamps: Stamps) -> None:
        """Whole numbers as times of day: hours, numbered intervals, HHMM or HHMMSS."""
        whole = stamps.second >= COUNTED
        numbers = stamps.second[whole] - COUNTED
        top, minutes = int(numbers.max()), self._context.settings.interval_minutes
        is_hours = not says(self._headings, r"period\w*|\w*interval\w*|hh|quarter|qh|viertelstunde")
        if count := len(self._timing.parts):
            from_one = numbers.min() >= count and not says(self._headings, BEGINNING)
            self.length = 3600 // count
            stamps.second[whole] = (numbers - count * from_one) * self.length
            number_through_changes(stamps, self.length, stamps.day != NONE, self.clock)
        elif top <= 1 and not whole.all():  # among fractions of a day
            stamps.second[whole] = numbers * DAY
        elif top > 300 or (is_hours and top >= 100):
            scale = 100 if top > 2500 else 1
            stamps.second[whole] = numbers // (100 * scale) * 3600 + numbers // scale % 100 * 60 + numbers % scale
        else:
            is_hours &= top <= 25
            self.length = 3600 if is_hours else round(minutes * 60) if minutes else None
            self.length = self.length or SLOT_COUNTS.get(top + (numbers.min() == 0))
            if self.length is None:
                cause = f"its intervals are numbered up to {top}, which is no whole day"
                raise self._context.ambiguous(cause, "interval_minutes", "MINUTES")
            stamps.second[whole] = numbers * self.length
            number_through_changes(stamps, self.length, stamps.day != NONE, self.clock)
        self._saw_24 |= bool((stamps.second == DAY).any())
        stamps.day[(stamps.second > DAY) & (stamps.offset == NONE)] = NONE


def number_through_changes(stamps: Stamps, length: int, filled: np.ndarray, timezone: str) -> None:
    """Where a day of 23 or 25 hours has its intervals numbered straight through, they count from its midnight."""
    days = np.unique(stamps.day[stamps.day != NONE])
    opening, closing = midnight_offsets(days, timezone), midnight_offsets(days + 1, timezone)
    for index in np.flatnonzero(opening != closing):
        rows = stamps.day == days[index]
        seconds = np.unique(stamps.second[rows & filled])
        hours = DAY + opening[index] - closing[index]
        if len(seconds) and (seconds[-1] > DAY or len(seconds) * length == hours == np.ptp(seconds) + length):
            stamps.offset[rows] = opening[index]


def _midnight_closes_days(stamps: Stamps) -> bool:
    """Some meters write 00:00 for 24:00, under the date of the day that it closes."""
    midnight = stamps.second == 0
    if not midnight.any() or midnight[0]:
        return False
    written = stamps.day.astype(np.int64) * DAY + stamps.second
    before, after = np.diff(written), np.diff(written + DAY * midnight)
    # Moving the midnights must put every row in order, but for autumn's step back of under an hour.
    return bool((before[midnight[1:]] < 0).all() and (after > -3600).all())


def _whole_numbers(cells: list[str]) -> np.ndarray:
    """-1 for a cell that is neither a small number nor a month's name."""
    codes, texts = factorized(cells)
    numbers = [int(text) if re.fullmatch("[0-9]{1,4}", text) else month_number(text) or -1 for text in texts]
    return np.array(numbers, dtype=np.int64)[codes]


def _offset(text: str, timezone: str) -> int:
    if match := re.fullmatch(r"(?:UTC|GMT)?([-+])([0-9]{1,2}):?([0-9]{2})?", text):
        return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    named = zone_offset(text.upper(), timezone)
    return NONE if named is None else named
