"""Read one zone's sources into the store, for the daemon's ingest stage and for `peakward ingest`."""

import hashlib
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ...connectors.errors import SourceError
from ...connectors.source import ROLES, Batch, Request, Role, Source
from ...models.daily import LONGEST_GAP_HOURS
from ...models.history import local_instant
from ..config.bills import MEASUREMENTS, Measurement
from ..config.errors import Stopping
from ..config.schema import Zone
from ..store import tables
from ..store.counters import note_arrival
from ..store.inputs import sources
from ..store.inputs.load import Saved, newest_reading, save_readings
from ..store.inputs.resources import Quantity, measured_until, save_measured
from ..store.inputs.series import newest_issue, newest_observation, save_series
from ..store.inputs.sources import Arrival, Listed, SourceState
from ..store.rows import storable
from ..store.zones import lock_zone, revise
from .fetching import Fetcher, is_remote
from .polls import poll_name, poll_pause
from .runtime import Runtime, listed_sources
from .schedule import local_date

STALE = timedelta(hours=36)
"""A source whose newest data is older than this brings in its fallback."""
STALE_LOAD = timedelta(hours=2)
"""The same for load, which the day's own calls follow."""
LIVE_POLL = timedelta(hours=25)
"""A poll is live if the source last answered within this long. Any other read is a backfill."""


