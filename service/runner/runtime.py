"""What a running Peakward holds: its config, its store and its clock."""

import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

from ...models.bills import Meter
from ...models.history import History
from ...models.live import DayState
from ..config.reading import load_config
from ..config.schema import Config, Zone
from ..store import Store
from ..store.claims import Claim, claim
from ..store.database import database_url
from ..store.inputs.history import read_history
from ..store.inputs.sources import Listed, SourceKey, SourceState, source_states, usual_delay
from .outputs import taken_off

STUCK_SECONDS = 600


class InHand:
    """The zones that this process's pipelines are working on, or have queued."""

    def __init__(self) -> None:
        self._zones: set[tuple[str, str]] = set()
        self._lock = threading.Lock()

    def take(self, pipeline: str, zone: str) -> bool:
        """False if the pipeline has the zone already."""
        with self._lock:
            free = (pipeline, zone) not in self._zones
            self._zones.add((pipeline, zone))
            return free

    def give_back(self, pipeline: str, zone: str) -> None:
        with self._lock:
            self._zones.discard((pipeline, zone))

    def holds_any(self, pipeline: str) -> bool:
        with self._lock:
            return any(name == pipeline for name, _ in self._zones)


class Prepared(NamedTuple):
    """A day's state for its updates. Any replica can work it out again from the store."""

    state: DayState
    called_days: frozenset[date]
    missed: dict[str, Any] | None
    """The row of the forecast that was never published, if the day's issues were all missed."""
    basis: object
    """All that it was made from. It is good for as long as this is equal."""
    made_at: datetime
    meter: Meter | None = None
    """The earlier days' load, where a plan reads it."""
    other_rules: tuple[DayState, ...] = ()
    """The same day under the rules of each other charge whose interval this zone's peak picks."""


@dataclass
class Runtime:
    config: Config
    """Replaced whole by a reload."""
    store: Store
    set_time: datetime | None = None
    """The time given by `--now`, which stands still."""
    zone_ids: dict[str, int] = field(default_factory=dict)
    """Filled by `prepare`, so empty until the database has first been reached."""
    stopping: threading.Event = field(default_factory=threading.Event)
    reload_failed: bool = False
    progressed_at: float = field(default_factory=time.monotonic)
    in_hand: InHand = field(default_factory=InHand)
    prepared: dict[int, dict[date, Prepared]] = field(default_factory=dict)
    """By zone id and day."""
    configured_at: datetime = field(init=False)
    """When `config` was read."""

    def __post_init__(self) -> None:
        self.configured_at = self.now()

    def now(self) -> datetime:
        return self.set_time or datetime.now(UTC)

    def prepare(self, config: Config | None = None) -> None:
        """Migrate the database, or refuse a newer one, and enrol the zones of `config` (by default the present one)."""
        self.zone_ids = self.zone_ids | self.store.prepare(zone.name for zone in (config or self.config).zones)

    def claim(self, name: str, lease: timedelta | None = None) -> AbstractContextManager[Claim | None]:
        return claim(self.store, name, lease or timedelta(seconds=self.config.claim_seconds), self.set_time)

    def history(self, zone: Zone, now: datetime, forecasts: bool = True) -> History:
        """What was known of a zone at `now`."""
        with self.store.read() as connection:
            return self.history_in(connection, zone, now, forecasts)

    def history_in(self, connection: Connection, zone: Zone, now: datetime, forecasts: bool = True) -> History:
        zone_id = self.zone_ids[zone.name]
        history = read_history(connection, zone_id, zone.site(), listed_sources(zone), now, forecasts)
        if not zone.is_planned or history.load.empty:
            return history
        return replace(history, shaved=taken_off(connection, zone, zone_id, history.load.index[0], now))

    def history_to_replay(self, zone: Zone, now: datetime) -> History:
        """The same for a backtest, in which load arrives as late as it does from the zone's freshest source."""
        with self.store.read() as connection:
            delay = self.load_delay(connection, zone)
        return replace(self.history(zone, now), load_delay=delay)

    def load_delay(self, connection: Connection, zone: Zone) -> timedelta:
        """How late load usually arrives from the zone's freshest source."""
        states = self.source_states(connection, [zone]).values()
        fresh = {state.id: state.newest_at for state in states if state.role == "load" and state.newest_at}
        return usual_delay(connection, max(fresh, key=fresh.__getitem__)) if fresh else timedelta(0)

    def source_states(self, connection: Connection, zones: Iterable[Zone]) -> dict[SourceKey, SourceState]:
        return source_states(connection, {self.zone_ids[zone.name]: listed_sources(zone) for zone in zones})

    def progress(self) -> None:
        self.progressed_at = time.monotonic()

    def is_stuck(self) -> bool:
        """Whether the scheduler has gone too long without being idle or finishing a piece of work."""
        return time.monotonic() - self.progressed_at > STUCK_SECONDS


def listed_sources(zone: Zone) -> list[Listed]:
    """Sources of one role that have the same identity are told apart by their order."""
    listed: list[Listed] = []
    seen: Counter[tuple[str, str]] = Counter()
    for role, position, source in zone.sources():
        twins = seen[role, source.identity]
        seen[role, source.identity] += 1
        identity = f"{source.identity} {twins + 1}" if twins else source.identity
        listed.append(Listed(role, position, source.source, identity, source.id, source.weight))
    return listed


def open_store(config: Config) -> Store:
    return Store(database_url(config.database.get_secret_value(), config.folder), config.claim_seconds)


@contextmanager
def open_runtime(path: Path, now: datetime | None = None, *, prepare: bool = True) -> Iterator[Runtime]:
    config = load_config(path)
    with open_store(config) as store:
        runtime = Runtime(config, store, now)
        if prepare:
            runtime.prepare()
        yield runtime
