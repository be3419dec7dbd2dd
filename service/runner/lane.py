"""Find the zones that have work due, claim each, and run its stages in order."""

import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Row

from ...models.errors import ModelError
from ..config.errors import ServiceError, Stopping
from ..config.schema import Zone
from ..store import DatabaseDown, books
from ..store.claims import ClaimLost
from .fetching import Fetcher
from .runtime import STUCK_SECONDS, Runtime
from .stage import AlreadyReported, Moment, Stage, Turn, log
from .workers import Workers

States = Mapping[tuple[int, str], Row[Any]]
FIRST_WAIT = timedelta(seconds=30)


@dataclass(frozen=True)
class Lane:
    """Stages that run one after another for a zone. Zones run side by side, and one's failure is its own."""

    name: str
    stages: tuple[Stage, ...]
    lease: timedelta | None = None
    """In place of the config's `claim_seconds`."""
    longest_wait: timedelta = timedelta(minutes=5)
    """Between attempts at work that keeps failing."""

    def tick(self, runtime: Runtime, *, eager: bool = False, aside: bool = False) -> int:
        """Run what is due, and return the number of stages that failed.

        `eager` polls every source and retries failures at once. `aside` takes one zone at a time, at low priority.
        """
        config, now = runtime.config, runtime.now()
        if eager:
            runtime.store.end_stalled()
        runtime.prepare(config)
        with runtime.store.read() as connection:
            states, revisions = books.stage_states(connection), books.revisions(connection)
        due = []
        for zone in config.zones:
            zone_id = runtime.zone_ids[zone.name]
            moment = _moment(zone, zone_id, now, states, revisions)
            if any(self._due(stage, moment, states.get((zone_id, stage.name)), eager) for stage in self.stages):
                due.append(zone)
        if not due:
            return 0

        fetcher, workers = Fetcher(config), Workers(config, len(due), runtime.stopping, aside)
        with workers, ThreadPoolExecutor(workers.threads, self.name) as threads:
            turns = [threads.submit(self._run_zone, runtime, workers, fetcher, zone, eager, aside) for zone in due]
            try:
                return sum(turn.result() for turn in turns)
            except KeyboardInterrupt:
                runtime.stopping.set()
                raise
            finally:
                threads.shutdown(cancel_futures=True)

    def _due(self, stage: Stage, moment: Moment, state: Row[Any] | None, eager: bool) -> str | None:
        """The work to do now, if any. Names are compared, never ordered, so a clock that was wrong blocks nothing."""
        work = stage.work(moment)
        if state is None or (eager and stage.polls):
            return work
        if work == state.failed and not eager:
            wait = min(FIRST_WAIT * 2 ** min(state.attempts - 1, 20), self.longest_wait)
            if state.failed_at <= moment.now < state.failed_at + wait:
                return None
        return None if work == state.done else work

    def _run_zone(
        self, runtime: Runtime, workers: Workers, fetcher: Fetcher, zone: Zone, eager: bool, aside: bool
    ) -> int:
        if runtime.stopping.is_set():
            return 0
        zone_id, now, failures = runtime.zone_ids[zone.name], runtime.now(), 0
        try:
            with runtime.claim(f"{self.name}/{zone_id}", self.lease) as claim:
                for stage in self.stages:
                    if claim is None or runtime.stopping.is_set():
                        break
                    # Read afresh: another replica, or the stage before, may have changed what is due.
                    with runtime.store.read() as connection:
                        states, revisions = (
                            books.stage_states(connection, zone_id),
                            books.revisions(connection, zone_id),
                        )
                    moment = _moment(zone, zone_id, now, states, revisions)
                    if work := self._due(stage, moment, states.get((zone_id, stage.name)), eager):
                        turn = Turn(runtime, workers, fetcher, claim, moment, zone_id, stage.name, work, eager)
                        with claim.kept(timedelta(seconds=STUCK_SECONDS)):
                            failures += not _succeeds(stage, turn)
                    if not aside:
                        runtime.progress()
        except ClaimLost as error:
            log.warning("%s", error, extra={"zone": zone.name})
        except Stopping:
            pass
        return failures


def _moment(zone: Zone, zone_id: int, now: datetime, states: States, revisions: Mapping[int, int]) -> Moment:
    published = states.get((zone_id, "publish"))
    return Moment(zone, now, revisions[zone_id], published is not None and published.done is not None)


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
            books.record_run(connection, turn.zone_id, stage.name, turn.work, turn.runtime.now(), "failed", message)
        return False
