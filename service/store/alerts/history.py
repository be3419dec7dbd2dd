"""What people see of the outbox, and their acknowledgements."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection

from ...config.errors import InputError
from .outbox import NAMED, Alert, addressed, end, numbered, read, stamp
from .tables import alerts

MAX_NAME = 100


class NoSuchAlert(InputError):
    """No alert has the id."""


@dataclass(frozen=True)
class Delivery:
    channel: str
    state: Literal["waiting", "sent", "expired", "superseded"]
    attempts: int
    sent_at: datetime | None
    next_attempt_at: datetime | None
    error: str | None


@dataclass(frozen=True)
class Entry:
    alert: Alert
    deliveries: list[Delivery]

    def public(self) -> dict[str, Any]:
        """For JSON: what the webhook got, and what has become of it."""
        return self.alert.payload() | {
            "ended_at": stamp(self.alert.ended_at),
            "acknowledged_by": self.alert.acknowledged_by,
            "acknowledged_at": stamp(self.alert.acknowledged_at),
            "deliveries": [
                vars(each) | {"sent_at": stamp(each.sent_at), "next_attempt_at": stamp(each.next_attempt_at)}
                for each in self.deliveries
            ],
        }


@dataclass(frozen=True)
class Page:
    entries: list[Entry]
    next_before: int | None
    """The `before` of the next page, where there is one. New alerts do not shift it."""


def list_alerts(
    connection: Connection,
    *,
    zone_id: int | None = None,
    kinds: Collection[str] = (),
    open_at: datetime | None = None,
    until: datetime | None = None,
    before: int | None = None,
    limit: int = 50,
) -> Page:
    """Newest first. `open_at` keeps the alerts that still matter at that time, and `until` those written by then."""
    c, query = alerts.c, NAMED
    if zone_id is not None:
        query = query.where(c.zone_id == zone_id)
    if kinds:
        query = query.where(c.kind.in_(kinds))
    if open_at:
        query = query.where(c.ended_at.is_(None), c.expires_at > open_at)
    if until:
        query = query.where(c.created_at <= until)
    if before is not None:
        query = query.where(c.number < before)
    found = numbered(connection, query.order_by(c.number.desc()).limit(limit + 1))
    return Page(_entries(connection, [*found.values()][:limit]), [*found][limit - 1] if len(found) > limit else None)


def find_alert(connection: Connection, alert_id: str) -> Entry:
    plausible = re.fullmatch(r"[0-9a-f-]{1,40}", alert_id)
    if not plausible or not (rows := read(connection, alerts.c.id == alert_id)):
        raise NoSuchAlert(f"there is no alert {alert_id[:40]!r}. Copy its id from `peakward alerts list`.")
    return _entries(connection, rows)[0]


def acknowledge(connection: Connection, alert_id: str, name: str, now: datetime) -> Entry:
    """Keep who saw an alert, and when. The first name stands. A call, its reminder and its escalation count as one."""
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME or not name.isprintable():
        raise InputError(f"an acknowledgement needs a name of 1 to {MAX_NAME} printable characters. Give yours.")
    alert = find_alert(connection, alert_id).alert
    c, call_id = alerts.c, alert.call_id or alert.id
    family = (c.date == alert.date) & ((c.id == call_id) | (c.call_id == call_id))
    unseen = alerts.update().where(family, c.acknowledged_at.is_(None))
    connection.execute(unseen.values(acknowledged_by=name, acknowledged_at=now))
    end(connection, now, family, c.kind == "escalation")
    return find_alert(connection, alert_id)


def _entries(connection: Connection, rows: Sequence[Alert]) -> list[Entry]:
    by_alert: dict[str, list[Delivery]] = defaultdict(list)
    for row in sorted(addressed(connection, alerts.c.id.in_([row.id for row in rows])), key=lambda row: row.channel):
        retry = row.due_at if row.state == "waiting" else None
        by_alert[row.alert_id].append(Delivery(row.channel, row.state, row.attempts, row.sent_at, retry, row.error))
    return [Entry(row, by_alert[row.id]) for row in rows]
