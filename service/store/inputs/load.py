"""Raw readings, and the quarter-hour means that are kept in step with them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import chain, repeat
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, bindparam, func, select

from ....models.load import QUARTER_SECONDS, epoch_seconds, quarter_means, quarter_series, utc_instants
from ..database import upsert
from ..tables import load_days, readings
from .sources import OLDEST_LIVE, Arrival

DAY = 86_400
QUARTERS = DAY // QUARTER_SECONDS
START, SECONDS, MW, SOURCE, KNOWN = range(5)
"""The columns of an array of readings."""


@dataclass(frozen=True)
class Saved:
    count: int = 0
    earliest: datetime | None = None
    live_ends: Sequence[int] = ()
    """The end of each new reading that came by a live poll, in seconds since 1970."""


def save_readings(
    connection: Connection, zone_id: int, frame: pd.DataFrame, source_id: int = 0, arrival: Arrival | None = None
) -> Saved:
    """Store what is new or revised in a canonical load frame. A reading replaces those that start inside it.

    A revised reading keeps the time at which it was first known.
    """
    start, end = epoch_seconds(frame["start"]), epoch_seconds(frame["end"])
    known = arrival.known(end) if arrival else np.zeros(len(end))
    mw = frame["mw"].to_numpy(dtype=float)
    new = np.column_stack([start, end - start, mw, np.full(len(mw), source_id), known])[end > start]
    if not len(new):
        return Saved()
    live = new[:, KNOWN] > 0
    old = _between(connection, zone_id, new[0, START] - DAY, end.max() + QUARTER_SECONDS)
    unchanged = np.zeros(len(new), dtype=bool)
    if len(old):
        stored = old[np.searchsorted(old[:, START], new[:, START]).clip(max=len(old) - 1)]
        unchanged = (stored[:, :SOURCE] == new[:, :SOURCE]).all(axis=1) & np.isin(stored[:, SOURCE], (0, source_id))
        revised = stored[:, START] == new[:, START]
        new[revised, KNOWN] = stored[revised, KNOWN]
    fresh = new[~unchanged]
    if not len(fresh):
        return Saved()

    over = fresh[(np.searchsorted(fresh[:, START], old[:, START], side="right") - 1).clip(min=0)]
    replaced = (over[:, START] <= old[:, START]) & (old[:, START] < _ends(over))
    replaced &= ~np.isin(old[:, START], new[unchanged, START])
    if replaced.any():
        one = readings.delete().where(readings.c.zone_id == zone_id, readings.c.start_epoch == bindparam("start"))
        connection.execute(one, [{"start": int(second)} for second in old[replaced, START]])
    _insert(connection, zone_id, fresh)

    every = np.concatenate([old[~replaced], fresh])
    starts, ends = every[:, START].astype(np.int64), _ends(every).astype(np.int64)
    means = quarter_series(*quarter_means(starts, ends, every[:, MW]))
    at = epoch_seconds(means.index)
    save_quarters(connection, zone_id, means[(at + QUARTER_SECONDS > fresh[0, START]) & (at < _ends(fresh).max())])
    live_ends = _ends(new[live & ~unchanged]).astype(np.int64).tolist()
    return Saved(len(fresh), datetime.fromtimestamp(fresh[0, START], UTC), live_ends)


def save_quarters(connection: Connection, zone_id: int, means: pd.Series) -> None:
    """A missing mean leaves the stored one alone, since the readings behind that one may have expired."""
    means = means.dropna()
    if means.empty:
        return
    day, quarter = np.divmod(epoch_seconds(means.index) // QUARTER_SECONDS, QUARTERS)
    touched, row = np.unique(day, return_inverse=True)
    span = load_days.c.epoch_day.between(int(touched[0]), int(touched[-1]))
    query = select(load_days.c.epoch_day, load_days.c.quarters).where(load_days.c.zone_id == zone_id, span)
    stored = {found.epoch_day: found.quarters for found in connection.execute(query)}
    blank = np.full(QUARTERS, np.nan, dtype="<f8").tobytes()
    grid = np.stack([np.frombuffer(stored.get(number, blank), dtype="<f8") for number in touched.tolist()])
    grid[row, quarter] = means.to_numpy()
    rows = [
        {"zone_id": zone_id, "epoch_day": number, "quarters": values.tobytes()}
        for number, values in zip(touched.tolist(), grid, strict=True)
        if values.tobytes() != stored.get(number)
    ]
    upsert(connection, load_days, rows)


def read_load(
    connection: Connection,
    zone_id: int,
    until: datetime,
    since: datetime | None = None,
    polled_later: Collection[int] = (),
) -> pd.Series:
    """The metered quarter-hour means that had ended by `until`, from the first known one to the last.

    They stop short of the first reading that one of the sources `polled_later` brought after `until`.
    """
    first, last = int(since.timestamp()) if since else 0, int(until.timestamp())
    if polled_later:
        c = readings.c
        recent = c.start_epoch.between(last - int(OLDEST_LIVE.total_seconds()) - DAY, last)
        late = select(func.min(c.start_epoch)).where(c.source_id.in_(polled_later), c.known_epoch > last)
        last = connection.scalar(late.where(c.zone_id == zone_id, recent)) or last
    query = select(load_days.c.epoch_day, load_days.c.quarters).order_by(load_days.c.epoch_day)
    rows = connection.execute(
        query.where(load_days.c.zone_id == zone_id, load_days.c.epoch_day.between(first // DAY, last // DAY))
    ).all()
    return joined_quarters(rows, first, last)


def readings_between(connection: Connection, zone_id: int, first: datetime, last: datetime) -> pd.DataFrame:
    """The raw readings that end after `first` and were known by `last`, as a canonical load frame."""
    since, until = first.timestamp(), last.timestamp()
    rows = _between(connection, zone_id, since - 3600, until)
    rows = rows[(since < _ends(rows)) & (_ends(rows) <= until) & (rows[:, KNOWN] <= until)]
    return pd.DataFrame({"start": utc_instants(rows[:, START]), "end": utc_instants(_ends(rows)), "mw": rows[:, MW]})


def joined_quarters(rows: Sequence[Sequence[Any]], first: int, last: int) -> pd.Series:
    """Sorted (epoch_day, quarters) rows as one series, cut to the epoch seconds from `first` to `last`."""
    if not rows:
        return quarter_series(0, np.empty(0))
    numbers = np.array([row[0] for row in rows])
    grid = np.full((numbers[-1] - numbers[0] + 1, QUARTERS), np.nan)
    grid[numbers - numbers[0]] = np.frombuffer(b"".join(row[1] for row in rows), dtype="<f8").reshape(-1, QUARTERS)
    mw = grid.ravel()
    at = numbers[0] * DAY + QUARTER_SECONDS * np.arange(len(mw))
    known = np.flatnonzero(np.isfinite(mw) & (at >= first) & (at + QUARTER_SECONDS <= last))
    return quarter_series(int(at[known[0]]), mw[known[0] : known[-1] + 1]) if len(known) else joined_quarters([], 0, 0)


def expire_readings(connection: Connection, zone_id: int, now: datetime, keep: timedelta) -> None:
    """Age is counted from the newest reading, so that a clock that jumps ahead deletes nothing early."""
    own, start = readings.c.zone_id == zone_id, readings.c.start_epoch
    if newest := connection.scalar(select(func.max(start)).where(own, start <= int(now.timestamp()))):
        connection.execute(readings.delete().where(own, start < newest - int(keep.total_seconds())))


def newest_reading(
    connection: Connection, zone_id: int, source_id: int, now: datetime, before: datetime | None, first: bool
) -> datetime | None:
    """The end of a source's own newest reading by `now`. `before` is the last answer, which shortens the search.

    Readings that are older than sources' ids count for the zone's `first` source.
    """
    c, second = readings.c, int(now.timestamp())
    before = before if before and before <= now else None
    own = (c.zone_id == zone_id) & c.source_id.in_([source_id, 0] if first else [source_id])
    span = c.start_epoch.between(int(before.timestamp()) - DAY if before else 0, second)
    query = select(c.start_epoch + c.seconds).where(own, span, c.start_epoch + c.seconds <= second)
    end = connection.scalar(query.order_by(c.start_epoch.desc()).limit(1))
    return datetime.fromtimestamp(end, UTC) if end else before


def usual_seconds(connection: Connection, zone_id: int, now: datetime) -> float | None:
    """The median length of the zone's last hundred readings."""
    c = readings.c
    query = select(c.seconds).where(c.zone_id == zone_id, c.start_epoch < int(now.timestamp()))
    lengths = connection.scalars(query.order_by(c.start_epoch.desc()).limit(100)).all()
    return float(np.median(lengths)) if lengths else None


