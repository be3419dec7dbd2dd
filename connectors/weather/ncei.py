"""NOAA's daily summaries (GHCN-Daily): decades of quality-checked highs and lows, about three days late."""

from collections.abc import Iterator
from typing import Any, ClassVar

import pandas as pd
from pydantic import Field

from ..errors import SourceError
from ..frames import canonical
from ..http import Client, History, Host, HttpSource, Pace, Reply, Service, Span, table, walk
from ..source import Batch, Request, Role
from ..variables import HOTTEST_C
from .values import converted

API = Host("https://www.ncei.noaa.gov", Pace(2, 1))
PATH = "/access/services/data/v1"
HISTORY = History(recent_days=14, revised_days=45, months=12)


class Ncei(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("weather",)
    service: ClassVar[Service] = Service("NCEI", (PATH,))

    station: str = Field(pattern=r"^[A-Za-z]{2}[A-Za-z0-9-]{9}$", description="A GHCN station, such as USW00003927.")

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        return walk(client, f"NCEI station {self.station}", request, HISTORY, lambda span: self._days(client, span))

    def _days(self, client: Client, span: Span) -> Batch:
        query = {
            "dataset": "daily-summaries",
            "stations": self.station.upper(),
            "startDate": span.first,
            "endDate": span.last,
            "dataTypes": "TMAX,TMIN",
            "units": "metric",  # Without it the values are tenths of a degree, and the reply never says which.
            "includeAttributes": "true",
            "format": "json",
        }
        rows = [row for row in client.get(API, PATH, _rows, query) if row["STATION"] == self.station.upper()]
        days = pd.DataFrame({"date": pd.to_datetime(table(rows, "DATE")["DATE"], format="ISO8601")})
        for name in ("TMAX", "TMIN"):
            values = pd.to_numeric(pd.Series([_passed(row, name) for row in rows], dtype=object), errors="coerce")
            if (values > HOTTEST_C).sum() > len(values) / 10:
                raise SourceError(
                    f"NCEI: {name} reaches {values.max():g}, so it is not in °C as asked. Check base_url."
                )
            days[f"{name.lower()}_c"] = converted(f"{name.lower()}_c", values, "C")
        return Batch(canonical("weather", days[days["tmax_c"] >= days["tmin_c"]]))


def _rows(reply: Reply) -> Any:
    if not reply.text.lstrip().startswith(("[", "{")):
        return reply.rows("STATION", "DATE")  # The service's default form.
    if isinstance(rows := reply.json(), dict):
        raise SourceError(f"it sent an error in place of data: {reply.explanation()}", retryable=True)
    return rows


def _passed(row: Any, name: str) -> Any:
    """The value, unless it failed a check. Attributes are measurement flag, quality flag, source."""
    flags = (row.get(f"{name}_ATTRIBUTES") or ",").split(",")
    return None if flags[1:2] and flags[1].strip() else row.get(name)
