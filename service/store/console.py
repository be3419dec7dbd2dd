"""What the console and the API read. A query covers many zones at once, and uses an index whatever the history."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, case, func, select

from .alerts.tables import alerts, deliveries
from .calls.life import FIRM, WITH_ALERT, Call
from .calls.tables import calls
from .forecasts import LEADS, Forecast
from .inputs.corrections import ShaveRecord
from .rows import Query, RowType, fetch
from .tables import (
    QUANTILES,
    days,
    forecasts,
    overrules,
    period_peaks,
    readings,
    shaved,
    stage_runs,
    studies,
    verifications,
    zones,
)
from .verification import PeriodPeak


class Day(NamedTuple):
    """A finished day, with the user's verdict and the forecast that it was scored against, where there is one."""

    zone_id: int
    date: dt.date
    peak_mw: float | None
    metered_peak_mw: float | None
    peak_hour: int | None
    flag: str
    usable: bool
    overruled: bool
    keep: bool | None
    note: str | None
    called: bool
    q10: float | None
    q50: float | None
    q90: float | None
    q95: float | None
    q97: float | None
    q98: float | None
    q99: float | None
    upper_bound: float | None
    month_peak_probability: float | None
    dispatch: bool | None
    window_start: int | None
    window_end: int | None
    exceeded: bool | None


class Reading(NamedTuple):
    """As metered, at the source's own step."""

    starts_at: datetime
    ends_at: datetime
    mw: float


class StageRun(NamedTuple):
    stage: str
    work: str
    finished_at: datetime
    outcome: str
    detail: str


class Bound(NamedTuple):
    """A next-day forecast, with only the columns that rank a zone."""

    zone_id: int
    date: dt.date
    upper_bound: float
    degraded: list[str]


class RecentAlert(NamedTuple):
    zone_id: int | None
    kind: str
    date: dt.date
    expires_at: datetime
    failing: int
    """The channels that it is not getting through to."""


class ChannelState(NamedTuple):
    channel: str
    sent: int
    waiting: int
    expired: int
    sent_at: datetime | None
    error: str | None


class Study(NamedTuple):
    """Without its report, which is large."""

    kind: str
    made_at: datetime
    summary: str
    result: dict[str, Any]


@dataclass(frozen=True)
class Slice:
    """Part of a listing, which runs zone by zone and newest first."""

    zone_id: int | None = None
    first: date | None = None
    last: date | None = None
    offset: int = 0
    limit: int | None = None

    def of(
        self, connection: Connection, kind: type[RowType], table: Table, query: Query, *order: ColumnElement[Any]
    ) -> list[RowType]:
        if self.zone_id is not None:
            query = query.where(table.c.zone_id == self.zone_id)
        if self.first:
            query = query.where(table.c.date >= self.first)
        if self.last:
            query = query.where(table.c.date <= self.last)
        query = query.order_by(table.c.zone_id.desc(), *(column.desc() for column in order))
        return fetch(connection, kind, query.offset(self.offset).limit(self.limit))


def list_forecasts(connection: Connection, part: Slice, lead: int, now: datetime) -> list[Forecast]:
    c = forecasts.c
    return part.of(
        connection,
        Forecast,
        forecasts,
        forecasts.select().where(c.lead == lead, c.issued_at <= now),
        c.date,
        c.issue_minute,
    )


def list_days(connection: Connection, part: Slice, flagged: bool = False) -> list[Day]:
    d, v, f, o = days.c, verifications.c, forecasts.c, overrules.c
    scored = (f[name] for name in (*QUANTILES, "upper_bound", "month_peak_probability", "dispatch", "window_start"))
    called = select(calls.c.id).where(calls.c.zone_id == d.zone_id, calls.c.date == d.date, calls.c.state.in_(FIRM))
    joined = (
        days.outerjoin(verifications, (v.zone_id == d.zone_id) & (v.date == d.date))
        .outerjoin(forecasts, f.id == v.forecast_id)
        .outerjoin(overrules, (o.zone_id == d.zone_id) & (o.date == d.date))
    )
    query = (
        select(days, o.keep, o.note, called.exists().label("called"))
        .add_columns(*scored, f.window_end, (v.actual_mw > f.upper_bound).label("exceeded"))
        .select_from(joined)
    )
    return part.of(
        connection, Day, days, query.where((d.flag != "") | o.keep.is_not(None)) if flagged else query, d.date
    )


def list_shaves(connection: Connection, part: Slice) -> list[ShaveRecord]:
    return part.of(connection, ShaveRecord, shaved, shaved.select(), shaved.c.starts_at, shaved.c.resource)


def list_calls(connection: Connection, part: Slice, now: datetime) -> list[Call]:
    return part.of(connection, Call, calls, WITH_ALERT.where(calls.c.made_at <= now), calls.c.date, calls.c.id)


