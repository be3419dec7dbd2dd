"""The one read of a zone's inputs, as of an instant. The daemon, the backtest and the studies all use it."""

from collections.abc import Sequence
from datetime import datetime

import pandas as pd
from sqlalchemy import Connection, select

from ....connectors.source import Role
from ....models.daily import daily_values
from ....models.history import History, Site, Station
from ....models.stations import combine
from .. import tables
from .load import read_load
from .rulings import standing_rulings
from .series import read_series
from .sources import Listed, SourceState, source_states


def read_history(
    connection: Connection, zone_id: int, site: Site, listed: Sequence[Listed], now: datetime, forecasts: bool = True
) -> History:
    """What was known of a zone at `now`. Weather and forecasts come only from the sources that are `listed`.

    Load is the zone's own, so it stays when its source is replaced.
    """
    states = source_states(connection, {zone_id: listed})

    def stations(role: Role) -> list[Station]:
        return [
            _station(connection, source, state, site.timezone, now)
            for source in listed
            if source.role == role and (forecasts or role == "weather")
            if (state := states.get((zone_id, role, source.position)))
        ]

    observed, forecast = stations("weather"), stations("weather_forecast")
    weather, weather_series = combine(observed)
    weather_forecasts, weather_forecast_series = combine(forecast)
    operator_forecasts, operator_series = combine(stations("operator_forecast"))
    late_load = [state.id for state in states.values() if state.role == "load" and _read_after(state, now)]
    verdicts = select(tables.overrules.c.date, tables.overrules.c.keep).where(tables.overrules.c.zone_id == zone_id)
    return History(
        site=site,
        load=read_load(connection, zone_id, now, polled_later=late_load),
        weather=weather,
        weather_forecasts=weather_forecasts,
        operator_forecasts=operator_forecasts,
        shaved=_shaved(connection, zone_id),
        overrules={row.date: row.keep for row in connection.execute(verdicts)},
        weather_series=weather_series,
        weather_forecast_series=weather_forecast_series,
        operator_series=operator_series,
        weather_sources=observed,
        weather_forecast_sources=forecast,
        rulings=standing_rulings(connection, zone_id),
    )


def _read_after(state: SourceState, now: datetime) -> bool:
    """Whether the source can have values that arrived after `now`.

    If it was last read before then, such values were stamped by a clock that has since been set back, and are shown.
    """
    return state.tried_at is not None and state.tried_at > now


def _station(connection: Connection, source: Listed, state: SourceState, timezone: str, now: datetime) -> Station:
    forecast, known_by = source.role != "weather", now if _read_after(state, now) else None
    stated, series = (
        read_series(connection, state.id, daily=daily, forecast=forecast, until=now, known_by=known_by)
        for daily in (True, False)
    )
    name = source.name or f"{source.kind} {source.position + 1}"
    return Station(name, daily_values(stated, series, timezone), series, source.weight)


def _shaved(connection: Connection, zone_id: int) -> pd.DataFrame:
    c = tables.shaved.c
    rows = connection.execute(select(c.starts_at, c.ends_at, c.mw).where(c.zone_id == zone_id)).all()
    return pd.DataFrame(rows, columns=["start", "end", "mw"]) if rows else pd.DataFrame()
