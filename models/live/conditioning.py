"""The rest of a day, given the part that has been read.

With the intervals jointly Student's t, the answer has a closed form (Kotz and Nadarajah, 2004, section 1.11). Order
the read intervals first and let L be the Cholesky factor of the covariance. Then

    surprises = L[read, read]⁻¹ (load − median[read])
    rest      = median[rest] + L[rest, read] surprises + L[rest, rest] (scales · noise)

where the scales grow on a day whose surprises have been large, and shrink on one that has kept to its curve. The
latest surprises count for more in the next few hours, since broken cloud and storms come and go.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from ..curve.day import heavy_tailed
from ..draws import Stream

PRIOR_READINGS = 8
"""The curve's own spread counts as this many surprises of the usual size."""
LARGEST_SURPRISE = 4.0
"""In sds. A larger one counts as this towards the scale."""
LATEST_SHARE, LATEST_LASTS_HOURS = 0.6, 6.0
"""The share of the next interval's variance that follows the latest surprises, and the time over which that fades."""
LATEST_MEMORY_HOURS = 3.0
FALSE_SDS, FALSE_SHARE = 8.0, 0.12
"""A reading is taken to be false if it misses by this many sds, and by this share of the day's expected peak."""
_MOST_INTERVALS = 100


@dataclass(frozen=True)
class Conditioned:
    """Every interval's load, in MW with shaved load added back."""

    median: np.ndarray
    """As read, where it was."""
    unread: np.ndarray
    """The positions of the intervals that are still uncertain."""
    factor: np.ndarray
    """The Cholesky factor of their covariance."""
    false: list[int]
    """The positions of the readings that were left out."""

    def first(self, count: int) -> "Conditioned":
        """The same, without the variables after the first `count`."""
        kept = int(self.unread.searchsorted(count))
        return Conditioned(self.median[:count], self.unread[:kept], self.factor[:kept, :kept], self.false)

    @cached_property
    def sd(self) -> np.ndarray:
        """Of the `unread` intervals."""
        return np.sqrt((self.factor**2).sum(axis=1))

    @cached_property
    def draws(self) -> np.ndarray:
        """Of the `unread` intervals, shaped (intervals, paths)."""
        return self.median[self.unread, None] + self.factor @ self.noise

    @property
    def noise(self) -> np.ndarray:
        """Each interval keeps its own random numbers all day, so that a chance moves only when the load does."""
        return heavy_tailed(Stream.INTERVALS, _MOST_INTERVALS)[self.unread]


def conditioned(median: np.ndarray, covariance: np.ndarray, load: np.ndarray, interval_hours: float) -> Conditioned:
    """`load` is NaN where it has not been read."""
    is_read, false = np.isfinite(load), []
    while True:
        order, count = np.argsort(~is_read, kind="stable"), int(is_read.sum())
        read, unread = order[:count], order[count:]
        factor = np.linalg.cholesky(covariance.take(order, axis=0).take(order, axis=1))
        surprises = (load - median)[read]
        if count:
            surprises = solve_triangular(factor[:count, :count], surprises, lower=True, check_finite=False)
        sizes = np.abs(surprises)
        wild = (sizes > FALSE_SDS) & (sizes * factor.diagonal()[:count] > FALSE_SHARE * np.abs(median).max())
        if not wild.any():
            break
        # The readings after a false one look wild beside it, so each is judged again without it.
        false.append(int(read[wild.argmax()]))
        is_read[false[-1]] = False
    scales = _scales(np.minimum(sizes, LARGEST_SURPRISE) ** 2, len(unread), interval_hours)
    expected = load.copy()
    expected[unread] = median[unread] + factor[count:, :count] @ surprises
    return Conditioned(expected, unread, scales * factor[count:, count:], false)


def _scales(squares: np.ndarray, ahead: int, interval_hours: float) -> np.ndarray:
    """Of the noise in each of the intervals `ahead`, from the day's squared surprises so far."""
    all_day = (PRIOR_READINGS + squares.sum()) / (PRIOR_READINGS + len(squares))
    kept = np.exp(-interval_hours / LATEST_MEMORY_HOURS)
    latest = 1 + (1 - kept) * kept ** np.arange(len(squares)) @ (squares[::-1] - 1)
    shares = LATEST_SHARE * np.exp(-interval_hours * np.arange(ahead) / LATEST_LASTS_HOURS)
    return np.sqrt(shares * latest + (1 - shares) * all_day)
