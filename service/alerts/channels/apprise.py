"""Mail, SMS, chat and paging services, through Apprise.

A service is called directly. `Apprise.notify` would put every channel in one pool, where a slow one holds up the rest.
"""

import hmac
import re
from datetime import datetime

from apprise import NotifyFormat, NotifyType, OverflowMode
from apprise.conversion import convert_between
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.email import NotifyEmail
from apprise.plugins.pagerduty import NotifyPagerDuty

from ...config.alerts import Channel
from ...config.apprise_urls import load_service
from ...config.secrets import unlogged
from ...store.alerts import Alert
from ..phrases import fit
from .base import Transport, Undelivered, refusal

_TYPES = {"info": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}
_TITLE_MARKUP = 16
"""What Apprise sets aside around a title where title and body share one limit."""


class AppriseService(Transport):
    def __init__(self, channel: Channel) -> None:
        super().__init__(channel.timeout_seconds)
        self._url = channel.url.get_secret_value()
        self.service = service = load_service(self._url)
        # Recipients are served one by one, with a pause before each.
        self.patience += (len(service) - 1) * self.timeout + len(service) * service.request_rate_per_sec
        self.holds = isinstance(service, NotifyPagerDuty)
        service.redirects = False
        service.socket_connect_timeout = service.socket_read_timeout = channel.timeout_seconds

    def send(self, alert: Alert, now: datetime, reached: set[str]) -> None:
        service = self.service
        if isinstance(service, NotifyPagerDuty):
            service.dedup, service.action = alert.id, "trigger" if alert.is_open(now) else "resolve"
        elif isinstance(service, NotifyEmail):
            service.headers["X-Peakward-Id"] = alert.id
        elif isinstance(service, NotifyJSON):
            service.payload_extras["id"] = alert.id
        if len(service) > 1:
            self._track(reached)
        title, body = self._fitted(alert)
        with unlogged() as warnings:
            sent = service.notify(
                title=title,
                body=body,
                notify_type=_TYPES[alert.severity],
                body_format=NotifyFormat.TEXT,
                overflow=OverflowMode.TRUNCATE,
            )
        if not sent:
            raise Undelivered(f"{service.service_name}: {_cause(' '.join(warnings))}")

    def _track(self, reached: set[str]) -> None:
        """Without this, one wrong number would have the alert sent to all the others again at every retry."""
        before = set(reached)

        def token(key: object) -> str:
            # It is stored, and a recipient is part of the secret URL.
            return hmac.new(self._url.encode(), repr(key).encode(), "sha256").hexdigest()[:16]

        self.service.is_delivered = lambda key, per_message=False: token(key) in before
        self.service.mark_delivered = lambda key, per_message=False: reached.add(token(key))

    def _fitted(self, alert: Alert) -> tuple[str, str]:
        service = self.service
        markup = service.resolve_format(NotifyFormat.TEXT)

        def length(text: str) -> int:
            return len(convert_between(NotifyFormat.TEXT, markup, text))

        if len(alert.title) <= service.title_maxlen:
            shared = len(alert.title) + _TITLE_MARKUP if service.overflow_amalgamate_title else 0
            if body := fit(alert.body, service.body_maxlen - shared, length):
                return alert.title, body
        room = service.body_maxlen - length(alert.title + "\n")
        return "", f"{alert.title}\n{fit(alert.body, room, length)}".rstrip()


def _cause(warnings: str) -> str:
    """Apprise's own words may hold a key, so only their gist is passed on."""
    if status := re.search(r"error=([1-5]\d\d)\b", warnings):
        return refusal(int(status[1]))
    if "connection error" in warnings.lower():
        return "the connection or the login failed. Check the host, the port and the credentials"
    return "the message was not accepted. Check the URL's credentials and recipients"
