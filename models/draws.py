"""The random numbers of the simulation. Every issue reuses them, so a probability moves only when its inputs do.

They come from NumPy's legacy generator, whose stream is the one that it promises never to change.
"""

from enum import IntEnum
from functools import cache

import numpy as np

PATHS = 1024
_ROWS = 400
"""More than the days of the longest period, so that no two of them share a row."""
_PERSISTENCE = 0.7
"""The usual correlation of one day's departure from the season with the next day's."""


class Stream(IntEnum):
    """Independent uses of randomness."""

    ERRORS = 0
    YEARS = 1
    SPELLS = 2
    LEVEL = 3
    LATER_ERRORS = 5
    HOURS = 6
    TAILS = 7
    INTERVALS = 8


@cache
def normals(stream: Stream, rows: int = _ROWS) -> np.ndarray:
    """Standard normals in antithetic pairs, shaped (rows, paths). The rows are exactly uncorrelated."""
    half = np.linalg.qr(np.random.RandomState(stream).standard_normal((PATHS // 2, rows)))[0].T * np.sqrt(PATHS / 2)
    return _frozen(np.stack([half, -half], axis=2).reshape(rows, PATHS))


@cache
def spells() -> np.ndarray:
    """Standard normals in which each row follows on from the one before, as warm and cold spells do."""
    rows = normals(Stream.SPELLS).copy()
    for row in range(1, len(rows)):
        rows[row] = _PERSISTENCE * rows[row - 1] + np.sqrt(1 - _PERSISTENCE**2) * rows[row]
    return _frozen(rows.astype(np.float32))


def choices(weights: np.ndarray, stream: Stream, row: int = 0) -> np.ndarray:
    """An index for each path, by systematic sampling in proportion to `weights`."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (np.arange(PATHS) + 0.5) * (edges[-1] / PATHS))[_shuffle(stream, row)]


@cache
def _shuffle(stream: Stream, row: int) -> np.ndarray:
    return _frozen(np.random.RandomState([stream, row]).permutation(PATHS))


def _frozen(table: np.ndarray) -> np.ndarray:
    table.flags.writeable = False
    return table
