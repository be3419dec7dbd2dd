"""Series at any step, laid out by local day and wall-clock hour.

On the day that repeats an hour, that hour holds the mean of both passes. On the day that skips one, it is NaN.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .daily import DAY, HOUR, LONGEST_GAP_HOURS, issue_order, wall_seconds
from .load import epoch_seconds

_EPOCH_ORDINAL = 719_163


@dataclass(frozen=True)
class HourlyRows:
    """One variable, with a row for each issue and local day that has any of it, in order of day and then of issue."""

    ordinals: np.ndarray
    """The day, as `date.toordinal`."""
    issued: np.ndarray
    """Seconds since 1970. Observations all have 0."""
    values: np.ndarray
    """Rows by 24 hours: the mean of the values stamped in the hour, or else a line between those on either side."""
    interpolated: np.ndarray
    """Which of them lie on such a line, and so depend on a later value."""


def hourly_rows(series: pd.DataFrame, name: str, timezone: str) -> HourlyRows:
    """The column `name` of a series that has time and, if it is a forecast, issued_at.

    Hours that an issue does not cover, such as those that had passed when it was made, come from the issue before it.
    """
    values = series[name].to_numpy(dtype=float)
    known = np.isfinite(values)
    seconds = epoch_seconds(series["time"])[known]
    issued = epoch_seconds(series["issued_at"])[known] if "issued_at" in series else np.zeros_like(seconds)
    if not known.any():
        return HourlyRows(seconds, issued, np.empty((0, 24)), np.empty((0, 24), dtype=bool))
    seconds = seconds - wall_seconds(seconds, timezone) % HOUR
    issued, seconds, values, interpolated = _filled(*_hour_means(issued, seconds, values[known]))

    wall = wall_seconds(seconds, timezone)
    new_issue = np.append(True, np.diff(issued) != 0)
    issues, issue = issued[new_issue], np.cumsum(new_issue) - 1
    row, keys = pd.factorize(wall // DAY * len(issues) + issue, sort=True)
    cells = row * 24 + wall % DAY // HOUR
    counts = np.bincount(cells, minlength=24 * len(keys))
    grid = (np.bincount(cells, values, 24 * len(keys)) / np.where(counts > 0, counts, np.nan)).reshape(-1, 24)
    days = keys // len(issues)
    on_a_line = np.bincount(cells, interpolated, 24 * len(keys)).reshape(-1, 24) > 0
    return HourlyRows(days + _EPOCH_ORDINAL, issues[keys % len(issues)], _carried_forward(grid, days), on_a_line)


def _hour_means(issued: np.ndarray, hours: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One value for each issue and hour, in that order."""
    order = issue_order(issued, hours)
    issued, hours = issued[order], hours[order]
    first = np.flatnonzero(np.append(True, (np.diff(issued) != 0) | (np.diff(hours) != 0)))
    return issued[first], hours[first], np.add.reduceat(values[order], first) / np.diff(first, append=len(hours))


def _filled(issued: np.ndarray, hours: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The same, with the hours of each short gap within an issue interpolated, and which hours those are."""
    steps = np.diff(hours, append=hours[-1]) // HOUR
    bridged = (np.diff(issued, append=issued[-1]) == 0) & (steps > 1) & (steps <= LONGEST_GAP_HOURS)
    steps = np.where(bridged, steps, 1)
    source = np.repeat(np.arange(len(hours)), steps)
    later = np.arange(len(source)) - np.repeat(np.cumsum(steps) - steps, steps)
    slopes = np.diff(values, append=values[-1]) / steps
    return issued[source], hours[source] + later * HOUR, values[source] + later * slopes[source], later > 0


def _carried_forward(grid: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Each missing hour taken from the latest earlier row of the same day that has it."""
    rows = np.arange(len(grid))[:, None]
    latest = np.maximum.accumulate(np.where(np.isfinite(grid), rows, -1), axis=0)
    same_day = (latest >= 0) & (days[latest] == days[:, None])
    return np.where(same_day, np.take_along_axis(grid, latest, axis=0), np.nan)
