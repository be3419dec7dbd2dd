"""The California ISO: hourly load and the day-ahead forecast from OASIS, and five-minute load from Today's Outlook."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import ClassVar

import pandas as pd
from pydantic import Field

from ..errors import SourceError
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
    TimedOut,
    current,
    midnight,
    table,
    today,
    walk,
)
from ..source import Batch, Request, Role
from . import realtime
from .hours import FIVE_MINUTES, HOUR, curves, load, local_dates, merged, scheduled_issues, utc

OASIS = Host("https://oasis.caiso.com", Pace(1, 5.5))
OUTLOOK = Host("https://www.caiso.com", Pace(2, 1))
PATH = "/oasisapi/SingleZip"
PACIFIC = "America/Los_Angeles"
WHOLE_ISO = "CA ISO-TAC"
LOAD = History(recent_days=2, revised_days=10, months=1, kept_days=1180, timezone=PACIFIC)
"""OASIS keeps 39 months."""
FORECASTS = History(recent_days=1, revised_days=1, months=1, kept_days=400, mark="series")
MOST_DAYS = 16
"""Half a month. A request may touch 31 Pacific days, and a whole month on any other clock touches 32."""
POSTED = pd.Timedelta(hours=9, minutes=10) - pd.Timedelta(days=1)
COLUMNS = ("TAC_AREA_NAME", "INTERVALSTARTTIME_GMT", "MW")
NO_DATA, TIMED_OUT = "1000", "1003"


class Caiso(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    poll: ClassVar[timedelta] = realtime.POLL
    service: ClassVar[Service] = Service("CAISO", (PATH,))

    area: str = Field(
        default=WHOLE_ISO, min_length=1, max_length=40, description="An area of OASIS, such as PGE-TAC or LADWP."
    )

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        def demand(span: Span) -> Batch:
            settled = load(*self._hours(client, span, "ACTUAL"))
            if not span.recent or self.area.upper() != WHOLE_ISO:
                return Batch(settled)
            return realtime.with_real_time(client, request, settled, lambda: _outlook(client, request))

        def forecasts(span: Span) -> Batch:
            start, mw = self._hours(client, replace(span, last=span.last + DAY) if span.recent else span, "DAM")
            # A forecast is for a Pacific day. The hours by which the zone's own day starts sooner wait for it.
            pacific, local = local_dates(start, PACIFIC), local_dates(start, span.timezone)
            series = curves(scheduled_issues(local.where(local > pacific, pacific), POSTED, PACIFIC), start, mw)
            if span.recent and len(series):
                current(series, "CAISO", request, 2 * DAY, lead=0)
            return Batch(series=series)

        if request.role == "load":
            return walk(client, "CAISO", request, LOAD, demand)
        return walk(client, "CAISO", request, FORECASTS, forecasts)

    def _hours(self, client: Client, span: Span, market: str) -> tuple[pd.Series, pd.Series]:
        rows = table([row for part in span.parts(MOST_DAYS) for row in _oasis(client, part, market)], *COLUMNS)
        ours = rows[rows["TAC_AREA_NAME"].str.upper() == self.area.upper()]
        if span.recent and len(rows) and ours.empty:
            areas = ", ".join(sorted(name for name in set(rows["TAC_AREA_NAME"]) if name.isprintable()))[:400]
            raise SourceError(f'CAISO: it has no area "{self.area}". Set area to one of {areas}.')
        return utc(ours["INTERVALSTARTTIME_GMT"]), ours["MW"]


def _outlook(client: Client, request: Request) -> pd.DataFrame:
    """Today's five-minute load, and in the small hours yesterday's too, to compare with settled load."""

    def read(reply: Reply) -> pd.DataFrame:
        return table(reply.rows("Time", "Current demand"), "Time", "Current demand")

    day, uncached = today(request, PACIFIC), {"_": int(request.now.timestamp())}
    rows = client.get(OUTLOOK, "/outlook/current/demand.csv", read, uncached, optional=True)
    newest = _outlook_day(rows, day)
    # The file has no date, and is still yesterday's for a while after midnight.
    if (newest["start"] > request.now + FIVE_MINUTES).any():
        return _outlook_day(rows, day - DAY)
    if request.now - midnight(day, PACIFIC) < (realtime.NEAR_HOURS + 1) * HOUR:
        before = client.find(OUTLOOK, f"/outlook/history/{day - DAY:%Y%m%d}/demand.csv", read, optional=True)
        return newest if before is None else merged(_outlook_day(before, day - DAY), newest)
    return newest


def _outlook_day(rows: pd.DataFrame, day: date) -> pd.DataFrame:
    """A last row for 00:00 is the next day's. The repeated autumn hour comes once, unlabelled, and is left out."""
    rows = rows[rows["Time"].astype(bool) & ((rows["Time"] != "00:00") | (rows.index == 0))]
    wall = pd.Timestamp(day) + pd.to_timedelta(rows["Time"].astype(str) + ":00")
    start = wall.dt.tz_localize(PACIFIC, ambiguous="NaT", nonexistent="NaT").dt.tz_convert("UTC")
    readings = load(start, rows["Current demand"], FIVE_MINUTES)
    return readings[readings["mw"] > 0]


def _oasis(client: Client, span: Span, market: str) -> list[dict[str, str]]:
    query = {
        "queryname": "SLD_FCST",
        "version": 1,
        "resultformat": 6,
        "market_run_id": market,
        "startdatetime": f"{span.start:%Y%m%dT%H:%M}-0000",
        "enddatetime": f"{span.end:%Y%m%dT%H:%M}-0000",
    }
    return client.get(OASIS, PATH, _rows, query)


def _rows(reply: Reply) -> list[dict[str, str]]:
    """Errors come with status 200, as XML in place of the CSV."""
    rows = []
    for file in [reply] if reply.body.startswith(b"<?xml") else [member.reply for member in reply.members()]:
        code, words = (re.search(rf"ERR_{tag}>([^<]*)<", file.text) for tag in ("CODE", "DESC"))
        if code is None:
            rows += file.rows(*COLUMNS)
        elif code[1] != NO_DATA:
            said = " ".join(words[1].split()) if words else ""
            message = f"it sent error {code[1]} in place of data: {said}"
            raise TimedOut(message) if code[1] == TIMED_OUT else SourceError(message)
    return rows
