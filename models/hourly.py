"""Series at any step, laid out by local day and wall-clock hour.

On the day that repeats an hour, that hour holds the mean of both passes. On the day that skips one, it is NaN.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .daily import LONGEST_GAP_HOURS, issue_order, variables_of
from .load import epoch_seconds
from .wall_clock import DAY, HOUR, wall_seconds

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


def hourly_rows(series: pd.DataFrame, timezone: str) -> dict[str, HourlyRows]:
    """Each variable of a series that has time and, if it is a forecast, issued_at.

    Hours that an issue does not cover, such as those that had passed when it was made, come from the issue before it.
    """
    if not (names := variables_of(series)):
        return {}
    seconds = epoch_seconds(series["time"])
    issued = epoch_seconds(series["issued_at"]) if "issued_at" in series else np.zeros_like(seconds)
    hours = seconds - wall_seconds(seconds, timezone) % HOUR
    found, grids = {}, {}
    for name in names:
        values = series[name].to_numpy(dtype=float)
        if not (known := np.isfinite(values)).any():
            found[name] = HourlyRows(hours[:0], issued[:0], np.empty((0, 24)), np.empty((0, 24), dtype=bool))
            continue
        # Finding each value's place is most of the work, and most variables are known at the same times.
        if (pattern := known.tobytes()) not in grids:
            grids[pattern] = _Grid(issued[known], hours[known], timezone)
        found[name] = grids[pattern].rows(values[known])
    return found


class _Grid:
    """Where the values that are stamped in some hours of some issues belong."""

    def __init__(self, issued: np.ndarray, hours: np.ndarray, timezone: str) -> None:
        # One mean for each issue and hour, in that order.
        self._order = issue_order(issued, hours)
        issued, hours = issued[self._order], hours[self._order]
        self._first = np.flatnonzero(np.append(True, (np.diff(issued) != 0) | (np.diff(hours) != 0)))
        self._sizes = np.diff(self._first, append=len(hours))
        issued, hours = issued[self._first], hours[self._first]

        # Each hour of a short gap within an issue is put in, `_later` hours after the mean at `_before`.
        same_issue, steps = np.diff(issued) == 0, np.diff(hours) // HOUR
        gaps = np.flatnonzero(same_issue & (steps > 1) & (steps <= LONGEST_GAP_HOURS))
        gap, inside = np.nonzero(np.arange(1, LONGEST_GAP_HOURS) < steps[gaps, None])
        self._before, self._later, self._steps = gaps[gap], inside + 1, steps[gaps[gap]]
        new_issue = np.append(True, ~same_issue)
        issues, issue = issued[new_issue], np.cumsum(new_issue) - 1
        issue = np.append(issue, issue[self._before])
        days, clock = np.divmod(wall_seconds(np.append(hours, hours[self._before] + self._later * HOUR), timezone), DAY)

        row, keys = pd.factorize(days * len(issues) + issue, sort=True)
        self._days, self._issued = keys // len(issues), issues[keys % len(issues)]
        self._cells = row * 24 + clock // HOUR
        counts = np.bincount(self._cells, minlength=24 * len(keys))
        self._counts = np.where(counts > 0, counts, np.nan)
        self._carried = _carried_forward(counts.reshape(-1, 24) > 0, self._days)
        self._interpolated = np.zeros((len(keys), 24), dtype=bool)
        self._interpolated.put(self._cells[len(hours) :], True)

    def rows(self, values: np.ndarray) -> HourlyRows:
        means = values[self._order]
        if len(means) > len(self._first):
            means = np.add.reduceat(means, self._first) / self._sizes
        slopes = (means[self._before + 1] - means[self._before]) / self._steps
        filled = np.append(means, means[self._before] + self._later * slopes)
        grid = np.bincount(self._cells, filled, len(self._counts)) / self._counts
        return HourlyRows(self._days + _EPOCH_ORDINAL, self._issued, grid.take(self._carried), self._interpolated)


def _carried_forward(known: np.ndarray, days: np.ndarray) -> np.ndarray:
    """For each cell of rows by hours, that of the day's latest row up to it which has the hour; or else itself."""
    cells = np.arange(known.size).reshape(known.shape)
    latest = np.maximum.accumulate(np.where(known, cells, -1), axis=0)
    return np.where(latest >= 24 * days.searchsorted(days)[:, None], latest, cells)
