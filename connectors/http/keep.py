"""Replies that will not change, kept so that a feed of one small file an hour can be polled every few minutes."""

import threading

from .reply import Reply

MOST_REPLIES = 400
"""Over two weeks of hourly files."""
LARGEST_BYTES = 2**15


class Kept:
    """Shared by every thread. The reply that was put first leaves first."""

    def __init__(self) -> None:
        self._replies: dict[str, Reply] = {}
        self._lock = threading.Lock()

    def get(self, url: str) -> Reply | None:
        with self._lock:
            return self._replies.get(url)

    def put(self, url: str, reply: Reply) -> None:
        with self._lock:
            if len(reply.body) <= LARGEST_BYTES:
                self._replies[url] = reply
            if len(self._replies) > MOST_REPLIES:
                del self._replies[next(iter(self._replies))]


KEPT = Kept()
