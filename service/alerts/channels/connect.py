"""From a channel's settings to its transport, and one attempt on it that cannot hang."""

import logging
import threading
from collections.abc import Iterable
from datetime import datetime

from ...config.alerts import Channel
from ...config.secrets import unlogged
from ...store.alerts import Alert
from .alertmanager import Alertmanager
from .base import Transport, Undelivered
from .webhook import Webhook


class Log(Transport):
    def send(self, alert: Alert, now: datetime, reached: set[str]) -> None:
        level = logging.INFO if alert.severity == "info" else logging.WARNING
        text = alert.body.replace("\n", " ")
        logging.getLogger("peakward").log(
            level, "Alert %s: %s. %s", alert.id, alert.title, text, extra={"zone": alert.zone}
        )


def connect(channel: Channel, public_url: str | None) -> Transport:
    if channel.transport == "apprise":
        from .apprise import AppriseService

        return AppriseService(channel)
    return Alertmanager(channel, public_url) if channel.transport == "alertmanager" else Webhook(channel)


class Attempt(threading.Thread):
    """In a thread of its own, since a blocked socket can only be walked away from."""

    def __init__(self, transport: Transport, alert: Alert, now: datetime, reached: Iterable[str] = ()) -> None:
        super().__init__(name=f"alert {alert.id}", daemon=True)
        self.reached = set(reached)
        self._send = lambda: transport.send(alert, now, self.reached)
        self._patience = transport.patience
        self._failure: Undelivered | None = None

    def run(self) -> None:
        try:
            with unlogged():
                self._send()
        except Undelivered as error:
            self._failure = error
        except Exception as error:
            # Its message may quote the URL.
            self._failure = Undelivered(f"sending failed with {type(error).__name__}. Check the channel's URL")

    def make(self) -> Undelivered | None:
        """None if the channel accepted the alert."""
        self.start()
        self.join(limit := self._patience)
        if self.is_alive():
            return Undelivered(f"no whole answer within {limit:g} s. Check the receiver, or raise timeout_seconds")
        return self._failure
