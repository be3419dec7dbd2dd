"""A run of days' weather as it was observed and forecast, and the same with its forecasts corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from ..past import Archive, Past
from .arrays import or_else, rows_from
from .corrections import Correction, Issued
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

    def fit_corrections(self) -> Corrections:
        """From records whose forecasts are those known as each day began."""
        both = (name for name in self.forecast if name in self.observed)
        names = sorted(name for name in both if np.isfinite(self.forecast[name] - self.observed[name]).any())
        hours = Correction.fit(*self._by_hour(names)) if names else None
        return Corrections(Correction.fit(*self._by_day()), names, hours)

    def corrected(self, corrections: Corrections) -> "Records":
        """With the forecasts corrected by all that has been observed."""
        hours = corrections.hours.best(*self._by_hour(corrections.names)) if corrections.hours else ()
        return self._with(corrections.extremes.best(*self._by_day())[0], corrections.names, hours)

    def day_ahead(self, corrections: Corrections) -> "Records":
        """Each day as it was expected on the day before. Observations remain only where there was no forecast."""
        hours = corrections.hours.day_ahead(*self._by_hour(corrections.names)) if corrections.hours else ()
        missing = np.isnan(self.forecast_extremes[:, :1])
        return replace(
            self._with(corrections.extremes.day_ahead(*self._by_day())[0], corrections.names, hours),
            observed_extremes=np.where(missing, self.observed_extremes, np.nan),
            observed={name: np.where(missing, hours, np.nan) for name, hours in self.observed.items()},
        )

    def _with(self, extremes: np.ndarray, names: Sequence[str], hours: Sequence[np.ndarray] | np.ndarray) -> "Records":
        forecast = dict(zip(names, hours, strict=True))
        if "temp_c" in forecast:
            extremes = or_else(
                np.column_stack([forecast["temp_c"].max(axis=1), forecast["temp_c"].min(axis=1)]), extremes
            )
        return replace(self, forecast_extremes=extremes, forecast={**self.forecast, **forecast})

    def _by_day(self) -> tuple[np.ndarray, np.ndarray, Issued]:
        issued = self._issued(self.past.weather_forecasts, self.forecast_extremes)
        return self.ordinals, self.observed_extremes[None], Issued(*(values[None, :, :2] for values in issued))

    def _by_hour(self, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray, Issued]:
        issued = [
            self._issued(self.past.hourly_forecasts.get(name), self._hours(self.forecast, name)) for name in names
        ]
        observed = np.array([self._hours(self.observed, name) for name in names])
        return self.ordinals, observed, Issued(*(np.array(values) for values in zip(*issued, strict=True)))

    def _issued(self, archive: Archive | None, newest: np.ndarray) -> Issued:
        if archive is None:
            return Issued(newest, newest, newest)
        seconds = archive.latest(self.ordinals, self.known)[1]
        earlier = archive.latest(self.ordinals, seconds - DAY_SECONDS // 2)[0]
        return Issued(newest, earlier, archive.latest(self.ordinals - 1, self.known)[0])

    def _hours(self, variables: Mapping[str, np.ndarray], name: str) -> np.ndarray:
        return variables[name] if name in variables else np.full((len(self.ordinals), 24), np.nan)


def newest(archive: Archive, ordinals: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each day's newest forecast by the seconds `known`, and about how many days ahead it was made, or NaN."""
    values, issued = archive.latest(ordinals, known)
    days_ahead = np.maximum(ordinals - _EPOCH_ORDINAL + 0.5 - issued / DAY_SECONDS, 0)
    too_old = days_ahead > OLDEST_DAYS
    values[too_old], days_ahead[too_old] = np.nan, np.nan
    return values, days_ahead
