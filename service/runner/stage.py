"""What a stage is, and what it is given."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import Connection

from ...models.history import Issue
from ...models.past import Timeline
from ..config.errors import ServiceError
from ..config.schema import Zone
from ..store.claims import Claim
from ..store.counters import Arrivals
from ..store.stage_runs import Outcome, record_run
from .fetching import Fetcher
from .runtime import Runtime
from .schedule import local_date, newest_issue
from .workers import Workers

log = logging.getLogger("peakward")


class AlreadyReported(ServiceError):
    """A stage failed for a cause that is in the log already, such as an earlier stage's failure."""


@dataclass(frozen=True)
class Moment:
    """All that decides which work is a zone's newest."""

    zone: Zone
    now: datetime
    revision: int
    published: str | None
    """The name of the newest issue that was published."""
    arrivals: Arrivals

    @property
    def has_published(self) -> bool:
        return self.published is not None

    @property
    def today(self) -> date:
        return local_date(self.zone, self.now)

    @property
    def issue(self) -> Issue:
        return newest_issue(self.zone, self.now)


@dataclass(frozen=True)
class Stage:
    name: str
    work: Callable[[Moment], str | None]
    """Names the newest piece of work, which is due until a run has finished it. None if there is none."""
    run: Callable[["Turn"], None]
    """Ends with `Turn.finish`, or raises."""
    polls: bool = False
    """It looks outside the database, so `run --once` runs it whether it is due or not."""
    is_slow: bool = False
    """It goes through the zone's whole history, so in a fleet a worker runs it and the stages after it."""


@dataclass(frozen=True)
class Turn:
    """One run of one stage for one zone, under the zone's claim."""

    runtime: Runtime
    workers: Workers
    fetcher: Fetcher
    claim: Claim
    moment: Moment
    zone_id: int
    stage: str
    work: str
    eager: bool
    timelines: dict[object, Timeline]
    """The last that this zone's stages read in this tick, under what it depends on."""

    @property
    def zone(self) -> Zone:
        return self.moment.zone

    def timeline(self, now: datetime) -> Timeline:
        """What was known at `now`. It is slow to make, so stages share it until news comes or a reading could end."""
        key = (self.zone_id, self.moment.revision, self.moment.arrivals, int(now.timestamp()) // 60)
        if key not in self.timelines:
            self.timelines.clear()
            self.timelines[key] = Timeline(self.runtime.history(self.zone, now))
        return self.timelines[key]

    @contextmanager
    def finish(self, detail: str = "", outcome: Outcome = "done") -> Iterator[Connection]:
        """The transaction for the stage's results. The run is recorded in it, so both are stored or neither is."""
        with self.claim.write() as connection:
            yield connection
            record_run(connection, self.zone_id, self.stage, self.work, self.runtime.now(), outcome, detail)
        if detail:
            self.log(logging.INFO if outcome == "done" else logging.WARNING, detail)

    def log(self, level: int, message: str, traceback: bool = False) -> None:
        log.log(level, "%s", message, exc_info=traceback, extra={"zone": self.zone.name, "stage": self.stage})


def digest(*settings: object) -> str:
    """Part of the name of work that must be done again when these settings change."""
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:12]
