"""Set each finished day against the last next-day forecast that was issued before it began."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ...models.dispatch import DispatchSettings, Outcome, outcomes
from ...models.forecast.record import bound_record
from ...models.history import History, Issue
from ...models.past import Timeline
from ..runner.stage import Moment, Stage, Turn, digest
from ..store import books, forecasts, tables, verification
from ..store.database import upsert
from ..store.verification import LEVELS, WINDOWS

DAY = timedelta(days=1)


def work(moment: Moment) -> str:
    zone = moment.zone
    return f"{moment.today} {moment.revision} {digest(zone.timezone, zone.demand_minutes)}"


def run(turn: Turn) -> None:
    zone_id, now, today = turn.zone_id, turn.moment.now, turn.moment.today
    with turn.runtime.store.read() as connection:
        scored = verification.scored_forecasts(connection, zone_id, before=today)
        calls = forecasts.calls(connection, zone_id, before=today)
        settled = verification.last_settled_day(connection, zone_id)
        verified = verification.verified_days(connection, zone_id)
    since = settled + DAY if settled else min(scored, default=today)
    history = turn.history(now, forecasts=False)
    days, peaks = turn.workers.run(partial(what_happened, history, today, now, calls, turn.zone.dispatch, since))

    actuals = {day["date"]: day["peak_mw"] for day in days if day["usable"] and day["date"] in scored}
    new = len(actuals.keys() - verified.keys())
    with turn.finish(f"Verified {new} more day{'s' * (new > 1)}." if new else "") as connection:
        verification.save_days(connection, zone_id, days)
        for day, forecast in scored.items():
            _verify(connection, zone_id, forecast, actuals.get(day), verified.get(day), now)
        if actuals:
            record = _record([scored[day] for day in actuals], actuals, today)
            upsert(connection, tables.records, [{"zone_id": zone_id, "basis": "verified", **record}])
        else:
            connection.execute(tables.records.delete().filter_by(zone_id=zone_id, basis="verified"))
        for peak in peaks:
            period = {"period_start": peak.start, "period_end": peak.end, "called": peak.called, "shaved": peak.shaved}
            row = {"zone_id": zone_id, "date": peak.peak_date, "peak_mw": peak.peak_mw, **period}
            connection.execute(tables.period_peaks.insert().values(row))
            books.count(connection, zone_id, "period_peaks", "caught" if peak.called else "missed")


def what_happened(
    history: History,
    today: date,
    now: datetime,
    calls: Mapping[date, tuple[int, int]],
    settings: DispatchSettings,
    since: date,
) -> tuple[list[dict[str, Any]], list[Outcome]]:
    """The rows of the `days` table, and the peaks of the periods from `since` whose load is all in."""
    if history.load.empty:
        return [], []
    timeline = Timeline(history)
    frame = timeline.days().loc[: str(today - DAY)].drop(columns="coverage").astype({"peak_hour": "Int64"})
    frame.insert(0, "date", pd.DatetimeIndex(frame.index).date)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    days = [dict(zip(frame.columns, row, strict=True)) for row in values]

    load_ends = history.load.index[-1] + pd.Timedelta(minutes=15)
    last = min(load_ends.tz_convert(history.site.timezone).date(), today) - DAY
    return days, outcomes(timeline.past(Issue(last, 1440), now), calls, settings, since) if since <= last else []


def _verify(connection: Connection, zone_id: int, forecast: Any, mw: float | None, old: Any, now: datetime) -> None:
    """Follow revisions of the actual peak. The counters only ever learn of a first verification or a higher peak."""
    if mw == (old.actual_mw if old else None):
        return
    before = old.counted_mw if old else -np.inf
    counted = before if mw is None else max(before, mw)
    row = {"date": forecast.date, "forecast_id": forecast.id, "actual_mw": mw, "counted_mw": counted}
    upsert(connection, tables.verifications, [{"zone_id": zone_id, "verified_at": now, **row}])
    if old is None:
        books.count(connection, zone_id, "verified_days")
    for level, column in LEVELS.items():
        if before <= getattr(forecast, column) < counted:
            books.count(connection, zone_id, "exceedances", level)


def _record(scored: Sequence[Any], actuals: Mapping[date, float], today: date) -> dict[str, Any]:
    """The bound's record over all verified days, and each level's coverage in each window that holds any."""
    dates, mw = [row.date for row in scored], np.array([actuals[row.date] for row in scored])
    above = {level: mw > np.array([getattr(row, column) for row in scored]) for level, column in LEVELS.items()}
    age = np.array([(today - day).days for day in dates])
    coverage = {
        window: {level: 1 - float(passed[age <= length].mean()) for level, passed in above.items()}
        for window, length in WINDOWS.items()
        if (age <= length).any()
    }
    risk = float(np.mean([row.risk for row in scored]))
    return {"record": asdict(bound_record(dates, above["1.0"], risk)), "coverage": coverage}


STAGE = Stage("verify", work, run)
