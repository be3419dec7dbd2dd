"""The run of days that one fit or forecast looks back over. Each stands for an issue made on that day."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...past import Past
from ..result import MAX_LEAD

LEADS = MAX_LEAD + 1
HOURS_BACK = (0, 1, 3, 6, 10, 16, 24)
"""The day before an issue is cut at these ages into segments, whose mean loads show how demand is running."""
KNEE = 0.25
"""Below this share of the usual peak the logarithm goes on as a straight line, since load can be zero or negative."""


class Span(NamedTuple):
    """Hours of a day, the last left out, and whether their highest load or their mean is meant."""

    opens: int
    closes: int
    highest: bool


BLOCKS = (Span(0, 11, True), Span(11, 17, True), Span(17, 24, True), Span(0, 24, True))
"""The spans whose highest load is forecast. Mornings answer to cold, afternoons to heat and evenings to dusk."""
PARTS_OF_DAY, WHOLE_DAY, ALL_BLOCKS = slice(0, 3), 3, slice(0, 4)
"""Where the blocks stand among `spans`."""


@dataclass(frozen=True)
class Lookback:
    past: Past
    start: int
    """The first of the past's rows. The lookback runs to its last."""
    hour: int
    """Whole hours of the issue day that the model expects to know."""
    unit_mw: float
    """The zone's usual peak."""
    load: np.ndarray
    """Log load, by day and by `spans`."""

    @classmethod
    def of(cls, past: Past, start: int, hour: int, unit_mw: float) -> "Lookback":
        # In column order, since NumPy is slow to reduce short rows.
        hourly, usable = np.asfortranarray(past.hourly[start:]), np.isfinite(past.peak[start:])
        columns = []
        for opens, closes, highest in spans(hour):
            hours = hourly[:, opens:closes]
            # A usable day may lack an hour or two. Of any other, only spans with every hour sound are used.
            columns.append(np.where(usable, np.fmax.reduce(hours, 1), hours.max(1)) if highest else hours.mean(1))
        columns[WHOLE_DAY] = past.peak[start:]
        return cls(past, start, hour, unit_mw, to_log(np.column_stack(columns) / unit_mw))

    @property
    def days(self) -> int:
        return len(self.load)

    @property
    def first(self) -> date:
        return self.past.first_day + timedelta(days=self.start)

    @property
    def lag(self) -> int:
        """Days from the last finished day to the issue's."""
        return int(self.hour < 24)

    @property
    def ended(self) -> np.ndarray:
        """Which of `spans` are over on the issue day."""
        return np.array([span.closes <= self.hour for span in spans(self.hour)])

    def actual(self, days: np.ndarray) -> np.ndarray:
        """The log load in each of `BLOCKS` on some of the lookback's days; NaN on those after its end."""
        return np.where((days < self.days)[:, None], self.load[np.minimum(days, self.days - 1), ALL_BLOCKS], np.nan)


def spans(hour: int) -> list[Span]:
    """The blocks, the day so far, and the segments of `HOURS_BACK`."""
    so_far = [Span(0, hour, True)] if 0 < hour < 24 else []
    edges = sorted({0, 24, *((hour - back) % 24 for back in HOURS_BACK)})
    return [*BLOCKS, *so_far, *(Span(opens, closes, False) for opens, closes in pairwise(edges))]


def to_log(share: np.ndarray) -> np.ndarray:
    """Log load, from load as a share s of the usual peak: ln s, or ln KNEE + s/KNEE − 1 where s < KNEE."""
    return np.log(np.maximum(share, KNEE)) + np.minimum(share / KNEE - 1, 0)


def from_log(log_load: np.ndarray) -> np.ndarray:
    """The inverse of `to_log`."""
    return np.exp(np.maximum(log_load, np.log(KNEE))) + KNEE * np.minimum(log_load - np.log(KNEE), 0)
