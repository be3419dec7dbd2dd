"""Everything recorded about one zone, and the moment at which a forecast is issued."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal
from zoneinfo import ZoneInfo

import pandas as pd

Input = Literal["load", "weather", "weather_forecast"]
Verdict = Literal["real", "false", "factor", "offset"]
WEATHER = ("tmax_c", "tmin_c", "tmean_c", "tmorning_c", "tevening_c", "dewpoint_c")
"""The columns of `Past.weather` and of `Past.weather_forecasts`."""
PLAUSIBLE_C = (-70.0, 60.0)


@dataclass(frozen=True)
class Site:
    """The calendar of a zone."""

    timezone: str
    holidays: str | None = None
    """A country code of the `holidays` package, with an optional subdivision: "US", "CA-ON"."""
    demand_minutes: int = 60
    """The interval whose highest mean is the day's peak: 15, 30 or 60."""
    special_days: Mapping[date, str] = field(default_factory=dict)
    """The user's own kinds of day, such as "school holiday". Days with one label share one effect."""
    latitude: float | None = None
    """Degrees north. With `longitude`, degrees east, it places the sun."""
    longitude: float | None = None


@dataclass(frozen=True)
class Station:
    """What one source gives for a role."""

    name: str
    days: pd.DataFrame
    """Its daily values, stated or derived."""
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    weight: float | None = None


@dataclass(frozen=True)
class Ruling:
    """A person's word on one input over a span of time: of readings' stamps, observed days or forecasts' issues."""

    input: Input
    verdict: Verdict
    since: datetime
    until: datetime | None = None
    """None reaches into the future."""
    factor: float | None = None
    """What the load is multiplied by."""
    offset_minutes: int | None = None
    """What is added to the load's stamps. A multiple of 15."""


@dataclass(frozen=True)
class History:
    """A zone's data, which may reach past any one issue. `past.Timeline` hides what was not yet known.

    Instants are in UTC. Local dates are naive timestamps at midnight. A frame with no rows may have no columns.
    """

    site: Site
    load: pd.Series
    """Metered MW per quarter-hour, as `load.quarter_hours` returns it."""
    weather: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Observed, one row a day: date, tmax_c, tmin_c and whatever else `daily.daily_values` gives."""
    weather_forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """issued_at, and the columns of `weather`."""
    operator_forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """issued_at, date, peak_mw."""
    shaved: pd.DataFrame = field(default_factory=pd.DataFrame)
    """start, end, mw: load that a dispatch took off the meter. Rows that overlap add up."""
    overrules: Mapping[date, bool] = field(default_factory=dict)
    """The user's verdict on a day's load, in place of the screen's: True keeps the day and False drops it."""
    weather_series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Observed through the day, at any step: time, and any of temp_c, dewpoint_c, humidity_pct, cloud_pct, ghi_wm2 and
    wind_ms. Each is the value at its time, but ghi_wm2 is the mean of the step that starts there."""
    weather_forecast_series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """issued_at, and the columns of `weather_series`."""
    operator_series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """issued_at, time, mw: the operator's curve, as the mean load from each time to the next."""
    load_delay: timedelta = timedelta(0)
    """How long after its interval's end a reading became known."""
    weather_sources: Sequence[Station] = ()
    """What `weather` and `weather_series` were combined from, so that each can be checked. It may be empty."""
    weather_forecast_sources: Sequence[Station] = ()
    rulings: Sequence[Ruling] = ()
    """Oldest first."""


@dataclass(frozen=True, order=True)
class Issue:
    """A scheduled issue: a local day, and minutes on its wall clock from 0 to 1440. Lead 1 is the day after."""

    day: date
    minute: int

    @property
    def tomorrow(self) -> date:
        return self.day + timedelta(days=1)

    def instant(self, timezone: str) -> datetime:
        """The issue's time in UTC."""
        return local_instant(self.day, self.minute, timezone)


@lru_cache(maxsize=1024)  # every zone of a fleet asks for the same few
def local_instant(day: date, minute: int, timezone: str) -> datetime:
    """A wall-clock time in UTC. A repeated time means its first pass; a skipped one moves on by the gap."""
    wall = datetime.combine(day, time()) + timedelta(minutes=minute)
    return wall.replace(tzinfo=ZoneInfo(timezone)).astimezone(UTC)