def list_period_peaks(connection: Connection, part: Slice) -> list[PeriodPeak]:
    return part.of(connection, PeriodPeak, period_peaks, period_peaks.select(), period_peaks.c.date)


def list_runs(connection: Connection, part: Slice) -> list[StageRun]:
    return part.of(connection, StageRun, stage_runs, stage_runs.select(), stage_runs.c.finished_at, stage_runs.c.id)


def first_day(connection: Connection, zone_id: int) -> date | None:
    return connection.scalar(select(func.min(days.c.date)).where(days.c.zone_id == zone_id))


def zone_names(connection: Connection) -> dict[int, str]:
    """By id, those that have left the config too."""
    return {row.id: row.name for row in connection.execute(zones.select())}


def newest_readings(connection: Connection, zone_ids: Collection[int], now: datetime) -> dict[int, Reading]:
    """By zone id, the last reading that had ended by `now`."""
    c, own, second = readings.c, readings.alias().c, int(now.timestamp())
    ended = (own.zone_id == zones.c.id, own.start_epoch < second, own.start_epoch + own.seconds <= second)
    newest = select(own.start_epoch).where(*ended).order_by(own.start_epoch.desc()).limit(1).scalar_subquery()
    starts = select(zones.c.id, newest.label("start")).where(zones.c.id.in_(zone_ids)).subquery()
    query = select(c.zone_id, c.start_epoch, c.seconds, c.mw).join_from(
        starts, readings, (c.zone_id == starts.c.id) & (c.start_epoch == starts.c.start)
    )
    return {
        key: Reading(datetime.fromtimestamp(start, dt.UTC), datetime.fromtimestamp(start + seconds, dt.UTC), mw)
        for key, start, seconds, mw in connection.execute(query)
    }


def newest_bounds(
    connection: Connection, first: date, last: date, now: datetime, zone_id: int | None
) -> dict[tuple[int, date], Bound]:
    """By zone id and date, the newest next-day forecast."""
    c = forecasts.c
    # Naming the zones lets the database search the index, which starts with the zone.
    owners = c.zone_id.in_(select(zones.c.id)) if zone_id is None else c.zone_id == zone_id
    query = forecasts.select().where(owners, c.lead == 1, c.date.between(first, last), c.issued_at <= now)
    rows = fetch(connection, Bound, query.order_by(c.zone_id, c.date, c.issue_minute))
    return {(row.zone_id, row.date): row for row in rows}


def newest_words(
    connection: Connection, zone_ids: Collection[int], dates: Collection[date], now: datetime
) -> dict[tuple[int, date], Forecast]:
    """By zone id and date, the newest forecast at any lead."""
    c = forecasts.c
    wanted = (c.zone_id.in_(zone_ids), c.lead.in_(LEADS), c.date.in_(dates), c.issued_at <= now)
    found = connection.execute(select(c.zone_id, c.date, c.id).where(*wanted).order_by(c.lead.desc(), c.issue_minute))
    ids = {(zone_id, day): number for zone_id, day, number in found}
    return {
        (row.zone_id, row.date): row
        for row in fetch(connection, Forecast, forecasts.select().where(c.id.in_(ids.values())))
    }


def recent_alerts(connection: Connection, first: date, now: datetime) -> list[RecentAlert]:
    """Alerts about `first` or later that nothing has made untrue."""
    a, d = alerts.c, deliveries.c
    failing = select(func.count()).where(d.alert_id == a.id, d.state == "waiting", d.error.is_not(None))
    query = select(alerts, failing.scalar_subquery().label("failing"))
    return fetch(connection, RecentAlert, query.where(a.date >= first, a.ended_at.is_(None), a.created_at <= now))


def channel_states(connection: Connection, since: date) -> dict[str, ChannelState]:
    """By channel, what became of the alerts about `since` or later."""
    d = deliveries.c
    tallies = (func.count(case((d.state == state, 1))).label(state) for state in ("sent", "waiting", "expired"))
    error = func.max(case((d.state == "waiting", d.error)))
    query = select(d.channel, *tallies, func.max(d.sent_at).label("sent_at"), error.label("error"))
    query = query.where(d.alert_id.in_(select(alerts.c.id).where(alerts.c.date >= since))).group_by(d.channel)
    return {row.channel: row for row in fetch(connection, ChannelState, query)}


def zone_studies(connection: Connection, zone_id: int) -> list[Study]:
    return fetch(connection, Study, studies.select().filter_by(zone_id=zone_id).order_by(studies.c.kind))


def study_report(connection: Connection, zone_id: int, kind: str) -> str | None:
    return connection.scalar(select(studies.c.html).filter_by(zone_id=zone_id, kind=kind))
