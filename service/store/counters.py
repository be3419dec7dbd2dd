"""Each zone's counters, which only ever rise."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import Connection, select

from .database import insert
from .tables import counters


class Arrivals(NamedTuple):
    """How many polls have brought a zone something new."""

    load: int = 0
    weather: int = 0
    """Observed or forecast, or the operator's forecast of load."""
    running_day: int = 0
    """Those of `weather` that brought only observations which bear on no earlier day."""


def increment(connection: Connection, zone_id: int, name: str, label: str = "", by: int = 1) -> None:
    statement = insert(connection, counters).values(zone_id=zone_id, name=name, label=label, value=by)
    keys = counters.primary_key.columns.keys()
    connection.execute(statement.on_conflict_do_update(index_elements=keys, set_={"value": counters.c.value + by}))


def note_arrival(connection: Connection, zone_id: int, role: str, running_day: bool = False) -> None:
    increment(connection, zone_id, "arrivals", "load" if role == "load" else "weather")
    if running_day:
        increment(connection, zone_id, "arrivals", "running_day")


def zone_arrivals(connection: Connection, zone_id: int | None = None) -> dict[int, Arrivals]:
    c = counters.c
    query = select(c.zone_id, c.label, c.value).where(c.name == "arrivals")
    found: dict[int, Arrivals] = defaultdict(Arrivals)
    for owner, label, value in connection.execute(query if zone_id is None else query.where(c.zone_id == zone_id)):
        found[owner] = found[owner]._replace(**{label: value})
    return found
