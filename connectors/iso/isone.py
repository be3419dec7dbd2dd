"""ISO New England's web services: hourly and five-minute load, and every issue of the forecast, a day at a time."""

from base64 import b64encode
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field, SecretStr

from ..http import DAY, Client, History, Host, HttpSource, Pace, Reply, Service, Span, current, table, walk
from ..source import Batch, Request, Role
from . import realtime
from .hours import FIVE_MINUTES, curves, load, utc

API = Host("https://webservices.iso-ne.com", Pace(5, 1))
PREFIX = "/api/v1.1"
EASTERN = "America/New_York"
LOAD = History(recent_days=1, revised_days=7, months=1, timezone=EASTERN)
FORECASTS = History(recent_days=0, revised_days=1, months=1, kept_days=400, timezone=EASTERN, mark="series")


class IsoNe(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    poll: ClassVar[timedelta] = realtime.POLL
    service: ClassVar[Service] = Service(
        "ISO-NE",
        (PREFIX,),
        accept="application/json",
        advice=dict.fromkeys((401, 403), "Check username and password: those of a free ISO Express account."),
    )

    username: SecretStr = Field(min_length=1, description="The user name of a free ISO Express account.")
    password: SecretStr = Field(min_length=1, description="Its password.")

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        def real_time(span: Span) -> pd.DataFrame:
            found = self._rows(client, "fiveminutesystemload", "FiveMinSystemLoad", span.days(), optional=True)
            rows = table(found, "BeginDate", "LoadMw")
            return load(utc(rows["BeginDate"]), rows["LoadMw"], FIVE_MINUTES)

        def demand(span: Span) -> Batch:
            rows = table(self._rows(client, "hourlysysload", "HourlySystemLoad", span.days()), "BeginDate", "Load")
            settled = load(utc(rows["BeginDate"]), rows["Load"])
            if not span.recent:
                return Batch(settled)
            return realtime.with_real_time(client, request, settled, lambda: real_time(span))

        def forecasts(span: Span) -> Batch:
            days = [span.last, span.last + DAY] if span.recent else span.days()
            found = self._rows(client, "hourlyloadforecast/all", "HourlyLoadForecast", days)
            rows = table(found, "CreationDate", "BeginDate", "LoadMw")
            series = curves(utc(rows["CreationDate"]), utc(rows["BeginDate"]), rows["LoadMw"])
            if span.recent and len(series):
                current(series, "ISO-NE", request, 1.5 * DAY, lead=0)
            return Batch(series=series)

        if request.role == "load":
            return walk(client, "ISO-NE", request, LOAD, demand)
        return walk(client, "ISO-NE", request, FORECASTS, forecasts)

    def _rows(self, client: Client, route: str, item: str, days: list[date], optional: bool = False) -> list[Any]:
        token = b64encode(f"{self.username.get_secret_value()}:{self.password.get_secret_value()}".encode()).decode()
        client.keep_secret(token)
        headers = {"Authorization": f"Basic {token}"}
        rows = []
        for day in days:
            path = f"{PREFIX}/{route}/day/{day:%Y%m%d}"
            reply = client.find(API, path, Reply.json, headers=headers, optional=optional)
            # The JSON is converted from XML: a list of none is "", and a list of one is the bare object.
            found = [] if reply is None else (reply[f"{item}s"] or {}).get(item) or []
            rows += [found] if isinstance(found, dict) else found
        return rows
