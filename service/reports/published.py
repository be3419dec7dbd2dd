"""Stored forecasts and calls in their public form, as `show`, the demo and the API give them."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta
from math import isnan
from typing import Any

from sqlalchemy import Connection

from ..runner.plans import Schedule, Step, schedules
from ..runner.runtime import Runtime
from ..runner.schedule import local_date
from ..store.alerts.outbox import stamp
from ..store.calls import Call, Change, Override, calls_between, standing_overrides
from ..store.curves import LAST_LEAD, LEVELS, StoredCurve, newest_curves
from ..store.forecasts import Forecast, latest_forecasts, week_of
from ..store.tables import QUANTILES
from ..store.updates import INTERNAL, Update, newest_updates
from ..store.verification import bound_records

CURVE_COLUMNS = ("zone", "date", "lead", "issued_at", "starts_at", *LEVELS)
PLAN_COLUMNS = ("zone", "date", "made_at", "expires_at", *Step._fields)
_EVERY_LEAD = (*QUANTILES, "upper_bound", "month_peak_probability")
_NEXT_DAY = ("local_peak_likelihood", "peak_percentile", "dispatch", "window_start", "window_end")


def public_forecast(zone: str, row: Forecast) -> dict[str, Any]:
    """Ready for JSON. Only the next day's forecast carries a decision."""
    figures = {name: getattr(row, name) for name in _EVERY_LEAD + (_NEXT_DAY if row.lead == 1 else ())}
    issue = {"issued_at": row.issued_at.isoformat(timespec="seconds"), "model": row.model, "degraded": row.degraded}
    return {"zone": zone, "date": row.date.isoformat(), "lead": row.lead, **figures, **issue, **row.details}


def public_call(zone: str, timezone: str | None, call: Call, now: datetime) -> dict[str, Any]:
    """Ready for JSON. A zone that has left the config has no `timezone`, and so no local hours."""
    start, end = call.hours(timezone) if timezone else (None, None)
    return {
        "id": call.id,
        "zone": zone,
        "date": call.date.isoformat(),
        "state": call.state_at(now),
        "starts_at": stamp(call.starts_at),
        "ends_at": stamp(call.ends_at),
        "window_start": start,
        "window_end": end,
        "called_at": stamp(call.called_at),
        "alert_id": call.alert_id,
        "acknowledged_by": call.acknowledged_by,
        "acknowledged_at": stamp(call.acknowledged_at),
    }


def public_change(change: Change) -> dict[str, Any]:
    return {name: stamp(value) if isinstance(value, datetime) else value for name, value in change._asdict().items()}


def public_override(zone: str, override: Override) -> dict[str, Any]:
    return {
        "zone": zone,
        "date": override.date.isoformat(),
        "action": override.kind,
        "starts_at": stamp(override.starts_at),
        "expires_at": stamp(override.expires_at),
        "name": override.operator,
        "reason": override.reason,
        "made_at": stamp(override.made_at),
    }


def public_update(zone: str, update: Update) -> dict[str, Any]:
    """Ready for JSON."""
    figures = {name: value for name, value in update._asdict().items() if name not in INTERNAL}
    figures |= {name: stamp(value) for name, value in figures.items() if isinstance(value, datetime)}
    figures |= {name: value.isoformat() for name, value in figures.items() if isinstance(value, date)}
    names = ("measured_mw", "q10", "q50", "q90", "chance")
    intervals = [
        {"start": stamp(datetime.fromtimestamp(start, UTC))}
        | {name: None if isnan(value) else float(f"{value:.7g}") for name, value in zip(names, values, strict=True)}
        for start, *values in zip(*(column.tolist() for column in update.intervals()), strict=True)
    ]
    return {"zone": zone, **figures, "intervals": intervals}


def public_plan(schedule: Schedule) -> dict[str, Any]:
    """Ready for JSON. The words and the steps leave out what has passed."""
    plan = schedule.plan
    return {
        "zone": schedule.zone.name,
        "date": plan.date.isoformat(),
        "made_at": stamp(plan.made_at),
        "expires_at": stamp(schedule.expires_at),
        "failure": plan.failure,
        "words": list(schedule.lines.values()),
        "steps": [step.json() for step in schedule.steps],
        "chances": dict(schedule.stored.chances),
        "expected_saving": plan.expected_saving if all(each.mw for each in schedule.zone.bill.resources) else None,
        "notes": list(plan.notes),
    }


def public_hours(zone: str, curves: Iterable[StoredCurve]) -> list[dict[str, Any]]:
    """Ready for JSON: an item for each hour, with the fields of `CURVE_COLUMNS`."""
    return [
        {"zone": zone, "date": curve.date.isoformat(), "lead": curve.lead, "issued_at": stamp(curve.issued_at)}
        | hour._asdict()
        | {"starts_at": stamp(hour.starts_at)}
        for curve in curves
        for hour in curve.hours()
    ]


def current_calls(connection: Connection, runtime: Runtime, now: datetime) -> dict[int, dict[str, Call]]:
    """By zone id, the calls that there are for "today" and for "tomorrow"."""
    day = timedelta(days=1)
    made, found = calls_between(connection, now.date() - day, now.date() + 2 * day, now), {}
    for zone in runtime.config.zones:
        zone_id, today = runtime.zone_ids[zone.name], local_date(zone, now)
        days = {"today": today, "tomorrow": today + day}
        found[zone_id] = {label: made[zone_id, each] for label, each in days.items() if (zone_id, each) in made}
    return found


def latest_summaries(connection: Connection, runtime: Runtime) -> list[dict[str, Any]]:
    """Each zone's latest next-day forecast, with the week, the bound's record, the calls and today's update."""
    now, summaries = runtime.now(), []
    latest, records = latest_forecasts(connection, now), bound_records(connection)
    current, overrides = current_calls(connection, runtime, now), standing_overrides(connection, now)
    updates = newest_updates(connection, None, {local_date(zone, now) for zone in runtime.config.zones}, now)
    for zone in runtime.config.zones:
        if row := latest.get(runtime.zone_ids[zone.name]):
            outlook = [
                {"date": day.date.isoformat(), **{name: getattr(day, name) for name in _EVERY_LEAD}}
                for day in week_of(connection, row)
            ]
            own = [
                {"basis": basis, **asdict(record), "text": record.sentence()}
                for basis, record in records.get(row.zone_id, {}).items()
            ]
            calls = [public_call(zone.name, zone.timezone, call, now) for call in current[row.zone_id].values()]
            first = row.date - timedelta(days=1)
            week = newest_curves(connection, [row.zone_id], first, first + timedelta(days=LAST_LEAD), now).values()
            more: dict[str, Any] = {
                "outlook": outlook,
                "curve": public_hours(zone.name, week),
                "records": own,
                "calls": calls,
            }
            update = updates.get((row.zone_id, local_date(zone, now)))
            more["update"] = update and public_update(zone.name, update)
            more["overrides"] = [
                public_override(zone.name, one) for one in overrides.values() if one.zone_id == row.zone_id
            ]
            if zone.is_planned:
                days = {row.zone_id: (zone, sorted({local_date(zone, now), row.date}))}
                more["plans"] = [public_plan(each) for each in schedules(connection, days, now).values()]
            summaries.append(public_forecast(zone.name, row) | more)
    return summaries
