"""A zone's lock, and the revision that rises whenever its past changes."""

from sqlalchemy import Connection, select

from .tables import zones


def lock_zone(connection: Connection, zone_id: int) -> None:
    """Hold off other writers of the zone's inputs and calls until this transaction ends."""
    connection.execute(select(zones.c.id).where(zones.c.id == zone_id).with_for_update(key_share=True))


def revise(connection: Connection, zone_id: int) -> None:
    """Make the zone's finished days due for verification again."""
    connection.execute(zones.update().where(zones.c.id == zone_id).values(revision=zones.c.revision + 1))


def zone_revisions(connection: Connection, zone_id: int | None = None) -> dict[int, int]:
    query = zones.select() if zone_id is None else zones.select().where(zones.c.id == zone_id)
    return {row.id: row.revision for row in connection.execute(query)}


def zone_named(connection: Connection, name: str) -> int | None:
    return connection.scalar(select(zones.c.id).where(zones.c.name == name))
