"""A lookback's weather, as it was observed and as each of its issues had it forecast."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ....curve.sun import sun_height
from ....gaps import or_else
from ....layout import hour_means
from ..lookback import LEADS, Lookback
from ..numerics import harmonics
from .elements import day_weather

HIGH, LOW, EXTREMES, OPTIONAL = 0, 1, slice(0, 2), slice(2, None)
"""The columns of a day's weather, which is always the last axis."""
AHEAD = np.arange(LEADS + 1)
"""One day more than is forecast, since the next morning's low tells how a day's evening ends."""
OLDEST_DAYS = 10
"""A forecast made longer before its day than this is no better than the season's normal weather."""
LEAST_DAYS = 30
DAY_SECONDS = 86_400


def mean_c(weather: np.ndarray) -> np.ndarray:
    """(high + low) / 2."""
    return (weather[..., HIGH] + weather[..., LOW]) / 2


@dataclass(frozen=True)
class Records:
    """Forecasts are by issue day, days ahead and column."""

    ordinals: np.ndarray
    """The lookback's days, and those that its last issue looks ahead to."""
    observed: np.ndarray
    forecast: np.ndarray
    previous: np.ndarray
    """The extremes as forecast at least half a day before `forecast`."""
    age_days: np.ndarray
    """Whole days from each forecast's issue to ours."""
    lag: int
    elements: list[str]
    """The names of the optional columns."""

    @classmethod
    def of(cls, lookback: Lookback, elements: list[str]) -> "Records":
        past, days = lookback.past, lookback.days
        ordinals = lookback.first.toordinal() + np.arange(days + AHEAD[-1])
        rows, seconds = np.arange(days)[:, None] + AHEAD, lookback.issue_seconds[:, None]
        sun = cache(lambda: sun_height(past.site, lookback.first, len(ordinals)))
        newest = cache(lambda variable: past.hourly_forecasts[variable].latest_rows(ordinals[rows], seconds))

        def forecast_hours(variable: str, hours: range) -> np.ndarray | None:
            if variable == "sun_height":
                return hour_means(sun(), hours)[rows]
            archive = past.hourly_forecasts.get(variable)
            return archive.means(hours).take(newest(variable)) if archive else None

        def observed_hours(variable: str, hours: range) -> np.ndarray | None:
            if variable == "sun_height":
                return hour_means(sun()[:days], hours)
            observed = past.hourly_weather.get(variable)
            return None if observed is None else hour_means(observed[lookback.start :], hours)

        daily, issued = past.weather_forecasts.latest(ordinals[rows], seconds)
        forecast = day_weather(elements, daily, forecast_hours)
        age_days = (seconds - issued) // DAY_SECONDS
        forecast[age_days + AHEAD > OLDEST_DAYS] = np.nan
        previous = past.weather_forecasts.latest(ordinals[rows], issued - DAY_SECONDS // 2)[0][..., EXTREMES]

        observed = day_weather(elements, past.weather[lookback.start :], observed_hours)
        observed = np.vstack([observed, np.full((AHEAD[-1], observed.shape[1]), np.nan)])
        return cls(ordinals, observed, forecast, previous, age_days, lookback.lag, elements)

    def with_elements_seen(self) -> "Records":
        """Without the elements that fewer than `LEAST_DAYS` have."""
        seen = np.isfinite(self.daily[:, OPTIONAL]).sum(axis=0) >= LEAST_DAYS
        columns, names = np.append([True, True], seen), np.array(self.elements)[seen].tolist()
        return replace(self, observed=self.observed[:, columns], forecast=self.forecast[..., columns], elements=names)

    def blank(self) -> "Records":
        """The same days with no weather at all."""
        return replace(self, observed=self.observed * np.nan, forecast=self.forecast * np.nan)

    @property
    def days(self) -> int:
        return len(self.forecast)

    @cached_property
    def daily(self) -> np.ndarray:
        """What each of the lookback's days was like. Observations come late, so its last forecast fills their gaps."""
        return or_else(self.observed[: self.days], self.forecast[:, 0])

    @cached_property
    def seasons(self) -> np.ndarray:
        """A constant and the year's first two harmonics, a row for each of `ordinals`."""
        return np.column_stack([np.ones(len(self.ordinals)), harmonics(self.ordinals, 2)])

    @property
    def reach(self) -> int:
        """The most days ahead that any of the forecasts looks. With none yet, they are taken to cover the week."""
        given = np.isfinite(self.forecast[..., HIGH]).any(axis=0)
        return int(AHEAD[given][-1] if given.any() else AHEAD[-1])

    @cached_property
    def targets(self) -> np.ndarray:
        """The day that each forecast is for."""
        return np.arange(self.days)[:, None] + AHEAD
