"""The replayed days by the hour, and the seam at which other replays add their own columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..curve import BAND, utc_hours
from ..past import Past, Timeline
from ..publish import Publication


@dataclass(frozen=True)
class ReplayedDay:
    """A day, and the last issue that was made for it on the day before."""

    timeline: Timeline
    """It reaches into the future. `Timeline.past` gives what was known at an instant."""
    parameters: dict[str, Any]
    """The model in use."""
    past: Past
    publication: Publication
    calls: Collection[date]
    """The earlier dates that were dispatched the day before."""
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    """A value for each of `starts`: q10, q50, q90, called, and what earlier followers have added."""

    @property
    def date(self) -> date:
        return self.past.issue.tomorrow

    @property
    def starts(self) -> np.ndarray:
        """Of the day's 23 to 25 hours, in seconds since 1970."""
        return utc_hours(self.date, self.past.site.timezone)[0]

    @property
    def wall_hours(self) -> np.ndarray:
        return utc_hours(self.date, self.past.site.timezone)[1]


class Follower(Protocol):
    """Something that is replayed beside the day-ahead forecast, such as same-day calls or a battery."""

    def follow(self, day: ReplayedDay) -> Mapping[str, np.ndarray]:
        """Columns to add to `day.columns`, or to replace there. It is given each answered day once, in order."""
        ...


def hourly_columns(day: ReplayedDay, followers: Sequence[Follower]) -> dict[str, np.ndarray]:
    """One day of `Replay.hours`."""
    decision, wall_hours = day.publication.decision, day.wall_hours
    called = decision.dispatch & (decision.window_start <= wall_hours) & (wall_hours < decision.window_end)
    # A window across the hour that autumn repeats lasts no longer than any other.
    called &= called.cumsum() <= decision.window_end - decision.window_start
    day.columns.update(zip(BAND, day.publication.band(1)[:, wall_hours], strict=True), called=called)
    for follower in followers:
        day.columns.update(follower.follow(day))
    return {"timestamp": day.starts, **day.columns}


def hourly_frame(days: Sequence[Mapping[str, np.ndarray]], first: date, last: date, timezone: str) -> pd.DataFrame:
    """Every hour from `first` to `last`. An hour that has no value is NaN, or False in a column of flags."""
    starts = np.concatenate([utc_hours(day, timezone)[0] for day in pd.date_range(first, last).date])
    columns: dict[str, np.ndarray] = {}
    for day in days:
        rows = np.searchsorted(starts, day["timestamp"])
        for name, values in day.items():
            if name not in columns:
                columns[name] = np.full(len(starts), False if np.asarray(values).dtype == bool else np.nan)
            columns[name][rows] = values
    del columns["timestamp"]
    return pd.DataFrame(columns, index=pd.to_datetime(starts, unit="s", utc=True).rename("timestamp"))
