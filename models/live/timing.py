"""When to start and stop a day's one run. Values are shares of the worth of shaving a bill-setting peak.

A run gains the chance that it holds the bill-setting interval, less its cost. Starting now rules out every later
start, and those can be chosen with one more reading in hand. So both choices are valued after that reading:

    start = gain[now] + E[best gain of going on | next reading] − cost of starting
    wait  = E[best gain of a later run, or of none | next reading]
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..dispatch import DEFAULT_THRESHOLD
from .day import DayState
from .outlook import Outlook

NEXT_READINGS = 7
"""The values of the next reading that are tried, by Gauss–Hermite quadrature."""
RUNNING_SHARE = 0.1
"""Where a call has a price of its own, running it still costs this share of the default, so that it stops once the
peak has passed."""


@dataclass(frozen=True)
class Costs:
    longest: int
    """The intervals in a whole window."""
    start: float
    """It includes what a limit on calls makes a call give up later, and is infinite once the limit is reached."""
    interval: float

    @classmethod
    def of(cls, state: DayState) -> "Costs":
        """Prices and a set threshold are for a call of any length. The default is for a whole window, pro rata."""
        settings = state.settings
        longest = settings.window_hours * 3600 // state.intervals.seconds
        by_call = settings.probability_threshold is not None or settings.tariff.peak_value is not None
        running = min(RUNNING_SHARE * DEFAULT_THRESHOLD, settings.break_even) if by_call else settings.break_even
        return cls(
            longest, settings.break_even - running + (state.limit.price if state.limit else 0), running / longest
        )

    @property
    def whole(self) -> float:
        """Of a call that runs its whole window."""
        return self.start + self.longest * self.interval


def worth_starting(outlook: Outlook, costs: Costs, first: int) -> bool:
    """Whether a run should start with interval `first`."""
    gains = outlook.chances[first:] - costs.interval
    if gains[0] <= 0 or outlook.chances[first:][: costs.longest].sum() <= costs.start:
        return False
    weights, later = _after_next_reading(outlook, costs, first + 1)
    start = gains[0] + weights @ _best_run_from_first(later, costs.longest - 1) - costs.start
    return bool(start > weights @ np.maximum(_best_run(later, costs.longest) - costs.start, 0))


def worth_going_on(outlook: Outlook, costs: Costs, first: int, left: int) -> bool:
    """Whether a run with `left` intervals to go should take in interval `first`, or stop for good."""
    gain = outlook.chances[first] - costs.interval
    if gain > 0 or left <= 1:
        return bool(gain > 0)
    weights, later = _after_next_reading(outlook, costs, first + 1)
    return bool(gain + weights @ _best_run_from_first(later, left - 1) > 0)


def window_chances(outlook: Outlook, costs: Costs) -> np.ndarray:
    """For each interval, the chance that a whole window which opens with it holds the bill-setting one."""
    return np.convolve(outlook.chances, np.ones(costs.longest))[costs.longest - 1 :]


def _after_next_reading(outlook: Outlook, costs: Costs, first: int) -> tuple[np.ndarray, np.ndarray]:
    """The weight of each value of the next reading, and with each the gains of the intervals from `first` on."""
    load, (values, weights) = outlook.load, _quadrature()
    read = np.flatnonzero(np.isfinite(outlook.measured_mw))
    column = int(load.unread.searchsorted(read[-1])) if len(read) else 0
    if column == len(load.unread):
        return np.ones(1), outlook.chances[None, first:] - costs.interval
    pull = load.factor[:, [column]]
    apart_from_it = load.draws - pull * load.noise[column]
    chances = np.array([outlook.chances_on(apart_from_it + pull * value) for value in values])
    return weights, chances[:, first:] - costs.interval


def _best_run_from_first(gains: np.ndarray, longest: int) -> np.ndarray:
    """For each row, the highest sum of its first few gains, or of none."""
    return gains[:, :longest].cumsum(axis=1).max(axis=1, initial=0)


def _best_run(gains: np.ndarray, longest: int) -> np.ndarray:
    """For each row, the highest sum of at most `longest` consecutive gains."""
    totals, best = np.pad(gains, ((0, 0), (1, 0))).cumsum(axis=1), np.zeros(len(gains))
    for length in range(1, longest + 1):
        best = np.maximum(best, (totals[:, length:] - totals[:, :-length]).max(axis=1, initial=0))
    return best


@cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    values, weights = np.polynomial.hermite_e.hermegauss(NEXT_READINGS)
    return values, weights / weights.sum()
