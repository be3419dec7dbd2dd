"""A call's life. Every write goes through `make` or `change`, which keep a record of it.

    watch -> called -> running -> ended
      |       |  ^
      v       v  |
      withdrawn -+

The window alone tells called, running and ended apart, so a call is stopped early or extended by moving its end.
One that has ended stays so. If its day is called again, that is another call.
"""

import datetime as dt
from typing import Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from ....models.history import local_instant
from ..alerts.tables import alerts
from ..counters import increment
from ..rows import fetch, storable
from .tables import calls, changes

State = Literal["watch", "called", "running", "ended", "withdrawn"]
Cause = Literal["forecast", "update", "clock", "config", "operator"]

OPEN: tuple[State, ...] = ("watch", "called", "running")
FIRM: tuple[State, ...] = ("called", "running", "ended")
"""The operators were told to shave, and that was not taken back."""
CLOCK_SKEW = dt.timedelta(minutes=1)
"""A replica whose clock is less far behind than this does not undo a start or an end that another has recorded."""

WITH_ALERT = select(
    calls, alerts.c.created_at.label("alerted_at"), alerts.c.acknowledged_by, alerts.c.acknowledged_at
).select_from(calls.outerjoin(alerts))


class Window(NamedTuple):
    starts_at: dt.datetime
    ends_at: dt.datetime

    @classmethod
    def of_hours(cls, day: dt.date, start: int, end: int, timezone: str) -> Self:
        return cls(local_instant(day, 60 * start, timezone), local_instant(day, 60 * end, timezone))

    def hours(self, day: dt.date, timezone: str) -> tuple[int, int]:
        """The whole hours on the wall clock of `day` that cover it, with the end left out."""
        midnight, hour = dt.datetime.combine(day, dt.time()), dt.timedelta(hours=1)
        start, end = (edge.astimezone(ZoneInfo(timezone)).replace(tzinfo=None) - midnight for edge in self)
        return start // hour, -(-end // hour)

    def covers(self, interval: "Window") -> bool:
        """Whether half of the interval or more lies inside. A call that waits for a reading starts a little late."""
        inside = min(self.ends_at, interval.ends_at) - max(self.starts_at, interval.starts_at)
        return 2 * inside >= interval.ends_at - interval.starts_at

    def state_at(self, now: dt.datetime) -> State:
        """Of a firm call."""
        return "ended" if now >= self.ends_at else "running" if now >= self.starts_at else "called"


class Call(NamedTuple):
    id: int
    zone_id: int
    date: dt.date
    """The zone's local day."""
    state: State
    """As last recorded. `state_at` is right even if no daemon has looked since."""
    starts_at: dt.datetime
    ends_at: dt.datetime
    made_at: dt.datetime
    called_at: dt.datetime | None
    """When the operators were told to shave from `starts_at`. None if it has never been more than a watch."""
    alert_id: str | None
    """The alert that last spoke for it. The three fields below are that alert's."""
    alerted_at: dt.datetime | None
    acknowledged_by: str | None
    acknowledged_at: dt.datetime | None

    @property
    def window(self) -> Window:
        return Window(self.starts_at, self.ends_at)

    @property
    def run(self) -> Window:
        """The part of a firm call's window that was left when the operators were told. Nothing ran before it."""
        told_at = self.called_at.replace(second=0, microsecond=0) if self.called_at else self.starts_at
        return Window(min(max(self.starts_at, told_at), self.ends_at), self.ends_at)

    @property
    def is_firm(self) -> bool:
        return self.state in FIRM

    def hours(self, timezone: str) -> tuple[int, int]:
        return self.window.hours(self.date, timezone)

    def state_at(self, now: dt.datetime) -> State:
        if self.is_firm:
            return self.state if self.window.state_at(now + CLOCK_SKEW) == self.state else self.window.state_at(now)
        return "withdrawn" if now >= self.ends_at else self.state


class Change(NamedTuple):
    """What a call became, when, why and by whom."""

    changed_at: dt.datetime
    state: State
    starts_at: dt.datetime
    ends_at: dt.datetime
    cause: Cause
    reason: str
    operator: str | None = None
    """The name that was given, where the cause is "operator"."""
    alert_id: str | None = None
    """The alert that announced it, which must be in the outbox already."""

    @property
    def window(self) -> Window:
        return Window(self.starts_at, self.ends_at)


def make(connection: Connection, zone_id: int, day: dt.date, first: Change) -> Call:
    """The caller holds the zone's lock."""
    row = {"zone_id": zone_id, "date": day, "state": "watch", "made_at": first.changed_at}
    inserted = calls.insert().values(row | first.window._asdict()).returning(calls.c.id)
    return change(connection, reread(connection, connection.execute(inserted).scalar_one()), first)


def change(connection: Connection, call: Call, new: Change) -> Call:
    """The caller holds the zone's lock, and read `call` under it. A day is counted when it is first called."""
    values = {"state": new.state, **new.window._asdict(), "alert_id": new.alert_id or call.alert_id}
    if new.state in FIRM and not (call.is_firm and new.starts_at == call.starts_at):
        values |= {"called_at": new.changed_at, "made_at": min(call.made_at, new.changed_at)}
        c = calls.c
        called = select(c.id).where(c.zone_id == call.zone_id, c.date == call.date, c.called_at.is_not(None))
        if connection.scalar(called.limit(1)) is None:
            increment(connection, call.zone_id, "dispatch_calls")
    connection.execute(calls.update().where(calls.c.id == call.id).values(values))
    connection.execute(changes.insert().values(new._asdict() | {"call_id": call.id, "reason": storable(new.reason)}))
    return reread(connection, call.id)


def reread(connection: Connection, call_id: int) -> Call:
    return fetch(connection, Call, WITH_ALERT.where(calls.c.id == call_id))[0]
