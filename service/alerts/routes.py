"""Which channels an alert goes to."""

from collections.abc import Iterable

from ..config.alert_kinds import LOG, NEWER, OF_THE_DAY
from ..config.alerts import Channel
from ..config.schema import Zone


def routed(channels: Iterable[Channel], zone: Zone, kind: str) -> set[str]:
    """The names of the channels that take a zone's alerts of one kind, with the log's."""
    return {LOG, *(each.name for each in channels if each.takes(zone.name, kind) and _expects(each, zone, kind))}


def _expects(channel: Channel, zone: Zone, kind: str) -> bool:
    """A newer kind is sent where the config shows that it is known of."""
    if kind not in NEWER or channel.kinds or zone.dispatch.notice_minutes is not None or zone.charges or zone.resources:
        return True
    return kind not in OF_THE_DAY and channel.transport != "webhook"
