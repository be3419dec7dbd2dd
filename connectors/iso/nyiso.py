"""The New York ISO's public files: one a day on its new host, and one archive a month on its old one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import ClassVar
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import Field, field_validator

from ..errors import SourceError
from ..http import DAY, Client, History, Host, HttpSource, Pace, Reply, Service, Span, current, midnight, table, walk
from ..source import Batch, Request, Role
from . import realtime
from .hours import curves, load, megawatts, sampled_load, total

POSTINGS = Host("https://oasis-postings.prod.nysdi.com", Pace(10, 1))
ARCHIVES = Host("https://mis.nyiso.com", Pace(5, 1))
EASTERN = "America/New_York"
HISTORY = History(recent_days=1, revised_days=7, months=1, timezone=EASTERN)
FORECASTS = History(recent_days=0, revised_days=1, months=1, timezone=EASTERN, mark="series")
ZONES = ("CAPITL", "CENTRL", "DUNWOD", "GENESE", "HUD VL", "LONGIL", "MHK VL", "MILLWD", "N.Y.C.", "NORTH", "WEST")
HOURS_BEHIND_UTC = {"EST": 5, "EDT": 4}
FORECAST_DAYS = 6
ARCHIVE_WORTH_DAYS = 10
"""Fewer days than this are fetched one by one."""


@dataclass(frozen=True)
class Report:
    name: str
    folder: str
    columns: tuple[str, ...]


HOURLY = Report("palIntegrated", "INT_RT_ACT_LOAD", ("Time Stamp", "Time Zone", "Name", "Integrated Load"))
SAMPLED = Report("pal", "RT_ACTUAL_LOAD", ("Time Stamp", "Time Zone", "Name", "Load"))
FORECAST = Report("isolf", "ISO_LF", ("Time Stamp", "NYISO"))


@dataclass(frozen=True)
class File:
    rows: list[dict[str, str]]
    modified: datetime | None


class Nyiso(HttpSource):
    roles: ClassVar[tuple[Role, ...]] = ("load", "operator_forecast")
    poll: ClassVar[timedelta] = realtime.POLL
    service: ClassVar[Service] = Service("NYISO", ("/public/csv",))

    area: str | None = Field(default=None, description='One load zone, such as "N.Y.C.". By default, the whole state.')

    @field_validator("area")
    @classmethod
    def _is_a_zone(cls, area: str | None) -> str | None:
        if area is not None and area.upper() not in ZONES:
            raise ValueError(f"must be one of {', '.join(ZONES)}")
        return area and area.upper()

    def batches(self, client: Client, request: Request) -> Iterator[Batch]:
        files = _Files(client)
        if request.role == "load":
            return walk(client, "NYISO", request, HISTORY, lambda span: self._load(files, span, request))
        return walk(client, "NYISO", request, FORECASTS, lambda span: self._forecasts(files, span, request))

    def _load(self, files: "_Files", span: Span, request: Request) -> Batch:
        def samples() -> pd.DataFrame:
            return sampled_load(*self._totals(SAMPLED, files.of(SAMPLED, span.days())))

        settled = load(*self._totals(HOURLY, files.of(HOURLY, span.days())))
        return realtime.with_real_time(files.client, request, settled, samples) if span.recent else Batch(settled)

    def _totals(self, report: Report, files: dict[date, File]) -> tuple[pd.Series, pd.Series]:
        rows = table([row for file in files.values() for row in file.rows], *report.columns)
        behind = pd.to_timedelta(rows["Time Zone"].map(HOURS_BEHIND_UTC.__getitem__).astype(int), unit="h")
        time = _wall_times(rows["Time Stamp"]).dt.tz_localize("UTC") + behind
        return total(time, rows["Name"], rows[report.columns[-1]], [self.area] if self.area else ZONES)

    def _forecasts(self, files: "_Files", span: Span, request: Request) -> Batch:
        """A file is named for its first day, and posted on the day before."""
        days = [span.last, span.last + DAY] if span.recent else span.days()
        rows = [
            {name.upper(): value for name, value in row.items()} | {"issued_at": issued}
            for day, file in files.of(FORECAST, days).items()
            for issued in [_issue_time(day, file.modified, request.now)]
            for row in file.rows
        ]
        zones = [self.area] if self.area else ["NYISO", *ZONES]
        hours = table(rows, "issued_at", "TIME STAMP", *zones)
        wall = _wall_times(hours["TIME STAMP"])
        first_pass = ~hours.duplicated(["issued_at", "TIME STAMP"]).to_numpy()
        start = wall.dt.tz_localize(EASTERN, ambiguous=first_pass, nonexistent="NaT").dt.tz_convert("UTC")
        whole = pd.concat([megawatts(hours[zone]) for zone in zones], axis=1).notna().all(axis=1)
        issued_at = pd.to_datetime(hours["issued_at"], utc=True)
        series = curves(issued_at, start, hours[zones[0]].where(whole))
        return Batch(series=current(series, "NYISO", request, 2 * DAY) if span.recent and len(series) else series)


def _wall_times(stamps: pd.Series) -> pd.Series:
    """Eastern clock times, month first or in ISO 8601, with or without seconds: the new host's form is unconfirmed."""
    written = stamps.unique()
    times = (pd.Timestamp(str(text)) for text in written)
    walls = [time.tz_convert(EASTERN).tz_localize(None) if time.tzinfo else time for time in times]
    return pd.to_datetime(stamps.map(dict(zip(written, walls, strict=True))))


def _issue_time(day: date, modified: datetime | None, now: datetime) -> datetime:
    """When the file was last changed. Old files bear the date of their move: then the end of the posting day."""
    opens = midnight(day, EASTERN)
    if modified is None or not opens - 2 * DAY <= modified < opens + FORECAST_DAYS * DAY:
        return min(opens, now)
    return modified


class _Files:
    """Finds each day's file by the cheapest way that works."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self._archives_answer = True

    def of(self, report: Report, days: list[date]) -> dict[date, File]:
        found = self._archived(report, days) if len(days) >= ARCHIVE_WORTH_DAYS and self._archives_answer else {}

        def read(reply: Reply) -> File:
            return File(reply.rows(*report.columns), reply.time("Last-Modified"))

        for day in days:
            path = f"/{report.folder}/CSV/{day:%Y/%m/%d}/{report.name}-{day:%Y%m%d}.csv"
            if day not in found and (file := self.client.find(POSTINGS, path, read, optional=report is SAMPLED)):
                found[day] = file
        return dict(sorted(found.items()))

    def _archived(self, report: Report, days: list[date]) -> dict[date, File]:
        """The old host saves thirty requests a month, but may lack any day, or be gone."""
        names = {f"{day:%Y%m%d}{report.name}.csv": day for day in days}

        def read(reply: Reply) -> dict[date, File]:
            members = reply.members()
            newest = max(member.name for member in members)
            found = {}
            for name, modified, content in members:
                # If the host stopped in mid-month, its last file is part of a day.
                if name in names and (name != newest or (names[name] + DAY).day == 1):
                    written = datetime(*modified, tzinfo=ZoneInfo(EASTERN), fold=1).astimezone(UTC)
                    found[names[name]] = File(content.rows(*report.columns), written)
            return found

        path = f"/public/csv/{report.name}/{days[0]:%Y%m}01{report.name}_csv.zip"
        try:
            return self.client.find(ARCHIVES, path, read, optional=True) or {}
        except SourceError:
            self._archives_answer = False
            return {}
