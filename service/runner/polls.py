"""How often each source is read."""

from datetime import datetime, timedelta
from zlib import crc32

from ...connectors.source import Source
from ..config.schema import Zone
from .fetching import is_remote
from .schedule import newest_issue

POLL = timedelta(minutes=5)
"""A zone's sources are looked at this often, or more if one asks for it. It is also the wait after a failure."""
FORECAST_POLL = timedelta(hours=6)
"""A service's forecast changes a few times a day, and each one that is fetched is kept."""


def poll_pause(role: str, source: Source) -> timedelta:
    if source.poll_minutes:
        return timedelta(minutes=source.poll_minutes)
    return FORECAST_POLL if role.endswith("forecast") and is_remote(source) else source.poll


def poll_name(zone: Zone, now: datetime, every: timedelta) -> str:
    """Polls are counted from the newest issue, so one falls just before each issue and zones poll in step."""
    issue = newest_issue(zone, now)
    return f"{issue.day} {issue.minute} +{(now - issue.instant(zone.timezone)) // every}"


def zone_poll(zone: Zone, now: datetime) -> str:
    """The name of the zone's newest round of polls. A change of sources starts a new one at once."""
    sources = zone.sources()
    every = min(POLL, *(poll_pause(role, source) for role, _, source in sources))
    listed = crc32(" ".join(f"{source.identity}{source.id}" for _, _, source in sources).encode())
    return f"{poll_name(zone, now, every)} {listed:x}"
