"""EIA-930: hourly demand and the day-ahead forecast of every US balancing authority."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field

from ..errors import SourceError
from ..http import DAY, Client, History, Host, HttpSource, Key, Pace, Reply, Service, Span, by_now, table, walk
from ..source import Batch, Request, Role
from .hours import HOUR, curves, load, local_dates, scheduled_issues

API = Host("https://api.eia.gov", Pace(2, 1))
ROUTES = "/v2/electricity/rto"
HISTORY = History(recent_days=4, revised_days=30, months=6)
FORECASTS = replace(HISTORY, mark="series")
PAGE_ROWS = 5000
MAX_PAGES = 200
POSTED = pd.Timedelta(hours=11)
"""EIA posts a day's forecast at about 10:00 Eastern on that same day."""


class Eia(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    service: ClassVar[Service] = Service(
        "EIA",
        (f"{ROUTES}/region-data/data", f"{ROUTES}/region-sub-ba-data/data"),
        advice=dict.fromkeys((401, 403), "Check api_key. Keys are free at https://www.eia.gov/opendata/."),
    )

    api_key: Key = Field(description="A free key from https://www.eia.gov/opendata/.")
    respondent: str = Field(pattern=r"^[A-Za-z0-9]{2,6}$", description="The balancing authority, such as MISO or PACW.")
    subregion: str | None = Field(
        default=None, pattern=r"^[A-Za-z0-9]{1,8}$", description='For load: one of its subregions, such as "0027".'
    )

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        if request.role != "load" and self.subregion:
            raise SourceError("EIA: it has no forecasts for subregions. Remove operator_forecast from this zone.")

        def demand(span: Span) -> Batch:
            return Batch(load(*self._hours(client, span, "D")))

        def forecasts(span: Span) -> Batch:
            start, mw = self._hours(client, replace(span, last=span.last + DAY) if span.recent else span, "DF")
            dates = local_dates(start, span.timezone)
            issued = by_now(scheduled_issues(dates, POSTED, "America/New_York"), request)
            return Batch(series=curves(issued, start, mw))

        name = f"EIA respondent {self.respondent}" + (f", subregion {self.subregion}" if self.subregion else "")
        if request.role == "load":
            return walk(client, name, request, HISTORY, demand)
        return walk(client, name, request, FORECASTS, forecasts)

    def _hours(self, client: Client, span: Span, kind: str) -> tuple[pd.Series, pd.Series]:
        """Starts and MW. A period is the end of its hour, in UTC."""
        if self.subregion:
            route, facets = "region-sub-ba-data", {"parent": self.respondent.upper(), "subba": self.subregion.upper()}
        else:
            route, facets = "region-data", {"respondent": self.respondent.upper(), "type": kind}
        query = {
            "api_key": self.api_key.get_secret_value(),
            "frequency": "hourly",
            "data[0]": "value",
            **{f"facets[{name}][]": value for name, value in facets.items()},
            "start": f"{span.start + HOUR:%Y-%m-%dT%H}",
            "end": f"{span.end:%Y-%m-%dT%H}",
            "sort[0][column]": "period",  # The facets fix the other keys, so this makes the pages stable.
            "sort[0][direction]": "asc",
            "length": PAGE_ROWS,
        }
        rows: list[Any] = []
        expected = 0
        for _ in range(MAX_PAGES):
            page = client.get(API, f"{ROUTES}/{route}/data/", _response, {**query, "offset": len(rows)})
            rows, expected = rows + page["data"], int(page["total"])
            if len(rows) >= expected or not page["data"]:
                break
        if len(rows) < expected:
            raise SourceError(f"EIA: its pages end after {len(rows):,} rows, short of its total.", retryable=True)
        hours = table([row for row in rows if all(row[k] == v for k, v in facets.items())], "period", "value")
        return pd.to_datetime(hours["period"], utc=True, format="%Y-%m-%dT%H") - HOUR, hours["value"]


def _response(reply: Reply) -> Any:
    data = reply.json()
    if "error" in data:
        raise SourceError(f"it sent an error in place of data: {reply.explanation()}")
    return data["response"]
