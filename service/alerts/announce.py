"""The call and the alerts that a new forecast brings on. They are written in its transaction."""

import re
from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy import Connection

from ..config.schema import Zone
from ..runner.runtime import Runtime
from ..store import survey
from ..store.alerts import outbox
from ..store.books import lock_zone
from ..store.forecasts import Forecast
from ..store.verification import bound_records
from .orders import follow, withdraw_premature
from .routes import routed
from .wording import Writer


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

    withdraw_premature(connection, config, writer, zone_id)
    follow(connection, config, writer, forecast)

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


def _faults(forecasts: Sequence[Forecast]) -> set[str]:
    """A reason is the same one when only its figures, or the error after its colon, have moved on."""
    reasons = (reason.partition(": ")[0] for forecast in forecasts for reason in forecast.degraded)
    return {re.sub(r"\d[\d.,:]*( \w+)?", "#", reason) for reason in reasons}
