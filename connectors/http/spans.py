"""Spans of days, and how a service keeps its past."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

DAY = timedelta(days=1)


@dataclass(frozen=True)
class History:
    """How a service keeps its past."""

    recent_days: int | None
    """Days before today that every poll reads, with today. None for an archive, which ends with yesterday."""
    revised_days: int
    """Days before today that may still change, and are read again once a day."""
    months: int
    """The most that one batch holds; a divisor of 12."""
    kept_days: int = 36_500
    timezone: str | None = None
    """That of the service's own days, if it is asked by date. Otherwise the zone's."""
    mark: str = "days"
    """Names the marks. When a connector starts to keep more of each day, a new name has history fetched once more."""


@dataclass(frozen=True)
class Span:
    """Local days, both ends included."""

    first: date
    last: date
    timezone: str
    recent: bool = False

    @property
    def start(self) -> datetime:
        return midnight(self.first, self.timezone)

    @property
    def end(self) -> datetime:
        return midnight(self.last + DAY, self.timezone)

    def days(self) -> list[date]:
        return [self.first + DAY * index for index in range((self.last - self.first).days + 1)]

    def parts(self, most_days: int) -> list["Span"]:
        """Oldest first."""
        firsts = self.days()[::most_days]
        return [replace(self, first=first, last=min(self.last, first + DAY * (most_days - 1))) for first in firsts]


def midnight(day: date, timezone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(timezone)).astimezone(UTC)
