"""Each source's stable id, and where it stands: what it has delivered, how late, and what went wrong."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from ..rows import fetch
from ..tables import sources

SourceKey = tuple[int, str, int]
"""A zone's id, a role, and a place in that role's list in the config."""
OLDEST_LIVE = timedelta(days=7)
"""An older value is history, however it came."""
DELAYS_KEPT = 100


@dataclass(frozen=True)
class Listed:
    """A source as the config lists it."""

    role: str
    position: int
    kind: str
    identity: str
    """Stands for the settings that say whose data it gives."""
    name: str | None
    """The user's `id` for it."""
    weight: float | None


class SourceState(NamedTuple):
    """A row of `sources`, less its marks and delays, which are large."""

    id: int
    zone_id: int
    role: str
    kind: str
    identity: str
    name: str | None
    fingerprint: str
    done: str | None
    tried_at: datetime | None
    succeeded_at: datetime | None
    newest_at: datetime | None
    error: str | None
    down: bool
    failures: int


@dataclass(frozen=True)
class Arrival:
    """When the values that one read of a source brings became known.

    Only a live poll can tell. A value from a backfill counts as known at its own time.
    """

    now: datetime
    live_after: datetime | None = None
    """In a live poll, the time of the source's newest data before it."""

    def known(self, seconds: np.ndarray) -> np.ndarray:
        """For values that were complete at `seconds`: the second of their arrival, or 0 for "at their own time"."""
        if self.live_after is None:
            return np.zeros(len(seconds), dtype=np.int64)
        now, after = int(self.now.timestamp()), max(self.live_after, self.now - OLDEST_LIVE).timestamp()
        return np.where((seconds > after) & (seconds <= now), now, 0)


def source_states(connection: Connection, listed: Mapping[int, Sequence[Listed]]) -> dict[SourceKey, SourceState]:
    """The stored row of each source that some zones list, by their ids. One that was never read has none."""
    query = sources.select().order_by(sources.c.id.desc())
    if len(listed) == 1:
        query = query.where(sources.c.zone_id.in_(listed))
    stored: defaultdict[int, list[SourceState]] = defaultdict(list)
    for state in fetch(connection, SourceState, query):
        stored[state.zone_id].append(state)
    return {
        (zone_id, source.role, source.position): state
        for zone_id, own in listed.items()
        for source, state in _matched(own, stored[zone_id]).items()
    }


def enrol(connection: Connection, zone_id: int, source: Listed, state: SourceState | None, fingerprint: str) -> None:
    """Give a new source its id, or note a known one's present settings. A new `fingerprint` voids its marks."""
    values: dict[str, object] = {"kind": source.kind, "identity": source.identity, "name": source.name}
    if state is None or state.fingerprint != fingerprint:
        values |= {"fingerprint": fingerprint, "marks": {}, "done": None, "down": False}
    if state is None:
        connection.execute(sources.insert().values(zone_id=zone_id, role=source.role, failures=0, delays=[], **values))
    else:
        update_source(connection, state.id, **values)


def read_marks(connection: Connection, source_id: int) -> dict[str, str]:
    return connection.scalar(select(sources.c.marks).where(sources.c.id == source_id)) or {}


def update_source(connection: Connection, source_id: int, **values: object) -> None:
    connection.execute(sources.update().where(sources.c.id == source_id).values(values))


def note_delay(connection: Connection, source_id: int, delay: timedelta) -> None:
    delays = [*_delays(connection, source_id), int(delay.total_seconds())]
    update_source(connection, source_id, delays=delays[-DELAYS_KEPT:])


def usual_delay(connection: Connection, source_id: int) -> timedelta:
    """The median over the source's latest live polls, in whole minutes. Zero until there has been one."""
    return timedelta(minutes=median(_delays(connection, source_id) or [0]) // 60)


def _delays(connection: Connection, source_id: int) -> list[int]:
    return connection.scalar(select(sources.c.delays).where(sources.c.id == source_id)) or []


_MATCHES: tuple[Callable[[Listed, SourceState], bool], ...] = (
    lambda source, state: source.name is not None and state.name == source.name,
    lambda source, state: state.identity == source.identity and None in (source.name, state.name),
    # A store that is older than identities knew a source by its place in the list, until its next read.
    lambda source, state: state.identity == f"position {source.position}" and state.kind in (source.kind, ""),
)
"""The ways in which a stored row can belong to a listed source, surest first."""


def _matched(listed: Sequence[Listed], stored: Sequence[SourceState]) -> dict[Listed, SourceState]:
    found: dict[Listed, SourceState] = {}
    free = {state.id: state for state in stored}
    for matches in _MATCHES:
        for source in listed:
            own = (state for state in free.values() if state.role == source.role and matches(source, state))
            if source not in found and (state := next(own, None)):
                found[source] = free.pop(state.id)
    return found
