"""Same-day updates: the rest of a day as it was forecast from that day's own load."""

import datetime as dt
import zlib
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

import numpy as np
from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Connection,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    func,
    select,
)

from .rows import fetch, storable
from .tables import Instant, metadata, serial_id, zones

updates = Table(
    "updates",
    metadata,
    serial_id(),
    Column("zone_id", Integer, ForeignKey("zones.id"), nullable=False),
    Column("date", Date, nullable=False),
    Column("made_at", Instant, nullable=False),
    # The next update of the day replaces one that is not kept.
    Column("kept", Boolean, nullable=False),
    *(Column(name, Double, nullable=False) for name in ("chance", "chance_ahead", "peak_q10", "peak_q50", "peak_q90")),
    Column("load_mw", Double),
    Column("load_at", Instant),
    Column("peak_to_beat_mw", Double),
    Column("peak_to_beat_date", Date),
    Column("today_peak_mw", Double),
    Column("today_peak_at", Instant),
    Column("new_peak", Boolean, nullable=False),
    Column("trouble", Text),
    Column("reason", Text, nullable=False),
    Column("next_decision", Instant),
    Column("starts_at", Instant, nullable=False),
    Column("interval_seconds", Integer, nullable=False),
    Column("packed", LargeBinary, nullable=False),
    Column("missed", JSON(none_as_null=True)),
    Index("ix_updates_zone", "zone_id", "date"),
)
_c = updates.c
INTERNAL = ("zone_id", "starts_at", "packed", "missed")
"""The fields of an `Update` that users are not shown."""


class Intervals(NamedTuple):
    """One entry for each demand interval of the local day."""

    starts: np.ndarray
    """In seconds since 1970."""
    measured_mw: np.ndarray
    """As metered. NaN where the interval has not ended, or lacks readings."""
    q10: np.ndarray
    q50: np.ndarray
    q90: np.ndarray
    chances: np.ndarray
    """That the interval sets the bill."""

    def pack(self) -> bytes:
        """Single precision holds seven figures, which is more than a meter gives."""
        return zlib.compress(np.array(self[1:], dtype="<f4").tobytes())


class Update(NamedTuple):
    """In MW. `models.live.Outlook` explains the figures."""

    zone_id: int
    date: dt.date
    made_at: dt.datetime
    chance: float
    chance_ahead: float
    peak_q10: float
    peak_q50: float
    peak_q90: float
    load_mw: float | None
    load_at: dt.datetime | None
    peak_to_beat_mw: float | None
    peak_to_beat_date: dt.date | None
    today_peak_mw: float | None
    today_peak_at: dt.datetime | None
    new_peak: bool
    trouble: Literal["stale", "suspect"] | None
    """What is wrong with the load. The last plan stands meanwhile."""
    reason: str
    """Why the day's call is as it is."""
    next_decision: dt.datetime | None
    starts_at: dt.datetime
    """The start of the day."""
    interval_seconds: int
    packed: bytes
    missed: dict[str, Any] | None = None
    """If the day's issues were all missed, the forecast that they would have published."""

    def intervals(self) -> Intervals:
        rows = np.frombuffer(zlib.decompress(self.packed), dtype="<f4").reshape(len(Intervals._fields) - 1, -1)
        starts = int(self.starts_at.timestamp()) + self.interval_seconds * np.arange(rows.shape[1])
        return Intervals(starts, *rows.astype(float))


def save_update(connection: Connection, update: Update) -> None:
    """It replaces the day's last one, unless that was the day's first or is kept. The caller holds the zone's lock."""
    own = (_c.zone_id == update.zone_id, _c.date == update.date)
    connection.execute(updates.delete().where(*own, ~_c.kept))
    is_first = connection.scalar(select(_c.id).where(*own).limit(1)) is None
    row = update._asdict() | {"reason": storable(update.reason), "kept": is_first}
    connection.execute(updates.insert().values(row))


def keep_newest(connection: Connection, zone_id: int, day: dt.date) -> None:
    """Keep the day's newest update for good, as the grounds of an order."""
    newest = select(func.max(_c.id)).where(_c.zone_id == zone_id, _c.date == day).scalar_subquery()
    connection.execute(updates.update().where(_c.id == newest).values(kept=True))


def day_updates(connection: Connection, zone_id: int, day: dt.date, now: dt.datetime) -> list[Update]:
    """Oldest first: the day's first, the grounds of each order, and the newest."""
    query = updates.select().where(_c.zone_id == zone_id, _c.date == day, _c.made_at <= now)
    return fetch(connection, Update, query.order_by(_c.id))


def newest_updates(
    connection: Connection, zone_ids: Collection[int] | None, dates: Collection[dt.date], now: dt.datetime
) -> dict[tuple[int, dt.date], Update]:
    """By zone id and date, the newest that had been made by `now`. None means every zone."""
    # Naming the zones lets the database search the index, which starts with the zone.
    owners = _c.zone_id.in_(select(zones.c.id) if zone_ids is None else zone_ids)
    ids = select(func.max(_c.id)).where(owners, _c.date.in_(dates), _c.made_at <= now).group_by(_c.zone_id, _c.date)
    return {(row.zone_id, row.date): row for row in fetch(connection, Update, updates.select().where(_c.id.in_(ids)))}
