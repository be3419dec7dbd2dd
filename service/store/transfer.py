"""Backup, restore and copy. A backup is a SQLite store, whichever database it came from."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL, Connection, Table, func, inspect, select

from ..config.errors import InputError, ServiceError
from . import alerts, calls, plans, savings, tables, updates  # noqa: F401 (their tables join the metadata on import)
from .database import Store
from .inputs import resources  # noqa: F401
from .migrate import is_current

Progress = Callable[[int, int], None]
ROWS_AT_ONCE = 20_000
_HISTORY = (tables.load_days, tables.series, tables.forecasts, tables.shaved, tables.overrules)


def back_up(source: Store, path: Path, progress: Progress) -> None:
    """A snapshot of one moment, safe beside a running daemon. The file appears whole or not at all."""
    if path.exists():
        raise InputError(f"{path}: this file exists, and a backup never replaces one. Give a new name.")
    _check_exists(source)
    try:
        with TemporaryDirectory(dir=path.parent, prefix=".peakward-") as folder:
            draft = Path(folder) / "backup.db"
            if source.is_sqlite:
                _snapshot(Path(source.name), draft)
            else:
                with _file_store(draft) as target:
                    copy(source, target, progress)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.rename(path)
    except (OSError, sqlite3.Error) as error:
        raise ServiceError(f"{path}: the backup failed ({error}). Check the disk's room and permissions.") from None


def restore(path: Path, target: Store, progress: Progress) -> int:
    """Fill an empty database from a backup of this release or an earlier one. The backup is left as it is."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give the path of a backup.")
    with TemporaryDirectory(prefix="peakward-") as folder:
        draft = Path(folder) / "restore.db"
        try:
            _snapshot(path, draft)
        except sqlite3.Error as error:
            raise InputError(f"{path}: this is not a sound backup ({error}). Use another.") from None
        with _file_store(draft) as source:
            with source.read() as connection:
                if not all(map(inspect(connection).has_table, ("alembic_version", tables.load_days.name))):
                    raise InputError(f"{path}: this is not a Peakward database. Give the path of a backup.")
            source.migrate()
            return copy(source, target, progress)


def copy(source: Store, target: Store, progress: Progress) -> int:
    """Copy every row in one transaction, into a database that holds no history. Returns their number."""
    _check_exists(source)
    # Claims belong to processes that work on the source.
    wanted = [table for table in tables.metadata.sorted_tables if table is not tables.claims]
    with source.read() as reader:
        if not source.is_sqlite:
            reader.execution_options(isolation_level="REPEATABLE READ")
        if not is_current(reader, source.name):
            raise InputError(
                f"database {source.name}: it is empty, or from an earlier release. "
                "Use the release that wrote it, or let `peakward run` upgrade it first."
            )
        target.migrate()
        total, done = sum(reader.execute(select(func.count()).select_from(table)).scalar_one() for table in wanted), 0
        with target.write() as writer:
            if any(writer.execute(table.select().limit(1)).first() for table in _HISTORY):
                raise InputError(f"database {target.name}: it holds history, which would be lost. Use a new database.")
            for table in reversed(tables.metadata.sorted_tables):
                writer.execute(table.delete())
            for table in wanted:
                rows = reader.execute(table.select().execution_options(yield_per=ROWS_AT_ONCE))
                for part in rows.mappings().partitions():
                    writer.execute(table.insert(), [dict(row) for row in part])
                    done += len(part)
                    progress(done, total)
                _resume_numbering(writer, table)
    return total


def _resume_numbering(connection: Connection, table: Table) -> None:
    """PostgreSQL's sequences do not notice rows that bring their own ids."""
    column = table.autoincrement_column
    if column is not None and connection.dialect.name == "postgresql":
        connection.execute(select(func.setval(func.pg_get_serial_sequence(table.name, column.name), func.max(column))))


def _snapshot(path: Path, draft: Path) -> None:
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=30)) as connection:
        connection.execute("VACUUM INTO ?", (str(draft),))


def _file_store(path: Path) -> Store:
    return Store(URL.create("sqlite", database=str(path)))


def _check_exists(store: Store) -> None:
    if store.is_sqlite and not Path(store.name).is_file():
        raise InputError(f"database {store.name}: there is no such file. Check the config's `database`.")
