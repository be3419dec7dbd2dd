"""What operators decided in place of the plan. A day's newest override replaces those before it."""

import datetime as dt
from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from ..rows import fetch
from .life import FIRM, OPEN, Change
from .queries import changes_of, day_call, firm_days
from .tables import overrides

Action = Literal["force", "hold", "extend", "stop"]

_c, _later = overrides.c, overrides.alias().c
_LATER = select(_later.id).where(_later.zone_id == _c.zone_id, _later.date == _c.date, _later.id > _c.id)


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
    replaced = _LATER.where(_later.made_at <= now)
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
        hold = overrides_of(connection, owner, day)[-1]
        if hold.expires_at <= now and (held := _held_by(connection, hold)) and now < held.ends_at:
            found[owner, day] = held
    return found


def called_days(connection: Connection, zone_id: int, but: dt.date) -> frozenset[dt.date]:
    """The days that count against the limits on calls when `but` is decided.

    Tomorrow does if it is firm already. So does a day whose call is due back after a hold.
    """
    days, day = firm_days(connection, zone_id), dt.timedelta(days=1)
    near = overrides.select().where(_c.zone_id == zone_id, _c.date.between(but - day, but + day)).order_by(_c.id)
    for newest in {one.date: one for one in fetch(connection, Override, near)}.values():
        if (held := _held_by(connection, newest)) and held.state in FIRM:
            days.add(newest.date)
    return frozenset(other for other in days if other != but and other <= but + day)


def _held_by(connection: Connection, newest: Override) -> Change | None:
    """If a day's newest override is a hold that leaves some of its call's window, how that call stood before."""
    call = day_call(connection, newest.zone_id, newest.date) if newest.kind == "hold" else None
    if call is None or call.state in OPEN:
        return None
    *before, last = changes_of(connection, [call.id])[call.id]
    return before[-1] if last.cause == "operator" and before and newest.expires_at < before[-1].ends_at else None
