"""From a day's hourly means to the mean of any part of it, such as a demand interval or the start of one.

Within the hours, load is taken to be a random walk with the given hourly means, plus a little noise. Its expected
course is then the smoothest curve that keeps those means, and its spread about that curve has a closed form.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..curve import DayCurve, utc_hours
from .readings import overlaps

CELL_SECONDS = 300
ROUGHNESS = 2.0
"""The walk's variance over an hour, as a multiple of that of the curve's error one hour ahead."""
NOISE = 0.05
"""The variance of the noise in one cell, as a share of the walk's over an hour."""
REPEATED_HOUR = 0.03
"""The sd of the difference between the two passes of autumn's repeated hour, as a share of the load."""


@dataclass(frozen=True)
class Intervals:
    """A local day's demand intervals, and the joint distribution of their mean loads before any is read."""

    starts: np.ndarray
    """Seconds since 1970."""
    seconds: int
    wall_hours: np.ndarray
    _hourly_median: np.ndarray
    _hourly_covariance: np.ndarray

    @classmethod
    def of(cls, curve: DayCurve, timezone: str, minutes: int) -> "Intervals":
        hour_starts, wall_hours = utc_hours(curve.date, timezone)
        median, covariance = curve.median[wall_hours], curve.covariance[np.ix_(wall_hours, wall_hours)]
        repeated = np.diff(wall_hours, prepend=-1) == 0
        floor = (1e-5 * np.abs(median).max()) ** 2 + 1e-12
        covariance = covariance + np.diag((REPEATED_HOUR * median * repeated) ** 2 + floor)
        starts = np.arange(hour_starts[0], hour_starts[-1] + 3600, 60 * minutes)
        return cls(starts, 60 * minutes, wall_hours.repeat(60 // minutes), median, covariance)

    @cached_property
    def ends(self) -> np.ndarray:
        return self.starts + self.seconds

    @cached_property
    def whole(self) -> tuple[np.ndarray, np.ndarray]:
        """The intervals' median and covariance."""
        course, spread = _of_intervals(len(self._hourly_median), self.seconds)
        return self._moments(course, spread)

    def with_part(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`whole`, with one more variable at the end: the mean over these spans together."""
        hours = len(self._hourly_median)
        cells = self.starts[0] + CELL_SECONDS * np.arange(hours * 3600 // CELL_SECONDS)
        part = overlaps(cells, cells + CELL_SECONDS, starts, ends).sum(axis=1)
        weights = np.vstack([_averaging(len(cells), self.seconds), part / part.sum()])
        course, spread = _of_cells(hours)
        return self._moments(weights @ course, weights @ spread @ weights.T)

    def _moments(self, course: np.ndarray, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return course @ self._hourly_median, course @ self._hourly_covariance @ course.T + self._walk_variance * spread

    @cached_property
    def _walk_variance(self) -> float:
        return ROUGHNESS * float(np.median(np.linalg.cholesky(self._hourly_covariance).diagonal())) ** 2


@cache
def _of_cells(hours: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix from hourly means to the expected load of each cell, and the cells' covariance about that."""
    times = np.arange(0, hours * 3600, CELL_SECONDS) / 3600
    unknown_level = 1e4
    walk = unknown_level + np.minimum.outer(times, times) + NOISE * np.eye(len(times))
    means = _averaging(len(times), 3600)
    course = np.linalg.solve(means @ walk @ means.T, means @ walk).T
    spread = walk - course @ means @ walk
    return course, (spread + spread.T) / 2


@cache
def _of_intervals(hours: int, seconds: int) -> tuple[np.ndarray, np.ndarray]:
    if seconds == 3600:
        return np.eye(hours), np.zeros((hours, hours))
    course, spread = _of_cells(hours)
    means = _averaging(len(course), seconds)
    return means @ course, means @ spread @ means.T


def _averaging(cells: int, seconds: int) -> np.ndarray:
    """The matrix from cells to the means of consecutive spans of this length."""
    width = seconds // CELL_SECONDS
    return np.eye(cells // width).repeat(width, axis=1) / width
