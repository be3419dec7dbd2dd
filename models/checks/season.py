"""What the same weeks of earlier years lead one to expect of a day's high and low."""

from dataclasses import dataclass

import numpy as np

BLOCK_DAYS = 14
"""Days that share one estimate."""
AROUND = np.arange(-14, BLOCK_DAYS + 14)
YEARS_BACK = np.round(365.25 * np.arange(1, 9)).astype(int)
LEAST_DAYS = 30
DECILE_SPREAD = 2.563
"""The distance from the 10th to the 90th percentile of a normal distribution, in standard deviations."""


@dataclass(frozen=True)
class Season:
    """°C, with the high and the low in the last axis. NaN in a zone's first year.

    Percentiles stand in for means and deviations, so that a faulty month does not spoil the years after it.
    """

    usual: np.ndarray
    spread: np.ndarray
    """The standard deviation."""
    change: np.ndarray
    """The standard deviation of the change from one day to the next."""

    @classmethod
    def of(cls, observed: np.ndarray) -> "Season":
        """For each row of `observed`, which has one a day."""
        rows = np.arange(0, len(observed), BLOCK_DAYS)[:, None] + (AROUND - YEARS_BACK[:, None]).ravel()
        padded = np.vstack([observed, np.full(2, np.nan)])
        values, before = (padded[np.where(some >= 0, some, -1)].swapaxes(1, 2) for some in (rows, rows - 1))
        low, middle, high = _percentiles(values, 0.1, 0.5, 0.9)
        fall, rise = _percentiles(values - before, 0.1, 0.9)
        blocks = middle, (high - low) / DECILE_SPREAD, (rise - fall) / DECILE_SPREAD
        return cls(*(np.repeat(block, BLOCK_DAYS, axis=0)[: len(observed)] for block in blocks))

    def __getitem__(self, rows: int | np.ndarray) -> "Season":
        return Season(self.usual[rows], self.spread[rows], self.change[rows])


def _percentiles(values: np.ndarray, *levels: float) -> list[np.ndarray]:
    """Over the last axis, without the NaN."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    picked = (np.take_along_axis(ordered, (level * count).astype(int), axis=-1) for level in levels)
    return [np.where(count >= LEAST_DAYS, values, np.nan)[..., 0] for values in picked]
