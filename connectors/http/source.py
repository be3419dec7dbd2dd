"""What every source on the web shares: its address, its time-out, and a guard around its replies."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from typing import Annotated, ClassVar
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import AfterValidator, Field, SecretStr, field_validator

from ..errors import SourceError
from ..source import Batch, Request, Source
from .client import Client, Service
from .spans import Span

LONGEST_GAP = pd.Timedelta(hours=4)
"""Between the values of a forecast that covers a day. Three-hourly ones pass."""


def _key(secret: SecretStr) -> SecretStr:
    text = secret.get_secret_value().strip()
    if not (text and text.isascii() and text.isprintable()):
        raise ValueError("must be a key of plain characters, and not empty")
    return SecretStr(text)


Key = Annotated[SecretStr, AfterValidator(_key)]
"""A key that can go in a header. Space around it, as from a file's last line, is dropped."""


class HttpSource(Source):
    service: ClassVar[Service]

    base_url: str | None = Field(
        default=None, description="A mirror or proxy to use in place of all of the service's own hosts."
    )
    timeout_seconds: float = Field(
        default=20, ge=0.1, le=600, description="How long one request may take, with its retries and their pauses."
    )

    @field_validator("base_url")
    @classmethod
    def _is_an_address(cls, url: str | None) -> str | None:
        if url is not None:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or url.split() != [url]:
                raise ValueError("must be an address such as https://mirror.example.org")
            if "@" in parts.netloc or parts.query or parts.fragment:
                raise ValueError("must hold no password and no query")
        return url

    @abstractmethod
    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        """As `read`, but free to trust the form of the replies."""

    def read(self, request: Request) -> Iterator[Batch]:
        secrets = [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]
        up_to_date = False
        with closing(Client(self.service, self.base_url, self.timeout_seconds, request.contact, secrets)) as client:
            try:
                for batch in self.batches(client, request):
                    yield replace(batch, frame=_known(batch.frame, request), series=_known(batch.series, request))
                    up_to_date = up_to_date or batch.problem is None
            except Exception as error:
                if not up_to_date:
                    raise client.failure(error) from None
                # The newest data comes first, so only the backfill has failed, and the source is not down.
                yield Batch(problem=client.failure(error))


def today(request: Request, timezone: str | None = None) -> date:
    return request.now.astimezone(ZoneInfo(timezone or request.timezone)).date()


def by_now(issued_at: pd.Series, request: Request) -> pd.Series:
    """A forecast that is in hand has been issued, whatever the service's clock or schedule says."""
    return issued_at.mask(issued_at > request.now, request.now.replace(microsecond=0))


def current(series: pd.DataFrame, name: str, request: Request, oldest: timedelta, lead: int = 1) -> pd.DataFrame:
    """A forecast `series`, if it is recent and covers the day `lead` days ahead. Services answer 200 with old ones."""
    day = today(request) + timedelta(days=lead)
    issued = series[series["issued_at"] <= request.now]
    if len(issued) and (age := request.now - issued["issued_at"].max()) > oldest:
        cause = f"it was issued {age.total_seconds() / 3600:,.0f} hours ago"
    elif not _covers(issued, Span(day, day, request.timezone)):
        cause = f"it does not cover {day}"
    else:
        return series
    raise SourceError(f"{name}: the forecast is stale: {cause}. A newer one may come later.", retryable=True)


def _covers(series: pd.DataFrame, day: Span) -> bool:
    """Whether one issue has temperatures, or load, all through the day."""
    main = series.filter(["temp_c", "mw"]).notna().any(axis="columns")
    inside = series[main & (series["time"] >= day.start) & (series["time"] < day.end)]
    return any(
        pd.Series([day.start, *times, day.end], dtype=times.dtype).diff().max() <= LONGEST_GAP
        for _, times in inside.groupby("issued_at")["time"]
    )


def _known(rows: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Without the forecasts not yet issued, the observations not yet made, and the readings and days not yet ended."""
    if rows.empty:
        return rows
    instant = next((name for name in ("issued_at", "time", "end") if name in rows), None)
    known = rows[instant] <= request.now if instant else rows["date"] < pd.Timestamp(today(request))
    return rows[known].reset_index(drop=True)
