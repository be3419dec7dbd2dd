"""What every transport offers."""

from abc import ABC, abstractmethod
from datetime import datetime, timedelta

from ...config.errors import ServiceError
from ...store.alerts import Alert


class Undelivered(ServiceError):
    """The channel did not accept an alert. The message never quotes its URL or its reply."""

    def __init__(self, message: str, retry_after: timedelta = timedelta(0)) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Transport(ABC):
    holds = False
    """Whether the other end keeps an alert open until it is resolved."""
    repeat: timedelta | None = None
    """How often an open alert must be sent again, where the other end may forget it."""

    def __init__(self, timeout: float = 10) -> None:
        self.timeout = timeout
        # Seconds for a whole attempt. A receiver that drips its reply never trips the time-out.
        self.patience = 3 * timeout

    @abstractmethod
    def send(self, alert: Alert, now: datetime, reached: set[str]) -> None:
        """Raises Undelivered. A transport that `holds` resolves an alert which is no longer open.

        One with several recipients passes over those in `reached`, and adds to it each one that accepts the alert.
        """


def refusal(status: int) -> str:
    if 300 <= status < 400:
        return f"HTTP {status}, a redirect, which is not a delivery. Give the final address, with its credentials"
    if status in (401, 403, 404, 405, 410):
        return f"HTTP {status}. Check the URL and its credentials"
    return f"HTTP {status}. Check the receiver's log"
