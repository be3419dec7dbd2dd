"""Each day's newest plan. A new one replaces it whole, so a day never has more than one row.

Nothing is lost by that: a plan keeps the quarter-hours that have passed, and alerts keep what the operators were told.
"""

import datetime as dt
import zlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import JSON, Column, ColumnElement, Connection, Date, ForeignKey, Integer, LargeBinary, Table

from ...models.plans.plan import Plan
from .database import upsert
from .rows import storable
from .tables import Instant, metadata

plans = Table(
    "plans",
    metadata,
    Column("zone_id", Integer, ForeignKey("zones.id"), primary_key=True),
    Column("date", Date, primary_key=True),
    Column("renewed_at", Instant, nullable=False),
    # `Plan.json`, with each array's length in its place, and the chances.
    Column("details", JSON, nullable=False),
    # Those arrays, end to end, as compressed little-endian doubles.
    Column("packed", LargeBinary, nullable=False),
)
_c = plans.c
_ARRAYS = ("mw", "stored_mwh")


class StoredPlan(NamedTuple):
    plan: Plan
    renewed_at: dt.datetime
    """When it was last made, or left standing since no new one could be."""
    chances: Mapping[str, float]
    """By charge, that the rest of the day sets it."""


def save_plan(connection: Connection, zone_id: int, stored: StoredPlan) -> None:
    """The caller holds the zone's lock."""
    plan = stored.plan
    details = plan.json() | {"chances": dict(stored.chances), "failure": plan.failure and storable(plan.failure)}
    values = [value for key in _ARRAYS for array in details[key].values() for value in array]
    details |= {key: [[name, len(array)] for name, array in details[key].items()] for key in _ARRAYS}
    row = {"zone_id": zone_id, "date": plan.date, "renewed_at": stored.renewed_at, "details": details}
    upsert(connection, plans, [row | {"packed": zlib.compress(np.array(values, dtype="<f8").tobytes())}])


def day_plan(connection: Connection, zone_id: int, day: dt.date) -> StoredPlan | None:
    return plans_on(connection, [zone_id], [day]).get((zone_id, day))


def plans_on(
    connection: Connection, zone_ids: Collection[int], dates: Collection[dt.date]
) -> dict[tuple[int, dt.date], StoredPlan]:
    """By zone id and date."""
    return _read(connection, _c.zone_id.in_(zone_ids), _c.date.in_(dates))


def plans_between(connection: Connection, zone_id: int, first: dt.date, last: dt.date) -> list[StoredPlan]:
    """Oldest first."""
    return list(_read(connection, _c.zone_id == zone_id, _c.date.between(first, last)).values())


def _read(connection: Connection, *which: ColumnElement[bool]) -> dict[tuple[int, dt.date], StoredPlan]:
    rows = connection.execute(plans.select().where(*which).order_by(_c.zone_id, _c.date))
    return {
        (row.zone_id, row.date): StoredPlan(_unpacked(row.details, row.packed), row.renewed_at, row.details["chances"])
        for row in rows
    }


def _unpacked(details: dict[str, Any], packed: bytes) -> Plan:
    values, arrays = np.frombuffer(zlib.decompress(packed), dtype="<f8"), {key: {} for key in _ARRAYS}
    for key in _ARRAYS:
        for name, length in details[key]:
            arrays[key][name], values = values[:length], values[length:]
    return Plan.from_json(details | arrays)
