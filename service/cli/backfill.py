"""Read zones' history in the foreground, with a progress bar, for `ingest` and for a first `run`."""

import threading
from collections.abc import Callable, Iterable
from datetime import date
from typing import TYPE_CHECKING

from ..config.secrets import redact
from .output import note, progress

if TYPE_CHECKING:
    from ...connectors.source import Batch
    from ..config.schema import Zone
    from ..runner.intake import Intake, Result
    from ..runner.runtime import Runtime


def unread_zones(runtime: "Runtime") -> list["Zone"]:
    """The zones with a source, other than a fallback, whose last read did not finish or that has had none."""
    with runtime.store.read() as connection:
        states = runtime.source_states(connection, runtime.config.zones)
    finished = {key for key, state in states.items() if state.done}
    return [
        zone
        for zone in runtime.config.zones
        if any((runtime.zone_ids[zone.name], role, 0) not in finished for role, _, _ in zone.sources())
    ]


def backfill(
    runtime: "Runtime", zones: Iterable["Zone"], first: date | None = None, stop: Callable[[], bool] = lambda: False
) -> list[tuple["Zone", "Result"]]:
    """Prints each source's notes and errors. Raises Stopping after the batch in hand, once `stop` is true."""
    from ...models.history import local_instant
    from ..runner.fetching import Fetcher
    from ..runner.intake import Intake

    fetcher, started, results = Fetcher(runtime.config, runtime.stopping), runtime.now(), []
    for zone in zones:
        since = local_instant(first, 0, zone.timezone) if first else None
        for result in _with_progress(Intake(runtime, fetcher, zone, runtime.store.write, started, since=since), stop):
            for message in dict.fromkeys(result.notes + result.errors):
                note(redact(f'zone "{zone.name}", {result.role}: {message}'))
            results.append((zone, result))
    return results


def _with_progress(intake: "Intake", stop: Callable[[], bool]) -> list["Result"]:
    """One bar a zone, whose total grows as each source says how much it has left. Services have a thread each."""
    with progress(f"Reading {intake.zone.name}") as advance:
        done, left, lock = 0, {}, threading.Lock()

        def on_batch(batch: "Batch") -> None:
            nonlocal done
            with lock:
                done += 1
                left[threading.get_ident()] = batch.remaining
                if remaining := sum(left.values()):
                    advance(done, done + remaining)
            if stop():
                intake.runtime.stopping.set()

        intake.on_batch = on_batch
        return intake.results()
