"""What a running Peakward holds: its config, its store and its clock."""

import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ...connectors.source import ROLES, Role
from ...models.history import History
from ..config.reading import load_config
from ..config.schema import Config, Zone
from ..store import Store
from ..store.claims import Claim, claim
from ..store.database import database_url
from ..store.inputs.history import read_history

STUCK_SECONDS = 600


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

    def now(self) -> datetime:
        return self.set_time or datetime.now(UTC)

    def prepare(self, config: Config | None = None) -> None:
        """Migrate the database, or refuse a newer one, and enrol the zones of `config` (by default the present one)."""
        self.zone_ids = self.zone_ids | self.store.prepare(zone.name for zone in (config or self.config).zones)

    def claim(self, name: str, lease: timedelta | None = None) -> AbstractContextManager[Claim | None]:
        return claim(self.store, name, lease or timedelta(seconds=self.config.claim_seconds), self.set_time)

    def history(self, zone: Zone, now: datetime, forecasts: bool = True) -> History:
        """What was known of a zone at `now`."""
        weights: dict[Role, list[float | None]] = {
            role: [source.weight for source in getattr(zone, role)] for role in ROLES
        }
        with self.store.read() as connection:
            return read_history(connection, self.zone_ids[zone.name], zone.site(), weights, now, forecasts)

    def progress(self) -> None:
        self.progressed_at = time.monotonic()

    def is_stuck(self) -> bool:
        """Whether the scheduler has gone too long without starting a tick or finishing a piece of work."""
        return time.monotonic() - self.progressed_at > STUCK_SECONDS


@contextmanager
def open_runtime(path: Path, now: datetime | None = None, *, prepare: bool = True) -> Iterator[Runtime]:
    config = load_config(path)
    with Store(database_url(config.database.get_secret_value(), config.folder), config.claim_seconds) as store:
        runtime = Runtime(config, store, now)
        if prepare:
            runtime.prepare()
        yield runtime
