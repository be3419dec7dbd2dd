"""The sums of each month's statement, for metrics. A statement itself is worked out whenever it is asked for."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Boolean, Column, Connection, Date, Double, ForeignKey, Integer, Table, func, select

from .plans import plans
from .rows import fetch
from .tables import forecasts, metadata

savings = Table(
    "savings",
    metadata,
    Column("zone_id", Integer, ForeignKey("zones.id"), primary_key=True),
    Column("month", Date, primary_key=True),
    Column("saving", Double, nullable=False),
    Column("costs", Double, nullable=False),
    Column("final", Boolean, nullable=False),
)


class Saving(NamedTuple):
    """In the zone's currency."""

    zone_id: int
    month: date
    """Its first day."""
    saving: float
    costs: float
    final: bool

    @property
    def net(self) -> float:
        return round(self.saving - self.costs, 2)


def first_advised_day(connection: Connection, zone_id: int) -> date | None:
    """The first that had a forecast or a plan."""
    firsts = (select(func.min(table.c.date)).where(table.c.zone_id == zone_id) for table in (forecasts, plans))
    return min(filter(None, map(connection.scalar, firsts)), default=None)


def replace_savings(connection: Connection, zone_id: int, months: Sequence[Saving]) -> None:
    connection.execute(savings.delete().where(savings.c.zone_id == zone_id))
    if months:
        connection.execute(savings.insert(), [month._asdict() for month in months])


def read_savings(connection: Connection, zone_id: int | None = None) -> dict[int, list[Saving]]:
    """By zone id, oldest first."""
    query, found = savings.select().order_by(savings.c.zone_id, savings.c.month), {}
    for month in fetch(connection, Saving, query if zone_id is None else query.where(savings.c.zone_id == zone_id)):
        found.setdefault(month.zone_id, []).append(month)
    return found
