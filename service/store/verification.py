"""What happened on finished days, and how the forecasts fared."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from ...models.forecast.record import Record
from .counters import increment
from .database import upsert
from .rows import fetch
from .tables import counted_periods, days, forecasts, period_peaks, records, verifications, zones

LEVELS = {"0.9": "q90", "0.95": "q95", "0.99": "q99", "1.0": "upper_bound"}
"""The levels that are counted, and the column of each."""
WINDOWS = {"30d": 30, "365d": 365}
TRIAL_SHOWN_UNTIL = 365
"""Verified days, after which a zone's starting backtest has nothing to add."""


class Scored(NamedTuple):
    """What is needed to score a forecast."""

    id: int
    date: dt.date
    risk: float
    q90: float
    q95: float
    q99: float
    upper_bound: float


class Verification(NamedTuple):
    date: dt.date
    actual_mw: float | None
    counted_mw: float


class LastVerified(NamedTuple):
    zone_id: int
    actual_mw: float
    upper_bound: float


class PeriodPeak(NamedTuple):
    """A day that set a bill."""

    date: dt.date
    period_start: dt.date
    period_end: dt.date
    peak_mw: float
    called: bool
    shaved: bool


def scored_forecasts(connection: Connection, zone_id: int, before: dt.date) -> dict[dt.date, Scored]:
    """By date, the last next-day forecast that was issued before the day began."""
    c = forecasts.c
    query = forecasts.select().where(c.zone_id == zone_id, c.lead == 1, c.date < before, c.on_time)
    return {row.date: row for row in fetch(connection, Scored, query.order_by(c.date, c.issue_minute))}


def verified_days(connection: Connection, zone_id: int) -> dict[dt.date, Verification]:
    return {row.date: row for row in fetch(connection, Verification, verifications.select().filter_by(zone_id=zone_id))}


def last_verified(connection: Connection) -> dict[int, LastVerified]:
    """By zone id: the newest verified day."""
    v, own = verifications.c, verifications.alias().c
    newest = select(own.forecast_id).where(own.zone_id == zones.c.id, own.actual_mw.is_not(None))
    ids = select(newest.order_by(own.date.desc()).limit(1).scalar_subquery()).select_from(zones)
    same_day = (v.zone_id == forecasts.c.zone_id) & (v.date == forecasts.c.date)
    query = select(v.zone_id, v.actual_mw, forecasts.c.upper_bound).join_from(forecasts, verifications, same_day)
    return {row.zone_id: row for row in fetch(connection, LastVerified, query.where(forecasts.c.id.in_(ids)))}


def settled_peaks(connection: Connection, zone_id: int) -> list[PeriodPeak]:
    return fetch(connection, PeriodPeak, period_peaks.select().filter_by(zone_id=zone_id))


def replace_peaks(connection: Connection, zone_id: int, peaks: Sequence[PeriodPeak]) -> None:
    connection.execute(period_peaks.delete().filter_by(zone_id=zone_id))
    if peaks:
        connection.execute(period_peaks.insert(), [{"zone_id": zone_id, **peak._asdict()} for peak in peaks])


def count_peaks(connection: Connection, zone_id: int, peaks: Sequence[PeriodPeak]) -> None:
    """Raise the counters by what they have not yet counted for each period. A counter is never lowered."""
    c = counted_periods.c
    rows = connection.execute(select(c.period_start, c.caught, c.missed).filter_by(zone_id=zone_id))
    counted = {start: {"caught": caught, "missed": missed} for start, caught, missed in rows}
    for start in {peak.period_start for peak in peaks}:
        outcomes = ["caught" if peak.called else "missed" for peak in peaks if peak.period_start == start]
        before = counted.get(start, {"caught": 0, "missed": 0})
        most = {outcome: max(number, outcomes.count(outcome)) for outcome, number in before.items()}
        if most != before:
            upsert(connection, counted_periods, [{"zone_id": zone_id, "period_start": start, **most}])
            for outcome in most:
                increment(connection, zone_id, "period_peaks", outcome, most[outcome] - before[outcome])


def save_days(connection: Connection, zone_id: int, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        query = select(*(days.c[name] for name in rows[0])).where(days.c.zone_id == zone_id)
        stored = {tuple(row) for row in connection.execute(query)}
        upsert(connection, days, [{"zone_id": zone_id, **row} for row in rows if tuple(row.values()) not in stored])


def bound_records(connection: Connection, zone_id: int | None = None) -> dict[int, dict[str, Record]]:
    """By zone id and basis: "verified" first and then, while that one is short, "backtest"."""
    query = select(records.c.zone_id, records.c.basis, records.c.record).order_by(records.c.basis.desc())
    found: dict[int, dict[str, Record]] = {}
    for key, basis, record in connection.execute(query if zone_id is None else query.filter_by(zone_id=zone_id)).all():
        own = found.setdefault(key, {})
        if "verified" not in own or own["verified"].days < TRIAL_SHOWN_UNTIL:
            own[basis] = Record(**record)
    return found
