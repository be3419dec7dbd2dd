"""The expected bill as a function of the resources' total output x in each step, up to a constant:

    Σ over own peaks of E[price × max(bar, max over intervals of (load − shares · x))] − coincident · x

On a supplier's peak only the output in one interval counts, so that part is linear.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .steps import Steps


@dataclass(frozen=True)
class OwnPeak:
    """A charge on the zone's own peak. Intervals that lie within the same step are merged into their highest."""

    load: np.ndarray
    """MW with nothing more run, shaped (intervals, paths)."""
    shares: np.ndarray
    """Shaped (intervals, steps)."""
    bar: np.ndarray
    """On each path, the MW under which the rest of the day no longer changes the charge."""
    price: np.ndarray
    """On each path, of one MW above the bar."""

    @cached_property
    def peak(self) -> np.ndarray:
        return self.load.max(axis=0)

    def billed(self, output_mw: np.ndarray) -> np.ndarray:
        """On each path, in MW."""
        return np.maximum(self.bar, (self.load - (self.shares @ output_mw)[:, None]).max(axis=0))

    def lowest(self, most_mw: float) -> np.ndarray:
        """On each path, a level under which no output of up to `most_mw` can bring the charge."""
        return np.maximum(self.bar, self.peak - most_mw)

    def worth(self, most_mw: float) -> np.ndarray:
        """The most that one more MW in each step can save, while no step has more than `most_mw`."""
        in_reach = (self.load > self.bar) & (self.load >= self.peak - most_mw)
        return in_reach @ self.price @ self.shares / len(self.bar)


@dataclass(frozen=True)
class Stakes:
    steps: Steps
    own: tuple[OwnPeak, ...]
    coincident: np.ndarray
    """What one MW in each step is expected to save on suppliers' peaks."""
    supplier_chance: np.ndarray
    """The chance that each step holds a supplier's peak; the highest, if there are several."""

    @classmethod
    def none(cls, steps: Steps) -> "Stakes":
        return cls(steps, (), np.zeros(len(steps)), np.zeros(len(steps)))

    def saving(self, output_mw: np.ndarray) -> float:
        """Expected, against running nothing more."""
        own = sum((each.price * (np.maximum(each.bar, each.peak) - each.billed(output_mw))).mean() for each in self.own)
        return float(own + self.coincident @ output_mw)

    def worth(self, most_mw: float) -> np.ndarray:
        """The most that one more MW in each step can save, while no step has more than `most_mw`."""
        return sum((each.worth(most_mw) for each in self.own), self.coincident)
