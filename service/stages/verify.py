"""Set each finished day against the last next-day forecast that was issued before it began, and settle periods."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ...models.checks.rulings import ruled_load
from ...models.curve.scores import CurveScores, score_curves
from ...models.dispatch import DispatchSettings
from ...models.forecast.record import bound_record
from ...models.history import Issue
from ...models.past import Past, Timeline
from ...models.wall_clock import wall_seconds
from ..runner.stage import Moment, Stage, Turn, digest
from ..store import calls, tables, verification
from ..store.calls import Call
from ..store.counters import increment
from ..store.curves import StoredCurve, scored_curves
from ..store.database import upsert
from ..store.verification import LEVELS, WINDOWS, Scored, Verification
from .settle import Settled, save_settled, settle

DAY = timedelta(days=1)
CURVE_DAYS = 30
"""The hourly curve is scored on this many of the latest days."""


def work(moment: Moment) -> str:
    zone = moment.zone
    return f"{moment.today} {moment.revision} {digest(zone.timezone, zone.demand_minutes)}"


def run(turn: Turn) -> None:
    zone_id, now, today = turn.zone_id, turn.moment.now, turn.moment.today
    with turn.runtime.store.read() as connection:
        scored = verification.scored_forecasts(connection, zone_id, before=today)
        made = calls.made_calls(connection, zone_id, before=today)
        verified = verification.verified_days(connection, zone_id)
        curves = scored_curves(connection, zone_id, today - CURVE_DAYS * DAY, today - DAY)
    since = min(scored, default=today)
    days, settled, curve_scores = _what_happened(turn.timeline(now), today, now, made, turn.zone.rules, since, curves)

    found = {day["date"]: _actual(day, scored[day["date"]]) for day in days if day["date"] in scored}
    actuals = {day: mw for day, mw in found.items() if mw is not None}
    # The newest day's readings may still be on their way.
    unscored = sum(day not in actuals and day < today - DAY for day in scored)
    new = len(actuals.keys() - verified.keys())
    with turn.finish(f"Verified {new} more day{'s' * (new > 1)}." if new else "") as connection:
        verification.save_days(connection, zone_id, days)
        for day, forecast in scored.items():
            _verify(connection, zone_id, forecast, actuals.get(day), verified.get(day), now)
        if actuals or unscored:
            record = _record([scored[day] for day in actuals], actuals, unscored, today)
            record["curve"] = curve_scores and asdict(curve_scores)
            upsert(connection, tables.records, [{"zone_id": zone_id, "basis": "verified", **record}])
        else:
            connection.execute(tables.records.delete().filter_by(zone_id=zone_id, basis="verified"))
        save_settled(connection, zone_id, settled, today)


def _what_happened(
    timeline: Timeline,
    today: date,
    now: datetime,
    made: Sequence[Call],
    settings: DispatchSettings,
    since: date,
    curves: Sequence[StoredCurve],
) -> tuple[list[dict[str, Any]], list[Settled], CurveScores | None]:
    """The rows of the `days` table, the peaks of the periods from `since` that the load reaches the end of, and the
    errors of `curves`."""
    history = timeline.history
    if history.load.empty:
        return [], [], None
    frame = timeline.days().loc[: str(today - DAY)].drop(columns="coverage").astype({"peak_hour": "Int64"})
    past = timeline.past(Issue(today, 0), now)
    frame["sound_peak_mw"] = np.fmax.reduce(past.hourly[: len(frame)], axis=1)
    frame.insert(0, "date", pd.DatetimeIndex(frame.index).date)
    names, values = frame.columns.tolist(), frame.to_numpy(dtype=object, copy=True)
    values[frame.isna().to_numpy()] = None
    days = [dict(zip(names, row, strict=True)) for row in values.tolist()]

    load_ends = history.load.index[-1] + pd.Timedelta(minutes=15)
    last = min(load_ends.tz_convert(history.site.timezone).date(), today) - DAY
    mended = replace(history, load=ruled_load(history.load, timeline.load_mends(now)))
    settled = settle(timeline.past(Issue(last, 1440), now), mended, made, settings, since) if since <= last else []
    return days, settled, _curve_scores(curves, past)


def _curve_scores(curves: Sequence[StoredCurve], past: Past) -> CurveScores | None:
    curves = [curve for curve in curves if curve.date >= past.first_day]
    if not curves or past.hourly_mean is None:
        return None
    lengths = [curve.mw.shape[1] for curve in curves]
    rows = np.repeat([(curve.date - past.first_day).days for curve in curves], lengths)
    leads = np.repeat([curve.lead for curve in curves], lengths)
    starts = np.concatenate([curve.start_seconds() for curve in curves])
    hours = wall_seconds(starts, past.site.timezone) // 3600 % 24
    return score_curves(rows, leads, hours, np.hstack([curve.mw for curve in curves]), past.hourly_mean[rows, hours])


def _actual(day: Mapping[str, Any], forecast: Scored) -> float | None:
    """A day with missing or false hours has no known peak, but a sound hour above the bound is an exceedance."""
    if day["usable"]:
        return day["peak_mw"]
    at_least = day["sound_peak_mw"]
    return at_least if at_least is not None and at_least > forecast.upper_bound else None


def _verify(
    connection: Connection, zone_id: int, forecast: Scored, mw: float | None, old: Verification | None, now: datetime
) -> None:
    """Follow revisions of the actual peak. The counters only ever learn of a first verification or a higher peak."""
    if mw == (old.actual_mw if old else None):
        return
    before = old.counted_mw if old else -np.inf
    counted = before if mw is None else max(before, mw)
    row = {"date": forecast.date, "forecast_id": forecast.id, "actual_mw": mw, "counted_mw": counted}
    upsert(connection, tables.verifications, [{"zone_id": zone_id, "verified_at": now, **row}])
    if old is None:
        increment(connection, zone_id, "verified_days")
    for level, column in LEVELS.items():
        if before <= getattr(forecast, column) < counted:
            increment(connection, zone_id, "exceedances", level)


def _record(scored: Sequence[Scored], actuals: Mapping[date, float], unscored: int, today: date) -> dict[str, Any]:
    """The bound's record over all verified days, and each level's coverage in each window that holds any."""
    dates, mw = [row.date for row in scored], np.array([actuals[row.date] for row in scored])
    above = {level: mw > np.array([getattr(row, column) for row in scored]) for level, column in LEVELS.items()}
    age = np.array([(today - day).days for day in dates])
    coverage = {
        window: {level: 1 - float(exceeded[age <= length].mean()) for level, exceeded in above.items()}
        for window, length in WINDOWS.items()
        if (age <= length).any()
    }
    risk = float(np.mean([row.risk for row in scored] or 0))
    record = replace(bound_record(dates, above["1.0"], risk), unscored=unscored)
    return {"record": asdict(record), "coverage": coverage}


STAGE = Stage("verify", work, run, is_slow=True)
