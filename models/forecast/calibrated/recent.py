"""What the latest load says that weather and the calendar do not: its level, and how it is running against that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ...gaps import latest_known, or_else
from .lookback import ALL_BLOCKS, BLOCKS, WHOLE_DAY, Lookback
from .numerics import conditioned, design, known_mean, lagged

LEVEL_DAYS = 42
RECORD_DAYS = (14, 400)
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
    records: np.ndarray
    """The highest peak over each of `RECORD_DAYS`, or NaN."""
    anomalies: np.ndarray
    """(residual − level) / sd, and NaN where unknown. The first columns are the issue day's spans."""

    @classmethod
    def of(
        cls, lookback: Lookback, residuals: np.ndarray, same_day_residuals: np.ndarray, sd: float, fitted_level: float
    ) -> "RecentLoad":
        """Residuals are log load less the response, by day and span: with the weather that came true, and with the
        weather as it was known on the day itself. `fitted_level` stands in where there are none."""
        usable = np.where(np.isnan(residuals[:, [WHOLE_DAY]]), np.nan, residuals)
        finished = lagged(usable, lookback.lag)
        peaks = finished[:, WHOLE_DAY]
        latest, anchor = latest_known(np.isfinite(peaks)), _median_of_latest_three(peaks, fitted_level)
        from_anchor = _windows(peaks, np.nan) - anchor[:, None]

        level = _window_mean(finished, left_out=np.abs(from_anchor) > STEP_SDS * sd)[latest]
        level[latest < 0] = np.nan
        level[:, ALL_BLOCKS] = or_else(level[:, ALL_BLOCKS], anchor[:, None])

        # Each anomaly means the same at every hour of issue, so these windows always end on the day before it.
        earlier = _windows(lagged(usable[:, ALL_BLOCKS], 1), np.nan)
        kept = np.abs(earlier[:, WHOLE_DAY] - anchor[:, None]) <= STEP_SDS * sd
        week = np.where(kept[:, None, -7:], earlier[..., -7:] - level[:, ALL_BLOCKS, None], np.nan)
        same_weekday = np.where(kept, earlier[:, WHOLE_DAY], np.nan)[:, 1::7] - level[:, [WHOLE_DAY]]
        anomalies = {
            "today's spans": np.where(lookback.ended, same_day_residuals - level, np.nan),
            "yesterday's blocks and last hour": (lagged(residuals, 1) - level)[:, [*range(len(BLOCKS)), -1]],
            "last week's mean of each block": known_mean(week, axis=-1),
            "mean peak on tomorrow's weekday": known_mean(same_weekday, axis=-1),
        }
        return cls(
            level=level,
            level_variance=_level_variance(from_anchor, latest, sd),
            records=np.column_stack([lookback.record(days) for days in RECORD_DAYS]),
            anomalies=np.clip(design(anomalies) / sd, -LARGEST_SDS, LARGEST_SDS),
        )


class Imputed(NamedTuple):
    """A lookback's anomalies, with each unknown one at its mean given the known ones.

    This is how a model that was fitted to whole days serves an issue at any hour, or one whose load is late.
    """

    anomalies: np.ndarray
    covariance: np.ndarray
    """What that leaves unknown at the last issue."""
    usual_covariance: np.ndarray
    """The same at the earlier issues, which are taken to lack only the spans that had not ended."""

    @classmethod
    def of(cls, anomalies: np.ndarray, ended: np.ndarray, covariance: np.ndarray) -> "Imputed":
        earlier_days = np.ones(len(covariance) - len(ended), dtype=bool)
        usually_known, known = np.append(ended, earlier_days), np.isfinite(anomalies[-1])
        imputed, usual = conditioned(or_else(anomalies), usually_known, covariance)
        imputed[-1], left = conditioned(anomalies[-1], known, covariance)
        return cls(imputed, left, usual)


def _median_of_latest_three(values: np.ndarray, otherwise: float) -> np.ndarray:
    """For each row, the median of the last three known values up to it."""
    known = np.isfinite(values)
    padded = np.append([values[known][0] if known.any() else otherwise] * 3, values[known])
    first, second, third = padded[:-2], padded[1:-1], padded[2:]
    return np.clip(first, np.minimum(second, third), np.maximum(second, third))[np.cumsum(known)]


def _window_mean(residuals: np.ndarray, left_out: np.ndarray) -> np.ndarray:
    """The mean of each span's known residuals over each row's window, but for the days of it that are `left_out`."""
    known_and_count = np.hstack([or_else(residuals), np.isfinite(residuals)])
    totals = np.cumsum(known_and_count, axis=0)
    totals[LEVEL_DAYS:] = totals[LEVEL_DAYS:] - totals[:-LEVEL_DAYS]
    rows, places = np.nonzero(left_out)
    np.subtract.at(totals, rows, known_and_count[rows + places - (LEVEL_DAYS - 1)])
    sums, counts = totals[:, : residuals.shape[1]], totals[:, residuals.shape[1] :]
    return sums / np.where(counts > 0, counts, np.nan)


def _level_variance(from_anchor: np.ndarray, latest: np.ndarray, sd: float) -> np.ndarray:
    """Σ 0.1·0.7^age·max(|residual − anchor| − LARGEST_SDS·sd, 0)² + DRIFT² · gap/365 + sd²·min(gap/LEVEL_DAYS, 1).

    The sum is over the window's days, since what was left out may come back: an outage ends, or the latest day turns
    out to be the first of a step. The gap is the number of days since the last one with load.
    """
    left_out = np.maximum(np.abs(or_else(from_anchor)) - LARGEST_SDS * sd, 0)
    gap_days = np.where(latest >= 0, np.arange(len(latest)) - latest, 3650)
    of_steps = left_out**2 @ (0.1 * 0.7 ** np.arange(LEVEL_DAYS)[::-1])
    return of_steps + DRIFT_PER_YEAR**2 * gap_days / 365 + sd**2 * np.minimum(gap_days / LEVEL_DAYS, 1)


def _windows(values: np.ndarray, fill: float) -> np.ndarray:
    """The `LEVEL_DAYS` up to each row, oldest first, in a new last axis."""
    padded = np.concatenate([np.full((LEVEL_DAYS - 1, *values.shape[1:]), fill), values])
    return as_strided(padded, (*values.shape, LEVEL_DAYS), (*padded.strides, padded.strides[0]), writeable=False)
