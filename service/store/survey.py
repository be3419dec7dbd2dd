"""What the watch reads: the last few days of every zone at once, in a fixed number of queries."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Table, select

from ...models.checks.rulings import effects
from ...models.history import Ruling
from ...models.load import QUARTER_SECONDS
from .alerts.outbox import Addressed, addressed
from .alerts.tables import alerts, awaited
from .calls import Call, open_calls, resumable
from .database import upsert
from .inputs.corrections import ShaveRecord
from .inputs.load import DAY
from .inputs.rulings import load_mends
from .rows import RowType, fetch
from .stage_runs import StageState
from .tables import days, forecasts, load_days, overrules, shaved, stages, zones

BACK_DAYS = 3
"""Reaches the start of yesterday in every time zone."""


class Issued(NamedTuple):
    """A next-day forecast, as far as the watch needs it."""

    zone_id: int
    id: int
    date: dt.date
    issue_minute: int
    issued_at: datetime
    upper_bound: float


class _Quarters(NamedTuple):
    zone_id: int
    epoch_day: int
    quarters: bytes


class _Spiked(NamedTuple):
    zone_id: int
    date: dt.date
    sound_peak_mw: float | None


class _Dropped(NamedTuple):
    zone_id: int
    date: dt.date


class _Awaited(NamedTuple):
    zone_id: int
    since: datetime


@dataclass
class Recent:
    """One zone's part of the survey."""

    forecasts: list[Issued] = field(default_factory=list)
    """In the order of their issues."""
    alert_ids: set[str] = field(default_factory=set)
    exceedances: list[datetime] = field(default_factory=list)
    """The start of each interval that an alert has reported as above its bound."""
    calls: list[Call] = field(default_factory=list)
    """Those that are open."""
    deliveries: list[Addressed] = field(default_factory=list)
    """Of those calls' alerts."""
    resumable: list[date] = field(default_factory=list)
    """The days whose call is due back after a hold."""
    quarters: dict[int, bytes] = field(default_factory=dict)
    """By UTC day, as `load_days` holds them, with factors applied and false readings left out."""
    shaved: list[ShaveRecord] = field(default_factory=list)
    believed_up_to: dict[date, float] = field(default_factory=dict)
    """MW, for days whose higher readings the screen or the user has thrown out."""
    stages: dict[str, StageState] = field(default_factory=dict)
    """Those that ended in an error."""
    awaited_since: datetime | None = None

    def newest(self, day: date, now: datetime) -> Issued | None:
        return next((row for row in reversed(self.forecasts) if row.date == day and row.issued_at <= now), None)


def survey(connection: Connection, now: datetime) -> dict[int, Recent]:
    first = now.date() - timedelta(days=BACK_DAYS)
    found: dict[int, Recent] = defaultdict(Recent)

    def rows(kind: type[RowType], table: Table, *which: ColumnElement[bool]) -> list[RowType]:
        # Naming the zones lets the database search an index that starts with the zone, whatever the history's length.
        return fetch(connection, kind, table.select().where(table.c.zone_id.in_(select(zones.c.id)), *which))

    # Forecasts come first: `has_published` can then tell whether anything read after them may be out of date.
    issues = rows(Issued, forecasts, forecasts.c.lead == 1, forecasts.c.date >= first)
    for issue in sorted(issues, key=lambda issue: (issue.date, issue.issue_minute)):
        found[issue.zone_id].forecasts.append(issue)

    a = alerts.c
    for zone_id, alert_id in connection.execute(select(a.zone_id, a.id).where(a.date >= first)):
        found[zone_id].alert_ids.add(alert_id)
    reported = select(a.zone_id, a.facts).where(a.date >= first, a.kind == "bound_exceeded")
    for zone_id, facts in connection.execute(reported):
        found[zone_id].exceedances.append(datetime.fromisoformat(facts["interval_start"]))
    owners: dict[str | None, Recent] = {}
    for call in open_calls(connection, now):
        owners[call.alert_id] = found[call.zone_id]
        found[call.zone_id].calls.append(call)
    for delivery in addressed(connection, a.id.in_(owners)) if owners else ():
        owners[delivery.alert_id].deliveries.append(delivery)
    for zone_id, day in resumable(connection, now):
        found[zone_id].resumable.append(day)

    today, mends = int(now.timestamp()) // DAY, load_mends(connection, now - timedelta(days=BACK_DAYS + 1))
    for load in rows(_Quarters, load_days, load_days.c.epoch_day.between(today - BACK_DAYS, today)):
        found[load.zone_id].quarters[load.epoch_day] = _mended(load, mends.get(load.zone_id, ()))
    for shave in rows(ShaveRecord, shaved, shaved.c.starts_at >= now - timedelta(days=BACK_DAYS + 1)):
        found[shave.zone_id].shaved.append(shave)
    for spiked in rows(_Spiked, days, days.c.date >= first, days.c.flag.in_(["spike", "suspect"]), ~days.c.usable):
        found[spiked.zone_id].believed_up_to[spiked.date] = spiked.sound_peak_mw or 0
    for dropped in rows(_Dropped, overrules, overrules.c.date >= first, ~overrules.c.keep):
        found[dropped.zone_id].believed_up_to[dropped.date] = 0
    for stage in rows(StageState, stages, stages.c.failed.is_not(None)):
        found[stage.zone_id].stages[stage.stage] = stage
    for wait in rows(_Awaited, awaited):
        found[wait.zone_id].awaited_since = wait.since
    return found


def _mended(load: _Quarters, mends: Sequence[Ruling]) -> bytes:
    if not mends:
        return load.quarters
    factors, _ = effects(mends, np.arange(load.epoch_day * DAY, (load.epoch_day + 1) * DAY, QUARTER_SECONDS))
    return (factors * np.frombuffer(load.quarters, dtype="<f8")).astype("<f8").tobytes()


def has_published(connection: Connection, zone_id: int, recent: Recent, now: datetime) -> bool:
    """Whether the zone has issued a forecast since the survey."""
    f = forecasts.c
    query = select(f.id).where(f.zone_id == zone_id, f.lead == 1, f.date >= now.date() - timedelta(days=BACK_DAYS))
    return set(connection.scalars(query)) != {row.id for row in recent.forecasts}


def start_awaiting(connection: Connection, zone_ids: Collection[int], now: datetime) -> None:
    upsert(connection, awaited, [{"zone_id": zone_id, "since": now} for zone_id in sorted(zone_ids)])


def stop_awaiting(connection: Connection, zone_ids: Collection[int]) -> None:
    connection.execute(awaited.delete().where(awaited.c.zone_id.in_(zone_ids)))


def peak_of(connection: Connection, zone_id: int, day: date) -> float | None:
    return connection.scalar(select(days.c.peak_mw).filter_by(zone_id=zone_id, date=day, usable=True))
