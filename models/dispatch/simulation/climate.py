"""Peaks on days that no forecast reaches: the same weeks of earlier years, at today's load level.

A log peak is taken apart into the year's level, the season, the kind of day and an anomaly, which is what is left.
A path puts an earlier run of anomalies back on today's level and on the coming days' own season and weekdays.
The level is that of a year with usual weather, so one hot summer does not raise what is expected of the next.
"""

from datetime import timedelta

import numpy as np

from ...calendars import holiday_mask
from ...curve.weather import MILD_C
from ...draws import Stream, choices, normals, spells
from ...errors import TooLittleHistory
from ...gaps import or_else
from ...past import Past

YEAR = 365
MAX_YEARS = 10
HALF_LIFE_YEARS = 6.0
SEASON_DAYS = 30
"""The half-width of the kernel that smooths the season."""
SHIFT_WEEKS = np.arange(-5, 6)
"""An earlier year stands in for this one at each of these shifts. Whole weeks keep its weekends on weekends."""
MODEL_YEARS = 1.0
"""Normal spells weigh as much as this many years of real ones, so they matter only where the record is short."""
DAILY_PERSISTENCE = 0.8
"""The share of one day's anomaly that is left on the next."""
RECENT_DAYS = 28
WEATHER_LASTS, REST_LASTS, UNKNOWN_LASTS = 0.2, 0.6, 0.3
"""The share of the recent mean anomaly that lasts: of the weather's part, of the rest, and where they are not known."""
LEVEL_SD = 0.3
"""The sd of the level itself, as a share of a day's."""
LOWEST_SHARE = 0.25
NO_PEAK = -50.0
"""The log peak of a day that cannot set the bill: below any real one, yet safe to subtract."""
_HOLIDAY = 7
_LEAST_SD = 0.005


