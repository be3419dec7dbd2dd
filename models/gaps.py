"""Bridging the gaps in arrays, where NaN means unknown."""

import numpy as np


def or_else(values: np.ndarray, other: np.ndarray | float = 0.0) -> np.ndarray:
    """`values`, with `other` in place of each NaN."""
    return np.where(np.isnan(values), other, values)


def latest_known(known: np.ndarray) -> np.ndarray:
    """For each row, the index of the latest one up to it that is `known`, or -1."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), -1))
