"""ERCOT's load and seven-day forecast, for the system or one weather zone."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any, ClassVar, Self
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import Field, SecretStr, field_validator, model_validator

from ..errors import SourceError
from ..http import DAY, Client, History, HttpSource, Key, Service, Span, current, midnight, table, walk
from ..source import Batch, Request, Role
from . import realtime
from .ercot_access import CENTRAL, PREFIX, Api, Site, column, is_set, plain_rows
from .ercot_system import system_load
from .hours import HOUR, curves, load, megawatts

LOAD = History(recent_days=2, revised_days=10, months=12, timezone=CENTRAL)
ARCHIVED = History(recent_days=None, revised_days=0, months=1, kept_days=90, timezone=CENTRAL, mark="series")
"""Short, because each day costs a request and ERCOT allows 30 a minute."""
KEYLESS_DAYS = 31
OLDEST_FORECAST = timedelta(hours=12)
ARCHIVED_ISSUE = (timedelta(hours=8), timedelta(hours=10))
"""Of the hourly issues, the archive takes those between these times after midnight."""
LOAD_BY_WEATHER_ZONE, FORECAST_BY_FORECAST_ZONE, FORECAST_BY_WEATHER_ZONE = 13101, 12311, 12312
ZONES = ("coast", "east", "far-west", "north", "north-central", "south-central", "southern", "west")
PARTS = {zone.replace("-", "") for zone in ZONES} | {"south", "houston"}


class Ercot(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    poll: ClassVar[timedelta] = realtime.POLL
    service: ClassVar[Service] = Service(
        "ERCOT",
        (PREFIX,),
        advice={
            401: "Check api_key: the subscription key from https://apiexplorer.ercot.com.",
            403: 'ERCOT blocks addresses outside the US. From there, use source = "eia" with respondent = "ERCO".',
        },
    )

    area: str | None = Field(default=None, description="A weather zone, such as north-central. By default, all ERCOT.")
    username: SecretStr | None = Field(
        default=None, min_length=1, description="Of a free API Explorer account. Without one, history is 31 days."
    )
    password: SecretStr | None = Field(default=None, min_length=1, description="The account's password.")
    api_key: Key | None = Field(default=None, description="The account's subscription key.")

    @field_validator("area")
    @classmethod
    def _is_a_zone(cls, area: str | None) -> str | None:
        if area is not None and column(area) not in map(column, ZONES):
            raise ValueError(f"must be one of {', '.join(ZONES)}")
        return area

    @model_validator(mode="after")
    def _has_a_whole_account(self) -> Self:
        if len({self.username is None, self.password is None, self.api_key is None}) > 1:
            raise ValueError("needs all of username, password and api_key, or none")
        return self

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        account = [each.get_secret_value() for each in (self.username, self.password, self.api_key) if each]
        api, site = Api(client, *account) if account else None, Site(client)
        if request.role == "load":
            history = LOAD if api else replace(LOAD, revised_days=3, months=1, kept_days=KEYLESS_DAYS)
            history = history if self.area else replace(history, mark="quarters")
            yield from walk(client, "ERCOT", request, history, partial(self._load, client, api, site, request))
        elif api is None:
            yield Batch(series=current(self._posted_forecast(site, request), "ERCOT", request, OLDEST_FORECAST))
        else:
            latest = self._forecasts(api, [(request.now - OLDEST_FORECAST, request.now)])
            yield Batch(series=current(latest, "ERCOT", request, OLDEST_FORECAST))

            def mornings(span: Span) -> Batch:
                opens, closes = ARCHIVED_ISSUE
                days = [midnight(day, CENTRAL) for day in span.days()]
                return Batch(series=self._forecasts(api, [(day + opens, day + closes) for day in days]))

            yield from walk(client, "ERCOT", request, ARCHIVED, mornings)

    def _load(self, client: Client, api: Api | None, site: Site, request: Request, span: Span) -> Batch:
        if api:
            days = {"operatingDayFrom": span.first, "operatingDayTo": span.last}
            rows = api.rows("np6-345-cd/act_sys_load_by_wzn", days)
        else:
            # A day's file is posted on the next morning.
            files = [d for d in site.documents(LOAD_BY_WEATHER_ZONE) if span.start <= d.published - DAY < span.end]
            rows = [row for document in files for row in site.rows(document)]
        settled = load(*self._hours(rows))
        return Batch(settled) if self.area else system_load(client, api, site, request, span, settled)

    def _posted_forecast(self, site: Site, request: Request) -> pd.DataFrame:
        report = FORECAST_BY_WEATHER_ZONE if self.area else FORECAST_BY_FORECAST_ZONE
        files = [document for document in site.documents(report) if document.published <= request.now]
        if not files:
            raise SourceError("ERCOT: it lists no forecast. One may come later.", retryable=True)
        start, mw = self._hours(site.rows(files[-1]))
        return curves(pd.Series(files[-1].published, index=start.index), start, mw)

    def _forecasts(self, api: Api, windows: list[tuple[datetime, datetime]]) -> pd.DataFrame:
        rows = []
        for window in windows:
            first, last = (f"{each.astimezone(ZoneInfo(CENTRAL)):%Y-%m-%dT%H:%M:%S}" for each in window)
            query = {"postedDatetimeFrom": first, "postedDatetimeTo": last, "inUseFlag": "true"}
            rows += [r for r in api.rows("np3-565-cd/lf_by_model_weather_zone", query) if is_set(r["inUseFlag"])]
        posted = pd.to_datetime(table(rows, "postedDatetime")["postedDatetime"], format="ISO8601")
        # A posting in the repeated hour counts from its second pass, which cannot be too early.
        issued = posted.dt.tz_localize(CENTRAL, ambiguous=False, nonexistent="shift_forward").dt.tz_convert("UTC")
        return curves(issued, *self._hours(rows))

    def _hours(self, records: list[dict[str, Any]]) -> tuple[pd.Series, pd.Series]:
        """Starts and MW. Hours are named for their end, from 1 to 24, in Central time."""
        renamed = plain_rows(records)
        value = column(self.area) if self.area else "total"
        parts = [] if self.area else sorted(PARTS.intersection(name for record in renamed for name in record))
        rows = table(renamed, "day", "hourending", "dstflag", value, *parts)
        day = pd.to_datetime(rows["day"], format="mixed")
        ending = rows["hourending"].map(lambda text: int(str(text).partition(":")[0])).astype(int)
        elapsed = pd.to_timedelta(ending - 1, unit="h")
        first_pass = ~rows["dstflag"].map(is_set).to_numpy(dtype=bool)
        start = (day + elapsed).dt.tz_localize(CENTRAL, ambiguous=first_pass, nonexistent=-HOUR)
        # Some reports count the long day's hours to 25, in place of flagging the repeated one.
        start = start.mask(day.isin(day[ending == 25]), day.dt.tz_localize(CENTRAL) + elapsed)
        mw = megawatts(rows[value])
        for part in parts:
            mw = mw.where(megawatts(rows[part]).notna())
        return start.dt.tz_convert("UTC"), mw
