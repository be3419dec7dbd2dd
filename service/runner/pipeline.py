"""Find the zones that have work due, claim each, and run its stages in order."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import Self

from sqlalchemy import Connection

from ...models.errors import ModelError
from ...models.past import Timeline
from ..config.errors import ServiceError, Stopping
from ..config.schema import Zone
from ..store import DatabaseDown, Store
from ..store.claims import Claim, ClaimLost
from ..store.counters import Arrivals, zone_arrivals
from ..store.stage_runs import StageState, record_run, stage_states
from ..store.zones import zone_revisions
from .fetching import Fetcher
from .handover import Handover, worker_runtime
from .runtime import STUCK_SECONDS, Prepared, Runtime
from .stage import AlreadyReported, Moment, Stage, Turn, log
from .workers import Workers

FIRST_WAIT = timedelta(seconds=30)
MOST_WAITING = 56
"""Zones that may be waiting for a service at once, besides those at work."""
FLEET_FROM_ZONES = 20
"""Starting a process costs about as much as checking this many zones."""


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
    handover: Handover | None = None
    """Given if workers run the zones' slow stages, which leaves this process only the sources and the claims."""

    def hands_over(self, stage: Stage, zone: Zone) -> bool:
        """Workers do not see a reload. And what a plan keeps between ticks is too large to send back from one."""
        config = self.runtime.config
        is_current = self.handover is not None and self.handover.config is config
        return stage.is_slow and is_current and not (zone.is_planned or zone.name in config.suppliers)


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
        stages = {zone.name: self._due_stages(runtime, status, zone, now, eager) for zone in config.zones}
        due = [zone for zone in config.zones if stages[zone.name] and runtime.in_hand.take(self.name, zone.name)]
        if not due:
            return 0

        slow = sum(any(stage.is_slow for stage in stages[zone.name]) for zone in due)
        handover = Handover.of(runtime, config) if slow >= FLEET_FROM_ZONES and not config.cluster else None
        workers = Workers(config, len(due), runtime.stopping, aside, handover and handover.accept)
        fetcher, places = Fetcher(config, runtime.stopping), threading.Semaphore(workers.threads)
        waiting = 0 if aside else min(sum(map(_asks_a_service, due)), MOST_WAITING)
        tick = _Tick(runtime, workers, fetcher, places, eager, aside, handover if workers.has_pool else None)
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

    def _due_stages(self, runtime: Runtime, status: _Status, zone: Zone, now: datetime, eager: bool) -> list[Stage]:
        zone_id = runtime.zone_ids[zone.name]
        moment = status.moment(zone, zone_id, now)
        return [each for each in self.stages if self._due(each, moment, status.states.get((zone_id, each.name)), eager)]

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
        runtime = tick.runtime
        if runtime.stopping.is_set():
            return 0
        now, failures, has_place = runtime.now(), 0, False
        try:
            with runtime.claim(f"{self.name}/{runtime.zone_ids[zone.name]}", self.lease) as claim:
                if claim is None:
                    return 0
                for stage, turn in self._turns(tick, zone, claim, now):
                    with claim.kept(timedelta(seconds=STUCK_SECONDS)):
                        if not has_place and not (stage.polls and _asks_a_service(zone)):
                            has_place = tick.places.acquire()
                        if tick.hands_over(stage, zone):
                            failures += self._hand_over(stage, turn)
                            break
                        failures += not _succeeds(stage, turn)
                    self._progress(tick)
                self._progress(tick)
        except ClaimLost as error:
            log.warning("%s", error, extra={"zone": zone.name})
        except Stopping:
            pass
        finally:
            if has_place:
                tick.places.release()
        return failures

    def _progress(self, tick: _Tick) -> None:
        if self.shows_progress and not tick.aside:
            tick.runtime.progress()

    def _turns(self, tick: _Tick, zone: Zone, claim: Claim, now: datetime) -> Iterator[tuple[Stage, Turn]]:
        """Each stage that is due once the one before it has been run."""
        runtime, eager, status = tick.runtime, tick.eager, None
        zone_id = runtime.zone_ids[zone.name]
        timelines: dict[object, Timeline] = {}
        for stage in self.stages:
            if runtime.stopping.is_set():
                return
            if status is None:
                # Read afresh: another replica, or the stage that last ran, may have changed what is due.
                with runtime.store.read() as connection:
                    status = _Status.read(connection, zone_id)
            moment = status.moment(zone, zone_id, now)
            if work := self._due(stage, moment, status.states.get((zone_id, stage.name)), eager):
                turn = Turn(
                    runtime, tick.workers, tick.fetcher, claim, moment, zone_id, stage.name, work, eager, timelines
                )
                yield stage, turn
                status = None

    def _hand_over(self, first: Stage, turn: Turn) -> int:
        """Have a worker run the stages from `first` on, under this process's claim. Returns the number that failed."""
        rest, claim, prepared = self.stages[self.stages.index(first) :], turn.claim, turn.runtime.prepared
        job = partial(
            replace(self, stages=rest)._run_in_worker,
            turn.zone.name,
            partial(Claim, name=claim.name, lease=claim.lease, set_time=claim.set_time, token=claim.token),
            turn.moment.now,
            turn.eager,
            prepared.get(turn.zone_id, {}),
        )
        try:
            failures, prepared[turn.zone_id] = turn.workers.run(job)
            return failures
        except (DatabaseDown, ClaimLost, Stopping):
            raise
        except Exception as error:
            _record_failure(turn, error)
            return 1

    def _run_in_worker(
        self, name: str, claim_in: Callable[[Store], Claim], now: datetime, eager: bool, prepared: dict[date, Prepared]
    ) -> tuple[int, dict[date, Prepared]]:
        """The number of stages that failed, and the days' states for the daemon's next update."""
        runtime = worker_runtime()
        config, zone_id = runtime.config, runtime.zone_ids[name]
        runtime.prepared = {zone_id: prepared}
        here = Workers(config, 1, runtime.stopping)
        tick = _Tick(runtime, here, Fetcher(config), threading.Semaphore(), eager, aside=False)
        turns = self._turns(tick, config.zone(name), claim_in(runtime.store), now)
        return sum(not _succeeds(stage, turn) for stage, turn in turns), runtime.prepared[zone_id]


def _asks_a_service(zone: Zone) -> bool:
    return any(hasattr(source, "timeout_seconds") for _, _, source in zone.sources())


def _succeeds(stage: Stage, turn: Turn) -> bool:
    try:
        stage.run(turn)
        return True
    except (DatabaseDown, ClaimLost, Stopping):
        raise
    except Exception as error:
        _record_failure(turn, error)
        return False


def _record_failure(turn: Turn, error: Exception) -> None:
    expected = isinstance(error, ServiceError | ModelError)
    message = str(error) if expected else f"unexpected {type(error).__name__}: {error}"
    if not isinstance(error, AlreadyReported):
        turn.log(logging.ERROR, message, traceback=not expected)
    with turn.claim.write() as connection:
        record_run(connection, turn.zone_id, turn.stage, turn.work, turn.runtime.now(), "failed", message)
