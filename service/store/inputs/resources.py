"""What each resource's own sources say: its output, and a battery's state of charge.

A row holds the readings of one UTC day. After a week they give way to their quarter-hour means, so a sample
a minute takes no more room than an export.
"""

import zlib
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import (
    Boolean,
    Column,
    ColumnElement,
    Connection,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
    select,
)

from ....models.bills.meter import Quarters
from ....models.load import QUARTER_SECONDS, epoch_seconds, quarter_means
from ..database import upsert
from ..tables import metadata
from .load import DAY, Saved

KEEP_READINGS = timedelta(days=7)
START, END, VALUE = range(3)
"""The columns of an array of readings. Times are seconds since 1970."""

resource_days = Table(
    "resource_days",
    metadata,
    Column("zone_id", Integer, ForeignKey("zones.id"), primary_key=True),
    Column("resource", Text, primary_key=True),
    Column("role", Text, primary_key=True),
    Column("epoch_day", Integer, primary_key=True),
    Column("averaged", Boolean, nullable=False),
    # That array, a column after another, as compressed little-endian doubles. Values are as the source gave them.
    Column("packed", LargeBinary, nullable=False),
)
_c = resource_days.c


class Quantity(NamedTuple):
    """One series of one resource. It is kept under the resource's name, so it stays when its source is replaced."""

    zone_id: int
    resource: str
    role: str

    @property
    def rows(self) -> ColumnElement[bool]:
        return (_c.zone_id == self.zone_id) & (_c.resource == self.resource) & (_c.role == self.role)


def save_measured(connection: Connection, quantity: Quantity, frame: pd.DataFrame, now: datetime) -> Saved:
    """Store what is new or revised in a canonical load frame. A reading replaces those that start inside it."""
    if frame.empty:
        return Saved()
    new = np.column_stack([epoch_seconds(frame["start"]), epoch_seconds(frame["end"]), frame["mw"].to_numpy(float)])
    new = _cut_at_midnight(new)
    days, firsts = np.unique(new[:, START].astype(np.int64) // DAY, return_index=True)
    stored, rows, changed = _days(connection, quantity, int(days[0]), int(days[-1])), [], []
    for day, readings in zip(days.tolist(), np.split(new, firsts[1:]), strict=True):
        old, is_old = stored.get(day, new[:0]), day < _oldest_raw_day(now)
        readings = _averaged(readings) if is_old else readings
        known = set(map(tuple, old.tolist()))
        if not (fresh := [row[START] for row in readings.tolist() if tuple(row) not in known]):
            continue
        over = readings[(readings[:, START].searchsorted(old[:, START], side="right") - 1).clip(min=0)]
        every = np.vstack([old[(old[:, START] < over[:, START]) | (old[:, START] >= over[:, END])], readings])
        every = every[every[:, START].argsort(kind="stable")]
        rows.append(quantity._asdict() | {"epoch_day": day, "averaged": False, "packed": _packed(every)})
        changed += fresh
    upsert(connection, resource_days, rows)
    return Saved(len(changed), datetime.fromtimestamp(changed[0], UTC) if changed else None)


def measured_means(connection: Connection, quantity: Quantity, first: datetime, last: datetime) -> Quarters:
    """Of the quarter-hours from `first` on, from the readings that had ended by `last`."""
    readings = _between(connection, quantity, first, last)
    readings = readings[(readings[:, END] > first.timestamp()) & (readings[:, END] <= last.timestamp())]
    return _means(readings)


def newest_measured(
    connection: Connection, quantity: Quantity, now: datetime, within: timedelta
) -> tuple[datetime, float] | None:
    """The start and the value of the newest reading that had begun by `now`, unless it ended too long before."""
    readings = _between(connection, quantity, now - within, now)
    readings = readings[(readings[:, START] <= now.timestamp()) & (readings[:, END] >= (now - within).timestamp())]
    return (datetime.fromtimestamp(readings[-1, START], UTC), float(readings[-1, VALUE])) if len(readings) else None


def measured_until(connection: Connection, quantity: Quantity, now: datetime) -> datetime | None:
    """The end of the newest reading by `now`."""
    query = select(_c.packed).where(quantity.rows, _c.epoch_day <= int(now.timestamp()) // DAY)
    days = connection.scalars(query.order_by(_c.epoch_day.desc()).limit(2))
    ends = [end for packed in days for end in _unpacked(packed)[:, END].tolist() if end <= now.timestamp()]
    return datetime.fromtimestamp(max(ends), UTC) if ends else None


def average_old_readings(connection: Connection, zone_id: int, now: datetime) -> None:
    due = resource_days.select().where(_c.zone_id == zone_id, ~_c.averaged, _c.epoch_day < _oldest_raw_day(now))
    rows = [
        dict(row) | {"averaged": True, "packed": _packed(_averaged(_unpacked(row["packed"])))}
        for row in connection.execute(due).mappings().all()
    ]
    upsert(connection, resource_days, rows)


def _cut_at_midnight(readings: np.ndarray) -> np.ndarray:
    """So that a day's row has all that its means need. No reading is longer than a day."""
    before, after = readings.copy(), readings.copy()
    before[:, END] = after[:, START] = np.minimum((readings[:, START] // DAY + 1) * DAY, readings[:, END])
    parts = np.vstack([before, after[after[:, START] < after[:, END]]])
    return parts[parts[:, START].argsort(kind="stable")]


def _oldest_raw_day(now: datetime) -> int:
    return int((now - KEEP_READINGS).timestamp()) // DAY


def _means(readings: np.ndarray) -> Quarters:
    starts, ends = readings[:, [START, END]].astype(np.int64).T
    return Quarters(*quarter_means(starts, ends, readings[:, VALUE]))


def _averaged(readings: np.ndarray) -> np.ndarray:
    means = _means(readings)
    return np.column_stack([means.starts, means.starts + QUARTER_SECONDS, means.mw])[np.isfinite(means.mw)]


def _between(connection: Connection, quantity: Quantity, first: datetime, last: datetime) -> np.ndarray:
    days = _days(connection, quantity, int(first.timestamp()) // DAY, int(last.timestamp()) // DAY)
    return np.vstack([np.empty((0, 3)), *days.values()])


def _days(connection: Connection, quantity: Quantity, first: int, last: int) -> dict[int, np.ndarray]:
    query = select(_c.epoch_day, _c.packed).where(quantity.rows, _c.epoch_day.between(first, last))
    return {day: _unpacked(packed) for day, packed in connection.execute(query.order_by(_c.epoch_day))}


def _packed(readings: np.ndarray) -> bytes:
    return zlib.compress(readings.T.astype("<f8").tobytes())


def _unpacked(packed: bytes) -> np.ndarray:
    return np.frombuffer(zlib.decompress(packed), dtype="<f8").reshape(3, -1).T
