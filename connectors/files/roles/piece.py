"""What one table contributes to a role, before it is joined with the other tables."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from ...frames import canonical, canonical_series
from ...source import Batch, Role
from ..context import Context
from ..formats.grid import Table

BATCH_ROWS = 200_000
AXES = ("start", "issued_at", "date")
Span = tuple[int, int]
"""Seconds on the role's own axis. The end is exclusive."""
T = TypeVar("T")


@dataclass(frozen=True)
class Piece(Generic[T]):
    place: str
    data: T
    span: Span
    """What the piece can change."""
    whole: bool
    """False if it needs its neighbours: for the rest of a day, the next sample or another meter."""
    size: int
    """How many values it holds."""
    meters: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reader(ABC, Generic[T]):
    """How tables become the batches of one role."""

    role: Role
    now: datetime

    @abstractmethod
    def piece(self, table: Table) -> Piece[T]: ...

    @abstractmethod
    def join(self, pieces: Sequence[Piece[T]], context: Context) -> list[pd.DataFrame]:
        """The role's frame, its series or both, with instants and dates as whole seconds. Later pieces win.

        Each is sorted by the first of `AXES` that it has, which is what spans measure.
        """

    def batches(self, pieces: Sequence[Piece[T]], spans: Sequence[Span], context: Context) -> Iterator[Batch]:
        """The rows that touch any of `spans`, about `BATCH_ROWS` at a time. A day or an issue is never split."""
        for joined in self.join(pieces, context):
            axis = joined[next(name for name in AXES if name in joined)].to_numpy()
            for first, last in pairwise([*np.unique(np.searchsorted(axis, axis[::BATCH_ROWS])), len(axis)]):
                rows, start = joined.iloc[first:last], axis[first:last]
                end = rows["end"].to_numpy() if "end" in rows else start + 1
                wanted = np.zeros(len(rows), dtype=bool)
                for opens, closes in spans:
                    wanted |= (end > opens) & (start < closes)
                if wanted.any():
                    yield self._batch(rows[wanted])

    def _batch(self, rows: pd.DataFrame) -> Batch:
        rows = rows.astype({name: "datetime64[s]" for name in (*AXES, "end", "time") if name in rows})
        return Batch(series=canonical_series(self.role, rows)) if "time" in rows else Batch(canonical(self.role, rows))


def overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def issue_times(issued: np.ndarray | None, count: int, now: datetime, context: Context) -> np.ndarray:
    if issued is not None:
        return issued
    way = context.way("issued_column", "NAME")
    context.note(f"has no column of issue times, so it counts as issued when it is read. {way} if it has one.")
    return np.full(count, int(now.timestamp()))
