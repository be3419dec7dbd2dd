"""Make, move and withdraw calls. Each change and the alert that orders it are written in one transaction."""

import logging
from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ..config.alert_kinds import ABOUT_THE_CALL, CALLS, LOG
from ..config.schema import Config
from ..runner.runtime import Runtime
from ..store import calls
from ..store.alerts import Alert, find_alert, outbox
from ..store.alerts.tables import alerts
from ..store.books import lock_zone
from ..store.calls import Call, Cause, Change, Window
from ..store.forecasts import Forecast, issued_since
from .wording import Writer, recall

log = logging.getLogger("peakward")

JUMP = timedelta(days=1)
"""An issue whose time is further ahead than this shows that a clock has been wrong."""
LONGEST_WRONG = timedelta(days=3)
"""If the issues from the future span more than this, they are the zone's real history, and the clock is wrong now."""


def too_late(call: Call | None, wanted: Window | None, now: datetime) -> bool:
    """Whether a forecast comes too late to change a day's call: that has begun, or the wanted window has closed."""
    return bool(call and call.is_firm and now >= call.starts_at) or bool(wanted and now >= wanted.ends_at)


def follow(connection: Connection, config: Config, writer: Writer, forecast: Forecast) -> None:
    """Bring a day's call into line with its newest forecast. The caller holds the zone's lock."""
    zone_id, day, now = forecast.zone_id, forecast.date, writer.now
    call = calls.day_call(connection, zone_id, day)
    standing = call if call and call.is_firm else None
    wanted = Window.of_hours(day, *forecast.hours, writer.zone.timezone) if forecast.dispatch else None
    if too_late(call, wanted, now):
        return
    earlier = outbox.read(connection, outbox.about(zone_id, CALLS, day))
    occasion = [forecast.issue_minute, len(earlier)]
    if wanted and not standing:
        order, window, state = writer.dispatch(forecast, occasion), wanted, wanted.state_at(now)
    elif wanted and standing and wanted != standing.window:
        order, window, state = writer.window_changed(forecast, standing, occasion), wanted, wanted.state_at(now)
    elif standing and not wanted:
        # It matters until the last of the day's windows would have ended, whichever of them a channel got.
        expires = max(alert.expires_at for alert in earlier)
        order, window, state = writer.stand_down(forecast, standing, occasion, expires), standing.window, "withdrawn"
    else:
        return
    _send(connection, config, zone_id, order)
    new = Change(now, state, *window, "forecast", forecast.details.get("reason", ""), alert_id=order.id)
    if call:
        calls.change(connection, call, new)
    else:
        calls.make(connection, zone_id, day, new)


def withdraw(connection: Connection, config: Config, call: Call, now: datetime, cause: Cause, reason: str) -> None:
    """Take a call back with no forecast to go on. One that is running ends now. The caller holds the zone's lock."""
    order = None
    if call.alert_id:
        order = recall(find_alert(connection, call.alert_id).alert, reason, now)
        _send(connection, config, call.zone_id, order)
    state, ends_at = ("ended", now) if call.state_at(now) == "running" else ("withdrawn", call.ends_at)
    alert_id = order.id if order else None
    calls.change(connection, call, Change(now, state, call.starts_at, ends_at, cause, reason, alert_id=alert_id))


def withdraw_premature(connection: Connection, config: Config, writer: Writer, zone_id: int) -> None:
    """Take back what a zone announced under a clock that ran ahead. The caller holds the zone's lock."""
    now = writer.now
    ahead = issued_since(connection, zone_id, now + JUMP)
    if not ahead or ahead[-1] - ahead[0] > LONGEST_WRONG:
        return
    for call in calls.open_calls(connection, now):
        if call.zone_id == zone_id and call.made_at > now + JUMP:
            withdraw(connection, config, call, now, "clock", "It was made under a clock that ran ahead.")
    outbox.end(connection, now, alerts.c.zone_id == zone_id, alerts.c.created_at > now + JUMP)


def withdraw_orphans(runtime: Runtime, candidates: Iterable[Call] | None = None) -> None:
    """Withdraw the open calls of zones that have left the config.

    A call made since this config was read is left alone: it is the work of a replica with a newer one.
    """
    config, now = runtime.config, runtime.now()
    if candidates is None:
        with runtime.store.read() as connection:
            candidates = calls.open_calls(connection, now)
    configured = {zone.name for zone in config.zones}
    gone = {zone_id: name for name, zone_id in runtime.zone_ids.items() if name not in configured}
    for seen in candidates:
        if seen.zone_id not in gone or seen.made_at > runtime.configured_at:
            continue
        with runtime.store.write() as connection:
            lock_zone(connection, seen.zone_id)
            call = calls.day_call(connection, seen.zone_id, seen.date, seen.resource)
            if call is None or call.state_at(now) not in calls.OPEN:
                continue
            reason = "The zone has left the config. If it was renamed, follow the calls under its new name."
            withdraw(connection, config, call, now, "config", reason)
        name = gone[call.zone_id]
        log.warning('Zone "%s" has left the config, so its call for %s is withdrawn.', name, call.date)


def _send(connection: Connection, config: Config, zone_id: int, order: Alert) -> None:
    thread = outbox.about(zone_id, ABOUT_THE_CALL, order.date)
    # Whoever may have heard of a call must hear what became of it, whatever the routes say.
    told = {row.channel for row in outbox.addressed(connection, thread)} if order.kind != "dispatch" else set()
    told &= {LOG, *(channel.name for channel in config.channels)}
    outbox.end(connection, order.created_at, thread)
    takers = {channel.name for channel in config.channels if channel.takes(order.zone or "", order.kind)}
    outbox.add(connection, zone_id, order, {LOG} | told | takers)
