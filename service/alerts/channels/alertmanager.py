"""Prometheus Alertmanager, through its API v2."""

import json
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from ...config.alerts import Channel
from ...store.alerts import Alert
from .base import Transport
from .webhook import post

PATH = "/api/v2/alerts"


class Alertmanager(Transport):
    holds = True
    repeat = timedelta(minutes=1)

    def __init__(self, channel: Channel, public_url: str | None) -> None:
        super().__init__(channel.timeout_seconds)
        parts = urlsplit(channel.url.get_secret_value())
        self.url = parts._replace(path=parts.path.rstrip("/").removesuffix(PATH) + PATH).geturl()
        self.public_url = public_url

    def send(self, alert: Alert, now: datetime, reached: set[str]) -> None:
        # Alertmanager judges times by the real clock, which `--now` does not move.
        real = datetime.now(UTC)
        ends = real + (alert.expires_at - now) if alert.is_open(now) else real - timedelta(seconds=1)
        starts = min(real + (alert.created_at - now), real - timedelta(seconds=1))
        # Only new labels make Alertmanager notify at once, so a changed window is an alert of its own.
        labels = {
            "alertname": "Peakward" + alert.kind.title().replace("_", ""),
            "kind": alert.kind,
            "severity": alert.severity,
            "date": alert.date.isoformat(),
            "alert_id": alert.id,
        }
        entry = {
            "labels": labels | ({"zone": alert.zone} if alert.zone else {}),
            "annotations": {"summary": alert.title, "description": alert.body},
            "startsAt": starts.isoformat(),
            "endsAt": ends.isoformat(),
            **({"generatorURL": self.public_url} if self.public_url else {}),
        }
        post(self.url, json.dumps([entry]).encode(), self.timeout)
