"""The `sql` source: the user's own query against a historian's database, read like the table of a file."""

import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, SecretStr, field_validator
from sqlalchemy import CursorResult, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError, SQLAlchemyError

from .errors import SourceError
from .files.context import Context, NoReadings, Unfit
from .files.formats.grid import CHUNK_CELLS, HEAD_ROWS, Chunk, Table, cell_text
from .files.roles import reader_for
from .files.roles.piece import Piece, Reader
from .files.settings import ColumnSettings
from .source import ROLES, Batch, Request, Role, Source
from .sql_session import Session, read_only, without_secrets

WINDOW = timedelta(days=31)
REVISED = timedelta(days=3)
"""How far back each read goes again, for readings that came late or were corrected."""
MARGIN = timedelta(days=1)
"""Asked for on both sides of a window, so that its edges have their neighbours whatever the column's time zone."""
AHEAD = timedelta(days=16)
"""How far past now forecasts are asked for."""
PARAMETERS = ("since", "until", "since_epoch", "until_epoch")
_COMMENTS = r"(?:\s|--[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*"
_PREAMBLE = rf"(?:{_COMMENTS}(?:;|set\s+nocount\s+on\b))*"
"""What SQL Server's users write before a query."""

T = TypeVar("T")


class SqlSource(Source, ColumnSettings):
    """A read-only query, through SQLAlchemy."""

    roles: ClassVar[tuple[Role, ...]] = ROLES
    poll: ClassVar[timedelta] = timedelta(minutes=15)

    source: str = Field(default="sql", description="The kind of source.")
    url: SecretStr = Field(description="A SQLAlchemy URL, such as postgresql+psycopg://user:password@host/database.")
    query: str = Field(description="A SELECT bounded by :since and :until, or by :since_epoch and :until_epoch.")
    timeout_seconds: float = Field(default=60, gt=0, le=3600, description="The longest that one query may take.")

    @field_validator("url")
    @classmethod
    def _is_url(cls, url: SecretStr) -> SecretStr:
        try:
            host = make_url(url.get_secret_value()).host
        except (ArgumentError, ValueError):
            raise ValueError(
                "this is not a database URL. Write dialect+driver://user:password@host/database."
            ) from None
        if "@" in (host or ""):
            raise ValueError("the password holds an @. Write it as %40.")
        return url

    @field_validator("query")
    @classmethod
    def _is_select(cls, query: str) -> str:
        if not re.match(rf"{_PREAMBLE}(?:{_COMMENTS}\()*{_COMMENTS}(select|with)\b", query, re.IGNORECASE):
            raise ValueError("the query must begin with SELECT or WITH.")
        if unknown := sorted(set(text(query).compile().params) - set(PARAMETERS)):
            raise ValueError(f":{unknown[0]} is not a parameter. Use :since and :until, and write a colon as \\:.")
        return query.strip().removesuffix(";")

    def read(self, request: Request) -> Iterator[Batch]:
        reader, zone = reader_for(request.role, request.now), ZoneInfo(request.timezone)
        forecast = request.role.endswith("forecast")
        covered, windows = self._windows(request)
        found, complaint = "found" in request.seen, "the query gave no rows"
        for position, (first, last) in enumerate(windows, 1):
            context = Context(self, request.timezone, "SQL query", row_word="row")
            remaining = len(windows) - position
            until = last + (AHEAD if forecast and not remaining else MARGIN)
            bounds = [datetime.combine(day, datetime.min.time(), zone) for day in (first - MARGIN, until)]
            try:
                piece = self._piece(bounds, reader, context, request.folder)
            except Unfit as error:
                # A stretch of history with a stray reading or two must not bar the way to the present.
                if not remaining and not isinstance(error, NoReadings):
                    raise
                context.notes.append(f"{first} to {last}: {error}")
                piece, complaint = None, str(error).removeprefix("SQL query: ").removesuffix(".")
            marks = (
                dict(zip(_mark_names(request), map(str, (covered, last)), strict=True)) if self._is_bounded() else {}
            )
            if piece:
                found, marks["found"] = True, "yes"
                # Daily weather is keyed by its date as if that were in UTC.
                clock = zone if request.role == "load" else UTC
                opens, closes = (
                    int(datetime.combine(d, datetime.min.time(), clock).timestamp()) for d in (first, last)
                )
                span = (opens, closes) if self._is_bounded() and not forecast else piece.span
                for batch in reader.batches([piece], [span], context):
                    yield replace(batch, remaining=remaining)
            # Until something is found, no ground counts as covered: the fault may be in the query or the table.
            yield Batch(marks=marks if found else {}, notes=tuple(context.notes), remaining=remaining)
        if not found:
            raise SourceError(f"SQL query: {complaint}. Check the query, and the type that it compares :since with.")

    def _is_bounded(self) -> bool:
        return {name.removesuffix("_epoch") for name in text(self.query).compile().params} == {"since", "until"}

    def _windows(self, request: Request) -> tuple[date, list[tuple[date, date]]]:
        """The first day that will have been covered, and spans of local days to ask for. Ends are exclusive."""
        first, today = (moment.astimezone(ZoneInfo(request.timezone)).date() for moment in (request.since, request.now))
        covered, last = first, today + timedelta(days=1)
        since, until = (request.seen.get(name) for name in _mark_names(request))
        if since and until and date.fromisoformat(since) <= first:
            covered = date.fromisoformat(since)
            first = max(first, min(date.fromisoformat(until), today) - REVISED)
        if not self._is_bounded():
            return covered, [(first, last)]
        starts = [first + WINDOW * count for count in range(max(-((first - last) // WINDOW), 1))]
        return covered, [(start, min(start + WINDOW, last)) for start in starts]

    def _piece(self, bounds: list[datetime], reader: Reader[Any], context: Context, folder: Path) -> Piece[Any] | None:
        url, clock = make_url(self.url.get_secret_value()), ZoneInfo(context.clock)
        query = self.query if url.get_backend_name() == "mssql" else re.sub(f"(?i)^{_PREAMBLE}", "", self.query)
        walls = [bound.astimezone(clock).replace(tzinfo=None) for bound in bounds]
        sent = [str(wall) for wall in walls] if url.get_backend_name() == "sqlite" else walls
        epochs = [int(bound.timestamp()) for bound in bounds]
        parameters: dict[str, Any] = dict(zip(PARAMETERS, [*sent, *epochs], strict=True))

        def ask() -> Piece[Any] | None:
            with read_only(url, folder, [bound.astimezone(clock) for bound in bounds], self.timeout_seconds) as session:
                context.notes.extend(session.notes)
                statement = text(query).execution_options(stream_results=True)
                with session.connection.execute(statement, parameters) as result:
                    table = _table(result, session, context)
                    return reader.piece(table) if table else None

        try:
            return _within(self.timeout_seconds, ask)
        except TimeoutError:
            raise context.error(
                f"no answer within {self.timeout_seconds:g} seconds. Bound it with :since and :until on an indexed "
                "column, or raise timeout_seconds."
            ) from None
        except ImportError as error:
            raise context.error(f"the database's driver is not installed ({error}). Install it with pip.") from None
        except SQLAlchemyError as error:
            cause = " ".join(str(error.orig if isinstance(error, DBAPIError) else error.args[0]).split())
            raise SourceError(
                f"SQL query: the database answered: {without_secrets(cause, url)[:300]}. Check url and query.",
                retryable=isinstance(error, OperationalError | InterfaceError),
            ) from None


def _mark_names(request: Request) -> tuple[str, str]:
    """Of the first and last day covered. Days that were stored before series were kept do not count as covered."""
    return ("since", "until") if request.role == "load" else ("series since", "series until")


def _within(seconds: float, work: Callable[[], T]) -> T:
    """The server's own time-out cannot end a wait on a dead network, so the wait is bounded here too."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="sql-source", daemon=True).start()
    return outcome.result(seconds)


def _table(result: CursorResult[Any], session: Session, context: Context) -> Table | None:
    placed = session.placer(result)
    names, head = list(result.keys()), placed(result.fetchmany(HEAD_ROWS))
    if not head:
        return None

    def chunks() -> Iterator[Chunk]:
        line = 1
        for rows in chain([head], map(placed, result.partitions(CHUNK_CELLS // len(names)))):
            yield Chunk(rows, np.arange(line, line + len(rows)), typed=True)
            line += len(rows)

    return Table(context, names, [[cell_text(cell).strip() for cell in row] for row in head], chunks())
