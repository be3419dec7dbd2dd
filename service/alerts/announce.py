"""The call and the alerts that a new forecast brings on. They are written in its transaction."""

import re
from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy import Connection

from ..config.schema import Zone
from ..runner.runtime import Runtime
from ..store import calls, survey
from ..store.alerts import outbox
from ..store.calls import Window
from ..store.forecasts import Forecast
from ..store.plans import StoredPlan
from ..store.verification import bound_records
from ..store.zones import lock_zone
from .orders import Dispatcher, Why
from .planning import follow_plan
from .recalls import withdraw_premature
from .routes import routed
from .wording import Writer


def announce(
    connection: Connection,
    runtime: Runtime,
    zone: Zone,
    forecast: Forecast,
    earlier: Sequence[Forecast],
    now: datetime,
    plan: StoredPlan | None = None,
) -> None:
    """`forecast` is a next-day row that has just been inserted, and `earlier` holds those before it for its date.

    Where a plan makes the zone's calls, `plan` is the one made with this issue.
    """
    zone_id, config = forecast.zone_id, runtime.config
    lock_zone(connection, zone_id)
    survey.stop_awaiting(connection, [zone_id])
    outbox.end(connection, now, outbox.about(zone_id, ["no_forecast"], date.min, forecast.date))
    writer = Writer(zone, now, bound_records(connection, zone_id).get(zone_id, {}), config.http.public_url)

    withdraw_premature(connection, config, zone_id, now)
    dispatcher = Dispatcher(connection, config, zone, zone_id, forecast.date, now)
    if plan:
        follow_plan(dispatcher, plan, "forecast")
    elif not zone.is_planned:
        _follow(dispatcher, forecast)

    warnings = []
    capacity = zone.capacity_mw
    if capacity and forecast.upper_bound > capacity and not any(row.q50 > capacity >= forecast.q50 for row in earlier):
        warnings.append(writer.over_capacity(forecast, capacity))
    if not forecast.degraded:
        outbox.end(connection, now, outbox.about(zone_id, ["degraded"], forecast.date))
    elif _faults([forecast]) - _faults(earlier):
        warnings.append(writer.degraded(forecast))
    for alert in warnings:
        if alert.is_open(now):
            outbox.add(connection, zone_id, alert, routed(config.channels, zone, alert.kind))


def too_late(connection: Connection, zone_id: int, day: date, wanted: Window | None, now: datetime) -> bool:
    """Whether a forecast comes too late to change a day's call.

    It does if its window has closed, if the call has begun, or if the day's own load or an operator has had a say.
    A hold that is over by the time the window opens has no say in it.
    """
    override = calls.standing_overrides(connection, now, zone_id).get((zone_id, day))
    if override and (override.kind != "hold" or (wanted and wanted.starts_at < override.expires_at)):
        return True
    made = calls.day_calls(connection, zone_id, day)
    changes = calls.changes_of(connection, [call.id for call in made])
    return (
        bool(wanted and now >= wanted.ends_at)
        or any(call.is_firm and now >= call.starts_at for call in made)
        or any(change.cause in ("update", "operator") for call in made for change in changes[call.id])
    )


def _follow(dispatcher: Dispatcher, forecast: Forecast) -> None:
    """Bring a day's call into line with its newest forecast. Where the zone has a notice, that makes only a watch."""
    zone, now = dispatcher.zone, dispatcher.now
    window = Window.of_hours(forecast.date, *forecast.hours, zone.timezone)
    if too_late(dispatcher.connection, forecast.zone_id, forecast.date, window if forecast.dispatch else None, now):
        return
    call = dispatcher.current()
    is_firm = zone.dispatch.notice_minutes is None or (call is not None and call.is_firm)
    state = "withdrawn" if not forecast.dispatch else window.state_at(now) if is_firm else "watch"
    dispatcher.order(state, window, Why("forecast", forecast.details.get("reason", "")))


def _faults(forecasts: Sequence[Forecast]) -> set[str]:
    """A reason is the same one when only its figures, or the error after its colon, have moved on."""
    reasons = (reason.partition(": ")[0] for forecast in forecasts for reason in forecast.degraded)
    return {re.sub(r"\d[\d.,:]*( \w+)?", "#", reason) for reason in reasons}
