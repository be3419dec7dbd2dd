"""Statistics of the rows before each row, so that no verdict depends on a later one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def median(values: np.ndarray) -> np.ndarray:
    """Over the last axis, without the NaN; NaN where nothing is known. Several times faster than NumPy's own."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    lower, upper = (np.take_along_axis(ordered, place, axis=-1) for place in ((count - 1) // 2, count // 2))
    return (lower + upper)[..., 0] / 2


def mean(values: np.ndarray, axis: int | tuple[int, ...] = -1, least: int = 1) -> np.ndarray:
    """Without the NaN; NaN where fewer than `least` are known."""
    known = np.isfinite(values)
    count = known.sum(axis=axis)
    return np.where(known, values, 0).sum(axis=axis) / np.where(count >= least, count, np.nan)


def trailing_median(values: np.ndarray, rows: int) -> np.ndarray:
    padded = np.concatenate([np.full((rows, *values.shape[1:]), np.nan), values])
    return median(sliding_window_view(padded, rows, axis=0)[:-1])


def trailing_mean(values: np.ndarray, rows: int, least: int = 1) -> np.ndarray:
    known = np.isfinite(values)
    total, count = trailing_sum(np.where(known, values, 0), rows), trailing_sum(known, rows)
    return total / np.where(count >= least, count, np.nan)


def trailing_sum(values: np.ndarray, rows: int) -> np.ndarray:
    sums = np.zeros((len(values) + rows + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[rows + 1 :])
    return sums[rows:-1] - sums[: -rows - 1]
