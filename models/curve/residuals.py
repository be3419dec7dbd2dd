"""What a forecast of the curve has lately missed, how much of that lasts, and how the remaining errors move together.

The same mathematics corrects Peakward's own response and the system operator's curve. For each hour,

    residual[day] = level + coefficients · (recent residuals − level, change) + error

where the level is that hour's fading mean residual. The recent residuals are that hour's on the last two days, over
the last week and on the same weekday, and yesterday's in each of `SPANS`. The change is that of the response since
yesterday: load follows less of it than was forecast, and the larger it is, the less yesterday's residuals say.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import HOURS, HOURS_APART, ridge, rounded

LOOK_BACK_DAYS = 35
SPANS = ((0, 6), (6, 11), (11, 15), (15, 19), (19, 22), (22, 23), (23, 24))
PENALTY = 5.0
LARGE_CHANGE = 0.1
REGIME_LEVELS = np.array([0.05, 0.35, 0.65, 0.95])
"""Errors have a covariance at each of these quantiles of the day's mean temperature, and a mix of two in between."""
POOLED_DAYS = 40
"""Each regime's covariance is drawn to that of all days as if by this many of them."""
TYPICAL = 0.03**2 * (0.98 * np.exp(-((HOURS_APART / 9) ** 1.5)) + 0.02 * np.eye(24))
TYPICAL_DAYS = 3
"""And that of all days to `TYPICAL`, which matters only in a zone's first weeks."""
RECENT_HALF_LIFE_DAYS = 90
LARGEST_ERROR = 2.5
"""A day's errors count as at most this many times the size of the median day's."""

_AGO = np.arange(LOOK_BACK_DAYS, 0, -1)
_MEANS = np.array([np.exp(-_AGO / 20), _AGO == 1, _AGO == 2, np.exp(-_AGO / 4), (_AGO % 7 == 0) * np.exp(-_AGO / 40)]).T
_MEANS /= _MEANS.sum(axis=0)
"""The weights of earlier days in the level, yesterday, the day before, the week and the weekday."""
_NUDGES = np.eye(25, 24, -1)[..., None] * _MEANS[-1]
"""What is added to those means by nothing, and then by 1 more in each of yesterday's hours."""
_NEARBY = (HOURS_APART <= 1) / (HOURS_APART <= 1).sum(axis=0)
_SPAN_MEANS = np.array([((start <= HOURS) & (end > HOURS)) / (end - start) for start, end in SPANS]).T


