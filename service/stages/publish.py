"""At each issue time, store the week's forecast, the call and their alerts, in one transaction."""

import json
import logging
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from sqlalchemy import Connection

from ...models.dispatch import DispatchSettings, Standing
from ...models.forecast import ForecastSettings, bound_risk
from ...models.history import local_instant
from ...models.past import Past
from ...models.publish import Publication, publish
from ..alerts.announce import announce, too_late
from ..alerts.planning import wanted_call
from ..config.errors import ServiceError, Stopping
from ..config.schema import Zone
from ..runner.schedule import as_late_as
from ..runner.stage import Moment, Stage, Turn
from ..store import DatabaseDown, calls, curves, forecasts, tables
from ..store.calls import Call, Window
from ..store.claims import ClaimLost
from ..store.forecasts import Forecast
from ..store.plans import StoredPlan
from ..store.zones import lock_zone
from .plan import make_plan
from .refit import current_model

MIDNIGHT_GRACE = timedelta(minutes=15)
"""An issue set for 24:00 cannot be out before its day begins. It counts as on time for this long."""


def work(moment: Moment) -> str:
    issue = moment.issue
    return f"{issue.day} {issue.minute // 60:02}:{issue.minute % 60:02}"


def run(turn: Turn) -> None:
    zone, zone_id, issue, now = turn.zone, turn.zone_id, turn.moment.issue, turn.runtime.now()
    with turn.runtime.store.read() as connection:
        premature = forecasts.premature(connection, zone_id, issue.tomorrow)
        issued = [row for row in forecasts.issued_for(connection, zone_id, issue.tomorrow) if row not in premature]
        called_days = calls.called_days(connection, zone_id, but=issue.tomorrow)
        call = calls.day_call(connection, zone_id, issue.tomorrow)
        outages = _outages(connection, turn)
    if any(row.issue_minute >= issue.minute for row in issued):
        # The clock was set back. What has been published for this day stands.
        with turn.finish():
            return

    model = current_model(turn, turn.moment.today)
    standing = _standing(call, issued, zone.timezone)
    settings = (zone.forecast, zone.rules)
    past = turn.timeline(now).past(as_late_as(zone, issue, now), now)
    job = partial(forecast_week, model.parameters, past, *settings, called_days, standing)
    publication, hours = turn.workers.run(job)

    day_begins = local_instant(issue.tomorrow, 0, zone.timezone)
    shared = {
        "zone_id": zone_id,
        "issue_minute": issue.minute,
        "issued_at": now,
        "on_time": now < max(day_begins, issue.instant(zone.timezone) + MIDNIGHT_GRACE),
        "model_id": model.id,
        "model": publication.forecast.model,
        "risk": bound_risk(zone.forecast),
        "degraded": [*publication.forecast.degraded, *outages],
    }
    rows = _rows(publication)
    plan = _plan(turn) if zone.is_planned else None
    if zone.is_planned:
        rows[0] = _as_planned(rows[0], zone, plan, call, now)
    elif turn.runtime.config.only_supplies(zone):
        rows[0] = _decided(rows[0], None, "This zone only picks the interval of another's charge, so it makes no call.")
    with turn.runtime.store.read() as connection:
        rows[0] = _in_time(connection, zone_id, rows[0], zone.timezone, now)
    with turn.finish(_summary(rows[0], shared["degraded"])) as connection:
        lock_zone(connection, zone_id)
        if calls.called_days(connection, zone_id, but=issue.tomorrow) != called_days:
            raise ServiceError("another day was called meanwhile, which may bear on the limits. It will be run again.")
        for row in premature:
            forecasts.discard(connection, row)
        stored = forecasts.save_forecast(connection, shared | rows[0])
        connection.execute(tables.forecasts.insert(), [shared | row for row in rows[1:]])
        curves.save_curves(connection, stored, hours)
        announce(connection, turn.runtime, zone, stored, issued, now, plan)


def forecast_week(
    parameters: dict[str, Any],
    past: Past,
    forecast_settings: ForecastSettings,
    dispatch_settings: DispatchSettings,
    called_days: Collection[date],
    standing: Standing | None,
) -> tuple[Publication, list[dict[str, Any]]]:
    """With its curve as rows, in place of the sample paths, which would be slow to send back from a worker."""
    publication = publish(parameters, past, forecast_settings, dispatch_settings, called_days, standing)
    return Publication(replace(publication.forecast, curve=None), publication.decision), publication.curve_rows()


def _standing(call: Call | None, issued: Sequence[Forecast], timezone: str) -> Standing | None:
    """What the operators were last told about the day, which this issue needs good cause to change."""
    if call and call.state != "withdrawn":
        return Standing(True, *call.hours(timezone))
    return Standing(False, *issued[-1].hours) if issued else None


