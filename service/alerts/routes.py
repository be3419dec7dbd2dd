"""Which channels an alert goes to."""

from collections.abc import Iterable

from ..config.alert_kinds import LOG, NEWER, OF_THE_DAY
from ..config.alerts import Channel
from ..config.schema import Zone


def routed(channels: Iterable[Channel], zone: Zone, kind: str) -> set[str]:
    """The names of the channels that take a zone's alerts of one kind, with the log's."""
    return {LOG, *(each.name for each in channels if each.takes(zone.name, kind) and _expects(each, zone, kind))}


def sends_newer_kinds(zone: Zone) -> bool:
    """Whether the zone has a key that came with those kinds."""
    return zone.dispatch.notice_minutes is not None or bool(zone.charges or zone.resources)


def _expects(channel: Channel, zone: Zone, kind: str) -> bool:
    if kind not in NEWER or channel.kinds or sends_newer_kinds(zone):
        return True
    return kind not in OF_THE_DAY and channel.transport != "webhook"
