"""Ontario's IESO: Ontario Demand by the hour and by five minutes, and the forecast in its adequacy reports.

Every report keeps Eastern Standard Time all year, and numbers a day's hours from 1 to 24.
"""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cache
from typing import ClassVar
from xml.etree.ElementTree import Element

import pandas as pd

from ..http import (
    DAY,
    Client,
    History,
    Host,
    HttpSource,
    Pace,
    Reply,
    Service,
    Span,
    by_now,
    current,
    table,
    today,
    walk,
)
from ..source import Batch, Request, Role
from . import realtime
from .hours import FIVE_MINUTES, HOUR, curves, load, merged

REPORTS = Host("https://reports-public.ieso.ca", Pace(5, 1))
EST = "Etc/GMT+5"
LOAD = History(recent_days=2, revised_days=10, months=12, timezone=EST)
DAYS_AHEAD = 7
OLDEST_FORECAST = timedelta(hours=36)
INTERVALS_AN_HOUR = 12

Interval = tuple[pd.Timestamp, str | None]
"""A start, and MW as it is written."""


class Ieso(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    poll: ClassVar[timedelta] = realtime.POLL
    service: ClassVar[Service] = Service("IESO", ("/public",))

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        if request.role == "operator_forecast":
            yield Batch(series=current(_forecast(client, request), "IESO", request, OLDEST_FORECAST, lead=0))
            return
        year_of = cache(lambda year: _year(client, year))

        def demand(span: Span) -> Batch:
            hours = merged(*map(year_of, range(span.first.year, span.last.year + 1)))
            settled = hours[(hours["start"] >= span.start) & (hours["start"] < span.end)].reset_index(drop=True)
            if not span.recent:
                return Batch(settled)
            since = settled["end"].max() - realtime.NEAR_HOURS * HOUR if len(settled) else span.start
            return realtime.with_real_time(client, request, settled, lambda: _real_time(client, since, request.now))

        yield from walk(client, "IESO", request, LOAD, demand)


def _year(client: Client, year: int) -> pd.DataFrame:
    """Posted each morning, up to the night before. A new year has no file until then."""
    columns = ("Date", "Hour", "Ontario Demand")
    found = client.find(REPORTS, f"/public/Demand/PUB_Demand_{year}.csv", lambda reply: reply.rows(*columns))
    rows = table(found or [], *columns)
    wall = pd.to_datetime(rows["Date"], format="ISO8601") + pd.to_timedelta(rows["Hour"].astype(int) - 1, unit="h")
    return load(wall.dt.tz_localize(EST).dt.tz_convert("UTC"), rows["Ontario Demand"])


def _real_time(client: Client, since: datetime, now: datetime) -> pd.DataFrame:
    """There is a file for each hour, and an undated one for the hour in progress."""

    def intervals(suffix: str) -> list[Interval]:
        def is_final(found: list[Interval]) -> bool:
            return len(found) == INTERVALS_AN_HOUR

        path = f"/public/RealtimeTotals/PUB_RealtimeTotals{suffix}.xml"
        return client.find(REPORTS, path, _intervals, optional=True, final=is_final if suffix else None) or []

    ended = pd.date_range(since, now - HOUR, freq="h").tz_convert(EST)
    found = [each for suffix in [*(f"_{h:%Y%m%d}{h.hour + 1:02}" for h in ended), ""] for each in intervals(suffix)]
    rows = pd.DataFrame(found, columns=["start", "mw"])
    return load(pd.to_datetime(rows["start"], utc=True), rows["mw"], FIVE_MINUTES)


def _intervals(reply: Reply) -> list[Interval]:
    report = reply.xml()
    hour = _hour_start(_text(report, "DeliveryDate"), _text(report, "DeliveryHour"))
    return [
        (hour + (int(_text(interval, "Interval")) - 1) * FIVE_MINUTES, quantity.findtext("{*}EnergyMW"))
        for interval in report.iterfind(".//{*}IntervalEnergy")
        for quantity in interval.iterfind("{*}MQ")
        if _text(quantity, "MarketQuantity").upper() == "ONTARIO DEMAND"
    ]


def _forecast(client: Client, request: Request) -> pd.DataFrame:
    """Each day has its own report. There is no history, because a past day's is its last version, made that night."""
    first = today(request, EST)
    found = [hour for day in Span(first, first + DAYS_AHEAD * DAY, EST).days() for hour in _adequacy(client, day)]
    rows = pd.DataFrame(found, columns=["issued_at", "start", "mw"])
    issued_at, start = (pd.to_datetime(rows[name], utc=True) for name in ("issued_at", "start"))
    return curves(by_now(issued_at, request), start, rows["mw"])


def _adequacy(client: Client, day: date) -> list[tuple[pd.Timestamp, pd.Timestamp, str | None]]:
    report = client.find(REPORTS, f"/public/Adequacy3/PUB_Adequacy3_{day:%Y%m%d}.xml", Reply.xml)
    if report is None:
        return []
    issued_at, delivery = pd.Timestamp(_text(report, "CreatedAt"), tz=EST), _text(report, "DeliveryDate")
    return [
        (issued_at, _hour_start(delivery, _text(demand, "DeliveryHour")), demand.findtext("{*}EnergyMW"))
        for demand in report.iterfind(".//{*}OntarioDemand/{*}ForecastOntDemand/{*}Demand")
    ]


def _hour_start(day: str, hour_ending: str) -> pd.Timestamp:
    return pd.Timestamp(day, tz=EST) + (int(hour_ending) - 1) * HOUR


def _text(element: Element, name: str) -> str:
    if (text := element.findtext(f".//{{*}}{name}")) is None:
        raise KeyError(name)
    return text.strip()
