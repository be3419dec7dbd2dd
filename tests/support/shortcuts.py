"""Set-up that a daemon does once, and that thousands of tests in one process would otherwise each do again.

Each shortcut reuses what the real code made the first time. Processes that the tests start take none of them.
"""

import gc
from functools import cache, partial

import flask
import jinja2
import sqlalchemy as sa
import typer

from peakward.service.store import database, migrate


def take(patch):
    """Call this once the tests are imported."""
    gc.freeze()
    gc.set_threshold(50_000)
    patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
    patch.setattr(flask.Flask, "jinja_options", {"bytecode_cache": _CompiledTemplates()})
    patch.setattr(database, "create_engine", partial(_engine, execution_options={"compiled_cache": _CompiledSql()}))
    patch.setattr(database, "upgrade", partial(_upgrade_or_copy, schema=[]))


class _CompiledTemplates(jinja2.BytecodeCache):
    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._code[bucket.key, bucket.checksum] = bucket.code


class _CompiledSql(dict):
    """SQLAlchemy's keys begin with the engine's own dialect. Here all engines of one kind share their statements."""

    def get(self, key):
        return super().get((type(key[0]), *key[1:]))

    def __setitem__(self, key, statement):
        super().__setitem__((type(key[0]), *key[1:]), statement)


def _engine(url, **options):
    """SQLite does not wait for the disk, just as the tests' PostgreSQL does not."""
    engine = sa.create_engine(url, **options)
    if engine.name == "sqlite":
        sa.event.listen(engine, "connect", lambda connection, *_: connection.execute("PRAGMA synchronous = OFF"))
    return engine


def _upgrade_or_copy(connection, name, schema):
    """The first new SQLite database is migrated, and later ones are made from its dump."""
    if connection.dialect.name != "sqlite" or sa.inspect(connection).get_table_names():
        return migrate.upgrade(connection, name)
    if schema:
        for statement in schema:
            connection.exec_driver_sql(statement)
    else:
        migrate.upgrade(connection, name)
        dump = connection.connection.driver_connection.iterdump()
        schema[:] = [statement for statement in dump if statement not in ("BEGIN TRANSACTION;", "COMMIT;")]
    return None