@dataclass
class Result:
    """What came of reading one source."""

    role: Role | Measurement
    source: Source
    quantity: Quantity | None = None
    """Where it is stored, if it is a resource's."""
    rows: int = 0
    """New or revised."""
    running_day_rows: int = 0
    """Those that were observed too late today to bear on yesterday."""
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    down: bool = False
    finished: bool = True
    live_ends: list[int] = field(default_factory=list)
    """The end of each reading that a live poll brought, in seconds since 1970."""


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
    live: bool = False
    """Whether this is one of the daemon's polls, which alone can tell when a value became known."""

    @property
    def zone_id(self) -> int:
        return self.runtime.zone_ids[self.zone.name]

    def results(self) -> list[Result]:
        """Read the sources that are due. Services are read side by side, so that their time-outs do not add up."""
        chains: dict[tuple[Role | Measurement, int], list[tuple[Source, SourceState]]] = {}
        states = self._enrolled()
        for role, position, source in self.zone.sources():
            # Every source of observed weather is read, since each may hold days that the others lack.
            chain = chains.setdefault((role, position if role in ("weather", *MEASUREMENTS) else 0), [])
            chain.append((source, states[self.zone_id, role, position]))
        if not any(is_remote(source) for _, _, source in self.zone.sources()):
            return [result for results in map(self._read_chain, chains, chains.values()) for result in results]
        with ThreadPoolExecutor(len(chains)) as threads:
            try:
                read = threads.map(self._read_chain, chains, chains.values())
                return [result for results in read for result in results]
            except KeyboardInterrupt:
                self.runtime.stopping.set()
                raise

    def _enrolled(self) -> dict[sources.SourceKey, SourceState]:
        """The state of each source, once the store knows them all as the config now has them."""
        listed = {self.zone_id: listed_sources(self.zone)}
        with self.runtime.store.read() as connection:
            states = sources.source_states(connection, listed)
        if not self._changed(states):
            return states
        with self.write() as connection:
            lock_zone(connection, self.zone_id)
            for change in self._changed(sources.source_states(connection, listed)):
                sources.enrol(connection, self.zone_id, *change)
            return sources.source_states(connection, listed)

    def _changed(self, states: dict[sources.SourceKey, SourceState]) -> list[tuple[Listed, SourceState | None, str]]:
        """Each source that is new or has new settings, with its stored state and its fingerprint."""
        changed = []
        for listed, (role, position, source) in zip(listed_sources(self.zone), self.zone.sources(), strict=True):
            state, fingerprint = states.get((self.zone_id, role, position)), self._fingerprint(source, role, position)
            stored = state and (state.identity, state.name, state.fingerprint)
            if stored != (listed.identity, listed.name, fingerprint):
                changed.append((listed, state, fingerprint))
        return changed

    def _read_chain(self, key: tuple[Role | Measurement, int], chain: list[tuple[Source, SourceState]]) -> list[Result]:
        """A fallback is read only while the sources before it are down or stale."""
        role, quantity = key[0], self._quantity(*key)
        results, served, reached = [], False, None
        for place, (source, state) in enumerate(chain):
            if served and source.weight is None and not source.live:
                if state.error:
                    with self.write() as connection:
                        sources.update_source(connection, state.id, error=None, down=False)
                continue
            poll, newest, down = poll_name(self.zone, self.now, poll_pause(role, source)), state.newest_at, state.down
            if self.eager or state.done != poll:
                result = self._read(Result(role, source, quantity), state, reached if role == "load" else None)
                newest, down = self._record(result, state, poll, first=place == 0), result.down
                results.append(result)
            if newest:
                reached = max(newest, reached or newest)
                served |= not down and self.now - newest < (STALE_LOAD if role == "load" else STALE)
        return results

    def _read(self, result: Result, state: SourceState, after: datetime | None) -> Result:
        """`after` keeps a fallback's load from replacing that of the sources before it."""
        zone, config, now, role, source = self.zone, self.fetcher.config, self.now, result.role, result.source
        with self.runtime.store.read() as connection:
            marks = sources.read_marks(connection, state.id)
        since = self.since or now - timedelta(days=365.25 * zone.history_years)
        request = Request(
            read_as(role), zone.timezone, now, max(since, after or since), dict(marks), config.folder, config.contact
        )
        is_live = (
            self.live and state.succeeded_at is not None and state.succeeded_at < now < state.succeeded_at + LIVE_POLL
        )
        arrival = Arrival(now, state.newest_at if is_live else None)
        deadline = time.monotonic() + (self.budget if is_remote(source) else float("inf"))
        try:
            for batch in self.fetcher.read(source, request, poll_name(zone, now, poll_pause(role, source))):
                result.notes += batch.notes
                result.errors += [str(batch.problem)] if batch.problem else []
                if len(batch.frame) or len(batch.series) or batch.marks:
                    marks |= batch.marks
                    with self.write() as connection:
                        lock_zone(connection, self.zone_id)
                        if role == "load":
                            self._save_load(connection, state.id, batch.frame, after, arrival, result)
                        elif result.quantity:
                            self._count(
                                connection, save_measured(connection, result.quantity, batch.frame, now), result
                            )
                        else:
                            self._save_weather(connection, state.id, batch, arrival, result)
                        sources.update_source(connection, state.id, marks=marks)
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
        return result

    def _save_load(
        self,
        connection: Connection,
        source_id: int,
        readings: pd.DataFrame,
        after: datetime | None,
        arrival: Arrival,
        result: Result,
    ) -> None:
        if readings.empty:
            return
        readings = readings[readings["start"] >= after] if after else readings
        self._count(connection, save_readings(connection, self.zone_id, readings, source_id, arrival), result)

    def _save_weather(
        self, connection: Connection, source_id: int, batch: Batch, arrival: Arrival, result: Result
    ) -> None:
        result.rows += save_series(connection, source_id, batch.frame, arrival)
        series = batch.series
        if result.role == "weather" and len(series):
            is_todays = series["time"] >= self._clear_of_yesterday
            count = save_series(connection, source_id, series[is_todays], arrival)
            result.rows += count
            result.running_day_rows += count
            series = series[~is_todays]
        result.rows += save_series(connection, source_id, series, arrival)

    @property
    def _clear_of_yesterday(self) -> datetime:
        """An observation before this may close a gap in yesterday's last hours."""
        midnight = local_instant(local_date(self.zone, self.now), 0, self.zone.timezone)
        return midnight + timedelta(hours=LONGEST_GAP_HOURS)

    def _count(self, connection: Connection, saved: Saved, result: Result) -> None:
        midnight = local_instant(local_date(self.zone, self.now), 0, self.zone.timezone)
        if saved.earliest and saved.earliest < midnight and result.role != "state_of_charge":
            revise(connection, self.zone_id)
        result.rows += saved.count
        result.live_ends += saved.live_ends

    def _record(self, result: Result, state: SourceState, poll: str, first: bool) -> datetime | None:
        """Store how a read went, and return the time of the source's own newest data."""
        now = self.now
        outcome: dict[str, object] = {"down": result.down, "tried_at": now, "error": None}
        outcome["done"] = poll if result.finished and not result.down else None
        if result.errors:
            outcome |= {"error": storable(" ".join(result.errors)), "failures": tables.sources.c.failures + 1}
        if not result.down:
            outcome["succeeded_at"] = now
        with self.write() as connection:
            if result.role == "load":
                newest = newest_reading(connection, self.zone_id, state.id, now, state.newest_at, first)
            elif result.quantity:
                newest = measured_until(connection, result.quantity, now)
            elif result.role == "weather":
                newest = newest_observation(connection, state.id, self.zone.timezone, now)
            else:
                newest = newest_issue(connection, state.id, now)
            if result.live_ends and state.succeeded_at:
                sources.note_delay(connection, state.id, _delay(result.live_ends, state.succeeded_at, now))
            if result.rows or newest != state.newest_at:
                had_the_rest = state.newest_at is not None and state.newest_at >= self._clear_of_yesterday
                running_day = result.role == "weather" and had_the_rest and result.rows == result.running_day_rows
                note_arrival(connection, self.zone_id, read_as(result.role), running_day)
            sources.update_source(connection, state.id, newest_at=newest, **outcome)
        return newest

    def _quantity(self, role: Role | Measurement, position: int) -> Quantity | None:
        return Quantity(self.zone_id, self.zone.metered(role)[position].name, role) if role in MEASUREMENTS else None

    def _fingerprint(self, source: Source, role: Role | Measurement, position: int) -> str:
        """Changes when the source's marks no longer hold. Secrets are masked in it."""
        settings = source.model_dump_json(exclude={"weight", "id", "poll_minutes"}, exclude_defaults=True)
        if quantity := self._quantity(role, position):
            settings += quantity.resource
        return hashlib.sha256(f"{self.zone.timezone} {settings}".encode()).hexdigest()[:16]


def read_as(role: Role | Measurement) -> Role:
    return role if role in ROLES else "load"


def too_coarse(step_seconds: float, demand_minutes: int) -> str | None:
    """A warning, if readings of this length cannot show the zone's demand."""
    if step_seconds <= 60 * demand_minutes:
        return None
    return (
        f"demand_minutes is {demand_minutes}, but each load reading covers {step_seconds / 60:g} minutes. "
        f"Their means understate the {demand_minutes}-minute demand. Use finer readings, or raise demand_minutes."
    )


def _delay(ends: list[int], polled_before: datetime, now: datetime) -> timedelta:
    """How long after their ends a poll's readings reached the source, leaving out their wait for the poll.

    Each was still missing at the poll before. And none is taken to have come sooner than the newest of them did.
    """
    still_missing = np.median(polled_before.timestamp() - np.array(ends))
    return timedelta(seconds=max(float(still_missing), now.timestamp() - max(ends)))
