"""Whatever the layout, the readings of each tag in time order, with one row an instant."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..cells.clock import NEVER, instants, midnight_offsets, wall_seconds
from ..cells.times import DAY, NONE, Stamps
from ..cells.units import parse_unit
from ..context import Context, NoReadings, counted, listed
from ..formats.grid import Table
from .columns import Selection
from .rows import Rows, read_rows
from .slots import Slots
from .stamping import number_through_changes
from .timing import Timing

CLASH_SHARE = 0.2
"""A few times with two values are corrections. More than this share are two series taken for one."""
VALUE = "value"
"""The field of a table with one day a row."""


@dataclass(frozen=True)
class Readings:
    time: np.ndarray
    """Epoch seconds. For whole days, the local date's midnight as if it were UTC."""
    values: Mapping[str, np.ndarray]
    issued: np.ndarray | None = None
    units: "Mapping[str, pd.Categorical[str]]" = field(default_factory=dict)
    """Each row's unit, for the values that have one in their cell or in a column."""
    ending: bool = False
    length: int | None = None
    """Seconds in an interval, where the layout says."""

    def __getitem__(self, rows: np.ndarray) -> "Readings":
        if rows.dtype == bool and rows.all():
            return self
        values = {name: column[rows] for name, column in self.values.items()}
        units = {name: column[rows] for name, column in self.units.items()}
        issued = None if self.issued is None else self.issued[rows]
        return replace(self, time=self.time[rows], values=values, issued=issued, units=units)


def slot_fields(slots: Slots) -> dict[str, tuple[int, ...]]:
    return {str(column): (column,) for column in slots.columns}


def read_readings(
    table: Table, timing: Timing, selection: Selection, *, daily: bool = False, intervals: bool = False
) -> dict[str, Readings]:
    """By tag, or under "" where none is selected. `intervals` says that a stamp may begin or end one."""
    context = table.context
    rows = read_rows(table, timing, selection)
    clock, (ending, why) = rows.stamper.clock, rows.stamper.ending(rows.stamps)
    if intervals and not daily:
        _explain_stamps(context, ending, why)
    if timing.slots:
        _unfold(rows, timing.slots, clock)
    every = Readings(rows.stamps.day, rows.values, rows.issued, rows.units, ending, rows.stamper.length)

    result = {}
    for position, tag in enumerate(selection.tags or ("",)):
        own = rows.stamps.day != NONE if rows.tag is None else (rows.stamps.day != NONE) & (rows.tag == position)
        own &= _in_one_unit(every, own)
        if own.any():
            stamps = rows.stamps if own.all() else rows.stamps[own]
            time = _dates(stamps, context) if daily else instants(stamps, clock, ending=ending)
            result[tag] = _unique(
                _real(replace(every[own], time=time), clock, context), context, rows.varied, selection
            )
    if not any(len(readings.time) for readings in result.values()):
        raise context.error("has no row with a real date. Check the export.", kind=NoReadings)
    return {tag: readings for tag, readings in result.items() if len(readings.time)}


def _explain_stamps(context: Context, ending: bool, why: str | None) -> None:
    if why:
        context.note(f"each time marks the {'end' if ending else 'beginning'} of its interval, {why}.")
    else:
        cause = "each time was taken as the beginning (start) of its interval"
        context.assume(cause, "stamps", "ending", unless="if it marks the end")


def _unfold(rows: Rows, slots: Slots, clock: str) -> None:
    """Turns `rows` from one a day into one an interval."""
    order = np.argsort(rows.stamps.day, kind="stable")
    source, days = np.repeat(order, len(slots.columns)), len(order)
    values = np.column_stack([rows.values[str(column)][order] for column in slots.columns]).ravel()
    stamps = rows.stamps[source]
    stamps.second, stamps.repeated = np.tile(slots.seconds, days), np.tile(slots.repeated, days)
    if slots.length:
        number_through_changes(stamps, slots.length, np.isfinite(values), clock)
    spare = (stamps.second > DAY) | stamps.repeated
    stamps.day[spare & (np.isnan(values) | ~_on_long_day(stamps.day, clock))] = NONE
    rows.stamps, rows.values = stamps, {VALUE: values}
    rows.tag = None if rows.tag is None else rows.tag[source]
    rows.issued = None if rows.issued is None else rows.issued[source]
    if rows.units:
        texts = [np.asarray(rows.units.get(str(column), [""] * days))[order] for column in slots.columns]
        rows.units = {VALUE: pd.Categorical(np.column_stack(texts).ravel())}


