"""The run of days that one fit or forecast looks back over. Each stands for an issue made on that day."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...calendars import wall_clock_seconds
from ...gaps import or_else
from ...past import Past
from ..result import MAX_LEAD

LEADS = MAX_LEAD + 1
KNEE = 0.25
"""Below this share of the usual peak the logarithm goes on as a straight line, since load can be zero or negative."""


class Span(NamedTuple):
    """Hours of a day, the last left out. Its load is the highest in them."""

    opens: int
    closes: int


BLOCKS = (Span(0, 11), Span(11, 17), Span(17, 24), Span(0, 24))
"""The spans that are forecast. Mornings answer to cold, afternoons to heat and evenings to dusk."""
SPANS = (*BLOCKS, *(Span(*hours) for hours in pairwise((0, 4, 7, 9, 10, 12, 14, 16, 18, 20, 21, 22, 23, 24))))
"""The blocks, then the segments, which show how load is running up to any hour of the issue day."""
PARTS_OF_DAY, WHOLE_DAY, ALL_BLOCKS, SEGMENTS = slice(0, 3), 3, slice(0, 4), slice(4, None)
"""Where they stand in `SPANS`."""
_CLOSES = np.array([span.closes for span in SPANS])


@dataclass(frozen=True)
class Lookback:
    past: Past
    start: int
    """The first of the past's rows. The lookback runs to its last."""
    hour: int
    """Whole hours that have passed on each issue day."""
    unit_mw: float
    """The zone's usual peak."""
    load: np.ndarray
    """Log load, by day and by `SPANS`."""

    @classmethod
    def of(cls, past: Past, start: int, hour: int, unit_mw: float) -> "Lookback":
        # In column order, since NumPy is slow to reduce short rows.
        hourly, usable = np.asfortranarray(past.hourly[start:]), np.isfinite(past.peak[start:])
        # A usable day may lack an hour or two. Of any other, only spans with every hour sound are used.
        in_spans = [hourly[:, opens:closes] for opens, closes in SPANS]
        columns = [np.where(usable, np.fmax.reduce(hours, 1), hours.max(1)) for hours in in_spans]
        columns[WHOLE_DAY] = past.peak[start:]
        return cls(past, start, hour, unit_mw, to_log(np.column_stack(columns) / unit_mw))

    @property
    def days(self) -> int:
        return len(self.load)

    @property
    def first(self) -> date:
        return self.past.first_day + timedelta(days=self.start)

    @property
    def issue_seconds(self) -> np.ndarray:
        """The instant of each day's issue. The last knows all that the past does."""
        seconds = wall_clock_seconds(self.past.site.timezone, 60 * self.hour, self.first, self.days)
        seconds[-1] = self.past.weather_forecasts.known_second
        return seconds

    @property
    def lag(self) -> int:
        """Days from the last finished day to the issue's."""
        return int(self.hour < 24)

    @property
    def ended(self) -> np.ndarray:
        """Which of `SPANS` are over on the issue day."""
        return self.hour >= _CLOSES

    def record(self, days: int) -> np.ndarray:
        """For each issue, the highest log peak of the last `days` that have finished. NaN if a fifth have none."""
        end, wanted = len(self.past.peak) - self.lag, self.days + days - 1
        earlier = self.past.peak[max(end - wanted, 0) : end]
        peaks = np.append(np.full(wanted - len(earlier), -np.inf), or_else(earlier, -np.inf))
        known = np.append(0, np.isfinite(peaks).cumsum())
        highest = sliding_window_view(peaks, days).max(axis=1)
        return to_log(np.where(known[days:] - known[:-days] >= int(0.8 * days), highest, np.nan) / self.unit_mw)

    def actual(self, days: np.ndarray) -> np.ndarray:
        """The log load in each of `BLOCKS` on some of the lookback's days; NaN on those after its end."""
        return np.where((days < self.days)[:, None], self.load[np.minimum(days, self.days - 1), ALL_BLOCKS], np.nan)


def to_log(share: np.ndarray) -> np.ndarray:
    """Log load, from load as a share s of the usual peak: ln s, or ln KNEE + s/KNEE − 1 where s < KNEE."""
    return np.log(np.maximum(share, KNEE)) + np.minimum(share / KNEE - 1, 0)


def from_log(log_load: np.ndarray) -> np.ndarray:
    """The inverse of `to_log`."""
    return np.exp(np.maximum(log_load, np.log(KNEE))) + KNEE * np.minimum(log_load - np.log(KNEE), 0)