def _plan(turn: Turn) -> StoredPlan | None:
    """Nothing that goes wrong with the plan may hold up the forecast. The plan stage tries again, and reports it."""
    try:
        return make_plan(turn, turn.moment.issue.tomorrow, is_issue=True)
    except (DatabaseDown, ClaimLost, Stopping):
        raise
    except Exception as error:
        turn.log(logging.WARNING, f"The forecast goes out without a new plan: {error}")
        return None


def _as_planned(
    row: dict[str, Any], zone: Zone, plan: StoredPlan | None, call: Call | None, now: datetime
) -> dict[str, Any]:
    """The forecast publishes the plan's call, which follows the whole bill, in place of its own."""
    if plan is None:
        hours = call.hours(zone.timezone) if call and call.state != "withdrawn" else None
        return _decided(row, hours, "No plan could be made, so the day stands as it was.")
    if wanted := wanted_call(zone, plan.plan, call, now):
        return _decided(row, wanted[1].hours(row["date"], zone.timezone), "The plan finds that a call would pay.")
    if any(plan.plan.run(each.name) for each in zone.bill.batteries):
        return _decided(row, None, "The plan runs the battery, and calls no load.")
    return _decided(row, None, "The plan finds no call that would pay.")


def _decided(row: dict[str, Any], hours: tuple[int, int] | None, reason: str) -> dict[str, Any]:
    window = dict(zip(("window_start", "window_end"), hours, strict=True)) if hours else {}
    return row | window | {"dispatch": bool(hours), "details": row["details"] | {"reason": reason}}


def _in_time(connection: Connection, zone_id: int, row: dict[str, Any], timezone: str, now: datetime) -> dict[str, Any]:
    """A forecast that comes too late to change the day's call publishes what stands, and says why.

    On a day that is on hold, it calls the whole hours that the hold leaves.
    """
    override = calls.standing_overrides(connection, now, zone_id).get((zone_id, row["date"]))
    if override and override.kind == "hold" and row["dispatch"]:
        _, free_from = Window(override.made_at, override.expires_at).hours(row["date"], timezone)
        if row["window_start"] < free_from < row["window_end"]:
            row = row | {"window_start": free_from}
    wanted = Window.of_hours(row["date"], row["window_start"], row["window_end"], timezone) if row["dispatch"] else None
    if not too_late(connection, zone_id, row["date"], wanted, now):
        return row
    if (call := calls.day_call(connection, zone_id, row["date"])) and call.state != "withdrawn":
        start, end = call.hours(timezone)
        decision, remark = {"dispatch": True, "window_start": start, "window_end": end}, "the earlier call stands"
    else:
        decision, remark = {"dispatch": False}, "no call was made"
    cause = "An operator's order outranks this forecast" if override else "This forecast came too late to act on"
    reason = f"{row['details']['reason']} {cause}, so {remark}."
    return row | decision | {"details": row["details"] | {"reason": reason}}


def _rows(publication: Publication) -> list[dict[str, Any]]:
    """Rows of the `forecasts` table. What has no column of its own goes in `details`."""
    rows = []
    for row, day in zip(publication.rows(), publication.forecast.days, strict=True):
        details = {"explanation": day.explanation, "notes": day.notes, "tmax_c": day.tmax_c, "tmin_c": day.tmin_c}
        if day.lead == 1:
            details |= {k: v for k, v in asdict(publication.decision).items() if k not in row and k != "outlook"}
        known = {name: value for name, value in details.items() if value is not None}
        rows.append(row | {"date": day.date, "details": json.loads(json.dumps(known, default=str, allow_nan=False))})
    return rows


def _outages(connection: Connection, turn: Turn) -> list[str]:
    """A reason for each input whose every source is down, so that this forecast rests on older data than it should."""
    states, reasons = turn.runtime.source_states(connection, [turn.zone]), []
    for role in ("load", "weather_forecast"):
        listed = [states.get((turn.zone_id, role, position)) for position in range(len(getattr(turn.zone, role)))]
        errors = [state.error for state in listed if state and state.down]
        if errors and len(errors) == len(listed):
            reasons.append(f"the {role.replace('_', ' ')} source failed: {errors[0]}")
    return reasons


def _summary(row: dict[str, Any], degraded: list[str]) -> str:
    call = f"dispatch {row['window_start']:02}:00-{row['window_end']:02}:00" if row["dispatch"] else "no dispatch"
    text = f"Published {row['date']}: expected {row['q50']:,.1f} MW, at most {row['upper_bound']:,.1f}; {call}."
    return f"{text} Degraded: {'; '.join(degraded)}" if degraded else text


STAGE = Stage("publish", work, run, is_slow=True)
