"""A test alert, sent at once and only once, to show that a channel works."""

import uuid
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ..config.alert_kinds import SEVERITY, TEST
from ..config.alerts import Channel
from ..store.alerts import Alert, outbox, queue
from .channels.connect import Attempt, connect
from .wording import alert_id

LIFE = timedelta(minutes=10)
"""Longer than Alertmanager's usual wait before it notifies."""


def new_test_alert(now: datetime) -> Alert:
    return Alert(
        id=alert_id("", TEST, now.date(), uuid.uuid4().hex),
        kind=TEST,
        severity=SEVERITY[TEST],
        zone=None,
        date=now.date(),
        title="TEST from Peakward: no action is needed",
        body="This is a test of the channel. Real alerts will arrive the same way.",
        created_at=now,
        expires_at=now + LIFE,
    )


def send_test_alert(alert: Alert, channels: Sequence[Channel], public_url: str | None) -> dict[str, str | None]:
    """By channel, why it failed, or None."""

    def send(channel: Channel) -> str | None:
        failure = Attempt(connect(channel, public_url), alert, alert.created_at).make()
        return str(failure) if failure else None

    with ThreadPoolExecutor(len(channels)) as pool:
        return dict(zip((channel.name for channel in channels), pool.map(send, channels), strict=True))


def record_test_alert(connection: Connection, alert: Alert, errors: Mapping[str, str | None]) -> None:
    outbox.add(connection, None, alert, errors)
    for channel, error in errors.items():
        queue.record_test_alert(connection, alert, channel, error)
