"""How hard batteries may charge in each step, and when they are topped up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .stakes import OwnPeak, Stakes
from .steps import QUARTERS_AN_HOUR
from .stores import Store

RISK = 0.002
"""The share of paths that may lie above load's upper bound."""
LULL_HOURS = 1
"""A battery is not topped up this near to an hour that is worth shaving. It still charges there if that pays."""


def headroom_mw(stakes: Stakes, output_mw: np.ndarray) -> np.ndarray:
    """The rule on charging: load's upper bound plus the charging stays under the expected billed peak."""
    return _by_step(stakes, lambda own: own.billed(output_mw).mean() - _upper(own.load))


def free_headroom_mw(stakes: Stakes, most_mw: float) -> np.ndarray:
    """The charging that is free whatever is run: it keeps the rule, and is under the peak on nearly every path.

    On a day whose peak is still in doubt, the rule alone would let a refill raise the bill on the lower paths.
    """

    def free(own: OwnPeak) -> np.ndarray:
        lowest = own.lowest(most_mw)
        return np.minimum(lowest.mean() - _upper(own.load), -_upper(own.load - lowest))

    return _by_step(stakes, free)


@dataclass(frozen=True)
class Refill:
    """The charging that is added to what pays on the day, so that a battery is full in case and full by midnight.

    While the day's peak may still come, it goes as early as it can, but not into a lull between hours that are worth
    shaving. What serves only tomorrow waits for the lowest load, where a surprise is furthest from setting the bill.
    """

    hours: np.ndarray
    early_mw: np.ndarray
    """The most in each step while the peak may still come, and zero afterwards."""
    late_mw: np.ndarray
    """The most in each step after that."""
    usual_mw: np.ndarray

    @classmethod
    def of(cls, stakes: Stakes, usual_hourly_mw: np.ndarray, most_mw: float, wear_per_mwh: float) -> "Refill":
        steps, worth, free_mw = stakes.steps, stakes.worth(most_mw), free_headroom_mw(stakes, most_mw)
        hour = steps.starts // QUARTERS_AN_HOUR
        is_early = hour < hour[worth > 0].max(initial=usual_hourly_mw.argmax())
        to_shave = hour[worth > wear_per_mwh * steps.hours] - hour[:, None]
        is_lull = ((to_shave >= 0) & (to_shave <= LULL_HOURS)).any(axis=1)
        early_mw, late_mw = np.where(is_early & ~is_lull, free_mw, 0), np.where(is_early, 0, free_mw)
        return cls(steps.hours, early_mw, late_mw, usual_hourly_mw[hour])

    def added_to(self, store: Store, mw: np.ndarray, others_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A battery's output, and its MWh at each step's end. `others_mw` is what other batteries charge at."""
        battery = store.battery
        early_mw, late_mw = (np.clip(each - others_mw, 0, battery.mw) for each in (self.early_mw, self.late_mw))
        mw, ends = battery.possible(store.stored_mwh, np.where(mw > 0, mw, np.minimum(mw, -early_mw)), self.hours)
        order = np.argsort(self.usual_mw, kind="stable")
        room_mwh = (late_mw * (mw == 0) * self.hours)[order]
        lacking_mwh = (battery.mwh - ends[-1]) / battery.efficiency - (room_mwh.cumsum() - room_mwh)
        mw[order] -= np.clip(lacking_mwh, 0, room_mwh) / self.hours[order]
        return battery.possible(store.stored_mwh, mw, self.hours)


def _by_step(stakes: Stakes, by_interval: Callable[[OwnPeak], np.ndarray]) -> np.ndarray:
    """The least headroom of the intervals that each step touches, and none where a supplier's peak may fall."""
    least = np.where(stakes.supplier_chance > RISK, 0, np.inf)
    for own in stakes.own:
        least = np.minimum(least, np.where(own.shares > 0, by_interval(own)[:, None], np.inf).min(axis=0))
    return np.maximum(least, 0)


def _upper(load: np.ndarray) -> np.ndarray:
    rank = -1 - int(RISK * load.shape[1])
    return np.partition(load, rank, axis=1)[:, rank]
