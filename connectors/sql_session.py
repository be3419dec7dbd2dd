"""A session on a historian's database: read-only, on the zone's clock, and bounded in time on the server too."""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Connection, CursorResult, NullPool, create_engine, text
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from .errors import SourceError

MYSQL = ("mysql", "mariadb")
MYSQL_TIMESTAMP = 7
"""The protocol's code for the one type of column that holds an instant, and is shown on the session's clock."""
SECRET_KEY = re.compile(r"pass|pwd|secret|token|key|credential|odbc_connect|dsn", re.IGNORECASE)
"""The keys in a URL's query whose values may be secret, or may hold a connection string that is."""
SHORT_SECRET = 8
"""A secret shorter than this is masked only as a whole word, since it may also be part of an ordinary one."""

Rows = Sequence[Sequence[Any]]


@dataclass
class Session:
    connection: Connection
    offset: timezone | None = None
    """The fixed offset that stands in for the zone's clock on a MySQL server that knows no zone by name."""
    notes: list[str] = field(default_factory=list)

    def placer(self, result: CursorResult[Any]) -> Callable[[Rows], Rows]:
        """A function that puts `offset` on the instants in rows of `result`, so that they are right all year."""
        if self.offset is None or result.cursor is None:
            return lambda rows: rows
        instants = [column[1] == MYSQL_TIMESTAMP for column in result.cursor.description]

        def placed(cell: Any, is_instant: bool) -> Any:
            return cell.replace(tzinfo=self.offset) if is_instant and isinstance(cell, datetime) else cell

        return lambda rows: [tuple(map(placed, row, instants)) for row in rows]


@contextmanager
def read_only(url: URL, folder: Path, bounds: Sequence[datetime], seconds: float) -> Iterator[Session]:
    """A transaction that is always rolled back, and that cannot write wherever the database can promise that.

    `bounds` are the first and last instants that will be asked for, on the clock that the session is to keep.
    """
    kind, options = url.get_backend_name(), {}
    seconds += 1  # The caller's own time-out comes first, with the clearer message.
    if kind == "sqlite":
        path = (folder / (url.database or "")).absolute()
        if not path.is_file():
            raise SourceError(f"SQL query: there is no database file {path}. Mend url.")
        url = url.set(database=f"file:{quote(str(path))}", query={"mode": "ro", "uri": "true"})
    elif kind in ("postgresql", *MYSQL) and url.get_driver_name() != "pg8000":
        options["connect_timeout"] = math.ceil(seconds)
    elif kind == "mssql" and url.get_driver_name() == "pymssql":
        options["timeout"] = math.ceil(seconds)
    with create_engine(url, poolclass=NullPool, connect_args=options).connect() as connection:
        session = Session(connection)
        if kind in ("postgresql", "oracle", *MYSQL):
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        _limit_time(connection, seconds)
        if kind == "postgresql":
            connection.execute(text("SELECT set_config('TimeZone', :clock, true)"), {"clock": str(bounds[0].tzinfo)})
        elif kind in MYSQL:
            _set_mysql_clock(session, bounds)
        try:
            yield session
        finally:
            with suppress(SQLAlchemyError):
                connection.rollback()


def _limit_time(connection: Connection, seconds: float) -> None:
    """A query that the caller has given up would otherwise run on, and each poll would add another."""
    dialect, milliseconds = connection.dialect, math.ceil(seconds * 1000)
    driver: Any = connection.connection.driver_connection
    if dialect.name == "sqlite":
        deadline = time.monotonic() + seconds
        driver.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
    elif dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
    elif getattr(dialect, "is_mariadb", False):
        connection.exec_driver_sql(f"SET SESSION max_statement_time = {seconds:.3f}")
    elif dialect.name == "mysql" and (dialect.server_version_info or ()) >= (5, 7, 8):
        connection.exec_driver_sql(f"SET SESSION max_execution_time = {milliseconds}")
    elif dialect.name == "oracle":
        driver.call_timeout = milliseconds
    elif dialect.driver == "pyodbc":
        driver.timeout = math.ceil(seconds)


def _set_mysql_clock(session: Session, bounds: Sequence[datetime]) -> None:
    """A server knows zones by name only once its time zone tables have been loaded, which by default they are not."""
    set_clock, first, last = text("SET SESSION time_zone = :clock"), bounds[0], bounds[-1]
    try:
        session.connection.execute(set_clock, {"clock": str(last.tzinfo)})
    except DBAPIError:
        offset = f"{last:%z}"
        session.connection.execute(set_clock, {"clock": f"{offset[:3]}:{offset[3:]}"})
        session.offset = timezone(last.utcoffset() or timedelta())
        if first.utcoffset() != last.utcoffset():
            session.notes.append(
                f"SQL query: the server does not know {last.tzinfo}. Columns are read rightly, but a time that the "
                "query works out, as with FROM_UNIXTIME, is an hour out before a clock change. Select the column "
                "itself, or load the server's time zone tables."
            )


def without_secrets(message: str, url: URL) -> str:
    given = [value for key, values in url.normalized_query.items() if SECRET_KEY.search(key) for value in values]
    inner = [found for value in given for found in re.findall(r"(?i)(?:pwd|password)\s*=\s*(\{.*?\}|[^;\s]+)", value)]
    for secret in sorted(filter(None, [url.password, *given, *(each.strip("{}") for each in inner)]), key=len)[::-1]:
        pattern = re.escape(secret)
        message = re.sub(rf"(?<!\w){pattern}(?!\w)" if len(secret) < SHORT_SECRET else pattern, "***", message)
    return message.rstrip(".")
