"""Reads of sources within one tick: zones that share a source fetch it once, and a dead service is not waited for
by every zone in turn."""

import json
import logging
import threading
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import count

from pydantic import SecretStr

from ...connectors.errors import SourceError
from ...connectors.source import Batch, Request, Source
from ..config.errors import Stopping
from ..config.schema import Config
from .patience import read_patiently

log = logging.getLogger("peakward")

GIVE_UP_AFTER = 16
"""Failures in a row at one service, after which the tick's other zones do without it."""


def is_remote(source: Source) -> bool:
    return "base_url" in type(source).model_fields


class Fetcher:
    def __init__(self, config: Config, stopping: threading.Event | None = None) -> None:
        self.config, self._stopping = config, stopping or threading.Event()
        self._shared: dict[tuple[object, ...], _Recording] = {}
        self._failures: Counter[tuple[str, object]] = Counter()

    def read(self, source: Source, request: Request, occasion: str) -> Iterator[Batch]:
        """The source's batches. Zones get the same ones when they ask the same thing on the same `occasion`."""
        identity = _identity(source)
        if request.role == "load" or self._users[identity] < 2:
            return self._guarded(source, request)
        asked = (request.role, request.timezone, request.since.date(), frozenset(request.seen.items()))
        return iter(self._shared.setdefault((identity, occasion, *asked), _Recording(self._guarded(source, request))))

    @cached_property
    def _users(self) -> Counter[str]:
        listed = (entry for zone in self.config.zones for entry in zone.sources())
        return Counter(_identity(source) for role, _, source in listed if role != "load")

    def _guarded(self, source: Source, request: Request) -> Iterator[Batch]:
        service = (source.source, getattr(source, "base_url", None))
        if self._failures[service] >= GIVE_UP_AFTER:
            message = f"{source.source}: not asked, after {GIVE_UP_AFTER} failures in a row. It will be tried again."
            raise SourceError(message, retryable=True)
        try:
            yield from read_patiently(source, request, self._stopping)
        except SourceError as error:
            self._failures[service] += error.retryable and is_remote(source)
            raise
        except Stopping:
            raise
        except Exception as error:
            log.exception("The %s source failed unexpectedly.", source.source)
            raise SourceError(f"{source.source}: unexpected {type(error).__name__}: {error}") from None
        self._failures[service] = 0


class _Recording:
    """Batches that are fetched when the first reader wants them, and played back to the others, failure included."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self._live = batches
        self._recorded: list[Batch | SourceError | None] = []
        self._lock = threading.Lock()

    def __iter__(self) -> Iterator[Batch]:
        for index in count():
            with self._lock:
                if index == len(self._recorded):
                    try:
                        self._recorded.append(next(self._live, None))
                    except SourceError as error:
                        self._recorded.append(error)
            match self._recorded[index]:
                case None:
                    return
                case SourceError() as error:
                    raise SourceError(str(error), retryable=error.retryable)
                case batch:
                    yield batch


def _identity(source: Source) -> str:
    """Holds secrets, since two databases may differ in nothing else. Never store or log it."""

    def plain(value: object) -> str:
        return value.get_secret_value() if isinstance(value, SecretStr) else str(value)

    return json.dumps(source.model_dump(exclude={"weight", "id", "poll_minutes"}), default=plain)
