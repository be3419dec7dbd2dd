"""Find the zones that have work due, claim each, and run its stages in order."""

import logging
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from sqlalchemy import Connection

from ...models.errors import ModelError
from ...models.past import Timeline
from ..config.errors import ServiceError, Stopping
from ..config.schema import Zone
from ..store import DatabaseDown
from ..store.claims import ClaimLost
from ..store.counters import Arrivals, zone_arrivals
from ..store.stage_runs import StageState, record_run, stage_states
from ..store.zones import zone_revisions
from .fetching import Fetcher
from .runtime import STUCK_SECONDS, Runtime
from .stage import AlreadyReported, Moment, Stage, Turn, log
from .workers import Workers

FIRST_WAIT = timedelta(seconds=30)
MOST_WAITING = 56
"""Zones that may be waiting for a service at once, besides those at work."""


@dataclass(frozen=True)
class _Tick:
    """What the zones of one tick share."""

    runtime: Runtime
    workers: Workers
    fetcher: Fetcher
    places: threading.Semaphore
    """Limits the zones whose history is in memory. One that is waiting for a service takes no place."""
    eager: bool
    aside: bool


@dataclass(frozen=True)
class _Status:
    """All that the store says about what is due, by zone id."""

    states: Mapping[tuple[int, str], StageState]
    revisions: Mapping[int, int]
    arrivals: Mapping[int, Arrivals]

    @classmethod
    def read(cls, connection: Connection, zone_id: int | None = None) -> Self:
        return cls(
            stage_states(connection, zone_id),
            zone_revisions(connection, zone_id),
            zone_arrivals(connection, zone_id),
        )

    def moment(self, zone: Zone, zone_id: int, now: datetime) -> Moment:
        publish = self.states.get((zone_id, "publish"))
        return Moment(zone, now, self.revisions[zone_id], publish.done if publish else None, self.arrivals[zone_id])


@dataclass(frozen=True)
class Pipeline:
    """Stages that run one after another for a zone. Zones run side by side, and one's failure is its own."""

    name: str
    stages: tuple[Stage, ...]
    lease: timedelta | None = None
    """In place of the config's `claim_seconds`."""
    longest_wait: timedelta = timedelta(minutes=5)
    """Between attempts at work that keeps failing."""
    shows_progress: bool = True
    """Whether its work shows that the scheduler is not stuck."""

    def tick(self, runtime: Runtime, *, eager: bool = False, aside: bool = False) -> int:
        """Run what is due, and return the number of stages that failed.

        `eager` polls every source and retries failures at once. `aside` takes one zone at a time, at low priority.
        Ticks may overlap: a later one passes over the zones that an earlier one still has in hand.
        """
        config, now = runtime.config, runtime.now()
        if eager:
            runtime.store.end_stalled()
        runtime.prepare(config)
        with runtime.store.read() as connection:
            status = _Status.read(connection)
        due = []
        for zone in config.zones:
            zone_id = runtime.zone_ids[zone.name]
            moment = status.moment(zone, zone_id, now)
            if any(self._due(stage, moment, status.states.get((zone_id, stage.name)), eager) for stage in self.stages):
                due.append(zone)
        due = [zone for zone in due if runtime.in_hand.take(self.name, zone.name)]
        if not due:
            return 0

        fetcher, workers = Fetcher(config, runtime.stopping), Workers(config, len(due), runtime.stopping, aside)
        waiting = 0 if aside else min(sum(map(_asks_a_service, due)), MOST_WAITING)
        tick = _Tick(runtime, workers, fetcher, threading.Semaphore(workers.threads), eager, aside)
        with workers, ThreadPoolExecutor(workers.threads + waiting, self.name) as threads:
            turns = [threads.submit(self._run_zone, tick, zone) for zone in due]
            for zone, turn in zip(due, turns, strict=True):
                turn.add_done_callback(lambda _, name=zone.name: runtime.in_hand.give_back(self.name, name))
            try:
                return sum(turn.result() for turn in turns)
            except KeyboardInterrupt:
                runtime.stopping.set()
                raise
            finally:
                threads.shutdown(cancel_futures=True)

    def _due(self, stage: Stage, moment: Moment, state: StageState | None, eager: bool) -> str | None:
        """The work to do now, if any. Names are compared, never ordered, so a clock that was wrong blocks nothing."""
        work = stage.work(moment)
        if state is None or (eager and stage.polls):
            return work
        if work == state.failed and state.failed_at and not eager:
            wait = min(FIRST_WAIT * 2 ** min(state.attempts - 1, 20), self.longest_wait)
            if state.failed_at <= moment.now < state.failed_at + wait:
                return None
        return None if work == state.done else work

    def _run_zone(self, tick: _Tick, zone: Zone) -> int:
        runtime, eager = tick.runtime, tick.eager
        if runtime.stopping.is_set():
            return 0
        zone_id, now, failures = runtime.zone_ids[zone.name], runtime.now(), 0
        timelines: dict[object, Timeline] = {}
        has_place, status = False, None
        try:
            with runtime.claim(f"{self.name}/{zone_id}", self.lease) as claim:
                for stage in self.stages:
                    if claim is None or runtime.stopping.is_set():
                        break
                    if status is None:
                        # Read afresh: another replica, or the stage that last ran, may have changed what is due.
                        with runtime.store.read() as connection:
                            status = _Status.read(connection, zone_id)
                    moment = status.moment(zone, zone_id, now)
                    if work := self._due(stage, moment, status.states.get((zone_id, stage.name)), eager):
                        turn = Turn(
                            runtime,
                            tick.workers,
                            tick.fetcher,
                            claim,
                            moment,
                            zone_id,
                            stage.name,
                            work,
                            eager,
                            timelines,
                        )
                        with claim.kept(timedelta(seconds=STUCK_SECONDS)):
                            if not has_place and not (stage.polls and _asks_a_service(zone)):
                                has_place = tick.places.acquire()
                            failures += not _succeeds(stage, turn)
                        status = None
                    if self.shows_progress and not tick.aside:
                        runtime.progress()
        except ClaimLost as error:
            log.warning("%s", error, extra={"zone": zone.name})
        except Stopping:
            pass
        finally:
            if has_place:
                tick.places.release()
        return failures


def _asks_a_service(zone: Zone) -> bool:
    return any(hasattr(source, "timeout_seconds") for _, _, source in zone.sources())


def _succeeds(stage: Stage, turn: Turn) -> bool:
    try:
        stage.run(turn)
        return True
    except (DatabaseDown, ClaimLost, Stopping):
        raise
    except Exception as error:
        expected = isinstance(error, ServiceError | ModelError)
        message = str(error) if expected else f"unexpected {type(error).__name__}: {error}"
        if not isinstance(error, AlreadyReported):
            turn.log(logging.ERROR, message, traceback=not expected)
        with turn.claim.write() as connection:
            record_run(connection, turn.zone_id, stage.name, turn.work, turn.runtime.now(), "failed", message)
        return False
