"""Weather and load of a utility that does not exist. The same seed and dates give the same figures."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ...models.curve.sun import sun_height, sunshine_under
from ...models.history import Site, local_instant

SITE = Site("America/Chicago", "US", latitude=35.5, longitude=-97.5)
TIMEZONE = SITE.timezone
FORECAST_MINUTE = 4 * 60
HOURLY_FORECAST_HOURS = 48
"""Beyond them a forecast has every third hour, as a weather service's does."""


@dataclass(frozen=True)
class Profile:
    """A zone's usual MW, and what moves it as shares of that."""

    mw: float
    per_degree_hot: float
    per_degree_cold: float
    weekend: float
    solar: float = 0.0


def weather(first: date, last: date, spell: date, random: np.random.Generator) -> pd.DataFrame:
    """Hourly weather, indexed by UTC. It has a heat wave or a cold snap on the day of `spell`, under a clear sky."""
    dates = pd.date_range(first, last)
    count, away = len(dates), (dates - pd.Timestamp(spell)).days.to_numpy()
    mean, swing = _daily_temperatures(dates, away, random)
    cloud = np.clip(40 + _drift(random, count, 0.4, 28), 0, 100) * (1 - np.exp(-((away / 1.5) ** 2)))
    dryness = np.abs(2 + _drift(random, count, 0.6, 1.5))
    wind = np.abs(4 + _drift(random, count, 0.4, 1.5))

    times = _starts(first, count, "h")
    day, hour = _wall_clock(times, first)

    def through_day(daily: np.ndarray) -> np.ndarray:
        """A line from each day's afternoon to the next's."""
        return np.interp(day + hour / 24, np.arange(count) + 15 / 24, daily)

    warmth = -np.cos(np.pi * np.interp(hour, [-8, 6, 16, 30], [-1, 0, 1, 2]))
    sky = np.clip(through_day(cloud) + _drift(random, len(times), 0.8, 4), 0, 100)
    return pd.DataFrame(
        {
            "temp_c": through_day(mean) + warmth * through_day(swing) + _drift(random, len(times), 0.8, 0.15),
            "dewpoint_c": np.minimum(through_day(mean - swing - dryness), 24),
            "wind_ms": through_day(wind) * (1 + 0.25 * warmth),
            "ghi_wm2": sunshine_under(sky, sun_height(SITE, first, count)[day, hour.astype(int)]),
        },
        index=times,
    )


