"""The one HTTP layer. A connector subclasses `HttpSource`, asks a `Client` for replies, and lets `walk` pick dates."""

from .client import Client, Host, Service, StatusError
from .pace import Pace
from .reply import Reply, table
from .source import HttpSource, Key, by_now, current, today
from .spans import DAY, History, Span, midnight
from .transport import TimedOut
from .walking import walk

__all__ = [
    "DAY",
    "Client",
    "History",
    "Host",
    "HttpSource",
    "Key",
    "Pace",
    "Reply",
    "Service",
    "Span",
    "StatusError",
    "TimedOut",
    "by_now",
    "current",
    "midnight",
    "table",
    "today",
    "walk",
]