@dataclass(frozen=True)
class Residuals:
    """A fitted model of residuals."""

    coefficients: np.ndarray
    """Shaped (24, regressors)."""
    factors: np.ndarray
    """Each regime's covariance of next-day errors, as its Cholesky factor."""

    def next_day(self, window: np.ndarray, warm: float, change: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A day's `expected` residual, and the matrix that turns an error in the last day of `window` into its own."""
        means = window.T @ _MEANS + _NUDGES
        found = _expected(self.coefficients, means, np.full(len(means), warm), np.broadcast_to(change, means.shape[:2]))
        return found[0], (found[1:] - found[0]).T

    def covariance(self, regimes: np.ndarray) -> np.ndarray:
        """Of a day's errors when the day before is known, for a day with these shares in the regimes."""
        return np.tensordot(regimes, self.factors @ self.factors.swapaxes(1, 2), 1)


def windows(residuals: np.ndarray) -> np.ndarray:
    """For each day, the `LOOK_BACK_DAYS` before it, oldest first, in a new last axis. Day 0 stands for earlier."""
    padded = np.vstack([np.repeat(residuals[:1], LOOK_BACK_DAYS, axis=0), residuals[:-1]])
    return sliding_window_view(padded, LOOK_BACK_DAYS, axis=0)


def regime_shares(mean_c: np.ndarray, regimes_c: np.ndarray) -> np.ndarray:
    """Each day's share in each regime, shaped (days, regimes)."""
    return np.column_stack([np.interp(mean_c, regimes_c, one) for one in np.eye(len(regimes_c))])


def fit_coefficients(
    residuals: np.ndarray, earlier: np.ndarray, warm: np.ndarray, change: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`Residuals.coefficients` and their errors, from each day's residuals and its `windows` of earlier ones.

    `warm` runs from −1 in the cold to 1. Days that stand far from the level, or follow one that does, count for less.
    """
    level, regressors = _regressors(earlier @ _MEANS, warm, change)
    departures = residuals - level
    sizes = np.sqrt((departures**2).mean(axis=1))
    usual = max(float(np.median(sizes[weights > 0])), 1e-3)
    roots = np.sqrt(weights) / np.maximum(np.maximum(sizes, np.roll(sizes, 1)) / 1.5, usual)
    by_hour = regressors.swapaxes(0, 1)
    coefficients = np.round(ridge(by_hour * roots[:, None], (departures.T * roots)[..., None], PENALTY), 4)
    return coefficients[..., 0], departures - (by_hour @ coefficients)[..., 0].T


def fit_factors(errors: np.ndarray, regimes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`Residuals.factors`, from errors shaped (days, 24)."""
    errors = tamed(errors, weights)
    pooled = ((errors.T * weights) @ errors + TYPICAL_DAYS * TYPICAL) / (weights.sum() + TYPICAL_DAYS)
    shares = regimes.T * weights
    own = (errors.T * shares[:, None]) @ errors
    covariances = (own + POOLED_DAYS * pooled) / (shares.sum(axis=1) + POOLED_DAYS)[:, None, None]
    # Each hour's spread is then drawn to that of the latest weeks, since rooftop solar and its errors grow.
    recent = (weights > 0) * recency(len(errors))
    ratios = errors**2 / (regimes @ covariances.diagonal(axis1=1, axis2=2))
    scales = np.sqrt((recent @ ratios @ _NEARBY + POOLED_DAYS) / (recent.sum() + POOLED_DAYS))
    return rounded(scales[:, None] * np.linalg.cholesky(covariances))


def recency(days: int) -> np.ndarray:
    """The weight of each of a run of days in the size of today's errors."""
    return 0.5 ** (np.arange(days)[::-1] / RECENT_HALF_LIFE_DAYS)


def tamed(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """An outage or a false reading must not set the spread of every later day."""
    if not weights.any():
        return errors
    # Size is judged twice, since a spike is a small error over the day and a large one from hour to hour.
    sizes = np.array([np.linalg.norm(part, axis=1) for part in (errors, np.diff(errors, axis=1))])
    most = LARGEST_ERROR * np.median(sizes[:, weights > 0], axis=1, keepdims=True) + 1e-9
    return errors / np.maximum(sizes / most, 1).max(axis=0)[:, None]


def _expected(coefficients: np.ndarray, means: np.ndarray, warm: np.ndarray, change: np.ndarray) -> np.ndarray:
    level, regressors = _regressors(means, warm, change)
    return level + np.einsum("dhr,hr->dh", regressors, coefficients)


def _regressors(means: np.ndarray, warm: np.ndarray, change: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The level, and the regressors in a new last axis, from each day's and hour's `_MEANS` of earlier residuals."""
    level, own = means[..., 0], means[..., 1:] - means[..., :1]
    yesterday, week, size = own[..., 0], own[..., 2], np.tanh(np.abs(change).mean(axis=1) / LARGE_CHANGE)
    crossed = [recent * other[:, None] for recent in (yesterday, week) for other in (warm, size)]
    shared = [yesterday @ _SPAN_MEANS, own[..., 1:].mean(axis=1), yesterday[:, -1] * size, change.mean(axis=1)]
    shared = np.column_stack(shared)[:, None].repeat(24, axis=1)
    return level, np.concatenate([own, np.stack([*crossed, change], axis=2), shared], axis=2)