def _ends(rows: np.ndarray) -> np.ndarray:
    return rows[:, START] + rows[:, SECONDS]


def _between(connection: Connection, zone_id: int, first: float, last: float) -> np.ndarray:
    """The readings that start in a span, sorted."""
    c = readings.c
    query = select(c.start_epoch, c.seconds, c.mw, c.source_id, c.known_epoch).order_by(c.start_epoch)
    rows = connection.execute(query.where(c.zone_id == zone_id, c.start_epoch.between(int(first), int(last))))
    return np.fromiter(chain.from_iterable(rows), dtype=float).reshape(-1, KNOWN + 1)


def _insert(connection: Connection, zone_id: int, fresh: np.ndarray) -> None:
    """Straight through the driver, which is several times as fast as binding each row by name."""
    columns = (*fresh[:, [START, SECONDS, SOURCE, KNOWN]].astype(np.int64).T.tolist(), fresh[:, MW].tolist())
    into = "INSERT INTO readings (zone_id, start_epoch, seconds, source_id, known_epoch, mw)"
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"{into} VALUES (?, ?, ?, ?, ?, ?)", list(zip(repeat(zone_id), *columns)))
    else:
        arrays = "unnest(%b::bigint[], %b::integer[], %b::integer[], %b::bigint[], %b::double precision[])"
        connection.exec_driver_sql(f"{into} SELECT %s, * FROM {arrays}", (zone_id, *columns))