class Climate:
    """What is usual for a zone's daily peaks. Days are given as offsets from the issue day; peaks are logs of MW."""

    def __init__(self, past: Past, peaks: np.ndarray) -> None:
        """`peaks` has a row for each of the past's days. The latest known one may lie years back."""
        known = np.flatnonzero(np.isfinite(peaks))
        if not len(known):
            raise TooLittleHistory("no day has a peak in the hours that count. Check the load and on_peak_hours.")
        end = int(known[-1]) + 1
        self._years = min(MAX_YEARS, (end - 1) // YEAR + 1)
        count = self._years * YEAR
        self._first = end - count
        self._today = len(peaks) - 1 - self._first
        logs, used = np.full(count, np.nan), known[known >= self._first]
        self._lift_mw, least_mw = _lift(peaks[used])
        logs[used - self._first] = np.log(np.maximum(peaks[used] + self._lift_mw, least_mw))

        first_day, reach = past.first_day + timedelta(days=self._first), self._today + 2 * YEAR
        weekdays = (first_day.weekday() + np.arange(reach)) % 7
        kinds = np.where(holiday_mask(past.site.holidays, first_day, reach), _HOLIDAY, weekdays)
        self._calendar = _day_effects(logs[-3 * YEAR :], kinds[:count][-3 * YEAR :])[kinds]
        logs -= self._calendar[:count]

        self._recency = 0.5 ** (np.arange(self._years) / HALF_LIFE_YEARS)
        mean_c = np.full(count, np.nan)
        mean_c[used - self._first] = (past.tmax[used] + past.tmin[used]) / 2
        of_weather = _weather_effect(logs, mean_c)
        of_weather -= np.tile(_by_season(of_weather, self._recency), self._years)
        self._level = _yearly_level(logs - or_else(of_weather))
        logs -= self._level

        self._season = _by_season(logs, self._recency)
        self._anomalies = anomalies = logs - np.tile(self._season, self._years)
        self._sd = np.hypot(np.sqrt(np.pi / 2) * _by_season(np.abs(anomalies), self._recency), _LEAST_SD)
        lasting = or_else(WEATHER_LASTS * of_weather + REST_LASTS * (anomalies - of_weather), UNKNOWN_LASTS * anomalies)
        self._lasting = _trailing_mean(lasting, RECENT_DAYS)[0]

    def paths(self, offsets: np.ndarray, anchor: int, anchor_peaks: np.ndarray | float) -> np.ndarray:
        """Peaks shaped (offsets, paths) that follow on from those already drawn for the day `anchor`."""
        days = self._today + np.append(offsets, anchor)
        weeks_back = np.round(YEAR / 7 * np.arange(1, self._years + 1)).astype(int)
        moves = 7 * (SHIFT_WEEKS - weeks_back[:, None]).ravel()
        earlier, sd = days[:, None] + moves, self._sd[days % YEAR].astype(np.float32)
        runs = self._anomalies.take(earlier, mode="wrap") - self._lasting.take(self._today + moves, mode="wrap")
        # A swing that was usual in its own week becomes one that is usual in this.
        runs *= sd[:, None] / self._sd[earlier % YEAR]

        coverage = np.isfinite(runs).mean(axis=0)
        years = coverage.sum() / len(SHIFT_WEEKS)
        weights = coverage * np.repeat(self._recency, len(SHIFT_WEEKS))
        model_weight = weights.sum() * MODEL_YEARS / years if years else 1.0
        picks = choices(np.append(weights, model_weight), Stream.YEARS)
        # Single precision halves the time of a year-long period, and still resolves a millionth of the peak.
        paths = np.column_stack([runs, np.full(len(days), np.nan)]).astype(np.float32).take(picks, axis=1)
        np.copyto(paths, sd[:, None] * spells().take(days - self._today, 0, mode="wrap"), where=np.isnan(paths))

        usual = self._level[-1] + self._lasting[-1] + self._season[days % YEAR]
        level_errors = LEVEL_SD * sd.mean() * np.sqrt(0.5 + 1 / (years + 0.3)) * normals(Stream.LEVEL, 1)
        paths += (usual + self._calendar.take(days, mode="clip")).astype(np.float32)[:, None]
        paths += level_errors.astype(np.float32)
        left = DAILY_PERSISTENCE ** np.abs(offsets - anchor)
        if self._lift_mw:
            anchor_peaks = np.log(np.exp(anchor_peaks) + self._lift_mw)
        paths = paths[:-1] + np.outer(left.astype(np.float32), (anchor_peaks - paths[-1]).astype(np.float32))
        return log_peak(np.exp(paths) - self._lift_mw) if self._lift_mw else paths


def log_peak(mw: np.ndarray) -> np.ndarray:
    """The log of MW, and `NO_PEAK` where there is no demand to bill."""
    return np.log(np.maximum(mw, np.exp(NO_PEAK)))


def _lift(peaks: np.ndarray) -> tuple[float, float]:
    """The MW to add to peaks that come near zero before their logs are taken, and the least that then counts.

    lift = max(high − low / LOWEST_SHARE, 0), with low their 1% quantile and high the highest. Most zones need none.
    """
    low = float(np.partition(peaks, len(peaks) // 100)[len(peaks) // 100])
    lift = max(float(peaks.max()) - low / LOWEST_SHARE, 0.0)
    return lift, max(LOWEST_SHARE * (low + lift), np.exp(NO_PEAK))


def _trailing_mean(values: np.ndarray, days: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean (0 if there is none) and the count of the known values among each day's last `days`."""
    known = np.isfinite(values)
    total, count = np.cumsum(np.where(known, values, 0)), np.cumsum(known)
    total[days:] = total[days:] - total[:-days]
    count[days:] = count[days:] - count[:-days]
    return total / np.maximum(count, 1), count


def _day_effects(logs: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """How far each weekday, and a holiday, lies from the week around it."""
    gaps = logs[3:-3] - _trailing_mean(logs, 7)[0][6:]
    known = np.isfinite(gaps)
    kinds = kinds[3:-3][known]
    return np.bincount(kinds, gaps[known], _HOLIDAY + 1) / (np.bincount(kinds, minlength=_HOLIDAY + 1) + 2)


def _weather_effect(logs: np.ndarray, mean_c: np.ndarray) -> np.ndarray:
    """What temperature adds to each day's log peak, as a parabola on each side of a mild day. NaN where it is unknown.

    It is fitted to the changes from one week to the next, in which growth and the season play little part.
    """
    warmth = (mean_c - MILD_C) / 10
    warmth[1:] = or_else(0.7 * warmth[1:] + 0.3 * warmth[:-1], warmth[1:])
    cooling, heating = np.maximum(warmth, 0), np.maximum(-warmth, 0)
    terms = np.array([cooling, heating, cooling**2, heating**2])
    x, y = terms[:, 7:] - terms[:, :-7], logs[7:] - logs[:-7]
    known = np.isfinite(y + x[0])
    x = x.compress(known, axis=1)
    return np.linalg.solve(x @ x.T + 0.1 * np.eye(len(x)), x @ y[known]) @ terms


def _yearly_level(logs: np.ndarray) -> np.ndarray:
    """The trailing year's mean. A year that lacks a season would bias it, so such years are bridged."""
    mean, count = _trailing_mean(logs, YEAR)
    whole = np.flatnonzero(count >= 0.9 * YEAR)
    return np.interp(np.arange(len(logs)), whole, mean[whole]) if len(whole) else np.full(len(logs), np.nanmean(logs))


def _by_season(values: np.ndarray, recency: np.ndarray) -> np.ndarray:
    """A smooth mean of the known values for each day of the year, with the years weighted, newest first, by `recency`.

    Seasons never seen are bridged by a straight line.
    """
    kernel = np.bartlett(2 * SEASON_DAYS + 3)[1:-1]
    around, years = np.arange(-SEASON_DAYS, YEAR + SEASON_DAYS) % YEAR, values.reshape(-1, YEAR)[::-1]
    total, weight = (
        np.convolve((recency @ part)[around], kernel, "valid") for part in (or_else(years), np.isfinite(years))
    )
    seen = np.flatnonzero(weight > 0)
    if not len(seen):
        return np.zeros(YEAR)
    means = total[seen] / weight[seen]
    return means if len(seen) == YEAR else np.interp(np.arange(YEAR), seen, means, period=YEAR)
