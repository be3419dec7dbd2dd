"""A zone's load by local day and wall-clock hour, as it was read and as the screen leaves it."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import screening
from .checks.rulings import covered, ruled_load
from .history import History
from .load import MIN_DAY_COVERAGE, epoch_seconds, interval_arrays
from .wall_clock import HOUR, wall_seconds

_EPOCH = date(1970, 1, 1).toordinal()


class Hours(NamedTuple):
    """MW by day and hour, as `Past` describes them."""

    hourly: np.ndarray
    metered: np.ndarray
    mean: np.ndarray

    def each(self, change: Callable[[np.ndarray], np.ndarray]) -> "Hours":
        return Hours(*map(change, self))


@dataclass(frozen=True)
class Correction:
    """Of the hours from `start` to `end`, counted from the first day's midnight. With no end, it goes on."""

    start: int
    end: int | None
    factor: float = 1.0
    hours: int = 0
    """Each hour takes the load that is stamped this much later."""


def corrected(values: np.ndarray, corrections: Iterable[Correction]) -> np.ndarray:
    """A copy of an array of days by hours. All spans are of the stamps as they came, so factors are applied first."""
    flat = values.flatten()
    for correction in sorted(corrections, key=lambda correction: correction.hours != 0):
        span = flat[correction.start : correction.end]
        span *= correction.factor
        if hours := correction.hours:
            span[:] = np.roll(span, -hours)
            span[slice(-hours, None) if hours > 0 else slice(-hours)] = np.nan
    return flat.reshape(values.shape)


