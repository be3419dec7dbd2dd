"""One source's highs and lows as a run of reports: the issues of a forecast, or the observed days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..load import epoch_seconds
from ..wall_clock import DAY, midnight_seconds, wall_seconds

FORECAST_DAYS = 9
EXTREMES = ["tmax_c", "tmin_c"]


@dataclass(frozen=True)
class Reports:
    """In order of time. Days are numbered from 1970, and instants are seconds since then."""

    stamps: np.ndarray
    """The time of the issue, or the start of the observed day."""
    known: np.ndarray
    """The time of the issue, or the end of the observed day."""
    day: np.ndarray
    """The local day of the stamp."""
    values: np.ndarray
    """°C by report, day from `day` on, and high or low."""
    timezone: str
    forecast: bool

    @classmethod
    def of(cls, days: pd.DataFrame, timezone: str) -> "Reports":
        """`days` has at least one row."""
        forecast, dates = "issued_at" in days, _dates(days, timezone)
        keys, report = np.unique(epoch_seconds(days["issued_at"]) if forecast else dates, return_inverse=True)
        day = wall_seconds(keys, timezone) // DAY if forecast else keys
        values = np.full((len(keys), FORECAST_DAYS if forecast else 1, 2), np.nan)
        lead = dates - day[report]
        kept = (lead >= 0) & (lead < values.shape[1])
        unknown = np.full(len(days), np.nan)
        extremes = np.column_stack([days[name].to_numpy(dtype=float) if name in days else unknown for name in EXTREMES])
        values[report[kept], lead[kept]] = extremes[kept]
        values[~np.isfinite(values[..., 0] + values[..., 1])] = np.nan
        if forecast:
            return cls(keys, keys, day, values, timezone, forecast)
        return cls(
            midnight_seconds(day, timezone), midnight_seconds(day + 1, timezone), day, values, timezone, forecast
        )

    def places(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The report (-1 for none) and the nearest day in it, for each row of the source's days or series."""
        dates = _dates(frame, self.timezone)
        own, keys = (self.stamps, epoch_seconds(frame["issued_at"])) if self.forecast else (self.day, dates)
        report = np.searchsorted(own, keys).clip(max=len(own) - 1)
        return np.where(own[report] == keys, report, -1), (dates - self.day[report]).clip(0, self.values.shape[1] - 1)

    def by_day(self, first: int, count: int, leads: range) -> np.ndarray:
        """For each of `count` days from `first`, the newest high and low that were reported at one of `leads`."""
        found = np.full((count, 2), np.nan)
        for lead in reversed(leads):
            rows = self.day + lead - first
            kept = np.isfinite(self.values[:, lead, 0]) & (rows >= 0) & (rows < count)
            found[rows[kept]] = self.values[kept, lead]
        return found


def aligned(values: np.ndarray, days_later: np.ndarray) -> np.ndarray:
    """Reports' values, in the places that the same dates have in reports made some days later."""
    width = values.shape[1]
    leads = np.arange(width) + days_later[:, None]
    moved = values[np.arange(len(values))[:, None], leads.clip(0, width - 1)]
    moved[(leads < 0) | (leads >= width)] = np.nan
    return moved


def _dates(frame: pd.DataFrame, timezone: str) -> np.ndarray:
    if "date" in frame:
        return frame["date"].to_numpy(dtype="datetime64[D]").astype(np.int64)
    return wall_seconds(epoch_seconds(frame["time"]), timezone) // DAY
