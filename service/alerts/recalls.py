"""Take back calls that should never have stood: those of a zone that has left the config, or of a wrong clock."""

import logging
from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ..config.alert_kinds import ABOUT_THE_CALL, LOG
from ..config.schema import Config
from ..runner.runtime import Runtime
from ..store import calls
from ..store.alerts import find_alert, outbox
from ..store.alerts.tables import alerts
from ..store.calls import Call, Cause, Change
from ..store.forecasts import issued_since
from ..store.zones import lock_zone
from .call_wording import recall, recalled_stop
from .orders import told

log = logging.getLogger("peakward")

JUMP = timedelta(days=1)
"""An issue whose time is further ahead than this shows that a clock has been wrong."""
LONGEST_WRONG = timedelta(days=3)
"""If the issues from the future span more than this, they are the zone's real history, and the clock is wrong now."""


def _withdraw(connection: Connection, config: Config, call: Call, now: datetime, cause: Cause, reason: str) -> None:
    """Take a call back with no forecast to go on. One that is running ends now. The caller holds the zone's lock."""
    order = None
    if call.alert_id:
        order = recall(find_alert(connection, call.alert_id).alert, reason, now)
        kinds = (*ABOUT_THE_CALL, "start")
        channels = told(connection, config, call.zone_id, call.date, kinds)
        outbox.end(connection, now, outbox.about(call.zone_id, kinds, call.date))
        outbox.add(connection, call.zone_id, order, channels | {LOG})
        if call.state == "running" and (started := told(connection, config, call.zone_id, call.date, ("start",))):
            outbox.add(connection, call.zone_id, recalled_stop(order, reason), started)
    state, ends_at = ("ended", now) if call.state_at(now) == "running" else ("withdrawn", call.ends_at)
    alert_id = order.id if order else None
    calls.change(connection, call, Change(now, state, call.starts_at, ends_at, cause, reason, alert_id=alert_id))


def withdraw_premature(connection: Connection, config: Config, zone_id: int, now: datetime) -> None:
    """Take back what a zone announced under a clock that ran ahead. The caller holds the zone's lock."""
    ahead = issued_since(connection, zone_id, now + JUMP)
    if not ahead or ahead[-1] - ahead[0] > LONGEST_WRONG:
        return
    for call in calls.open_calls(connection, now):
        if call.zone_id == zone_id and call.made_at > now + JUMP:
            _withdraw(connection, config, call, now, "clock", "It was made under a clock that ran ahead.")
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
            call = calls.day_call(connection, seen.zone_id, seen.date)
            if call is None:
                continue
            if (state := call.state_at(now)) not in calls.OPEN:
                if state != call.state:
                    calls.change(connection, call, Change(now, state, *call.window, "clock", "The window has closed."))
                continue
            reason = "The zone has left the config. If it was renamed, follow the calls under its new name."
            _withdraw(connection, config, call, now, "config", reason)
        name = gone[call.zone_id]
        log.warning('Zone "%s" has left the config, so its call for %s is withdrawn.', name, call.date)
