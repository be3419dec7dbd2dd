"""Each channel's queue of deliveries, and the counts of how they ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Update, case, func, select

from ..database import insert
from ..rows import fetch_first, storable
from .outbox import Alert, read
from .tables import alerts, counts, deliveries

Outcome = Literal["sent", "failed", "expired"]

_c = deliveries.c
_WAITING = _c.state == "waiting"
# A range, since SQLite will search an index for that and not for IS NOT NULL.
_UNFINISHED = _c.due_at > datetime(1, 1, 2, tzinfo=UTC)


@dataclass(frozen=True)
class Job:
    """A delivery that is due. One that is not `waiting` is due to be repeated or resolved."""

    alert: Alert
    channel: str
    waiting: bool
    attempts: int
    reached: Sequence[str] = ()


class _Next(NamedTuple):
    alert_id: str
    state: str
    attempts: int
    reached: list[str] | None


def _due(now: datetime) -> ColumnElement[bool]:
    return _UNFINISHED & ((_c.due_at <= now) | (_c.planned_at > now))


def due_channels(connection: Connection, now: datetime) -> set[str]:
    return set(connection.scalars(select(_c.channel).where(_due(now)).distinct()))


def take(connection: Connection, channel: str, now: datetime) -> Job | None:
    """The next job. It stays due until its result is recorded, so that a crash repeats it."""
    query = select(deliveries).join(alerts).where(_c.channel == channel, _due(now))
    # Fewest attempts first, so that an alert on which the channel chokes cannot starve the others.
    order = (_WAITING.desc(), _c.attempts, alerts.c.severity != "critical", alerts.c.number)
    row = fetch_first(connection, _Next, query.where(~_WAITING | (alerts.c.expires_at > now)).order_by(*order))
    if row is None:
        return None
    waiting = row.state == "waiting"
    job = Job(
        read(connection, alerts.c.id == row.alert_id)[0], channel, waiting, row.attempts + waiting, row.reached or ()
    )
    if job.waiting and not connection.execute(_one(job).where(_WAITING).values(attempts=job.attempts)).rowcount:
        return take(connection, channel, now)
    return job


def settle(connection: Connection, job: Job, now: datetime, error: str | None, again: datetime | None) -> None:
    """Record how a job went, and when it is next due."""
    # What was never delivered keeps the reason.
    reason = storable(error) if error else None if job.waiting else case((_c.state != "sent", _c.error))
    connection.execute(_one(job).values(due_at=again, planned_at=now, error=reason, reached=job.reached))
    # The alert may have been ended while it was on its way. The update above has waited for any such transaction.
    if not job.alert.ended_at and connection.scalar(select(alerts.c.ended_at).where(alerts.c.id == job.alert.id)):
        connection.execute(_one(job).values(due_at=now))
    if error:
        _count(connection, job.channel, "failed")
    elif job.waiting:
        first = connection.execute(_one(job).where(_c.state != "sent").values(state="sent", sent_at=now))
        _count(connection, job.channel, "sent", first.rowcount)


def postpone(connection: Connection, channel: str, now: datetime, until: datetime) -> None:
    connection.execute(_free(channel, _due(now)).values(due_at=until, planned_at=now))


def expire(connection: Connection, channel: str, now: datetime) -> list[str]:
    """Give up on what no longer matters. Returns the alerts' ids."""
    too_late = select(alerts.c.id).where(alerts.c.id == _c.alert_id, alerts.c.expires_at <= now).exists()
    return _give_up(connection, channel, too_late)


def abandon(connection: Connection, channel: str, due_before: datetime) -> list[str]:
    """Give up on a channel that has left the config. Returns the ids of the alerts that it will never get."""
    lost = _give_up(connection, channel, _c.due_at <= due_before, error="the channel is no longer in the config")
    connection.execute(_free(channel, _c.due_at <= due_before).values(due_at=None))
    return lost


def record_test_alert(connection: Connection, alert: Alert, channel: str, error: str | None) -> None:
    """It has one attempt, and stays out of the counts. A channel that holds it open resolves it at its expiry."""
    sent = {"state": "sent", "sent_at": alert.created_at, "due_at": alert.expires_at}
    result = {"state": "expired", "error": storable(error), "due_at": None} if error else sent
    connection.execute(_one(Job(alert, channel, True, 1)).values(attempts=1, **result))


def totals(connection: Connection) -> dict[tuple[str, str], int]:
    """By channel and outcome."""
    return {(row.channel, row.outcome): row.value for row in connection.execute(counts.select())}


def backlog(connection: Connection) -> dict[str, tuple[int, datetime]]:
    """By channel, how many alerts wait and when the oldest was written."""
    query = select(_c.channel, func.count(), func.min(alerts.c.created_at)).select_from(deliveries.join(alerts))
    rows = connection.execute(query.where(_UNFINISHED, _WAITING).group_by(_c.channel))
    return {channel: (number, oldest) for channel, number, oldest in rows}


def _one(job: Job) -> Update:
    return deliveries.update().where(_c.alert_id == job.alert.id, _c.channel == job.channel)


def _free(channel: str, *which: ColumnElement[bool]) -> Update:
    """Rows that another transaction holds are left for the next pass: waiting could deadlock with a forecast's."""
    chosen = select(_c.alert_id).where(_c.channel == channel, _UNFINISHED, *which).correlate(None)
    return deliveries.update().where(_c.channel == channel, _c.alert_id.in_(chosen.with_for_update(skip_locked=True)))


def _give_up(connection: Connection, channel: str, which: ColumnElement[bool], **changes: str) -> list[str]:
    statement = _free(channel, _WAITING, which).values(state="expired", due_at=None, **changes)
    lost = list(connection.scalars(statement.returning(_c.alert_id)))
    _count(connection, channel, "expired", len(lost))
    return lost


def _count(connection: Connection, channel: str, outcome: Outcome, by: int = 1) -> None:
    if by:
        statement = insert(connection, counts).values(channel=channel, outcome=outcome, value=by)
        raised = {"value": counts.c.value + by}
        connection.execute(statement.on_conflict_do_update(index_elements=["channel", "outcome"], set_=raised))
