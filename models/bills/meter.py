"""A zone's quarter-hours, laid out as the demand intervals of a charge."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ..calendars import holiday_mask, wall_clock_seconds
from ..dispatch import Periods, Span
from ..history import Site
from ..load import MIN_INTERVAL_COVERAGE, QUARTER_SECONDS, epoch_seconds
from ..past import Past
from ..wall_clock import wall_seconds

LONGEST_DAY_MINUTES = 25 * 60


@dataclass(frozen=True)
class Quarters:
    """MW in consecutive quarter-hours from the epoch second `first` on. NaN is unknown."""

    first: int
    mw: np.ndarray

    @classmethod
    def none(cls) -> "Quarters":
        return cls(0, np.empty(0))

    @classmethod
    def of(cls, series: pd.Series) -> "Quarters":
        """From means indexed by each quarter-hour's start, as `load.quarter_hours` returns them."""
        if series.empty:
            return cls.none()
        seconds = epoch_seconds(series.index)
        positions = (seconds - seconds.min()) // QUARTER_SECONDS
        mw = np.full(positions.max() + 1, np.nan)
        mw[positions] = series.to_numpy(dtype=float)
        return cls(int(seconds.min()), mw)

    @classmethod
    def of_spans(cls, spans: pd.DataFrame) -> "Quarters":
        """From rows of start, end and mw, such as `History.shaved`. Rows that overlap add up; time in none is 0."""
        if spans.empty:
            return cls.none()
        starts, ends = epoch_seconds(spans["start"]), epoch_seconds(spans["end"])
        edges = np.arange(starts.min() // QUARTER_SECONDS, ends.max() // QUARTER_SECONDS + 2) * QUARTER_SECONDS
        mw = np.zeros(len(edges) - 1)
        for start, end, amount in zip(starts, ends, spans["mw"], strict=True):
            first, last = (start - edges[0]) // QUARTER_SECONDS, (end - edges[0]) // QUARTER_SECONDS + 1
            mw[first:last] += amount * np.diff(edges[first : last + 1].clip(start, end)) / QUARTER_SECONDS
        return cls(int(edges[0]), mw)

    @property
    def starts(self) -> np.ndarray:
        return self.first + QUARTER_SECONDS * np.arange(len(self.mw))

    @cached_property
    def end(self) -> int:
        """The epoch second at which the last known quarter-hour ends; 0 if there is none."""
        known = np.flatnonzero(np.isfinite(self.mw))
        return self.first + QUARTER_SECONDS * (int(known[-1]) + 1) if len(known) else 0

    def between(self, first: int, last: int) -> "Quarters":
        """Those from one epoch second to another."""
        start, end = (max((second - self.first) // QUARTER_SECONDS, 0) for second in (first, last))
        return Quarters(self.first + QUARTER_SECONDS * start, self.mw[start:end])

    def at(self, starts: np.ndarray) -> np.ndarray:
        """The quarter-hours that begin at `starts`, of any shape."""
        positions = (starts - self.first) // QUARTER_SECONDS
        inside = (positions >= 0) & (positions < len(self.mw))
        mw = np.full(starts.shape, np.nan)
        mw[inside] = self.mw[positions[inside]]
        return mw

    def means(self, starts: np.ndarray, minutes: int) -> np.ndarray:
        """The mean of each interval that begins at `starts`; NaN where half of it or more is unknown."""
        quarters = self.at(starts[..., None] + np.arange(0, minutes * 60, QUARTER_SECONDS))
        known = np.isfinite(quarters).sum(axis=-1)
        enough = known > quarters.shape[-1] * MIN_INTERVAL_COVERAGE
        return np.nansum(quarters, axis=-1) / np.where(enough, known, np.nan)


@dataclass(frozen=True)
class Meter:
    """A zone's metered load, with its calendar."""

    site: Site
    load: Quarters

    @classmethod
    def screened(cls, load: pd.Series | Quarters, past: Past) -> "Meter":
        """`History.load` as `past` holds it: less the hours screened out or still to come, with mended ones scaled."""
        quarters, site = load if isinstance(load, Quarters) else Quarters.of(load), past.site
        hours = wall_hours(quarters.starts, site.timezone, past.first_day)
        inside = (hours >= 0) & (hours < past.metered_hourly.size)
        if not inside.any():
            return cls(site, Quarters.none())
        starts, hours = quarters.starts[inside], hours[inside]
        midnight = wall_clock_seconds(site.timezone, 0, past.first_day, 1)[0]
        means = quarters.means(starts - (starts - midnight) % (60 * site.demand_minutes), site.demand_minutes)
        highest = np.full(hours.max() - hours.min() + 1, np.nan)
        np.fmax.at(highest, hours - hours.min(), means)
        read, held = highest[hours - hours.min()], past.metered_hourly.ravel()[hours]
        scale = np.divide(held, read, out=np.where(np.isnan(held), np.nan, 1), where=(read != 0) & (read != held))
        return cls(site, Quarters(int(starts[0]), quarters.mw[inside] * scale))


@dataclass(frozen=True)
class Intervals:
    """The demand intervals of a run of local days. The arrays are shaped (days, intervals of the longest day)."""

    minutes: int
    starts: np.ndarray
    """Epoch seconds."""
    counted: np.ndarray
    """Whether the interval belongs to its row's day, and the rules let it set the bill."""

    @classmethod
    def of(cls, site: Site, periods: Periods, span: Span, minutes: int) -> "Intervals":
        midnights = wall_clock_seconds(site.timezone, 0, span.start, len(span) + 1)
        starts = midnights[:-1, None] + 60 * np.arange(0, LONGEST_DAY_MINUTES, minutes)
        holidays = dict(zip(span.days(), holiday_mask(site.holidays, span.start, len(span)), strict=True))
        days = np.array([periods.counts(day, holidays.__getitem__) for day in holidays], dtype=bool)
        counted = days[:, None] & (starts < midnights[1:, None])
        if not periods.hours.all():
            counted &= periods.hours[wall_hours(starts.ravel(), site.timezone, span.start) % 24].reshape(starts.shape)
        return cls(minutes, starts, counted)

    def competing(self, load: Quarters) -> np.ndarray:
        """Each interval's mean load, with -inf where it is unknown or does not count."""
        mw = load.means(self.starts, self.minutes)
        return np.where(self.counted & np.isfinite(mw), mw, -np.inf)


def span_seconds(span: Span, timezone: str) -> tuple[int, int]:
    """The epoch seconds at which a run of local days opens and closes."""
    midnights = wall_clock_seconds(timezone, 0, span.start, len(span) + 1)
    return int(midnights[0]), int(midnights[-1])


def wall_hours(seconds: np.ndarray, timezone: str, first: date) -> np.ndarray:
    """24 × the local days since `first` + the hour on the wall clock, for each epoch second."""
    return wall_seconds(seconds, timezone) // 3600 - np.datetime64(first, "h").astype(np.int64)
