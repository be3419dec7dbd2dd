"""The rest of a day, cut into the steps in which a resource's output is constant."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

QUARTERS_AN_HOUR = 4


@dataclass(frozen=True, eq=False)
class Steps:
    """Positions are counted in quarter-hours from the day's opening."""

    edges: np.ndarray
    """Where each step starts, and last where the day ends."""

    @property
    def first(self) -> int:
        return int(self.edges[0])

    @property
    def starts(self) -> np.ndarray:
        return self.edges[:-1]

    @cached_property
    def quarters(self) -> np.ndarray:
        return np.diff(self.edges)

    @cached_property
    def hours(self) -> np.ndarray:
        return self.quarters / QUARTERS_AN_HOUR

    def __len__(self) -> int:
        return len(self.edges) - 1

    def by_quarter(self, values: np.ndarray, before: np.ndarray) -> np.ndarray:
        """A whole day of quarter-hours: `before` up to the first step, and then each step's value."""
        return np.concatenate([before[: self.first], values.repeat(self.quarters)])

    def shares(self, starts: np.ndarray, quarters: int) -> np.ndarray:
        """Shaped (intervals, steps): the share that each step has of intervals that are `quarters` long."""
        overlap = np.minimum(starts[:, None] + quarters, self.edges[1:]) - np.maximum(starts[:, None], self.starts)
        return np.maximum(overlap, 0) / quarters


@lru_cache(maxsize=512)
def steps_from(first: int, count: int, finest: int) -> Steps:
    """From quarter-hour `first` of a day of `count`: steps of `finest` quarter-hours in the first hour, then hours."""
    later = np.arange(first + 1, count)
    in_first_hour = later // QUARTERS_AN_HOUR == first // QUARTERS_AN_HOUR
    kept = later[later % np.where(in_first_hour, finest, QUARTERS_AN_HOUR) == 0]
    return Steps(np.unique([first, *kept, count]))
