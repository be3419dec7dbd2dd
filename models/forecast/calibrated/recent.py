"""What the latest load says that weather and the calendar do not: its level, and how it is running against that."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .lookback import ALL_BLOCKS, WHOLE_DAY, Lookback
from .numerics import design, filled, known_mean, lagged, latest_known

LEVEL_DAYS = 42
STEP_SDS = 5
"""Days this far from the latest three belong to another level of load, or to an outage, and are left out."""
LARGEST_SDS = 4
DRIFT_PER_YEAR = 0.08
"""The sd of the level's change over a year without load to follow it by."""


@dataclass(frozen=True)
class RecentLoad:
    """A row for each issue day of a lookback, in log load."""

    level: np.ndarray
    """The mean residual of each span over the last `LEVEL_DAYS`. Those of the blocks are never NaN."""
    level_variance: np.ndarray
    """How unsure the level is, after a step or a gap."""
    anomalies: np.ndarray
    """(residual − level) / sd, and NaN where unknown. The first columns are the latest value of each span."""

    @classmethod
    def of(
        cls, lookback: Lookback, residuals: np.ndarray, same_day_residuals: np.ndarray, sd: float, fitted_level: float
    ) -> "RecentLoad":
        """Residuals are log load less the response, by day and span: with the weather that came true, and with the
        weather as it was known on the day itself. `fitted_level` stands in where there are none."""
        finished = lagged(np.where(np.isnan(residuals[:, [WHOLE_DAY]]), np.nan, residuals), lookback.lag)
        peaks = finished[:, WHOLE_DAY]
        latest, anchor = latest_known(np.isfinite(peaks)), _median_of_latest_three(peaks, fitted_level)
        earlier_peaks = _windows(peaks, np.nan)
        from_anchor = earlier_peaks - anchor[:, None]
        kept = np.abs(from_anchor) <= STEP_SDS * sd

        level = _kept_mean(finished, kept)[latest]
        level[latest < 0] = np.nan
        level[:, ALL_BLOCKS] = filled(level[:, ALL_BLOCKS], anchor[:, None])

        week = _windows(finished[:, ALL_BLOCKS], np.nan)[..., -7:] - level[:, ALL_BLOCKS, None]
        week = np.where(kept[:, None, -7:], week, np.nan)
        # Seen from the last finished day, tomorrow's weekday came 6 days earlier, or 5 before the issue day has ended.
        same_weekday = np.where(kept, earlier_peaks, np.nan)[:, lookback.lag :: 7] - level[:, [WHOLE_DAY]]
        anomalies = {
            "latest of each span": np.where(lookback.ended, same_day_residuals, lagged(residuals, 1)) - level,
            "last week's mean of each block": known_mean(week, axis=-1),
            "mean peak on tomorrow's weekday": known_mean(same_weekday, axis=-1),
            "peak before the latest": week[:, WHOLE_DAY, -2],
        }
        return cls(
            level, _level_variance(from_anchor, latest, sd), np.clip(design(anomalies) / sd, -LARGEST_SDS, LARGEST_SDS)
        )


def imputed(anomalies: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One issue's anomalies with each unknown one at its mean given the known ones k, and the covariance left.

    With the gain G = C[:, k]·C[k, k]⁻¹, these are G·anomalies[k] and C − G·C[k, :].
    """
    known = np.isfinite(anomalies)
    if known.all():
        return anomalies, np.zeros_like(covariance)
    gain = np.linalg.solve(covariance[known][:, known], covariance[known]).T
    return np.where(known, anomalies, gain @ anomalies[known]), covariance - gain @ covariance[known]


def _median_of_latest_three(values: np.ndarray, otherwise: float) -> np.ndarray:
    """For each row, the median of the last three known values up to it."""
    known = np.isfinite(values)
    padded = np.append([values[known][0] if known.any() else otherwise] * 3, values[known])
    first, second, third = padded[:-2], padded[1:-1], padded[2:]
    return np.clip(first, np.minimum(second, third), np.maximum(second, third))[np.cumsum(known)]


def _kept_mean(residuals: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The mean of each span's known residuals over those days of each row's window that are `kept`."""
    windows = _windows(np.hstack([filled(residuals), np.isfinite(residuals)]), 0).swapaxes(1, 2)
    sums, counts = np.split((kept.astype(float)[:, None, :] @ windows)[:, 0], 2, axis=1)
    return sums / np.where(counts > 0, counts, np.nan)


def _level_variance(from_anchor: np.ndarray, latest: np.ndarray, sd: float) -> np.ndarray:
    """Σ 0.1·0.7^age·max(|residual − anchor| − LARGEST_SDS·sd, 0)² + DRIFT² · gap/365 + sd²·min(gap/LEVEL_DAYS, 1).

    The sum is over the window's days, since what was left out may come back: an outage ends, or the latest day turns
    out to be the first of a step. The gap is the number of days since the last one with load.
    """
    left_out = np.maximum(np.abs(filled(from_anchor)) - LARGEST_SDS * sd, 0)
    gap_days = np.where(latest >= 0, np.arange(len(latest)) - latest, 3650)
    of_steps = left_out**2 @ (0.1 * 0.7 ** np.arange(LEVEL_DAYS)[::-1])
    return of_steps + DRIFT_PER_YEAR**2 * gap_days / 365 + sd**2 * np.minimum(gap_days / LEVEL_DAYS, 1)


def _windows(values: np.ndarray, fill: float) -> np.ndarray:
    """The `LEVEL_DAYS` up to each row, oldest first, in a new last axis."""
    padded = np.concatenate([np.full((LEVEL_DAYS - 1, *values.shape[1:]), fill), values])
    return sliding_window_view(padded, LEVEL_DAYS, axis=0)
