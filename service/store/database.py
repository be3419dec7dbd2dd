"""Connections and transactions, on SQLite or PostgreSQL."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url, select, text
from sqlalchemy.dialects import postgresql, sqlite

from ..config.errors import InputError, ServiceError
from ..config.secrets import redact
from . import tables
from .migrate import is_current, revisions, upgrade

log = logging.getLogger("peakward")

BUSY_SECONDS = 30
PROBE_SECONDS = 1.5
_INSERTS = {"sqlite": sqlite.insert, "postgresql": postgresql.insert}
_END_STALLED = text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND application_name = 'peakward'
      AND wait_event IN ('ClientRead', 'ClientWrite') AND backend_xid IS NOT NULL
      AND state_change < clock_timestamp() - make_interval(secs => :seconds)
""")


class DatabaseDown(ServiceError):
    """The database cannot be reached, read or written just now."""


def database_url(written: str, folder: Path) -> URL:
    """A checked URL, in which a SQLite file's relative path starts at `folder`."""
    example = 'Write "sqlite:///peakward.db" or "postgresql+psycopg://user:${PASSWORD}@host/peakward".'
    try:
        url = make_url(written)
    except (exc.ArgumentError, ValueError):
        raise InputError(f"database: this is not a database URL. {example}") from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError(f"database: only a SQLite file or PostgreSQL will do. {example}")
    path = folder / Path(url.database or "").expanduser()
    if not path.parent.is_dir():
        raise InputError(f"database: the folder {path.parent} does not exist. Create it, or give another path.")
    return url.set(database=str(path))


class Store:
    def __init__(self, url: URL, idle_seconds: int = 300) -> None:
        """PostgreSQL ends a transaction that sits idle for `idle_seconds`, so a frozen replica frees its locks."""
        self.url, self._idle_seconds = url, idle_seconds
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite(url) if self.is_sqlite else _postgresql(url, idle_seconds)
        # SQLite has one writer, and makes the others poll. Threads do better to queue.
        self._writer = threading.RLock() if self.is_sqlite else nullcontext()
        self._writing, self._writes = False, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.engine.dispose()

    @property
    def name(self) -> str:
        """For messages: no user, password or options."""
        url = self.url
        return (
            str(url.database) if self.is_sqlite else f"postgresql://{url.host or ''}:{url.port or 5432}/{url.database}"
        )

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self._explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        with self._writer, self.read() as connection, connection.execution_options(writes=True).begin():
            self._writing, self._writes = True, self._writes + 1
            try:
                yield connection
            finally:
                self._writing = False

    def check_writable(self) -> None:
        """Raise DatabaseDown, within a few seconds, if the database can be read but not written."""
        if not self.is_sqlite:
            with self.read() as connection:
                if connection.scalar(text("SHOW transaction_read_only")) == "on":
                    raise DatabaseDown(f"database {self.name}: it is read-only. Point `database` at the primary.")
            return
        writes = self._writes
        if self._writing:
            return
        try:
            with closing(sqlite3.connect(self.name, timeout=PROBE_SECONDS, isolation_level=None)) as connection:
                connection.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:
            # If this process has written meanwhile, the lock was its own.
            if self._writes == writes:
                raise DatabaseDown(f"database {self.name}: {error}. Check that no other program holds it.") from None

    def migrate(self) -> str | None:
        """Bring the tables up to date. Returns the schema that it found: None in a new database."""
        with self.read() as connection:
            if is_current(connection, self.name):
                return revisions()[0]
        with self.write() as connection:
            return upgrade(connection, self.name)

    def prepare(self, zone_names: Iterable[str] = ()) -> dict[str, int]:
        """Migrate, saying so in the log, and enrol new zones. Returns every stored zone's id."""
        if (found := self.migrate()) is None:
            log.warning("The database %s is new. If it should hold history, restore a backup.", self.name)
        elif found != revisions()[0]:
            log.info("Upgraded the database %s from schema %s to %s.", self.name, found, revisions()[0])
        by_name = select(tables.zones.c.name, tables.zones.c.id)
        with self.read() as connection:
            ids = {row.name: row.id for row in connection.execute(by_name)}
        if new := [{"name": name, "revision": 0} for name in sorted(zone_names) if name not in ids]:
            with self.write() as connection:
                connection.execute(insert(connection, tables.zones).on_conflict_do_nothing(), new)
                ids = {row.name: row.id for row in connection.execute(by_name)}
        return ids

    def end_stalled(self) -> None:
        """Roll back a replica that froze during a batch of writes, or just after one. PostgreSQL's own time-out is not
        running then, so its locks would stop every other replica for as long as it slept."""
        if not self.is_sqlite:
            with self.read() as connection:
                connection.execute(_END_STALLED, {"seconds": self._idle_seconds})

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError) as error:
            if isinstance(error, exc.IntegrityError | exc.DataError):
                raise
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0].rstrip(".")
            advice = "Check that it is running, that its disk has room and that this user may write to it."
            raise DatabaseDown(redact(f"database {self.name}: {cause}. {advice}")) from None


def insert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes ON CONFLICT."""
    return _INSERTS[connection.dialect.name](table)


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows, or set the given columns of those whose key is taken."""
    if rows:
        connection.execute(_upsert_statement(connection.dialect.name, table, tuple(rows[0])), rows)


@cache  # building one costs more than running it
def _upsert_statement(dialect: str, table: Table, columns: tuple[str, ...]) -> postgresql.Insert | sqlite.Insert:
    statement, keys = _INSERTS[dialect](table), table.primary_key.columns.keys()
    changes = {name: statement.excluded[name] for name in columns if name not in keys}
    return statement.on_conflict_do_update(index_elements=keys, set_=changes)


def _sqlite(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": BUSY_SECONDS}, hide_parameters=True, max_overflow=-1)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")
        deadline = time.monotonic() + BUSY_SECONDS
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                # The switch to WAL ignores the busy time-out, and two new daemons may make it together.
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A reader that turns writer fails at once if another wrote meanwhile, so writers lock from the start.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _postgresql(url: URL, idle_seconds: int) -> Engine:
    patience = {"connect_timeout": 3, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
    defaults = patience | {"application_name": "peakward"}
    try:
        engine = create_engine(
            url,
            connect_args={name: value for name, value in defaults.items() if name not in url.query},
            hide_parameters=True,
            pool_pre_ping=True,
            max_overflow=25,
        )
    except ImportError:
        raise InputError('database: PostgreSQL needs the postgres extra. Run pip install ".[postgres]".') from None

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute(f"SET idle_in_transaction_session_timeout = {idle_seconds * 1000:d}")
        connection.commit()

    return engine
