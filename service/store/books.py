"""The daemon's own books: where each stage stands, the log of its runs, and the counters."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from ..config.secrets import redact
from .database import insert, upsert
from .rows import fetch, fetch_first
from .tables import counters, stage_runs, stages, zones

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


class Arrivals(NamedTuple):
    """How many polls have brought a zone something new."""

    load: int = 0
    weather: int = 0
    """Observed or forecast, or the operator's forecast of load."""


def count(connection: Connection, zone_id: int, name: str, label: str = "", by: int = 1) -> None:
    statement = insert(connection, counters).values(zone_id=zone_id, name=name, label=label, value=by)
    keys = counters.primary_key.columns.keys()
    connection.execute(statement.on_conflict_do_update(index_elements=keys, set_={"value": counters.c.value + by}))


def stage_states(connection: Connection, zone_id: int | None = None) -> dict[tuple[int, str], StageState]:
    query = stages.select() if zone_id is None else stages.select().where(stages.c.zone_id == zone_id)
    return {(row.zone_id, row.stage): row for row in fetch(connection, StageState, query)}


def revisions(connection: Connection, zone_id: int | None = None) -> dict[int, int]:
    query = zones.select() if zone_id is None else zones.select().where(zones.c.id == zone_id)
    return {row.id: row.revision for row in connection.execute(query)}


def note_arrival(connection: Connection, zone_id: int, role: str) -> None:
    count(connection, zone_id, "arrivals", "load" if role == "load" else "weather")


def arrivals(connection: Connection, zone_id: int | None = None) -> dict[int, Arrivals]:
    c = counters.c
    query = select(c.zone_id, c.label, c.value).where(c.name == "arrivals")
    found: dict[int, Arrivals] = defaultdict(Arrivals)
    for owner, label, value in connection.execute(query if zone_id is None else query.where(c.zone_id == zone_id)):
        found[owner] = found[owner]._replace(**{label: value})
    return found


def lock_zone(connection: Connection, zone_id: int) -> None:
    """Hold off other writers of the zone's inputs until this transaction ends."""
    connection.execute(select(zones.c.id).where(zones.c.id == zone_id).with_for_update(key_share=True))


def revise(connection: Connection, zone_id: int) -> None:
    """Make the zone's finished days due for verification again."""
    connection.execute(zones.update().where(zones.c.id == zone_id).values(revision=zones.c.revision + 1))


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
        count(connection, zone_id, "stage_failures", stage)
    if detail:
        connection.execute(
            stage_runs.insert().values(**key, work=work, finished_at=now, outcome=outcome, detail=detail)
        )


def expire_runs(connection: Connection, zone_id: int, now: datetime) -> None:
    c = stage_runs.c
    old = (c.finished_at < now - KEEP_TROUBLE) | ((c.outcome == "done") & (c.finished_at < now - KEEP_RUNS))
    connection.execute(stage_runs.delete().where(c.zone_id == zone_id, old))


def storable(message: str) -> str:
    """A message with no secret, of bounded length, and with nothing that PostgreSQL's text refuses."""
    return redact(message)[:2000].replace("\0", " ").encode(errors="replace").decode()
