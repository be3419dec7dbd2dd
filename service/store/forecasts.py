"""Published forecasts."""

import datetime as dt
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from .rows import Query, fetch, fetch_first
from .tables import forecasts, verifications, zones

DAY = dt.timedelta(days=1)
LAST_LEAD = 7
LEADS = range(1, LAST_LEAD + 1)


class Forecast(NamedTuple):
    """One day's forecast from one issue, in MW."""

    id: int
    zone_id: int
    lead: int
    date: dt.date
    issue_minute: int
    issued_at: dt.datetime
    on_time: bool
    model: str
    q10: float
    q50: float
    q90: float
    q95: float
    q97: float
    q98: float
    q99: float
    upper_bound: float
    risk: float
    month_peak_probability: float
    local_peak_likelihood: float | None
    """With the four fields below, the decision, which is made for lead 1 alone."""
    peak_percentile: float | None
    dispatch: bool | None
    window_start: int | None
    window_end: int | None
    degraded: list[str]
    details: dict[str, Any]

    @property
    def hours(self) -> tuple[int, int]:
        """The best window, called or not."""
        if self.window_start is None or self.window_end is None:
            raise ValueError("only a next-day forecast has a window")
        return self.window_start, self.window_end


class Headline(NamedTuple):
    """A next-day forecast without its `details`, which are slow to read for a fleet."""

    id: int
    zone_id: int
    date: dt.date
    issue_minute: int
    issued_at: dt.datetime
    q50: float
    upper_bound: float
    month_peak_probability: float
    local_peak_likelihood: float
    degraded: list[str]


def save_forecast(connection: Connection, row: dict[str, Any]) -> Forecast:
    inserted = forecasts.insert().values(row).returning(*(forecasts.c[name] for name in Forecast._fields))
    return Forecast._make(connection.execute(inserted).one())


def whole_forecast(connection: Connection, forecast_id: int) -> Forecast:
    return fetch(connection, Forecast, forecasts.select().where(forecasts.c.id == forecast_id))[0]


def issued_for(connection: Connection, zone_id: int, day: dt.date) -> list[Forecast]:
    """Every next-day forecast of one date, in the order of their issue times."""
    query = forecasts.select().where(forecasts.c.zone_id == zone_id, forecasts.c.lead == 1, forecasts.c.date == day)
    return fetch(connection, Forecast, query.order_by(forecasts.c.issue_minute))


def newest_for(connection: Connection, zone_id: int, day: dt.date) -> Forecast | None:
    """A day's newest forecast, at whatever lead."""
    c = forecasts.c
    query = forecasts.select().where(c.zone_id == zone_id, c.lead.in_(LEADS), c.date == day)
    return fetch_first(connection, Forecast, query.order_by(c.lead, c.issue_minute.desc()))


def issued_since(connection: Connection, zone_id: int, instant: dt.datetime) -> list[dt.datetime]:
    """The times of a zone's issues after an instant, in order."""
    c = forecasts.c
    later = (c.zone_id == zone_id, c.lead == 1, c.date >= instant.date() - DAY, c.issued_at > instant)
    return sorted(connection.scalars(select(c.issued_at).where(*later)))


def premature(connection: Connection, zone_id: int, day: dt.date) -> list[Forecast]:
    """A day's forecasts that were stored before any for the day before it: the work of a clock that ran ahead."""
    c = forecasts.c
    eve = connection.scalar(select(func.min(c.id)).where(c.zone_id == zone_id, c.lead == 1, c.date == day - DAY))
    return [row for row in issued_for(connection, zone_id, day) if eve is not None and row.id < eve]


def discard(connection: Connection, forecast: Forecast) -> None:
    """Delete all leads of a premature issue, whose place the real one needs."""
    ids = [row.id for row in week_of(connection, forecast)]
    connection.execute(verifications.delete().filter_by(zone_id=forecast.zone_id, forecast_id=forecast.id))
    connection.execute(forecasts.delete().where(forecasts.c.id.in_(ids)))


def latest_forecasts(connection: Connection, now: dt.datetime, only: Collection[int] = ()) -> dict[int, Forecast]:
    """By zone id, the newest next-day forecast that had been issued by `now`."""
    return {row.zone_id: row for row in fetch(connection, Forecast, _latest(now, only))}


def latest_headlines(connection: Connection, now: dt.datetime) -> dict[int, Headline]:
    return {row.zone_id: row for row in fetch(connection, Headline, _latest(now, ()))}


def _latest(now: dt.datetime, only: Collection[int]) -> Query:
    own = forecasts.alias()
    newest = (
        select(own.c.id)
        .where(own.c.zone_id == zones.c.id, own.c.lead == 1, own.c.issued_at <= now)
        .order_by(own.c.date.desc(), own.c.issue_minute.desc())
        .limit(1)
        .scalar_subquery()
    )
    ids = select(newest).select_from(zones)
    return forecasts.select().where(forecasts.c.id.in_(ids.where(zones.c.id.in_(only)) if only else ids))


def week_of(connection: Connection, forecast: Forecast) -> list[Forecast]:
    """All leads of the issue that a next-day forecast belongs to."""
    c = forecasts.c
    same_issue = (c.zone_id == forecast.zone_id) & (c.issue_minute == forecast.issue_minute)
    later = c.lead.in_(LEADS) & (c.date >= forecast.date) & (c.issued_at == forecast.issued_at)
    return fetch(connection, Forecast, forecasts.select().where(same_issue, later).order_by(c.lead))
