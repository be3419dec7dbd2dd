"""The alerts that a new forecast brings on. They are written in its transaction, so neither exists alone."""

import re
from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy import Connection

from ..config.alert_kinds import ABOUT_THE_CALL, CALLS, LOG
from ..config.alerts import routed
from ..config.schema import Zone
from ..runner.runtime import Runtime
from ..store.alerts import outbox, survey
from ..store.books import lock_zone
from ..store.forecasts import Forecast
from ..store.verification import bound_records
from .wording import Writer, window_of


def announce(
    connection: Connection,
    runtime: Runtime,
    zone: Zone,
    forecast: Forecast,
    earlier: Sequence[Forecast],
    now: datetime,
) -> None:
    """`forecast` is a next-day row that has just been inserted, and `earlier` holds those before it for its date."""
    zone_id, config = forecast.zone_id, runtime.config
    lock_zone(connection, zone_id)
    survey.stop_awaiting(connection, [zone_id])
    outbox.end(connection, now, outbox.about(zone_id, ["no_forecast"], date.min, forecast.date))
    writer = Writer(zone, now, bound_records(connection, zone_id).get(zone_id, {}), config.http.public_url)

    order = _order(connection, writer, forecast)
    if order and order.is_open(now):
        thread = outbox.about(zone_id, ABOUT_THE_CALL, forecast.date)
        # Whoever may have heard of a call must hear what became of it, whatever the routes say.
        told = {row.channel for row in outbox.addressed(connection, thread)} if order.kind != "dispatch" else set()
        told &= {LOG, *(channel.name for channel in config.channels)}
        outbox.end(connection, now, thread)
        outbox.add(connection, zone_id, order, told | routed(config.channels, zone.name, order.kind))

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
            outbox.add(connection, zone_id, alert, routed(config.channels, zone.name, alert.kind))


def _order(connection: Connection, writer: Writer, forecast: Forecast) -> outbox.Alert | None:
    """What has changed since the operators were last told, which a late forecast may have been too late to do."""
    orders = outbox.read(connection, outbox.about(forecast.zone_id, [*CALLS, "stand_down"], forecast.date))
    if not orders or orders[-1].kind not in CALLS:
        return writer.dispatch(forecast) if forecast.dispatch else None
    if not forecast.dispatch:
        return writer.stand_down(forecast, [order for order in orders if order.kind in CALLS])
    moved = (forecast.window_start, forecast.window_end) != window_of(orders[-1])
    return writer.window_changed(forecast, orders[-1]) if moved else None


def _faults(forecasts: Sequence[Forecast]) -> set[str]:
    """A reason is the same one when only its figures, or the error after its colon, have moved on."""
    reasons = (reason.partition(": ")[0] for forecast in forecasts for reason in forecast.degraded)
    return {re.sub(r"\d[\d.,:]*( \w+)?", "#", reason) for reason in reasons}
