"""How load moves from one hour to the next, and how it usually does.

Weather and people move load over hours, and much as they did on the last few days. A fault moves it at once. Moves
are differences of logarithms, so they do not depend on the load's level or unit.
"""

from dataclasses import dataclass

import numpy as np

from .windows import trailing_mean, trailing_median

LIKE_DAYS = 5
SCALE_DAYS = 28
LEAST_DAYS = 10
LARGEST_MISS = 0.5
"""A miss counts as this at most towards the scale, so that one fault does not hide the next."""
NEAR_ZERO = 0.25
"""Hours that usually run under this share of the day's peak, as at a sunny noon, are too unsteady to judge."""


@dataclass(frozen=True)
class Moves:
    """Arrays of days by 24 hours. Each move is the one into its hour."""

    actual: np.ndarray
    usual: np.ndarray
    """The median on the last `LIKE_DAYS` days of the same kind: working days, or days of rest."""
    scale: np.ndarray
    """The mean of |actual - usual| in that hour on the last `SCALE_DAYS` days."""

    @classmethod
    def of(cls, logs: np.ndarray, resting: np.ndarray) -> "Moves":
        actual = np.diff(logs.ravel(), prepend=np.nan).reshape(-1, 24)
        usual = np.full(actual.shape, np.nan)
        for like in (resting, ~resting):
            usual[like] = trailing_median(actual[like], LIKE_DAYS)
        misses = np.minimum(np.abs(actual - usual), LARGEST_MISS)
        return cls(actual, usual, trailing_mean(misses, SCALE_DAYS, LEAST_DAYS))


def log_load(mw: np.ndarray) -> np.ndarray:
    """The logarithm of hourly load, with NaN for hours that say nothing about its level.

    A reading that repeats is among those, or a frozen meter would seem to step when it thaws.
    """
    peaks = np.fmax.reduce(mw, axis=1, keepdims=True)
    shares = np.clip(mw / np.where(peaks > 0, peaks, np.nan), 0, 1)
    repeats = np.diff(mw.ravel(), prepend=np.nan).reshape(mw.shape) == 0
    near_zero = trailing_mean(np.where(np.isnan(shares), np.nan, shares < NEAR_ZERO), SCALE_DAYS, LEAST_DAYS) > 0.2
    return np.log(np.where((mw > 0) & ~repeats & ~near_zero, mw, np.nan))
