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
from .checks.today import ruled_today, running_doubt
from .checks.weather import WeatherChecks
from .history import PLAUSIBLE_C, WEATHER, History, Issue, Ruling, Site
from .layout import Archive, WeatherLayout, columns, head, hourly_archives
from .screened import Correction, ScreenedLoad, corrected

__all__ = ["PLAUSIBLE_C", "WEATHER", "Archive", "Past", "Timeline"]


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
        self.history, self._zone = history, ZoneInfo(history.site.timezone)
        self._as_read = ScreenedLoad(history)
        self._first, count = self._as_read.first, len(self._as_read.peak)
        self._operator = Archive.of(history.operator_forecasts, columns(history.operator_forecasts, ("peak_mw",)))
        self._operator_curves = hourly_archives(history.operator_series, self.site.timezone)

        self._weather_checks = WeatherChecks(history)
        self._weather = WeatherLayout(self._weather_checks.used, history, self._first)
        first_day = date.fromordinal(self._first)
        midnights = wall_clock_seconds(self.site.timezone, 0, first_day, count) if count else np.empty(0, dtype=int)
        foreseen = self._weather.forecasts.latest(self._first + np.arange(count), midnights)[0][:, :2]
        observed = head(self._weather.observed, count, count)[:, :2]
        self._load_checks = LoadChecks(history, first_day, self._as_read, observed, foreseen)
        self._corrected: dict[tuple, ScreenedLoad] = {}

    def past(self, issue: Issue, known_at: datetime | None = None) -> Past:
        """What `issue` may use: load up to its instant, and nothing from after `known_at` (by default the same)."""
        instant = issue.instant(self.site.timezone)
        known_at = known_at or instant
        cut = min(instant, known_at - self.load_delay)
        found = self._load_checks.at(self._hours_ended(cut))
        cut -= timedelta(hours=found.hours_late)
        weather_doubts = [doubt for doubt in self._weather_doubts(known_at) if doubt.pressing]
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
        other = self._cut(issue, known_at, cut, self._load(found, other=True), weather, doubted, other=True)
        return replace(past, other=other)

    def past_at(self, now: datetime) -> Past:
        """All that was known at an instant."""
        local = now.astimezone(self._zone)
        return self.past(Issue(local.date(), 60 * local.hour + local.minute), now)

    def load_mends(self, now: datetime) -> tuple[Ruling, ...]:
        """What must be done to raw readings for them to agree with the past at an instant."""
        return (*self.history.rulings, *self._load_checks.mends(self._hours_ended(now - self.load_delay)))

    def episodes(self, now: datetime) -> list[Doubt]:
        """Every unsettled episode of a suspect input that was known at an instant, oldest first."""
        load = self._load_checks.at(self._hours_ended(now - self.load_delay)).episodes
        return sorted([*load, *self._weather_doubts(now)], key=lambda doubt: doubt.since)

    def days(self) -> pd.DataFrame:
        """By local date: peak_mw (with shaved load added back), metered_peak_mw, peak_hour, coverage, flag, usable
        and overruled. A flagged day keeps its peak here; only a day with too few readings has none."""
        return self._load(self._load_checks.at(self._as_read.read.hourly.size)).days()

    @cached_property
    def _other_weather(self) -> WeatherLayout:
        return WeatherLayout(self._weather_checks.other(), self.history, self._first)

    def _weather_doubts(self, now: datetime) -> list[Doubt]:
        """Today's hours are an episode of their own only if yesterday's weather is not in doubt already."""
        doubts = self._weather_checks.doubts(now.timestamp())
        if any(doubt.input == "weather" and doubt.pressing for doubt in doubts):
            return doubts
        running = running_doubt(self.history, self._weather, self._first, self._hours_ended(now), now)
        return [*doubts, running] if running else doubts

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
        self,
        issue: Issue,
        known_at: datetime,
        cut: datetime,
        load: ScreenedLoad,
        weather: WeatherLayout,
        doubted: dict,
        other: bool = False,
    ) -> Past:
        first = min(self._first, issue.day.toordinal())
        count = issue.day.toordinal() - first + 1
        open_row = self._hours_ended(cut) // 24
        peak, hourly, metered, mean = (head(all_, open_row, count) for all_ in (load.peak, *load.sound))
        if 0 <= open_row < min(count, len(load.peak)):
            hourly[open_row], metered[open_row], mean[open_row] = load.unfinished(open_row, cut.timestamp())

        second, hours_ended = int(known_at.timestamp()), self._hours_ended(known_at)
        faulty = any(doubt.input == "weather" and (other or doubt.kind != "surprise") for doubt in doubted["doubts"])
        faulty |= ruled_today(self.history, "false", known_at)
        return Past(
            self.site,
            issue,
            date.fromordinal(first),
            peak,
            hourly,
            metered,
            head(weather.observed, min(hours_ended // 24, issue.day.toordinal() + 1 - self._first), count),
            weather.forecasts.until(second),
            self._operator.until(second),
            hourly_mean=mean,
            hourly_weather=weather.hours(hours_ended - hours_ended % 24 * faulty, count),
            hourly_forecasts={
                name: archive.until(second) for name, archive in (weather.curves | self._operator_curves).items()
            },
            **doubted,
        )
