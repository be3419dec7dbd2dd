"""The run of days that one fit or forecast works on: its load, its weather and its calendar."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from ..calendars import wall_clock_seconds
from ..day_kinds import day_kinds
from ..past import Past
from .arrays import rows_from
from .model import Setting
from .records import DAY_SECONDS, Records, newest
from .terms import Conditions, calendar, felt
from .weather import MILD_C, Weather, weather


@dataclass(frozen=True)
class Stretch:
    past: Past
    start: int
    """The first of the past's rows."""
    count: int
    """It may reach beyond the past's last row."""

    @cached_property
    def first(self) -> date:
        return self.past.first_day + timedelta(days=self.start)

    @cached_property
    def ordinals(self) -> np.ndarray:
        return self.first.toordinal() + np.arange(self.count)

    @property
    def midnights(self) -> np.ndarray:
        """The second at which each day begins."""
        return wall_clock_seconds(self.past.site.timezone, 0, self.first, self.count)

    @cached_property
    def mean_mw(self) -> np.ndarray:
        """Each hour's mean load."""
        means = self.past.hourly if self.past.hourly_mean is None else self.past.hourly_mean
        return rows_from(means, self.start, self.count)

    @property
    def highest_mw(self) -> np.ndarray:
        """Each hour's highest demand interval."""
        return rows_from(self.past.hourly, self.start, self.count)

    @cached_property
    def usable(self) -> np.ndarray:
        """Whether each day has ended and passed the screen."""
        return np.isfinite(rows_from(self.past.peak[:, None], self.start, self.count)[:, 0])

    def operator_mw(self) -> np.ndarray:
        """The operator's curve of each day, as it stood when the day began or as it stands now if that is sooner."""
        if "mw" not in self.past.hourly_forecasts:
            return np.full((self.count, 24), np.nan)
        return newest(self.past.hourly_forecasts["mw"], self.ordinals, self.midnights)[0]

    def records(self, day_ahead: bool = False) -> Records:
        """With the newest forecasts, or with those known as each day began."""
        known = self.midnights if day_ahead else np.array(self.past.weather_forecasts.known_second)
        return Records.of(self.past, self.start, self.count, known)

    def conditions(self, setting: Setting, hours: Weather) -> Conditions:
        site = self.past.site
        kinds = day_kinds(site, self.first, self.count, setting.names)
        year, age = calendar(self.ordinals, setting.last_day)
        noons = wall_clock_seconds(site.timezone, 720, self.first, self.count)
        trained_noon = wall_clock_seconds(site.timezone, 720, date.fromordinal(setting.last_day), 1)
        return Conditions(
            kinds=kinds.indicators.T.astype(np.float32),
            kind_penalty=kinds.penalty,
            off=kinds.off.astype(np.float32),
            year=year,
            other_clock=((noons - trained_noon) % DAY_SECONDS != 0).astype(np.float32),
            age=age,
            sun_height=hours.sun_height.T.astype(np.float32),
            felt=felt(hours),
        )


def weather_of(setting: Setting, records: Records) -> Weather:
    """The weather as the model takes it: temperatures within its reach."""
    hours = weather(setting.usual_weather, records)
    return replace(hours, temp_c=np.clip(hours.temp_c, *setting.range_c))


def warmth(hours: Weather) -> np.ndarray:
    """For each day, a switch from −1 in the cold to 1 in the heat."""
    return np.tanh((hours.temp_c.mean(axis=1) - MILD_C) / 5)
