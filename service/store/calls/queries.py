"""Reading calls."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime

from sqlalchemy import Connection, select

from ..rows import fetch, fetch_first
from ..tables import zones
from .life import FIRM, OPEN, WITH_ALERT, Call, Change
from .tables import calls, changes

_c = calls.c


def day_call(connection: Connection, zone_id: int, day: date) -> Call | None:
    """The day's newest call, in whatever state."""
    query = WITH_ALERT.where(_c.zone_id == zone_id, _c.date == day)
    return fetch_first(connection, Call, query.order_by(_c.id.desc()))


def day_calls(connection: Connection, zone_id: int, day: date) -> list[Call]:
    """Oldest first."""
    return fetch(connection, Call, WITH_ALERT.where(_c.zone_id == zone_id, _c.date == day).order_by(_c.id))


def firm_days(connection: Connection, zone_id: int) -> set[date]:
    return set(connection.scalars(select(_c.date).where(_c.zone_id == zone_id, _c.state.in_(FIRM))))


def made_calls(connection: Connection, zone_id: int, before: date) -> list[Call]:
    """The firm calls of earlier days, oldest first. These count towards a period's outcome."""
    query = WITH_ALERT.where(_c.zone_id == zone_id, _c.date < before, _c.state.in_(FIRM))
    return fetch(connection, Call, query.order_by(_c.date, _c.id))


def calls_between(
    connection: Connection, first: date, last: date, now: datetime, zone_id: int | None = None
) -> dict[tuple[int, date], Call]:
    """By zone id and date, the newest call that had been made by `now`. A withdrawn one hides no other."""
    # Naming the zones lets the database search the index, which starts with the zone.
    owners = _c.zone_id.in_(select(zones.c.id)) if zone_id is None else _c.zone_id == zone_id
    found = fetch(connection, Call, WITH_ALERT.where(owners, _c.date.between(first, last), _c.made_at <= now))
    found.sort(key=lambda call: (call.state != "withdrawn", call.id))
    return {(call.zone_id, call.date): call for call in found}


def open_calls(connection: Connection, now: datetime) -> list[Call]:
    """Every zone's calls that are recorded as open, and those that a clock which ran ahead has ended too soon."""
    too_soon = (_c.state == "ended") & (_c.ends_at > now) & (_c.made_at <= now)
    return fetch(connection, Call, WITH_ALERT.where(_c.state.in_(OPEN) | too_soon))


def changes_of(connection: Connection, call_ids: Collection[int]) -> dict[int, list[Change]]:
    """By call id, oldest first."""
    query = select(changes.c.call_id, *(changes.c[name] for name in Change._fields))
    found = defaultdict(list)
    for call_id, *values in connection.execute(query.where(changes.c.call_id.in_(call_ids)).order_by(changes.c.id)):
        found[call_id].append(Change._make(values))
    return found
