"""Read a source in a thread of its own, so that one that never answers can be left behind.

A service has its own time-out, but a file on a dead network share has none.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

from ...connectors.errors import SourceError
from ...connectors.source import Batch, Request, Source
from ..config.errors import Stopping

PATIENCE_SECONDS = 300
"""For each batch, on top of the source's own time-out."""


def read_patiently(source: Source, request: Request, stopping: threading.Event) -> Iterator[Batch]:
    """The source's batches. Each is fetched only once it is wanted."""
    wanted: SimpleQueue[bool] = SimpleQueue()
    answers: SimpleQueue[Batch | BaseException | None] = SimpleQueue()

    def fetch() -> None:
        try:
            for batch in source.read(request):
                answers.put(batch)
                if not wanted.get():
                    return
            answers.put(None)
        except BaseException as error:
            answers.put(error)

    def answer() -> Batch | BaseException | None:
        patience = PATIENCE_SECONDS + getattr(source, "timeout_seconds", 0)
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            with suppress(Empty):
                return answers.get(timeout=0.2)
            if stopping.is_set():
                raise Stopping
        raise SourceError(
            f"{source.source}: no answer in {patience:g} seconds. It will be tried again.", retryable=True
        )

    threading.Thread(target=fetch, name=f"read {source.source}", daemon=True).start()
    try:
        while isinstance(found := answer(), Batch):
            yield found
            wanted.put(True)
    finally:
        wanted.put(False)
    if found is not None:
        raise found
