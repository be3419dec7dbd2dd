"""One day's hours as a distribution, and its sample paths.

The hours follow a multivariate Student's t: a normal whose scale varies from day to day, as real errors' does.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import numpy as np
from scipy.special import chdtri

from ..draws import PATHS, Stream, normals

TAIL_DEGREES = 7
BAND = {"q10": 0.1, "q50": 0.5, "q90": 0.9}
"""The quantiles of each hour that are published."""


@dataclass(frozen=True)
class DayCurve:
    """The mean load of each of a day's 24 wall-clock hours, in MW, with shaved load added back."""

    date: date
    median: np.ndarray
    covariance: np.ndarray
    """Zero for the hours that have been measured."""
    excess: np.ndarray
    """How far each hour's highest demand interval stands above its mean: as measured, or as it has lately."""
    peak_mw: float
    """The median of the day's peak, by the curve alone."""
    used_operator: bool

    def paths(self, peaks: np.ndarray | None = None) -> np.ndarray:
        """Shaped (paths, 24). With `peaks`, each path's highest demand interval is the one given for it.

        The paths are put in the order of `peaks`. Each is then moved as the hours move with the peak, and what
        remains of the gap is added to all of them. A peak that has probably passed is left as it was measured.
        """
        if peaks is None or not self._peak_to_come:
            return self._draws.T
        order = np.empty(PATHS, dtype=int)
        order[np.argsort(peaks)] = np.argsort(self._own_peaks)
        hours = self._draws.take(order, axis=1)
        hours += np.outer(self._loadings, peaks - self._own_peaks[order])
        ahead = slice(None) if self._ahead.all() else self._ahead
        hours[ahead] += peaks - (hours[ahead] + self.excess[ahead, None]).max(axis=0)
        return hours.T

    def quantiles(self, levels: Iterable[float] = BAND.values()) -> np.ndarray:
        """Of each hour, shaped (levels, 24)."""
        return quantiles(self.paths(), levels)

    def with_peaks(self, peaks: np.ndarray) -> "DayCurve":
        """The distribution whose peak has about the median and the spread of `peaks`."""
        if not self._peak_to_come:
            return self
        (low, middle, high), (own_low, own_middle, own_high) = (
            np.sort(sample)[[PATHS // 10, PATHS // 2, -PATHS // 10]] for sample in (peaks, self._own_peaks)
        )
        ratio = np.clip((high - low) / (own_high - own_low), 0.3, 10)
        along = self._loadings * self._own_peaks.std()
        return replace(
            self,
            median=self.median + self._loadings * (middle - own_middle),
            covariance=self.covariance + (ratio**2 - 1) * np.outer(along, along),
            peak_mw=float(middle),
        )

    @cached_property
    def _ahead(self) -> np.ndarray:
        return self.covariance.diagonal() > 0

    @cached_property
    def _draws(self) -> np.ndarray:
        """Shaped (24, paths)."""
        return self.median[:, None] + square_root(self.covariance) @ heavy_tailed(Stream.HOURS, 24)

    @cached_property
    def _own_peaks(self) -> np.ndarray:
        return (self._draws + self.excess[:, None]).max(axis=0)

    @cached_property
    def _peak_to_come(self) -> bool:
        measured = (self.median + self.excess)[~self._ahead].max(initial=-np.inf)
        return bool((self._own_peaks > measured).mean() > 0.9)

    @cached_property
    def _loadings(self) -> np.ndarray:
        """The MW by which each hour is expected to rise with each MW of the peak."""
        centred = self._own_peaks - self._own_peaks.mean()
        return self._ahead * (self._draws @ centred) / (centred @ centred)


def quantiles(paths: np.ndarray, levels: Iterable[float] = BAND.values()) -> np.ndarray:
    """Of each hour of paths shaped (paths, hours). The result is shaped (levels, hours)."""
    ordered = np.sort(paths.T, axis=1)
    ranks = np.clip(np.fromiter(levels, float) * len(paths) - 0.5, 0, len(paths) - 1)
    below = ordered[:, ranks.astype(int)]
    return (below + ranks % 1 * (ordered[:, np.ceil(ranks).astype(int)] - below)).T


@cache
def heavy_tailed(stream: Stream, rows: int, degrees: int = TAIL_DEGREES) -> np.ndarray:
    """Fixed draws of a multivariate t with unit variance, in antithetic pairs, shaped (rows, paths)."""
    levels = (np.random.RandomState(Stream.TAILS).permutation(PATHS // 2) + 0.5) / (PATHS // 2)
    return normals(stream, rows) * np.sqrt((degrees - 2) / chdtri(degrees, levels)).repeat(2)


def square_root(covariance: np.ndarray) -> np.ndarray:
    """A Cholesky factor of a covariance that may have rows of zeros."""
    variances = covariance.diagonal()
    ahead = variances > 0
    return np.linalg.cholesky(covariance + np.diag(np.where(ahead, 1e-6 * variances, 1))) * ahead[:, None]
