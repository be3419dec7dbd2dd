"""Writing alerts, and ending those that have stopped being true."""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, select

from ..database import insert
from ..rows import Query, fetch
from ..tables import zones
from .tables import alerts, deliveries

NAMED = select(alerts, zones.c.name.label("zone")).select_from(alerts.outerjoin(zones))
"""Alerts, each with its zone's name."""


@dataclass(frozen=True)
class Alert:
    id: str
    kind: str
    severity: str
    zone: str | None
    """None for a test alert."""
    date: dt.date
    """The zone's local day that it is about."""
    title: str
    body: str
    """Plain text, with what matters most first."""
    created_at: dt.datetime
    expires_at: dt.datetime
    """When it stops mattering."""
    facts: dict[str, Any] = field(default_factory=dict)
    call_id: str | None = None
    """The call that a reminder or an escalation repeats."""
    ended_at: dt.datetime | None = None
    """When later news made it untrue."""
    acknowledged_by: str | None = None
    acknowledged_at: dt.datetime | None = None

    @property
    def over_at(self) -> dt.datetime:
        return min(self.ended_at or self.expires_at, self.expires_at)

    def is_open(self, now: dt.datetime) -> bool:
        return self.ended_at is None and now < self.expires_at

    def payload(self) -> dict[str, Any]:
        """The webhook's JSON, which is the same on every attempt."""
        return {
            "id": self.id,
            "kind": self.kind,
            "severity": self.severity,
            "zone": self.zone,
            "date": self.date.isoformat(),
            "title": self.title,
            "text": f"{self.title}\n{self.body}",
            "created_at": stamp(self.created_at),
            "expires_at": stamp(self.expires_at),
            **({"call_id": self.call_id} if self.call_id else {}),
            **self.facts,
        }


class Addressed(NamedTuple):
    """One alert's delivery to one channel."""

    alert_id: str
    channel: str
    state: Literal["waiting", "sent", "expired", "superseded"]
    attempts: int
    sent_at: dt.datetime | None
    due_at: dt.datetime | None
    error: str | None


def stamp(instant: dt.datetime | None) -> str | None:
    return instant.astimezone(dt.UTC).isoformat(timespec="seconds") if instant else None


def add(connection: Connection, zone_id: int | None, alert: Alert, channels: Iterable[str]) -> bool:
    """Queue an alert for the channels. False, with nothing changed, if its id has been used."""
    values = {name: value for name, value in vars(alert).items() if name != "zone"}
    statement = insert(connection, alerts).values(zone_id=zone_id, **values).on_conflict_do_nothing()
    if connection.scalar(statement.returning(alerts.c.number)) is None:
        return False
    now = alert.created_at
    waiting = {"alert_id": alert.id, "state": "waiting", "attempts": 0, "due_at": now, "planned_at": now}
    if rows := [waiting | {"channel": name} for name in channels]:
        connection.execute(deliveries.insert(), rows)
    return True


def end(connection: Connection, now: dt.datetime, *which: ColumnElement[bool]) -> None:
    """End open alerts. What was waiting will never be sent, and a channel that may hold one is due to resolve it."""
    statement = alerts.update().where(alerts.c.ended_at.is_(None), alerts.c.expires_at > now, *which)
    if ended := connection.scalars(statement.values(ended_at=now).returning(alerts.c.id)).all():
        c = deliveries.c
        state = case((c.state == "waiting", "superseded"), else_=c.state)
        connection.execute(
            deliveries.update().where(c.alert_id.in_(ended)).values(state=state, due_at=now, planned_at=now)
        )


def about(zone_id: int, kinds: Collection[str], first: dt.date, last: dt.date | None = None) -> ColumnElement[bool]:
    """Selects a zone's alerts of some kinds, for one date or a span of them."""
    return (alerts.c.zone_id == zone_id) & alerts.c.kind.in_(kinds) & alerts.c.date.between(first, last or first)


def read(connection: Connection, *which: ColumnElement[bool]) -> list[Alert]:
    """Oldest first."""
    return [alert for _, alert in sorted(numbered(connection, NAMED.where(*which)).items())]


def numbered(connection: Connection, query: Query) -> dict[int, Alert]:
    """The alerts of a query built on `NAMED`, in its order, by their place in the order of writing."""
    rows = connection.execute(query).mappings()
    return {row["number"]: Alert(**{each.name: row[each.name] for each in fields(Alert)}) for row in rows}


def addressed(connection: Connection, *which: ColumnElement[bool]) -> list[Addressed]:
    """The deliveries of the chosen alerts."""
    return fetch(connection, Addressed, select(deliveries).join(alerts).where(*which))
