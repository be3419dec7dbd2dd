"""A run of days' weather as it was observed and forecast, and the same with its forecasts corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from ..gaps import or_else
from ..past import Archive, Past
from .arrays import rows_from
from .corrections import ISSUES, Correction
from .sun import sun_height

OLDEST_DAYS = 10
"""A forecast made longer before its day than this is no better than the season's usual weather."""
DAY_SECONDS = 86_400
_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Corrections:
    """Of the highs and lows, and of each variable that is both observed and forecast by the hour."""

    extremes: Correction
    names: list[str]
    hours: Correction | None


@dataclass(frozen=True)
class Records:
    """A row a day, with NaN where nothing was recorded."""

    past: Past
    known: np.ndarray
    """The second by which each day's forecasts were issued."""
    ordinals: np.ndarray
    observed_extremes: np.ndarray
    """Each day's high and low."""
    forecast_extremes: np.ndarray
    days_ahead: np.ndarray
    """How long before each day its newest forecast was made."""
    observed: Mapping[str, np.ndarray]
    forecast: Mapping[str, np.ndarray]
    sun_height: np.ndarray

    @classmethod
    def of(cls, past: Past, start: int, count: int, known: np.ndarray) -> "Records":
        """`count` days from the past's row `start`."""
        first = past.first_day + timedelta(days=start)
        ordinals = first.toordinal() + np.arange(count)
        forecast, days_ahead = newest(past.weather_forecasts, ordinals, known)
        archives = {name: archive for name, archive in past.hourly_forecasts.items() if name != "mw"}
        return cls(
            past,
            known,
            ordinals,
            rows_from(past.weather[:, :2], start, count),
            forecast[:, :2],
            days_ahead,
            {name: rows_from(hours, start, count) for name, hours in past.hourly_weather.items()},
            {name: newest(archive, ordinals, known)[0] for name, archive in archives.items()},
            sun_height(past.site, first, count),
        )

    @property
    def extremes(self) -> np.ndarray:
        return or_else(self.observed_extremes, self.forecast_extremes)

    def best(self, name: str) -> np.ndarray:
        """One variable by hour: observed, or else forecast."""
        return or_else(self._hours(self.observed, name), self._hours(self.forecast, name))

    def fit_corrections(self) -> tuple[Corrections, "Records"]:
        """From records whose forecasts are those known as each day began.

        They come with each day as it was then expected. Observations remain only where there was no forecast.
        """
        both = (name for name in self.forecast if name in self.observed)
        names = sorted(name for name in both if np.isfinite(self.forecast[name] - self.observed[name]).any())
        by_day, extremes = Correction.fit(*self._by_day(0))
        by_hour, hours = Correction.fit(*self._by_hour(names, 0)) if names else (None, ())
        missing = np.isnan(self.forecast_extremes[:, :1])
        return Corrections(by_day, names, by_hour), replace(
            self._with(0, extremes[0], dict(zip(names, hours, strict=True))),
            observed_extremes=np.where(missing, self.observed_extremes, np.nan),
            observed={name: np.where(missing, hours, np.nan) for name, hours in self.observed.items()},
        )

    def corrected(self, corrections: Corrections) -> "Records":
        """With the forecasts from the last observed day on corrected by all that is known."""
        first = int(np.flatnonzero(np.isfinite(self.observed_extremes[:, 0])).max(initial=0))
        names, by_hour = corrections.names, corrections.hours
        hours = dict(zip(names, by_hour.best(*self._by_hour(names, first)), strict=True)) if by_hour else {}
        if "temp_c" in hours and np.isfinite(hours["temp_c"][1:3]).all():
            return self._with(first, self.forecast_extremes[first:], hours)
        return self._with(first, corrections.extremes.best(*self._by_day(first))[0], hours)

    def _with(self, first: int, extremes: np.ndarray, hours: Mapping[str, np.ndarray]) -> "Records":
        """With other forecasts from the row `first` on. Hourly temperatures, where there are any, give the extremes."""
        if "temp_c" in hours:
            extremes = or_else(np.column_stack([hours["temp_c"].max(axis=1), hours["temp_c"].min(axis=1)]), extremes)
        forecast = {name: np.vstack([self._hours(self.forecast, name)[:first], hours[name]]) for name in hours}
        extremes = np.vstack([self.forecast_extremes[:first], extremes])
        return replace(self, forecast_extremes=extremes, forecast={**self.forecast, **forecast})

    def _by_day(self, first: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        forecasts = self._issues(self.past.weather_forecasts, first)[:, None, :, :2]
        return self.ordinals[first:], self.observed_extremes[None, first:], forecasts

    def _by_hour(self, names: Sequence[str], first: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        observed = np.array([self._hours(self.observed, name)[first:] for name in names])
        forecasts = np.full((len(ISSUES), *observed.shape), np.nan, dtype=np.float32)
        for variable, name in enumerate(names):
            if name in self.forecast:
                forecasts[:, variable] = self._issues(self.past.hourly_forecasts[name], first)
        return self.ordinals[first:], observed, forecasts

    def _issues(self, archive: Archive, first: int) -> np.ndarray:
        """The forecasts of `ISSUES` for the days from the row `first` on."""
        known = np.broadcast_to(self.known, self.ordinals.shape)[first:]
        return newest(archive, self.ordinals[first:] - ISSUES[:, :1], known - DAY_SECONDS * ISSUES[:, 1:])[0]

    def _hours(self, variables: Mapping[str, np.ndarray], name: str) -> np.ndarray:
        return variables[name] if name in variables else np.full((len(self.ordinals), 24), np.nan)


def newest(archive: Archive, ordinals: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each day's newest forecast by the seconds `known`, and about how many days ahead it was made, or NaN."""
    values, issued = archive.latest(ordinals, known)
    days_ahead = np.maximum(ordinals - _EPOCH_ORDINAL + 0.5 - issued / DAY_SECONDS, 0)
    too_old = days_ahead > OLDEST_DAYS
    values[too_old], days_ahead[too_old] = np.nan, np.nan
    return values, days_ahead