def weather_forecasts(observed: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """One issue a morning, to the end of the seventh day after it, with errors that grow with the lead."""
    wall = pd.DatetimeIndex(observed.index).tz_convert(TIMEZONE)
    ahead = np.append(np.arange(HOURLY_FORECAST_HOURS), np.arange(HOURLY_FORECAST_HOURS, 8 * 24, 3))
    mornings = np.flatnonzero(60 * wall.hour[: -ahead[-1]] == FORECAST_MINUTE)
    forecasts = observed.iloc[(mornings[:, None] + ahead).ravel()].copy()

    def errors(sd: float) -> np.ndarray:
        """Each issue's wander slowly from hour to hour."""
        paths = np.asarray(lfilter([1], [1, -0.95], random.normal(0, sd * 0.31, (len(mornings), 8 * 24))))
        return (paths[:, ahead] * (1 + 0.3 * ahead / 24)).ravel()

    forecasts["temp_c"] += errors(1.0)
    forecasts["dewpoint_c"] = np.minimum(forecasts["dewpoint_c"] + errors(1.0), forecasts["temp_c"])
    forecasts["wind_ms"] = np.abs(forecasts["wind_ms"] + errors(0.6))
    forecasts["ghi_wm2"] *= np.clip(1 + errors(0.06), 0.3, 1.1)
    forecasts.insert(0, "issued_at", stamps(observed.index[mornings]).repeat(len(ahead)))
    return forecasts


def load(profile: Profile, observed: pd.DataFrame, random: np.random.Generator) -> pd.Series:
    """Quarter-hour means in MW, indexed by their start in UTC."""
    first = observed.index[0].tz_convert(TIMEZONE).date()
    times = pd.date_range(observed.index[0], periods=4 * len(observed), freq="15min")
    day, hour = _wall_clock(times, first)
    days = day[-1] + 1

    def each_quarter(hourly: pd.Series) -> np.ndarray:
        return np.interp((np.arange(len(times)) + 0.5) / 4, np.arange(len(hourly)), hourly)

    # Buildings follow the air an hour or two behind, and damp heat or cold wind feels stronger than it measures.
    air = each_quarter(observed["temp_c"].ewm(halflife=1).mean())
    hot = air + 0.15 * np.maximum(each_quarter(observed["dewpoint_c"]) - 16, 0) - 21
    cold = 12 - air + 0.3 * (each_quarter(observed["wind_ms"]) - 4)
    comfort = 1 + profile.per_degree_hot * np.maximum(hot, 0) + profile.per_degree_cold * np.maximum(cold, 0)
    late = hour - random.normal(0, 0.5, days)[day]
    habit = 0.62 + 0.1 * np.exp(-(((late - 7.5) / 2) ** 2)) + 0.3 * np.exp(-(((late - 16.5) / 5) ** 2))
    level = _drift(random, days, 0.8, 0.009) + 0.015 * (np.arange(days) / 365 - 2)
    level += np.log(profile.weekend) * ((first.weekday() + np.arange(days)) % 7 >= 5)
    share = habit * comfort * np.exp(np.interp(day + hour / 24, np.arange(days) + 0.6, level))
    share *= 1 + _drift(random, len(times), 0.8, 0.0025)
    share -= profile.solar * each_quarter(observed["ghi_wm2"].shift(1, fill_value=0)) / 1000
    return pd.Series(profile.mw * share, index=times, name="mw")


def stamps(times: pd.Index) -> np.ndarray:
    """As ISO 8601 in UTC, many times as fast as pandas writes them."""
    return np.char.add(np.datetime_as_string(pd.DatetimeIndex(times).tz_localize(None).to_numpy(), unit="m"), "Z")


def _daily_temperatures(
    dates: pd.DatetimeIndex, away: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each day's mean and half its range. `away` counts days from the spell, which has a lesser one 12 days before."""
    usual = 17 - 11 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 18) / 365.25)
    near = np.abs(away) < 31
    mean = usual + _drift(random, len(dates), 0.7, 2.4) * np.where(near, 0.6, 1)
    # Measured from the extreme of the weeks around, so that a spell stands out in any season.
    extreme, push = (max(*mean[near], 24), 1) if usual[away == 0] > 12 else (min(*mean[near], 0), -1)
    for offset, degrees in ((-12, 0), (0, 4)):
        share = np.exp(-(((away - offset) / 1.1) ** 2))
        mean = (1 - share) * mean + share * (extreme + push * degrees)
    return mean, 5.5 + random.normal(0, 0.8, len(dates)) * np.where(near, 0.4, 1)


def _drift(random: np.random.Generator, count: int, memory: float, step: float) -> np.ndarray:
    """x[t] = memory × x[t-1] + a normal step."""
    return np.asarray(lfilter([1], [1, -memory], random.normal(0, step, count)))


def _starts(first: date, days: int, step: str) -> pd.DatetimeIndex:
    opens, closes = (local_instant(first + timedelta(days=n), 0, TIMEZONE) for n in (0, days))
    return pd.date_range(opens, closes, freq=step, inclusive="left").tz_convert("UTC")


def _wall_clock(times: pd.DatetimeIndex, first: date) -> tuple[np.ndarray, np.ndarray]:
    """Each instant's local day, counted from `first`, and its hour of that day, with minutes as a fraction."""
    wall = times.tz_convert(TIMEZONE).tz_localize(None)
    return (wall.normalize() - pd.Timestamp(first)).days.to_numpy(), (wall.hour + wall.minute / 60).to_numpy()
