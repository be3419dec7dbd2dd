"""One view of the past: what was known about a zone at one instant, as arrays with a row a local day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from .calendars import holiday_mask, wall_clock_seconds
from .checks.doubt import Doubt
from .checks.load import LoadChecks, LoadFindings
from .checks.weather import WeatherChecks
from .daily import LONGEST_GAP_HOURS, variables_of
from .history import PLAUSIBLE_C, WEATHER, History, Issue, Ruling, Site
from .hourly import hourly_rows
from .load import epoch_seconds
from .screened import Correction, ScreenedLoad, corrected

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
    doubts: tuple[Doubt, ...] = ()
    """The episodes of a suspect input that mark this issue."""
    load_episodes: tuple[Doubt, ...] = ()
    """Every unsettled episode in the load, however old."""
    load_suspect: bool = False
    """Whether the newest load may be false."""
    cautions: tuple[Correction, ...] = ()
    """What `cautious` does to `metered_hourly`."""
    other: "Past | None" = None
    """The other reading of a step in load or of surprising weather: what was known if that is false."""

    @property
    def sound(self) -> bool:
        """Whether no input is in such doubt that a call must stand."""
        return not (self.load_suspect or any(doubt.pressing for doubt in self.doubts))

    @cached_property
    def cautious(self) -> "Past":
        """The same, with each unconfirmed peak in `metered_hourly` as low as it may truly have been."""
        if not self.cautions:
            return self
        return replace(self, metered_hourly=corrected(self.metered_hourly, self.cautions), cautions=())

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
            other=None,
        )


class Timeline:
    """A zone's history, checked and laid out once, from which the past of any issue is cut cheaply."""

    def __init__(self, history: History) -> None:
        self.site, self.load_delay = history.site, history.load_delay
        self._history, self._zone = history, ZoneInfo(history.site.timezone)
        self._as_read = ScreenedLoad(history)
        self._first, count = self._as_read.first, len(self._as_read.peak)
        self._operator = Archive.of(history.operator_forecasts, _columns(history.operator_forecasts, ("peak_mw",)))
        self._operator_curves = _hourly_archives(history.operator_series, self.site.timezone)

        self._weather_checks = WeatherChecks(history)
        self._weather = _Weather(self._weather_checks.used, history, self._first)
        first_day = date.fromordinal(self._first)
        midnights = wall_clock_seconds(self.site.timezone, 0, first_day, count) if count else np.empty(0, dtype=int)
        foreseen = self._weather.forecasts.latest(self._first + np.arange(count), midnights)[0][:, :2]
        observed = _head(self._weather.observed, count, count)[:, :2]
        self._load_checks = LoadChecks(history, first_day, self._as_read, observed, foreseen)
        self._corrected: dict[tuple, ScreenedLoad] = {}

    def past(self, issue: Issue, known_at: datetime | None = None) -> Past:
        """What `issue` may use: load up to its instant, and nothing from after `known_at` (by default the same)."""
        instant = issue.instant(self.site.timezone)
        known_at = known_at or instant
        cut = min(instant, known_at - self.load_delay)
        found = self._load_checks.at(self._hours_ended(cut))
        cut -= timedelta(hours=found.hours_late)
        weather_doubts = [doubt for doubt in self._weather_checks.doubts(known_at.timestamp()) if doubt.pressing]
        doubted = {
            "doubts": (*found.doubts, *weather_doubts),
            "load_episodes": found.episodes,
            "load_suspect": found.newest_suspect,
            "cautions": found.cautions,
        }
        past = self._cut(issue, known_at, cut, self._load(found), self._weather, doubted)
        surprised = any(doubt.kind == "surprise" for doubt in weather_doubts)
        if not (found.other or surprised):
            return past
        weather = self._other_weather if surprised else self._weather
        return replace(past, other=self._cut(issue, known_at, cut, self._load(found, other=True), weather, doubted))

    def past_at(self, now: datetime) -> Past:
        """All that was known at an instant."""
        local = now.astimezone(self._zone)
        return self.past(Issue(local.date(), 60 * local.hour + local.minute), now)

    def load_mends(self, now: datetime) -> tuple[Ruling, ...]:
        """What must be done to raw readings for them to agree with the past at an instant."""
        return (*self._history.rulings, *self._load_checks.mends(self._hours_ended(now - self.load_delay)))

    def episodes(self, now: datetime) -> list[Doubt]:
        """Every unsettled episode of a suspect input that was known at an instant, oldest first."""
        load = self._load_checks.at(self._hours_ended(now - self.load_delay)).episodes
        return sorted([*load, *self._weather_checks.doubts(now.timestamp())], key=lambda doubt: doubt.since)

    def days(self) -> pd.DataFrame:
        """By local date: peak_mw (with shaved load added back), metered_peak_mw, peak_hour, coverage, flag, usable
        and overruled. A flagged day keeps its peak here; only a day with too few readings has none."""
        return self._load(self._load_checks.at(self._as_read.read.hourly.size)).days()

    @cached_property
    def _other_weather(self) -> "_Weather":
        return _Weather(self._weather_checks.other(), self._history, self._first)

    def _hours_ended(self, instant: datetime) -> int:
        local = instant.astimezone(self._zone)
        return (local.toordinal() - self._first) * 24 + local.hour

    def _load(self, found: LoadFindings, other: bool = False) -> ScreenedLoad:
        """The load under some findings. The last few are kept, since consecutive issues share them."""
        key = (found.corrections + found.other if other else found.corrections, found.aside)
        load = self._corrected.pop(key, None) or self._as_read.corrected(key[0]).without(key[1])
        self._corrected = dict(list(self._corrected.items())[-3:]) | {key: load}
        return load

    def _cut(
        self, issue: Issue, known_at: datetime, cut: datetime, load: ScreenedLoad, weather: "_Weather", doubted: dict
    ) -> Past:
        first = min(self._first, issue.day.toordinal())
        count = issue.day.toordinal() - first + 1
        open_row = self._hours_ended(cut) // 24
        peak, hourly, metered, mean = (_head(all_, open_row, count) for all_ in (load.peak, *load.sound))
        if 0 <= open_row < min(count, len(load.peak)):
            hourly[open_row], metered[open_row], mean[open_row] = load.unfinished(open_row, cut.timestamp())

        second, hours_ended = int(known_at.timestamp()), self._hours_ended(known_at)
        faulty = any(doubt.input == "weather" and doubt.kind != "surprise" for doubt in doubted["doubts"])
        return Past(
            self.site,
            issue,
            date.fromordinal(first),
            peak,
            hourly,
            metered,
            _head(weather.observed, min(hours_ended // 24, issue.day.toordinal() + 1 - self._first), count),
            weather.forecasts.until(second),
            self._operator.until(second),
            hourly_mean=mean,
            hourly_weather=weather.hours(hours_ended - hours_ended % 24 * faulty, count),
            hourly_forecasts={
                name: archive.until(second) for name, archive in (weather.curves | self._operator_curves).items()
            },
            **doubted,
        )


class _Weather:
    """One reading of a zone's weather, laid out from the day `first` on."""

    def __init__(self, checked: History, as_read: History, first: int) -> None:
        timezone = checked.site.timezone
        rows = _ordinals(checked.weather["date"]) - first if len(checked.weather) else np.empty(0, dtype=int)
        self.observed = np.full((rows.max(initial=-1) + 1, len(WEATHER)), np.nan)
        self.observed[rows[rows >= 0]] = _weather(checked.weather)[rows >= 0]
        self.observed.flags.writeable = False
        self.forecasts = Archive.of(checked.weather_forecasts, _weather(checked.weather_forecasts))
        self.curves = _hourly_archives(checked.weather_forecast_series, timezone)
        self._hours = self._hours_as_read = _observed_hours(as_read.weather_series, first, timezone)
        if checked.weather_series is not as_read.weather_series:
            self._hours = _observed_hours(checked.weather_series, first, timezone)

    def hours(self, ended: int, days: int) -> dict[str, np.ndarray]:
        """Each variable in the first `ended` hours. A day is judged when it ends, so the last one stands as read."""
        found = {}
        for name, (as_read, interpolated) in self._hours_as_read.items():
            known, midnight = min(_last_measured(interpolated, ended), days * 24), max(ended - ended % 24, 0)
            hours = _head(self._hours.get(name, (as_read[:0],))[0], known, days * 24)
            if self._hours is not self._hours_as_read and known > midnight:
                hours = hours.copy()
                hours[midnight:known] = as_read[midnight:known]
            found[name] = hours.reshape(days, 24)
        return found


def _observed_hours(series: pd.DataFrame, first: int, timezone: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each variable in each wall-clock hour from the first day's midnight on, and which hours are interpolated."""
    found = {}
    for name in variables_of(series):
        rows = hourly_rows(series, name, timezone)
        days = rows.ordinals - first
        hours = np.full((days.max(initial=-1) + 1, 24), np.nan)
        hours[days[days >= 0]] = rows.values[days >= 0]
        hours.flags.writeable = False
        interpolated = np.zeros(hours.shape, dtype=bool)
        interpolated[days[days >= 0]] = rows.interpolated[days >= 0]
        found[name] = hours.ravel(), interpolated.ravel()
    return found


def _hourly_archives(series: pd.DataFrame, timezone: str) -> dict[str, Archive]:
    return {name: Archive.of_series(series, name, timezone) for name in variables_of(series)}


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


def _columns(frame: pd.DataFrame, names: tuple[str, ...]) -> np.ndarray:
    return frame.reindex(columns=list(names)).to_numpy(dtype=float, copy=True)


def _weather(frame: pd.DataFrame) -> np.ndarray:
    """The columns of `WEATHER`. Codes for "missing", such as -999, become NaN; a day needs both of its extremes."""
    values = _columns(frame, WEATHER)
    values[(values < PLAUSIBLE_C[0]) | (values > PLAUSIBLE_C[1])] = np.nan
    values[np.isnan(values[:, :2]).any(axis=1)] = np.nan
    return values
