"""How hard batteries may charge in each step, and topping them up."""

from collections.abc import Callable

import numpy as np

from ..bills import Battery
from .stakes import OwnPeak, Stakes

RISK = 0.002
"""The share of paths that may lie above load's upper bound."""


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


def topped_up(
    battery: Battery, stored_mwh: float, mw: np.ndarray, hours: np.ndarray, free_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The output with charging added as early as `free_mw` allows, and the MWh at each step's end."""
    return battery.possible(stored_mwh, np.where(mw > 0, mw, np.minimum(mw, -free_mw)), hours)


def _by_step(stakes: Stakes, by_interval: Callable[[OwnPeak], np.ndarray]) -> np.ndarray:
    """The least headroom of the intervals that each step touches, and none where a supplier's peak may fall."""
    least = np.where(stakes.supplier_chance > RISK, 0, np.inf)
    for own in stakes.own:
        least = np.minimum(least, np.where(own.shares > 0, by_interval(own)[:, None], np.inf).min(axis=0))
    return np.maximum(least, 0)


def _upper(load: np.ndarray) -> np.ndarray:
    rank = -1 - int(RISK * load.shape[1])
    return np.partition(load, rank, axis=1)[:, rank]
