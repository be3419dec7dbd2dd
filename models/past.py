"""One view of the past: what was known about a zone at one instant, as arrays with a row a local day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from . import screening
from .calendars import holiday_mask, wall_clock_seconds
from .daily import LONGEST_GAP_HOURS, variables_of
from .history import History, Issue, Site
from .hourly import hourly_rows
from .load import MIN_DAY_COVERAGE, epoch_seconds, interval_means

WEATHER = ("tmax_c", "tmin_c", "tmean_c", "tmorning_c", "tevening_c", "dewpoint_c")
"""The columns of `Past.weather` and of `Past.weather_forecasts`."""
PLAUSIBLE_C = (-70.0, 60.0)
_EPOCH = date(1970, 1, 1).toordinal()
_DAY_KEY = 2**36


@dataclass(frozen=True)
class Archive:
    """Forecasts of a day's values or of its 24 hours, by the day that they are for and the time of their issue."""

    keys: np.ndarray
    """Sorted. Row 0 stands for no forecast."""
    values: np.ndarray
    known_second: int = _DAY_KEY - 1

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
    def of_series(cls, series: pd.DataFrame, name: str, timezone: str) -> "Archive":
        """One variable of a forecast's series, by wall-clock hour."""
        rows = hourly_rows(series, name, timezone)
        keys = rows.ordinals * _DAY_KEY + np.maximum(rows.issued, 0)
        return cls(np.append(0, keys), np.vstack([np.full(24, np.nan), rows.values]))

    def until(self, second: int) -> "Archive":
        """The same, without what was issued after an instant."""
        return replace(self, known_second=min(self.known_second, second))

    def latest(self, ordinals: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The newest values for each day (as `date.toordinal`) issued by each instant, and the second of their issue.

        Where there are none the values are NaN and the second is 0.
        """
        opens = ordinals * _DAY_KEY
        rows = np.searchsorted(self.keys, opens + np.minimum(seconds, self.known_second), side="right") - 1
        rows = np.where(self.keys[rows] >= opens, rows, 0)
        return self.values.take(rows, axis=0), self.keys[rows] % _DAY_KEY


@dataclass(frozen=True)
class Past:
    """A row for each local day from `first_day` to the issue's. NaN is missing, screened out or not yet known."""

    site: Site
    issue: Issue
    first_day: date
    peak: np.ndarray
    """MW, with shaved load added back. Only days that are usable and finished have one."""
    hourly: np.ndarray
    """The highest demand-interval mean that starts in each wall-clock hour, with shaved load added back."""
    metered_hourly: np.ndarray
    weather: np.ndarray
    """Observed °C, in the columns of `WEATHER`."""
    weather_forecasts: Archive
    operator_forecasts: Archive
    hourly_mean: np.ndarray | None = None
    """The mean load of each wall-clock hour, with shaved load added back. With hourly demand it is `hourly`, except in
    the hour that autumn repeats."""
    hourly_weather: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Each variable that was observed through the day, by wall-clock hour, up to the last hour that has ended."""
    hourly_forecasts: Mapping[str, Archive] = field(default_factory=dict)
    """Each weather variable that was forecast through the day, and the operator's curve as "mw"."""

    @property
    def tmax(self) -> np.ndarray:
        return self.weather[:, 0]

    @property
    def tmin(self) -> np.ndarray:
        return self.weather[:, 1]

    def holiday(self, day: date) -> bool:
        return bool(holiday_mask(self.site.holidays, day, 1)[0])

    def issue_seconds(self, first: date, count: int) -> np.ndarray:
        """The instants of this issue's time on `count` days from `first`. For the issue itself, that of `known_at`."""
        seconds = wall_clock_seconds(self.site.timezone, self.issue.minute, first, count)
        seconds[max((self.issue.day - first).days, 0) :] = self.weather_forecasts.known_second
        return seconds

    def finished_days(self) -> "Past":
        """The same past as it stood when the issue's day began, ending in the day before."""
        yesterday = Issue(self.issue.day - timedelta(days=1), self.issue.minute)
        midnight = int(Issue(self.issue.day, 0).instant(self.site.timezone).timestamp())
        return replace(
            self,
            issue=yesterday,
            peak=self.peak[:-1],
            hourly=self.hourly[:-1],
            metered_hourly=self.metered_hourly[:-1],
            weather=self.weather[:-1],
            weather_forecasts=self.weather_forecasts.until(midnight),
            operator_forecasts=self.operator_forecasts.until(midnight),
            hourly_mean=None if self.hourly_mean is None else self.hourly_mean[:-1],
            hourly_weather={name: hours[:-1] for name, hours in self.hourly_weather.items()},
            hourly_forecasts={name: archive.until(midnight) for name, archive in self.hourly_forecasts.items()},
        )


class Timeline:
    """A zone's history, screened and laid out once, from which the past of any issue is cut cheaply."""

    def __init__(self, history: History) -> None:
        self.site = site = history.site
        self._zone = ZoneInfo(site.timezone)
        self.load_delay = history.load_delay
        intervals = interval_means(history.load, site.timezone, site.demand_minutes)
        ordinals = _ordinals(intervals["date"])
        self._first = int(ordinals[0]) if len(ordinals) else date.max.toordinal()
        count = int(ordinals.max()) - self._first + 1 if len(ordinals) else 0
        rows, starts = ordinals - self._first, epoch_seconds(intervals["start"])
        cells = rows * 24 + intervals["minute"].to_numpy(dtype=np.int64) // 60
        metered = intervals["mw"].to_numpy(dtype=float)
        seconds = site.demand_minutes * 60

        self._raw_metered = _by_hour(cells, metered, count)
        restored = metered + _shaved(history.shaved, starts, seconds)
        self._raw = _by_hour(cells, restored, count)
        self._raw_mean = _mean_by_hour(cells, restored, count)
        self._hour_ends = _by_hour(cells, (starts + seconds).astype(float), count)
        known = np.bincount(rows, np.isfinite(metered), count)
        self._coverage = known / np.maximum(np.bincount(rows, minlength=count), 1)
        self._verdicts = {day.toordinal() - self._first: keep for day, keep in history.overrules.items()}

        self._usual = screening.usual(self._raw)
        found = screening.faults(self._raw, self._raw_metered, self._usual)
        self._whole = self._coverage >= MIN_DAY_COVERAGE
        self._flags = screening.day_flags(found, self._whole)
        self._usable = self._flags == screening.SOUND
        self._overruled = np.zeros(count, dtype=bool)
        sound = found == screening.SOUND
        for row, keep in self._verdicts.items():
            if 0 <= row < count:
                self._overruled[row], sound[row] = True, keep
                self._usable[row] = keep and known[row] > 0
        self._hourly = np.where(sound, self._raw, np.nan)
        self._metered = np.where(sound, self._raw_metered, np.nan)
        self._mean = np.where(sound, self._raw_mean, np.nan)
        self._peak = np.where(self._usable, np.fmax.reduce(self._raw, axis=1), np.nan)

        observed = _ordinals(history.weather["date"]) - self._first if len(history.weather) else np.empty(0, dtype=int)
        self._weather = np.full((observed.max(initial=-1) + 1, len(WEATHER)), np.nan)
        self._weather[observed[observed >= 0]] = _weather(history.weather)[observed >= 0]
        self._hourly_weather = {name: self._observed(history, name) for name in variables_of(history.weather_series)}
        for shared in (self._peak, self._hourly, self._metered, self._mean, self._weather):
            shared.flags.writeable = False
        self._forecasts = Archive.of(history.weather_forecasts, _weather(history.weather_forecasts))
        self._operator = Archive.of(history.operator_forecasts, _columns(history.operator_forecasts, ("peak_mw",)))
        self._hourly_forecasts = {
            name: Archive.of_series(series, name, site.timezone)
            for series in (history.weather_forecast_series, history.operator_series)
            for name in variables_of(series)
        }

    def past(self, issue: Issue, known_at: datetime | None = None) -> Past:
        """What `issue` may use: load up to its instant, and nothing from after `known_at` (by default the same)."""
        instant = issue.instant(self.site.timezone)
        known_at = known_at or instant
        cut = min(instant, known_at - self.load_delay)
        first = min(self._first, issue.day.toordinal())
        count = issue.day.toordinal() - first + 1
        open_row = cut.astimezone(self._zone).toordinal() - self._first

        loads = (self._peak, self._hourly, self._metered, self._mean)
        peak, hourly, metered, mean = (_head(all_, open_row, count) for all_ in loads)
        if 0 <= open_row < min(count, len(self._raw)):
            hourly[open_row], metered[open_row] = self._unfinished(open_row, cut.timestamp())
            mean[open_row] = np.where(np.isfinite(hourly[open_row]), self._raw_mean[open_row], np.nan)

        ended = min(known_at.astimezone(self._zone).toordinal(), issue.day.toordinal() + 1) - self._first
        weather = _head(self._weather, ended, count)
        second = int(known_at.timestamp())
        local = known_at.astimezone(self._zone)
        hours_ended = (local.toordinal() - self._first) * 24 + local.hour
        return Past(
            self.site,
            issue,
            date.fromordinal(first),
            peak,
            hourly,
            metered,
            weather,
            self._forecasts.until(second),
            self._operator.until(second),
            hourly_mean=mean,
            hourly_weather={
                name: _head(hours, _last_measured(interpolated, hours_ended), count * 24).reshape(count, 24)
                for name, (hours, interpolated) in self._hourly_weather.items()
            },
            hourly_forecasts={name: archive.until(second) for name, archive in self._hourly_forecasts.items()},
        )

    def days(self) -> pd.DataFrame:
        """By local date: peak_mw (with shaved load added back), metered_peak_mw, peak_hour, coverage, flag, usable
        and overruled. A flagged day keeps its peak here; only a day with too few readings has none."""
        has_peak = self._whole | self._usable
        dates = (self._first - _EPOCH + np.arange(len(self._raw))).astype("datetime64[D]").astype("datetime64[s]")
        return pd.DataFrame(
            {
                "peak_mw": np.where(has_peak, np.fmax.reduce(self._raw, axis=1), np.nan),
                "metered_peak_mw": np.where(has_peak, np.fmax.reduce(self._raw_metered, axis=1), np.nan),
                "peak_hour": np.where(has_peak, np.nan_to_num(self._raw, nan=-np.inf).argmax(axis=1), np.nan),
                "coverage": self._coverage,
                "flag": np.array(screening.FLAGS)[self._flags],
                "usable": self._usable,
                "overruled": self._overruled,
            },
            index=pd.DatetimeIndex(dates, name="date"),
        )

    def _observed(self, history: History, name: str) -> tuple[np.ndarray, np.ndarray]:
        """One variable in each wall-clock hour from the first day's midnight on, and which hours are interpolated."""
        rows = hourly_rows(history.weather_series, name, self.site.timezone)
        days = rows.ordinals - self._first
        hours = np.full((days.max(initial=-1) + 1, 24), np.nan)
        hours[days[days >= 0]] = rows.values[days >= 0]
        hours.flags.writeable = False
        interpolated = np.zeros(hours.shape, dtype=bool)
        interpolated[days[days >= 0]] = rows.interpolated[days >= 0]
        return hours.ravel(), interpolated.ravel()

    def _unfinished(self, row: int, second: float) -> tuple[np.ndarray, np.ndarray]:
        """A day's restored and metered hours up to an instant, screened afresh without the hours after it."""
        ended = self._hour_ends[row] <= second
        hourly, metered = (np.where(ended, raw[row : row + 1], np.nan) for raw in (self._raw, self._raw_metered))
        sound = screening.faults(hourly, metered, self._usual.of(row)) == screening.SOUND
        if row in self._verdicts:
            sound[:] = self._verdicts[row]
        return np.where(sound, hourly, np.nan)[0], np.where(sound, metered, np.nan)[0]


def _ordinals(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy(dtype="datetime64[D]").astype(np.int64) + _EPOCH


def _last_measured(interpolated: np.ndarray, ended: int) -> int:
    """The `ended` hours, less those at their end that were interpolated towards an observation still to come."""
    ended = min(ended, len(interpolated))
    earliest = max(ended - LONGEST_GAP_HOURS, 0)
    while ended > earliest and interpolated[ended - 1]:
        ended -= 1
    return ended


def _head(values: np.ndarray, kept: int, count: int) -> np.ndarray:
    """`count` rows, of which at most the first `kept` come from `values`. If all do, they are not copied."""
    kept = max(min(kept, count, len(values)), 0)
    if kept == count:
        return values[:kept]
    return np.concatenate([values[:kept], np.full((count - kept, *values.shape[1:]), np.nan)])


def _by_hour(cells: np.ndarray, values: np.ndarray, days: int) -> np.ndarray:
    highest = np.full(days * 24, np.nan)
    np.fmax.at(highest, cells, values)
    return highest.reshape(days, 24)


def _mean_by_hour(cells: np.ndarray, values: np.ndarray, days: int) -> np.ndarray:
    known = np.isfinite(values)
    counts = np.bincount(cells[known], minlength=days * 24)
    return (np.bincount(cells[known], values[known], days * 24) / np.where(counts > 0, counts, np.nan)).reshape(-1, 24)


def _shaved(shaved: pd.DataFrame, starts: np.ndarray, seconds: int) -> np.ndarray:
    """The mean MW that dispatches took off each of the consecutive intervals that begin at `starts`."""
    mw = np.zeros(len(starts))
    if len(shaved):
        events = zip(epoch_seconds(shaved["start"]), epoch_seconds(shaved["end"]), shaved["mw"], strict=True)
        for start, end, amount in events:
            touched = slice(*np.searchsorted(starts, [start - seconds + 1, end]))
            mw[touched] += amount * (np.minimum(starts[touched] + seconds, end) - np.maximum(starts[touched], start))
    return mw / seconds


def _columns(frame: pd.DataFrame, names: tuple[str, ...]) -> np.ndarray:
    return frame.reindex(columns=list(names)).to_numpy(dtype=float, copy=True)


def _weather(frame: pd.DataFrame) -> np.ndarray:
    """The columns of `WEATHER`. Codes for "missing", such as -999, become NaN; a day needs both of its extremes."""
    values = _columns(frame, WEATHER)
    values[(values < PLAUSIBLE_C[0]) | (values > PLAUSIBLE_C[1])] = np.nan
    values[np.isnan(values[:, :2]).any(axis=1)] = np.nan
    return values
