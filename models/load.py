"""From readings of any length to quarter-hour means, demand intervals and daily peaks.

The quarter-hour is the common grid: every time zone's offset and every demand interval is a multiple of it.
"""

import numpy as np
import pandas as pd

from .wall_clock import DAY, midnight_seconds, wall_seconds

QUARTER_SECONDS = 900
MIN_INTERVAL_COVERAGE = 0.5
"""The share of an interval that readings must cover for it to have a mean."""
MIN_DAY_COVERAGE = 0.9
"""The share of a day's demand intervals that must have a mean for the day to have a peak."""


def epoch_seconds(instants: pd.Series | pd.Index) -> np.ndarray:
    """Whole seconds since 1970 of instants that carry a time zone."""
    return pd.DatetimeIndex(instants).to_numpy(dtype="datetime64[s]").astype(np.int64)


def utc_instants(seconds: np.ndarray) -> pd.DatetimeIndex:
    """The inverse of `epoch_seconds`."""
    return pd.DatetimeIndex(seconds.astype(np.int64).view("datetime64[s]"), dtype="datetime64[s, UTC]", copy=False)


def quarter_series(first_second: int, mw: np.ndarray) -> pd.Series:
    """Consecutive quarter-hour means as a series, indexed by each one's start in UTC."""
    seconds = first_second + QUARTER_SECONDS * np.arange(len(mw), dtype=np.int64)
    return pd.Series(mw, index=utc_instants(seconds), name="mw", dtype=float)


def quarter_hours(readings: pd.DataFrame) -> pd.Series:
    """Time-weighted mean MW of every quarter-hour from the first reading to the last; NaN where too little is known.

    `readings` has start, end and mw, in any order.
    """
    if readings.empty:
        return quarter_series(0, np.empty(0))
    start, end = epoch_seconds(readings["start"]), epoch_seconds(readings["end"])
    return quarter_series(*quarter_means(start, end, readings["mw"].to_numpy(dtype=float)))


def quarter_means(start: np.ndarray, end: np.ndarray, mw: np.ndarray) -> tuple[int, np.ndarray]:
    """The same from epoch seconds: the start of the first quarter-hour, and the means."""
    usable = np.isfinite(mw) & (end > start)
    if not usable.any():
        return 0, np.empty(0)
    start, end, mw = start[usable], end[usable], mw[usable]

    first = start // QUARTER_SECONDS
    pieces = (end - 1) // QUARTER_SECONDS - first + 1
    reading = np.repeat(np.arange(len(mw)), pieces)
    quarter = first[reading] + np.arange(len(reading)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    opens = quarter * QUARTER_SECONDS
    seconds = np.minimum(end[reading], opens + QUARTER_SECONDS) - np.maximum(start[reading], opens)

    origin = int(first.min())
    covered = np.bincount(quarter - origin, seconds)
    # Weights that sum to one give back, to the last digit, a reading that fills its quarter-hour.
    means = np.bincount(quarter - origin, seconds / covered[quarter - origin] * mw[reading])
    means[covered < MIN_INTERVAL_COVERAGE * QUARTER_SECONDS] = np.nan
    return origin * QUARTER_SECONDS, means


def interval_means(load: pd.Series, timezone: str, minutes: int = 60) -> pd.DataFrame:
    """Every demand interval of every local day that `load` touches: start (UTC), date, minute and mw.

    `minute` is the start on the wall clock, so the autumn day has one hour twice and the spring day lacks one.
    """
    starts, mw = interval_arrays(load, timezone, minutes)
    days, clock = np.divmod(wall_seconds(starts, timezone), DAY)
    dates = (days * DAY).astype("datetime64[s]")
    return pd.DataFrame({"start": utc_instants(starts), "date": dates, "minute": clock // 60, "mw": mw})


def interval_arrays(load: pd.Series, timezone: str, minutes: int) -> tuple[np.ndarray, np.ndarray]:
    """The start of each of `interval_means`, in seconds since 1970, and its MW."""
    seconds, opens, closes = epoch_seconds(load.index), 0, 0
    if len(seconds):
        first_day, last_day = wall_seconds(seconds[[0, -1]], timezone) // DAY
        opens, closes = midnight_seconds(np.array([first_day, last_day + 1]), timezone).tolist()
    starts, width = np.arange(opens, closes, minutes * 60), minutes * 60 // QUARTER_SECONDS
    grid = np.full(len(starts) * width, np.nan)
    grid[(seconds - opens) // QUARTER_SECONDS] = load.to_numpy(dtype=float)
    # The intervals run along the last axis, since NumPy is slow over a short one.
    quarters = np.ascontiguousarray(grid.reshape(-1, width).T)
    known = np.isfinite(quarters).sum(axis=0)
    return starts, np.nansum(quarters, axis=0) / np.where(known > width * MIN_INTERVAL_COVERAGE, known, np.nan)


def daily_peaks(load: pd.Series, timezone: str, minutes: int = 60) -> pd.DataFrame:
    """By local date: peak_mw, peak_time (the local start of that interval), energy_mwh and coverage (0 to 1).

    A day under `MIN_DAY_COVERAGE` has neither peak nor energy.
    """
    intervals = interval_means(load, timezone, minutes)
    by_day = intervals.groupby("date")["mw"]
    coverage = by_day.count() / by_day.size()
    whole = coverage >= MIN_DAY_COVERAGE
    highest = intervals.loc[intervals["mw"].fillna(-np.inf).groupby(intervals["date"]).idxmax()].set_index("date")
    return pd.DataFrame(
        {
            "peak_mw": highest["mw"].where(whole),
            "peak_time": highest["start"].dt.tz_convert(timezone).where(whole),
            "energy_mwh": (by_day.mean() * by_day.size() * minutes / 60).where(whole),
            "coverage": coverage,
        }
    )