def _on_long_day(days: np.ndarray, timezone: str) -> np.ndarray:
    distinct = np.unique(days[days != NONE])
    return np.isin(days, distinct[midnight_offsets(distinct, timezone) > midnight_offsets(distinct + 1, timezone)])


def _in_one_unit(readings: Readings, own: np.ndarray) -> np.ndarray:
    """Where a meter's rows are in kW, kWh and kvar by turns, only those of power, or else those of energy."""
    if len(readings.units) < len(readings.values):
        return own
    wanted = np.zeros(len(own), dtype=bool)
    for texts in readings.units.values():
        units = [parse_unit(text) for text in texts.categories]
        kinds = (np.array([bool(u and u.energy == energy) for u in units])[texts.codes] for energy in (False, True))
        wanted |= next((rows for rows in kinds if (rows & own).any()), own) | (texts == "")
    return wanted


def _dates(stamps: Stamps, context: Context) -> np.ndarray:
    """A date stands as written, unless it is an instant on another clock, such as local midnight given in UTC."""
    written = stamps.day.astype(np.int64) * DAY
    foreign = (stamps.offset != NONE) & (stamps.second > 0)
    if foreign.any():
        written[foreign] = wall_seconds(instants(stamps[foreign], context.clock), context.timezone) // DAY * DAY
    return written


def _real(readings: Readings, clock: str, context: Context) -> Readings:
    real = readings.time != NEVER
    lost = sum(int(np.isfinite(values[~real]).sum()) for values in readings.values.values())
    if lost:
        context.note(
            f"{counted(lost, 'value')} left out, at times that {clock} skips in spring. If the clock keeps "
            f"standard time all year, summer is read an hour early. {context.way('stamps_timezone', 'TZ')}, such as "
            "Etc/GMT+6 for six hours behind UTC."
        )
    return readings[real if readings.issued is None else real & (readings.issued != NEVER)]


def _unique(readings: Readings, context: Context, varied: list[str], selection: Selection) -> Readings:
    """Sorted. Of rows for one instant, the last that has a number stays."""
    if readings.issued is None and (readings.time[1:] > readings.time[:-1]).all():
        return readings
    needed = [name for name in readings.values if name not in selection.optional]
    filled = np.any([np.isfinite(readings.values[name]) for name in needed], axis=0)
    keys = (filled, readings.time) if readings.issued is None else (filled, readings.time, readings.issued)
    readings = readings[np.lexsort(keys)]
    again = readings.time[1:] == readings.time[:-1]
    if readings.issued is not None:
        again &= readings.issued[1:] == readings.issued[:-1]
    differs = np.any([np.abs(np.diff(readings.values[name])) > 1e-9 for name in needed], axis=0)
    group = np.cumsum(~again)
    clashes, distinct = len(np.unique(group[again & differs])), int((~again).sum()) + 1
    if clashes > max(CLASH_SHARE * distinct, 1) or (clashes and (again & differs).sum() > distinct):
        cause = f"{clashes:,} of its {distinct:,} times have several different values"
        if varied:
            raise context.ambiguous(cause, "column", "NAME", choices=varied, more=f" with one of {listed(varied)}")
        raise context.error(
            f"{cause}. Export one meter to a file, with the time of day on a 24-hour clock and each forecast's issue "
            f"time. {context.way('time_column', 'NAME')} if the time is in another column."
        )
    if clashes:
        context.note(f"{counted(clashes, 'time')} with two different values; the later row was used.")
    return readings[np.append(~again, True)[: len(readings.time)]]
