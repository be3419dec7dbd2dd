"""Typed rows. A `NamedTuple` names the columns that a reader gets, so that pyright catches a misspelt one."""

from typing import Any, NamedTuple, TypeAlias, TypeVar

from sqlalchemy import Connection, Select

from ..config.secrets import redact

RowType = TypeVar("RowType", bound=NamedTuple)
Query: TypeAlias = "Select[*tuple[Any, ...]]"


def fetch(connection: Connection, kind: type[RowType], query: Query) -> list[RowType]:
    """Run `query`, narrowed to the columns that `kind` names. Raises KeyError if it lacks one of them."""
    offered = query.selected_columns
    narrowed = query.with_only_columns(*(offered[name] for name in kind._fields), maintain_column_froms=True)
    return [kind._make(row) for row in connection.execute(narrowed).all()]


def fetch_first(connection: Connection, kind: type[RowType], query: Query) -> RowType | None:
    return next(iter(fetch(connection, kind, query.limit(1))), None)


def storable(message: str) -> str:
    """A message with no secret, of bounded length, and with nothing that PostgreSQL's text refuses."""
    return redact(message)[:2000].replace("\0", " ").encode(errors="replace").decode()
