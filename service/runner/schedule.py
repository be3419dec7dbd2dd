"""Which issue and which night's refit are the newest at an instant. Missed ones are passed over."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from ...models.history import Issue, local_instant
from ..config.schema import Zone
from ..store.forecasts import Forecast, Headline

REFIT_MINUTE = 3 * 60
"""Late enough for yesterday's last readings to have arrived, and clear of the clock changes."""


def local_date(zone: Zone, now: datetime) -> date:
    return now.astimezone(ZoneInfo(zone.timezone)).date()


def newest_issue(zone: Zone, now: datetime) -> Issue:
    today = local_date(zone, now)
    days = (today - timedelta(days=back) for back in range(3))
    issues = (Issue(day, minute) for day in days for minute in reversed(zone.issue_minutes))
    return next(issue for issue in issues if issue.instant(zone.timezone) <= now)


def as_late_as(zone: Zone, issue: Issue, now: datetime) -> Issue:
    """An issue that runs late, moved on to `now` or to the end of its day, so that it uses the load since its time."""
    local = now.astimezone(ZoneInfo(zone.timezone))
    minute = 60 * local.hour + local.minute if local.date() == issue.day else 1440
    return Issue(issue.day, max(issue.minute, minute))


def refit_day(zone: Zone, now: datetime) -> date:
    """The day before which the newest due model is trained. An issue ahead of the refit's hour brings it forward."""
    today = local_date(zone, now)
    return today if now >= local_instant(today, REFIT_MINUTE, zone.timezone) else newest_issue(zone, now).day


def overdue(zone: Zone, latest: Forecast | Headline | None, now: datetime) -> timedelta:
    """How long a forecast has been owed: since the first issue after the `latest` that was published."""
    owed = newest_issue(zone, now)
    if latest is not None:
        published = Issue(latest.date - timedelta(days=1), latest.issue_minute)
        following = (Issue(day, minute) for day in (published.day, published.tomorrow) for minute in zone.issue_minutes)
        owed = next(issue for issue in following if issue > published)
    return max(now - owed.instant(zone.timezone), timedelta(0))
