"""Weather and forecasts laid out by local day, so that what was known at an instant can be cut from them cheaply."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from .daily import LONGEST_GAP_HOURS
from .history import PLAUSIBLE_C, WEATHER, History
from .hourly import HourlyRows, hourly_rows
from .load import epoch_seconds

_EPOCH = date(1970, 1, 1).toordinal()
_DAY_KEY = 2**36


@dataclass(frozen=True)
class Archive:
    """Forecasts of a day's values or of its 24 hours, by the day that they are for and the time of their issue."""

    keys: np.ndarray
    """Sorted. Row 0 stands for no forecast."""
    values: np.ndarray
    known_second: int = _DAY_KEY - 1
    _means: dict[range, np.ndarray] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(cls, frame: pd.DataFrame, values: np.ndarray) -> "Archive":
        """`values` has a row for each of the frame's. Rows without their first value are left out."""
        kept = np.isfinite(values[:, 0])
        keys = np.empty(0, dtype=np.int64)
        if len(frame):
            keys = (_ordinals(frame["date"]) * _DAY_KEY + np.maximum(epoch_seconds(frame["issued_at"]), 0))[kept]
        order = np.argsort(keys, kind="stable")
        return cls(np.append(0, keys[order]), np.vstack([np.full(values.shape[1], np.nan), values[kept][order]]))

    @classmethod
    def of_hours(cls, rows: HourlyRows) -> "Archive":
        """One variable of a forecast's series, by wall-clock hour."""
        keys = rows.ordinals * _DAY_KEY + np.maximum(rows.issued, 0)
        return cls(np.append(0, keys), np.vstack([np.full(24, np.nan), rows.values]))

    def until(self, second: int) -> "Archive":
        """The same, without what was issued after an instant."""
        return Archive(self.keys, self.values, min(self.known_second, second), self._means)

    def latest(self, ordinals: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The newest values for each day (as `date.toordinal`) issued by each instant, and the second of their issue.

        Where there are none the values are NaN and the second is 0.
        """
        rows = self.latest_rows(ordinals, seconds)
        return self.values.take(rows, axis=0), self.keys.take(rows) % _DAY_KEY

    def latest_rows(self, ordinals: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """The rows that `latest` gives."""
        opens = ordinals * _DAY_KEY
        rows = self.keys.searchsorted(opens + np.minimum(seconds, self.known_second), side="right") - 1
        return rows * (self.keys.take(rows) >= opens)

    def means(self, hours: range) -> np.ndarray:
        """Each row's mean over some of its hours. It is worked out once, for all the pasts that share these rows."""
        if hours not in self._means:
            self._means[hours] = hour_means(self.values, hours)
        return self._means[hours]


class WeatherLayout:
    """One reading of a zone's weather, laid out from the day `first` on."""

    def __init__(self, checked: History, as_read: History, first: int) -> None:
        timezone = checked.site.timezone
        rows = _ordinals(checked.weather["date"]) - first if len(checked.weather) else np.empty(0, dtype=int)
        self.observed = np.full((rows.max(initial=-1) + 1, len(WEATHER)), np.nan)
        self.observed[rows[rows >= 0]] = _weather(checked.weather)[rows >= 0]
        self.observed.flags.writeable = False
        self.forecasts = Archive.of(checked.weather_forecasts, _weather(checked.weather_forecasts))
        self.curves = hourly_archives(checked.weather_forecast_series, timezone)
        self._hours = self._hours_as_read = _observed_hours(as_read.weather_series, first, timezone)
        if checked.weather_series is not as_read.weather_series:
            self._hours = _observed_hours(checked.weather_series, first, timezone)

    def hours(self, ended: int, days: int) -> dict[str, np.ndarray]:
        """Each variable in the first `ended` hours. A day is judged when it ends, so the last one stands as read."""
        found = {}
        for name, (as_read, interpolated) in self._hours_as_read.items():
            known, midnight = min(_last_measured(interpolated, ended), days * 24), max(ended - ended % 24, 0)
            hours = head(self._hours.get(name, (as_read[:0],))[0], known, days * 24)
            if self._hours is not self._hours_as_read and known > midnight:
                hours = hours.copy()
                hours[midnight:known] = as_read[midnight:known]
            found[name] = hours.reshape(days, 24)
        return found


def _observed_hours(series: pd.DataFrame, first: int, timezone: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each variable in each wall-clock hour from the first day's midnight on, and which hours are interpolated."""
    found = {}
    for name, rows in hourly_rows(series, timezone).items():
        days = rows.ordinals - first
        hours = np.full((days.max(initial=-1) + 1, 24), np.nan)
        hours[days[days >= 0]] = rows.values[days >= 0]
        hours.flags.writeable = False
        interpolated = np.zeros(hours.shape, dtype=bool)
        interpolated[days[days >= 0]] = rows.interpolated[days >= 0]
        found[name] = hours.ravel(), interpolated.ravel()
    return found


def hourly_archives(series: pd.DataFrame, timezone: str) -> dict[str, Archive]:
    return {name: Archive.of_hours(rows) for name, rows in hourly_rows(series, timezone).items()}


def _ordinals(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy(dtype="datetime64[D]").astype(np.int64) + _EPOCH


def _last_measured(interpolated: np.ndarray, ended: int) -> int:
    """The `ended` hours, less those at their end that were interpolated towards an observation still to come."""
    ended = min(ended, len(interpolated))
    earliest = max(ended - LONGEST_GAP_HOURS, 0)
    while ended > earliest and interpolated[ended - 1]:
        ended -= 1
    return ended


def head(values: np.ndarray, kept: int, count: int) -> np.ndarray:
    """`count` rows, of which at most the first `kept` come from `values`. If all do, they are not copied."""
    kept = max(min(kept, count, len(values)), 0)
    if kept == count:
        return values[:kept]
    return np.concatenate([values[:kept], np.full((count - kept, *values.shape[1:]), np.nan)])


def hour_means(values: np.ndarray, hours: range) -> np.ndarray:
    """Of an array of days by 24 hours. `einsum` is much quicker than `mean` over short rows."""
    return np.einsum("dh->d", values[:, hours.start : hours.stop]) / len(hours)


def columns(frame: pd.DataFrame, names: tuple[str, ...]) -> np.ndarray:
    """A row for each of the frame's, with NaN for a column that it lacks."""
    unknown = np.full(len(frame), np.nan)
    return np.array([frame[name].to_numpy(dtype=float) if name in frame else unknown for name in names]).T


def _weather(frame: pd.DataFrame) -> np.ndarray:
    """The columns of `WEATHER`. Codes for "missing", such as -999, become NaN; a day needs both of its extremes."""
    values = columns(frame, WEATHER)
    values[(values < PLAUSIBLE_C[0]) | (values > PLAUSIBLE_C[1])] = np.nan
    values[np.isnan(values[:, :2]).any(axis=1)] = np.nan
    return values
