"""Read one zone's sources into the store, for the daemon's ingest stage and for `peakward ingest`."""

import hashlib
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from ...connectors.errors import SourceError
from ...connectors.source import Batch, Request, Role, Source
from ...models.daily import daily_values
from ...models.history import local_instant
from ..config.errors import Stopping
from ..config.schema import Zone
from ..store import books, tables
from ..store.database import upsert
from ..store.inputs.history import save_daily
from ..store.inputs.load import save_readings
from ..store.inputs.sources import SourceKey, columns, newest_data, read_marks, source_states, update_source
from .fetching import Fetcher, is_remote
from .runtime import Runtime
from .schedule import local_date, newest_issue

Listed = tuple[Role, int, Source]

POLL = timedelta(minutes=5)
"""The most often that any source is read, and the wait after a failure."""
FORECAST_POLL = timedelta(hours=6)
"""A service's forecast is used only at an issue. One more in between is there in case that fetch fails."""
STALE = timedelta(hours=36)
"""A source whose newest data is older than this brings in its fallback."""


def poll_name(zone: Zone, now: datetime, every: timedelta = POLL) -> str:
    """Polls are counted from the newest issue, so one falls just before each issue and zones poll in step."""
    issue = newest_issue(zone, now)
    return f"{issue.day} {issue.minute} +{(now - issue.instant(zone.timezone)) // every}"


@dataclass
class Result:
    """What came of reading one source."""

    role: Role
    source: Source
    rows: int = 0
    """New or revised."""
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    down: bool = False
    finished: bool = True


@dataclass
class Intake:
    runtime: Runtime
    fetcher: Fetcher
    zone: Zone
    write: Callable[[], AbstractContextManager[Connection]]
    """Opens the transaction for one batch."""
    now: datetime
    eager: bool = True
    """Read each source even if it is not yet due."""
    budget: float = float("inf")
    """Seconds after which a service's backfill is left for the next poll."""
    since: datetime | None = None
    """In place of the zone's `history_years`."""
    on_batch: Callable[[Batch], None] = lambda batch: None

    def results(self) -> list[Result]:
        """Read the sources that are due. Services are read side by side, so that their time-outs do not add up."""
        chains: dict[tuple[Role, int], list[Listed]] = {}
        for role, position, source in self.zone.sources():
            # Every source of observed weather is read, since each may hold days that the others lack.
            chains.setdefault((role, position if role == "weather" else 0), []).append((role, position, source))
        if not any(is_remote(source) for _, _, source in self.zone.sources()):
            return [result for chain in chains.values() for result in self._read_chain(chain)]
        with ThreadPoolExecutor(len(chains)) as threads:
            try:
                return [result for results in threads.map(self._read_chain, chains.values()) for result in results]
            except KeyboardInterrupt:
                self.runtime.stopping.set()
                raise

    def _read_chain(self, chain: list[Listed]) -> list[Result]:
        """A fallback is read only while the sources before it are down or stale."""
        zone_id, now = self.runtime.zone_ids[self.zone.name], self.now
        results, served, newest = [], False, None
        for role, position, source in chain:
            key = (zone_id, role, position)
            state = self._state(key)
            if served and source.weight is None:
                if state is not None and state.error:
                    with self.write() as connection:
                        update_source(connection, key, error=None, down=False)
                continue
            every = FORECAST_POLL if role.endswith("forecast") and is_remote(source) else max(source.poll, POLL)
            poll, fingerprint = poll_name(self.zone, now, every), self._fingerprint(source)
            if state is None or state.fingerprint != fingerprint:
                start = {"kind": source.source, "fingerprint": fingerprint, "marks": {}, "done": None, "down": False}
                failures = state.failures if state else 0
                with self.write() as connection:
                    upsert(connection, tables.sources, [columns(key) | start | {"failures": failures}])
                state = None
            if state is None or self.eager or state.done != poll:
                results.append(self._read(role, position, source, poll, newest if role == "load" else None))
                state = self._state(key)
            newest = state.newest_at
            served |= bool(newest and now - newest < STALE and not state.down)
        return results

    def _state(self, key: SourceKey) -> Any:
        with self.runtime.store.read() as connection:
            return source_states(connection, key[0]).get(key)

    def _read(self, role: Role, position: int, source: Source, poll: str, after: datetime | None) -> Result:
        """`after` keeps a fallback's load from replacing that of the source before it."""
        zone, zone_id, config = self.zone, self.runtime.zone_ids[self.zone.name], self.fetcher.config
        key, now, result = (zone_id, role, position), self.now, Result(role, source)
        with self.runtime.store.read() as connection:
            marks = read_marks(connection, key)
        since = self.since or now - timedelta(days=365.25 * zone.history_years)
        request = Request(
            role, zone.timezone, now, max(since, after or since), dict(marks), config.folder, config.contact
        )
        deadline = time.monotonic() + (self.budget if is_remote(source) else float("inf"))
        try:
            for batch in self.fetcher.read(source, request, poll):
                result.notes += batch.notes
                result.errors += [str(batch.problem)] if batch.problem else []
                frame = daily_values(batch.frame, batch.series, zone.timezone)
                if len(frame) or batch.marks:
                    marks |= batch.marks
                    with self.write() as connection:
                        books.lock_zone(connection, zone_id)
                        result.rows += self._save(connection, zone_id, role, position, frame, after)
                        update_source(connection, key, marks=marks)
                self.on_batch(batch)
                self.runtime.progress()
                if self.runtime.stopping.is_set():
                    raise Stopping
                if batch.remaining and time.monotonic() > deadline:
                    result.finished = False
                    break
        except SourceError as error:
            result.errors.append(str(error))
            result.down = True

        outcome: dict[str, object] = {"down": result.down, "tried_at": now, "error": None}
        outcome["done"] = poll if result.finished and not result.down else None
        if result.errors:
            outcome |= {"error": books.storable(" ".join(result.errors)), "failures": tables.sources.c.failures + 1}
        if not result.down:
            outcome["succeeded_at"] = now
        with self.write() as connection:
            newest = newest_data(connection, zone.timezone, zone_id, role, position, now)
            update_source(connection, key, newest_at=newest, **outcome)
        return result

    def _save(
        self,
        connection: Connection,
        zone_id: int,
        role: Role,
        position: int,
        frame: pd.DataFrame,
        after: datetime | None,
    ) -> int:
        if frame.empty:
            return 0
        if role != "load":
            return save_daily(connection, zone_id, role, position, frame)
        saved = save_readings(connection, zone_id, frame[frame["start"] >= after] if after else frame)
        if saved.earliest and saved.earliest < local_instant(local_date(self.zone, self.now), 0, self.zone.timezone):
            books.revise(connection, zone_id)
        return saved.count

    def _fingerprint(self, source: Source) -> str:
        """Changes when the source's marks no longer hold. Secrets are masked in it."""
        settings = source.model_dump_json(exclude={"weight"}, exclude_defaults=True)
        return hashlib.sha256(f"{self.zone.timezone} {settings}".encode()).hexdigest()[:16]
