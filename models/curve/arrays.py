"""Small tools for arrays of days by hours, in which NaN means unknown."""

import numpy as np

from ..gaps import or_else

HOURS = np.arange(24)
HOURS_APART = np.abs(HOURS - HOURS[:, None])
YEAR_DAYS = 365.2425
ANNUAL_PENALTY = np.array([1e-3, 0.5, 0.5, 10, 10])
"""The ridge penalty of each column of `annual`."""


def carried_forward(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's latest known value up to each row (0 before the first), and how many rows old it is."""
    rows = np.arange(len(values))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
    return or_else(np.take_along_axis(values, latest, axis=0)), rows - latest


def seasons(ordinals: np.ndarray, count: int) -> np.ndarray:
    """The cosine and sine of each of the year's first `count` harmonics, a row a day."""
    return np.exp(2j * np.pi / YEAR_DAYS * ordinals[:, None] * np.arange(1, count + 1)).view(float)


def annual(ordinals: np.ndarray) -> np.ndarray:
    """A constant and the year's first two harmonics, a row a day."""
    return np.column_stack([np.ones(len(ordinals)), seasons(ordinals, 2)])


def ridge(x: np.ndarray, y: np.ndarray, penalty: np.ndarray | float) -> np.ndarray:
    """Least squares with `penalty` times each squared coefficient added. Leading axes hold separate regressions."""
    transposed = np.swapaxes(x, -1, -2)
    return np.linalg.solve(transposed @ x + np.eye(x.shape[-1]) * penalty, transposed @ y)


def rounded(values: np.ndarray) -> np.ndarray:
    """Numbers of the order of 1 or less, without the digits that mean nothing."""
    return np.round(values.astype(float), 5)


def rows_from(values: np.ndarray, start: int, count: int) -> np.ndarray:
    """`count` rows from `start`, with NaN past the last."""
    rows = np.full((count, values.shape[1]), np.nan)
    kept = values[start : start + count]
    rows[: len(kept)] = kept
    return rows
