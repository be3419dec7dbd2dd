"""What operators decided in place of the plan. A day's newest override replaces those before it."""

import datetime as dt
from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from ..rows import fetch
from .life import OPEN, Change
from .queries import changes_of, day_call
from .tables import overrides

Action = Literal["force", "hold", "extend", "stop"]

_c = overrides.c


class Override(NamedTuple):
    zone_id: int
    date: dt.date
    kind: Action
    starts_at: dt.datetime | None
    """When a forced call starts."""
    expires_at: dt.datetime
    operator: str
    reason: str
    made_at: dt.datetime


def save_override(connection: Connection, override: Override) -> None:
    connection.execute(overrides.insert().values(override._asdict()))


def overrides_of(connection: Connection, zone_id: int, day: dt.date) -> list[Override]:
    """Oldest first, the expired ones too."""
    return fetch(connection, Override, overrides.select().where(_c.zone_id == zone_id, _c.date == day).order_by(_c.id))


def standing_overrides(
    connection: Connection, now: dt.datetime, zone_id: int | None = None
) -> dict[tuple[int, dt.date], Override]:
    """By zone id and date, those that are in force."""
    later = overrides.alias()
    replaced = select(later.c.id).where(
        later.c.zone_id == _c.zone_id, later.c.date == _c.date, later.c.id > _c.id, later.c.made_at <= now
    )
    query = overrides.select().where(_c.made_at <= now, _c.expires_at > now, ~replaced.exists())
    found = fetch(connection, Override, query if zone_id is None else query.where(_c.zone_id == zone_id))
    return {(row.zone_id, row.date): row for row in found}


def resumable(
    connection: Connection, now: dt.datetime, zone_id: int | None = None
) -> dict[tuple[int, dt.date], Change]:
    """By zone id and date, how a call stood before a hold that has now expired.

    Only where some of its window is left, and neither the plan nor an operator has changed the day since.
    """
    lapsed = select(_c.zone_id, _c.date).where(_c.kind == "hold", _c.expires_at.between(now - dt.timedelta(1), now))
    found = {}
    for owner, day in connection.execute(lapsed if zone_id is None else lapsed.where(_c.zone_id == zone_id)).all():
        last, call = overrides_of(connection, owner, day)[-1], day_call(connection, owner, day)
        if last.kind == "hold" and last.expires_at <= now and call and call.state not in OPEN:
            *before, newest = changes_of(connection, [call.id])[call.id]
            if newest.cause == "operator" and before and now < before[-1].ends_at:
                found[owner, day] = before[-1]
    return found
