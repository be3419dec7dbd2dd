"""Where each stage of each zone stands, and the log of its runs."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from .counters import increment
from .database import upsert
from .rows import fetch, fetch_first, storable
from .tables import stage_runs, stages

Outcome = Literal["done", "rejected", "failed"]
KEEP_RUNS = timedelta(days=30)
KEEP_TROUBLE = timedelta(days=366)


class StageState(NamedTuple):
    zone_id: int
    stage: str
    done: str | None
    """The name of the newest work that it finished."""
    succeeded_at: datetime | None
    failed: str | None
    """The name of the work that it is failing at."""
    failed_at: datetime | None
    attempts: int
    error: str | None


def stage_states(connection: Connection, zone_id: int | None = None) -> dict[tuple[int, str], StageState]:
    query = stages.select() if zone_id is None else stages.select().where(stages.c.zone_id == zone_id)
    return {(row.zone_id, row.stage): row for row in fetch(connection, StageState, query)}


def record_run(
    connection: Connection, zone_id: int, stage: str, work: str, now: datetime, outcome: Outcome, detail: str
) -> None:
    """A failed run leaves its work due. A run is logged unless it has no `detail`, or repeats a failure."""
    detail = storable(detail)
    key = {"zone_id": zone_id, "stage": stage}
    if outcome == "failed":
        old = fetch_first(connection, StageState, stages.select().filter_by(**key))
        state = {"failed": work, "failed_at": now, "attempts": old.attempts + 1 if old else 1, "error": detail}
        detail = "" if old and old.error == detail else detail
    elif outcome == "rejected":
        state = {"done": work, "failed": None, "attempts": 0, "error": detail}
    else:
        state = {"done": work, "failed": None, "attempts": 0, "error": None, "succeeded_at": now}
    upsert(connection, stages, [key | state])
    if outcome != "done":
        increment(connection, zone_id, "stage_failures", stage)
    if detail:
        connection.execute(
            stage_runs.insert().values(**key, work=work, finished_at=now, outcome=outcome, detail=detail)
        )


def expire_runs(connection: Connection, zone_id: int, now: datetime) -> None:
    c = stage_runs.c
    old = (c.finished_at < now - KEEP_TROUBLE) | ((c.outcome == "done") & (c.finished_at < now - KEEP_RUNS))
    connection.execute(stage_runs.delete().where(c.zone_id == zone_id, old))