class ScreenedLoad:
    """`read` follows the user's rulings. `sound` and `peak` are NaN where the screen or the user rejects the load."""

    def __init__(self, history: History) -> None:
        site = history.site
        load = ruled_load(history.load, history.rulings)
        starts, metered = interval_arrays(load, site.timezone, site.demand_minutes)
        hours = wall_seconds(starts, site.timezone) // HOUR + 24 * _EPOCH
        self.first = int(hours[0]) // 24 if len(hours) else date.max.toordinal()
        """The first row's day, as `date.toordinal`."""
        cells = hours - 24 * self.first
        rows = cells // 24
        count = int(rows.max(initial=-1)) + 1
        seconds = site.demand_minutes * 60

        restored = metered + shaved_means(history.shaved, starts, seconds)
        self._hour_ends = _by_hour(cells, (starts + seconds).astype(float), count)
        known = np.bincount(rows, np.isfinite(metered), count)
        self._coverage = known / np.maximum(np.bincount(rows, minlength=count), 1)
        verdicts = {day.toordinal() - self.first: keep for day, keep in history.overrules.items()}
        self._verdicts = {row: keep for row, keep in verdicts.items() if 0 <= row < count}
        self.real = covered(history.rulings, "load", "real", self._hour_ends - 1)
        """The hours that have been ruled real."""
        self._aside = np.zeros((count, 24), dtype=bool)
        self._screen(
            Hours(
                _by_hour(cells, restored, count), _by_hour(cells, metered, count), _mean_by_hour(cells, restored, count)
            )
        )

    def corrected(self, corrections: Sequence[Correction]) -> "ScreenedLoad":
        """The same, corrected and screened again."""
        other = copy(self)
        if corrections:
            metered = corrected(self.read.metered, corrections)
            # What was shaved is in true MW at true times, so only the meter's part is corrected.
            shaved = np.nan_to_num(self.read.hourly - self.read.metered)
            mean = corrected(self.read.mean - shaved, corrections) + shaved
            other._screen(Hours(metered + shaved, metered, mean))
        return other

    def without(self, spans: Sequence[tuple[int, int]]) -> "ScreenedLoad":
        """The same, with some spans of hours set aside."""
        other = copy(self)
        if spans:
            other._aside = np.zeros_like(self._aside)
            for start, end in spans:
                other._aside.ravel()[start:end] = True
            other._judge()
        return other

    def unfinished(self, row: int, second: float) -> Hours:
        """A day's hours up to an instant, screened afresh without the hours after it."""
        ended = self._hour_ends[row] <= second
        hours = self.read.each(lambda values: np.where(ended, values[row : row + 1], np.nan))
        sound = screening.faults(hours.hourly, hours.metered, self._usual.of(row))[0] == screening.SOUND
        sound = (sound | self.real[row]) & ~self._aside[row]
        if row in self._verdicts:
            sound[:] = self._verdicts[row]
        return hours.each(lambda values: np.where(sound, values[0], np.nan))

    def days(self) -> pd.DataFrame:
        """As `Timeline.days`."""
        count = len(self.peak)
        has_peak = (self._coverage >= MIN_DAY_COVERAGE) | self._usable
        dates = (self.first - _EPOCH + np.arange(count)).astype("datetime64[D]").astype("datetime64[s]")
        return pd.DataFrame(
            {
                "peak_mw": np.where(has_peak, self._highest, np.nan),
                "metered_peak_mw": np.where(has_peak, np.fmax.reduce(self.read.metered, axis=1), np.nan),
                "peak_hour": np.where(has_peak, np.nan_to_num(self.read.hourly, nan=-np.inf).argmax(axis=1), np.nan),
                "coverage": self._coverage,
                "flag": np.array(screening.FLAGS)[self._flags],
                "usable": self._usable,
                "overruled": np.isin(np.arange(count), list(self._verdicts)),
            },
            index=pd.DatetimeIndex(dates, name="date"),
        )

    def _screen(self, read: Hours) -> None:
        self.read, self._usual, self._highest = read, screening.usual(read.hourly), np.fmax.reduce(read.hourly, axis=1)
        self._faults = np.where(self.real, screening.SOUND, screening.faults(read.hourly, read.metered, self._usual))
        self._screen_flags = screening.day_flags(self._faults, self._coverage >= MIN_DAY_COVERAGE)
        self._judge()

    def _judge(self) -> None:
        suspect = self._aside.any(axis=1) & (self._screen_flags == screening.SOUND)
        self._flags = np.where(suspect, screening.SUSPECT, self._screen_flags)
        self._usable = self._flags == screening.SOUND
        sound = (self._faults == screening.SOUND) & ~self._aside
        for row, keep in self._verdicts.items():
            sound[row], self._usable[row] = keep, keep and self._coverage[row] > 0
        self.sound = self.read.each(lambda values: np.where(sound, values, np.nan))
        self.peak = np.where(self._usable, self._highest, np.nan)
        for shared in (self.peak, *self.sound):
            shared.flags.writeable = False


def _by_hour(cells: np.ndarray, values: np.ndarray, days: int) -> np.ndarray:
    highest = np.full(days * 24, np.nan)
    np.fmax.at(highest, cells, values)
    return highest.reshape(days, 24)


def _mean_by_hour(cells: np.ndarray, values: np.ndarray, days: int) -> np.ndarray:
    known = np.isfinite(values)
    counts = np.bincount(cells[known], minlength=days * 24)
    return (np.bincount(cells[known], values[known], days * 24) / np.where(counts > 0, counts, np.nan)).reshape(-1, 24)


def shaved_means(shaved: pd.DataFrame, starts: np.ndarray, seconds: int) -> np.ndarray:
    """The mean MW that dispatches took off each of the consecutive intervals that begin at `starts`."""
    if shaved.empty:
        return np.zeros(len(starts))
    # A measured output has a row for each quarter-hour, so every row is cut into its intervals at once.
    start, end = epoch_seconds(shaved["start"]), epoch_seconds(shaved["end"])
    first = starts.searchsorted(start - seconds + 1)
    pieces = starts.searchsorted(end) - first
    row = np.repeat(np.arange(len(start)), pieces)
    interval = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    shared = np.minimum(starts[interval] + seconds, end[row]) - np.maximum(starts[interval], start[row])
    return np.bincount(interval, shared * shaved["mw"].to_numpy(dtype=float)[row], len(starts)) / seconds
