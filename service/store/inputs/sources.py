"""Where each source stands: what it has delivered, when, and what went wrong."""

from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, Row, select

from ....connectors.source import Role
from ....models.history import local_instant
from ....models.load import QUARTER_SECONDS
from ..tables import load_days, sources
from .history import TABLES
from .load import DAY, joined_quarters

SourceKey = tuple[int, str, int]
"""A zone's id, a role, and a position in that role's list."""


def source_states(connection: Connection, zone_id: int | None = None) -> dict[SourceKey, Row[Any]]:
    """Every column but the marks, which are large."""
    query = select(*(column for column in sources.c if column.name != "marks"))
    rows = connection.execute(query if zone_id is None else query.where(sources.c.zone_id == zone_id))
    return {(row.zone_id, row.role, row.position): row for row in rows}


def read_marks(connection: Connection, key: SourceKey) -> dict[str, str]:
    return connection.scalar(select(sources.c.marks).filter_by(**columns(key))) or {}


def update_source(connection: Connection, key: SourceKey, **values: object) -> None:
    connection.execute(sources.update().filter_by(**columns(key)).values(values))


def columns(key: SourceKey) -> dict[str, Any]:
    return dict(zip(("zone_id", "role", "position"), key, strict=True))


def newest_data(
    connection: Connection, timezone: str, zone_id: int, role: Role, position: int, now: datetime
) -> datetime | None:
    """The end of the newest load or observed day, or the time of the newest forecast, that is known by `now`."""
    if role == "load":
        second = int(now.timestamp())
        query = select(load_days.c.epoch_day, load_days.c.quarters).order_by(load_days.c.epoch_day.desc()).limit(2)
        rows = connection.execute(query.where(load_days.c.zone_id == zone_id, load_days.c.epoch_day <= second // DAY))
        load = joined_quarters(rows.all()[::-1], 0, second)
        return datetime.fromtimestamp(load.index[-1].timestamp() + QUARTER_SECONDS, UTC) if len(load) else None
    table = TABLES[role]
    own = [table.c.zone_id == zone_id, *([table.c.position == position] if "position" in table.c else [])]
    if role == "weather":
        ended = table.c.date < now.astimezone(ZoneInfo(timezone)).date()
        day = connection.scalar(select(table.c.date).where(*own, ended).order_by(table.c.date.desc()).limit(1))
        return day and local_instant(day + timedelta(days=1), 0, timezone)
    issued = table.c.issued_at
    return connection.scalar(select(issued).where(*own, issued <= now).order_by(issued.desc()).limit(1))
