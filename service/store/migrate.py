"""Bring a database to this program's schema, once, however many programs start together."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, inspect, select, text

from ..config.errors import InputError

FOLDER = Path(__file__).with_name("migrations")
_LOCK = 0x7065616B


class NewerDatabase(InputError):
    """A later release has migrated the database."""


@cache
def revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory(str(FOLDER)).walk_revisions()]


def is_current(connection: Connection, name: str) -> bool:
    """Whether the schema is this program's. Refuses one that is newer, and calls the database `name`."""
    stored = _stored_revision(connection)
    if stored is not None and stored not in revisions():
        raise NewerDatabase(
            f"database {name}: its schema ({stored}) is newer than this program's ({revisions()[0]}). "
            "Upgrade Peakward, or restore a backup made before the upgrade."
        )
    return stored == revisions()[0]


def upgrade(connection: Connection, name: str) -> str | None:
    """Apply the missing migrations in the caller's one transaction, so that a kill leaves the old schema whole.

    Returns the schema that it found: None in a new database.
    """
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    found = _stored_revision(connection)
    if not is_current(connection, name):
        settings = Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
        command.upgrade(settings, "head")
    return found


def _stored_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version"))
