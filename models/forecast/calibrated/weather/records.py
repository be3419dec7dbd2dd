"""A lookback's weather, as it was observed and as each of its issues had it forecast."""

from dataclasses import dataclass, replace

import numpy as np

from ....past import WEATHER
from ..lookback import LEADS, Lookback
from ..numerics import filled

HIGH, LOW, EXTREMES, OPTIONAL = 0, 1, slice(0, 2), slice(2, None)
"""The columns of a day's weather, which is always the last axis."""
AHEAD = np.arange(LEADS + 1)
"""One day more than is forecast, since the next morning's low tells how a day's evening ends."""
OLDEST_DAYS = 10
"""A forecast made longer before its day than this is no better than the season's normal weather."""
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

    @classmethod
    def of(cls, lookback: Lookback) -> "Records":
        past, days = lookback.past, lookback.days
        ordinals = lookback.first.toordinal() + np.arange(days + AHEAD[-1])
        targets = ordinals[:days, None] + AHEAD
        seconds = lookback.issue_seconds[:, None]
        forecast, issued = past.weather_forecasts.latest(targets, seconds)
        age_days = (seconds - issued) // DAY_SECONDS
        forecast[age_days + AHEAD > OLDEST_DAYS] = np.nan
        previous = past.weather_forecasts.latest(targets, issued - DAY_SECONDS // 2)[0][..., EXTREMES]
        observed = np.vstack([past.weather[lookback.start :], np.full((AHEAD[-1], len(WEATHER)), np.nan)])
        return cls(ordinals, observed, forecast, previous, age_days, lookback.lag)

    def blank(self) -> "Records":
        """The same days with no weather at all."""
        return replace(self, observed=self.observed * np.nan, forecast=self.forecast * np.nan)

    @property
    def days(self) -> int:
        return len(self.forecast)

    @property
    def daily(self) -> np.ndarray:
        """What each of the lookback's days was like. Observations come late, so its last forecast fills their gaps."""
        return filled(self.observed[: self.days], self.forecast[:, 0])

    @property
    def targets(self) -> np.ndarray:
        """The day that each forecast is for."""
        return np.arange(self.days)[:, None] + AHEAD
