"""Daily values, derived from series that run through the day at any step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .load import epoch_seconds
from .wall_clock import DAY, HOUR, midnight_seconds, wall_seconds

LONGEST_GAP_HOURS = 4
"""A day with a longer stretch between temperatures may have lost its high or its low. Three-hourly reports pass."""
LONGEST_EDGE_HOURS = 3
"""The same for the stretch from midnight to the first temperature, and from the last one to midnight."""
PARTS_OF_DAY = {"tmean_c": (0, 23), "tmorning_c": (6, 9), "tevening_c": (17, 20)}
"""The wall-clock hours that each mean covers, both ends included."""
LEAST_COVERAGE = 0.9
"""The share of a day's hours that an operator's curve must give for the day to have a peak."""


def daily_values(stated: pd.DataFrame, series: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """One row a local day, or a day and an issue: the values that a source `stated`, else those of its `series`.

    `series` has time, issued_at if it is a forecast, and either weather variables or mw. A day that it covers too
    thinly is left out.
    """
    if "mw" in series:
        derived = _operator_peaks(series, timezone)
    elif "temp_c" in series:
        derived = _weather_days(series, timezone)
    else:
        return stated
    if stated.empty or derived.empty:
        return derived if stated.empty else stated
    keys = [name for name in ("issued_at", "date") if name in derived]
    return stated.set_index(keys).combine_first(derived.set_index(keys)).reset_index()


def variables_of(frame: pd.DataFrame) -> list[str]:
    """The columns of a series, or of its daily values, that are not part of the key."""
    return [name for name in frame.columns if name not in ("issued_at", "time", "date")]


def days_left_out(series: pd.DataFrame, days: pd.DataFrame, timezone: str) -> int:
    """How many of the days that a series spans, in each of its issues, are not among the `days` derived from it."""
    if series.empty:
        return 0
    dates = pd.Series(wall_seconds(epoch_seconds(series["time"]), timezone) // DAY, index=series.index)
    issues = dates.groupby(series["issued_at"] if "issued_at" in series else np.zeros(len(series)))
    return max(int((issues.max() - issues.min() + 1).sum()) - len(days), 0)


def issue_order(issued: np.ndarray, seconds: np.ndarray) -> np.ndarray | slice:
    """What sorts a series by issue and then by time. Most are in that order already."""
    later_issue, later_time = np.diff(issued), np.diff(seconds)
    in_order = ((later_issue > 0) | ((later_issue == 0) & (later_time >= 0))).all()
    return slice(None) if in_order else np.lexsort((seconds, issued))


@dataclass(frozen=True)
class _Days:
    """The rows of a series in order, grouped by issue and local day, and within each day by hour."""

    rows: pd.DataFrame
    seconds: np.ndarray
    first_of_day: np.ndarray
    """The first row of each group."""
    keys: dict[str, pd.DatetimeIndex]
    """Each group's date and, for a forecast, issued_at."""
    opens: np.ndarray
    closes: np.ndarray
    hour_of_row: np.ndarray
    day_of_hour: np.ndarray
    clock_of_hour: np.ndarray

    @classmethod
    def of(cls, rows: pd.DataFrame, timezone: str) -> "_Days":
        seconds = epoch_seconds(rows["time"])
        issued = epoch_seconds(rows["issued_at"]) if "issued_at" in rows else np.zeros_like(seconds)
        order = issue_order(issued, seconds)
        rows, seconds, issued = rows.iloc[order], seconds[order], issued[order]
        wall = wall_seconds(seconds, timezone)
        new_day = _changes(issued) | _changes(wall // DAY)
        new_hour = new_day | _changes(seconds - wall % HOUR)
        first = np.flatnonzero(new_day)
        days = wall[first] // DAY
        keys = {"date": pd.DatetimeIndex((days * DAY).astype("datetime64[s]"))}
        if "issued_at" in rows:
            keys = {"issued_at": pd.DatetimeIndex(issued[first].astype("datetime64[s]"), tz="UTC")} | keys
        return cls(
            rows,
            seconds,
            first,
            keys,
            opens=midnight_seconds(days, timezone),
            closes=midnight_seconds(days + 1, timezone),
            hour_of_row=np.cumsum(new_hour) - 1,
            day_of_hour=(np.cumsum(new_day) - 1)[new_hour],
            clock_of_hour=wall[new_hour] % DAY // HOUR,
        )

    def hourly_means(self, name: str) -> np.ndarray:
        values, hours = self.rows[name].to_numpy(dtype=float), len(self.day_of_hour)
        return values if hours == len(values) else _group_means(self.hour_of_row, values, hours)

    def daily_means(self, name: str, hours: tuple[int, int] | None = None) -> np.ndarray:
        """Each hour counts once, because stations report more often in storms."""
        inside = (self.clock_of_hour >= hours[0]) & (self.clock_of_hour <= hours[1]) if hours else slice(None)
        return _group_means(self.day_of_hour[inside], self.hourly_means(name)[inside], len(self.opens))


def _weather_days(series: pd.DataFrame, timezone: str) -> pd.DataFrame:
    rows = series[series["temp_c"].notna()]
    if rows.empty:
        return pd.DataFrame()
    days = _Days.of(rows, timezone)
    temperature, first = days.rows["temp_c"].to_numpy(dtype=float), days.first_of_day
    values = {"tmax_c": np.maximum.reduceat(temperature, first), "tmin_c": np.minimum.reduceat(temperature, first)}
    values |= {name: days.daily_means("temp_c", hours) for name, hours in PARTS_OF_DAY.items()}
    values |= {name: days.daily_means(name) for name in variables_of(rows) if name != "temp_c"}

    gaps = np.diff(days.seconds, prepend=0)
    gaps[first] = 0
    last = np.append(first[1:], len(gaps)) - 1
    edges = np.maximum(days.seconds[first] - days.opens, days.closes - days.seconds[last])
    unbroken = (last > first) & (np.maximum.reduceat(gaps, first) <= LONGEST_GAP_HOURS * HOUR)
    return pd.DataFrame(days.keys | values)[unbroken & (edges <= LONGEST_EDGE_HOURS * HOUR)].reset_index(drop=True)


def _operator_peaks(series: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The highest hourly mean of each day that an issue covers."""
    rows = series[series["mw"].notna()]
    if rows.empty:
        return pd.DataFrame()
    days = _Days.of(rows, timezone)
    peaks = np.maximum.reduceat(days.hourly_means("mw"), np.flatnonzero(_changes(days.day_of_hour)))
    covered = np.bincount(days.day_of_hour) >= LEAST_COVERAGE * (days.closes - days.opens) / HOUR
    return pd.DataFrame(days.keys | {"peak_mw": peaks})[covered].reset_index(drop=True)


def _changes(values: np.ndarray) -> np.ndarray:
    """Whether each value differs from the one before it. The first does."""
    return np.append(True, values[1:] != values[:-1])


def _group_means(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The mean of each group's known values; NaN where it has none."""
    known = np.isfinite(values)
    if not known.all():
        groups, values = groups[known], values[known]
    sizes = np.bincount(groups, minlength=count)
    return np.bincount(groups, values, count) / np.where(sizes > 0, sizes, np.nan)
