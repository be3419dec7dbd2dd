"""One charge's part of the stakes: the day's intervals, competing with each other and with the period's other days."""

from dataclasses import dataclass, replace

import numpy as np

from ..bills import Meter
from ..dispatch import Rivals
from ..load import QUARTER_SECONDS
from .other_days import OtherDays
from .stakes import OwnPeak, Stakes
from .steps import QUARTERS_AN_HOUR, Steps


@dataclass(frozen=True)
class Contest:
    """One charge's intervals of the day, with the draws of the other days that they compete against."""

    others: OtherDays
    starts: np.ndarray
    """Of the intervals that count and have not ended, in quarter-hours from the opening of the plan's day."""
    quarters: int
    load: np.ndarray
    """Of those intervals, shaped (intervals, paths), less what has already been run in them."""
    so_far: np.ndarray
    """On each path, the highest of the intervals that have ended."""
    rivals: Rivals

    @classmethod
    def of(
        cls,
        others: OtherDays,
        meter: Meter,
        paths: np.ndarray,
        updated: bool,
        opens: int,
        steps: Steps,
        run_mw: np.ndarray | None,
    ) -> "Contest":
        """`paths` is shaped (paths, the day's intervals). Unless they are `updated`, they are the simulation's own.

        `run_mw` is the output of each quarter-hour before the first step, which a supplier's load does not see.
        """
        intervals = others.demand.intervals
        quarters = intervals.minutes * 60 // QUARTER_SECONDS
        counted = np.flatnonzero(intervals.counted[others.row])
        seconds = intervals.starts[others.row, counted]
        starts = (seconds - opens) // QUARTER_SECONDS
        load = _by_interval(paths.T, quarters, others)[counted]
        rivals = others.rivals.given(load.max(axis=0)) if updated else others.rivals
        if run_mw is not None and run_mw.any():
            load -= run_mw.reshape(-1, quarters).mean(axis=1)[counted, None]
        ended = int((starts + quarters <= steps.first).sum())
        metered = np.full(ended, np.nan)
        if meter.load.end > seconds[0]:
            metered = meter.load.means(seconds[:ended], intervals.minutes)
        so_far = load[:ended][np.isnan(metered)].max(axis=0, initial=np.fmax.reduce(metered, initial=-np.inf))
        return cls(others, starts[ended:], quarters, load[ended:], so_far, rivals)

    def added_to(self, stakes: Stakes, usual_own_mw: np.ndarray) -> Stakes:
        """`usual_own_mw` is the billed zone's expected load in each step."""
        if not len(self.starts):
            return stakes
        if self.others.demand.supplier is None:
            return replace(stakes, own=stakes.own + self._own_peaks(stakes.steps))
        charge, others = self.others.demand.charge, self.others
        wins = self.load.max(axis=0) > np.maximum(self.rivals.to_beat, self.so_far)
        chances = np.bincount(self.load.argmax(axis=0), wins, len(self.starts)) / len(wins)
        shares = stakes.steps.shares(self.starts, self.quarters)
        bills = (usual_own_mw > others.floor_mw) + self._later_bills(usual_own_mw)
        return replace(
            stakes,
            coincident=stakes.coincident + charge.value_per_mw * bills * (chances @ shares),
            supplier_chance=np.maximum(stakes.supplier_chance, chances @ (shares > 0)),
        )

    def _own_peaks(self, steps: Steps) -> tuple[OwnPeak, ...]:
        """This period's charge, and then its effect on later months through a ratchet.

        With k top days, billed demand is (the k − 1 highest other days + max(the kth, the day's peak)) / k.
        """
        charge, others, load = self.others.demand.charge, self.others, self.load
        shares = steps.shares(self.starts, self.quarters)
        firsts = np.flatnonzero(np.append(True, (shares[1:] != shares[:-1]).any(axis=1)))
        if len(firsts) < len(shares):
            load, shares = np.maximum.reduceat(load, firsts), shares[firsts]
        top = len(self.rivals.later)
        bar = np.maximum(np.maximum(self.rivals.to_beat, self.so_far), 0)
        price = np.full(len(bar), charge.value_per_mw)
        if charge.ratchet is None:
            return (OwnPeak(load, shares, bar, price),)
        leaders = np.sort(np.vstack([self.rivals.earlier, self.rivals.later]), axis=0)[:-top:-1]
        rest = np.maximum(leaders, 0).sum(axis=0)
        now = OwnPeak(load, shares, np.maximum(bar, top * others.floor_mw - rest), price)
        if not len(others.binds_above_mw):
            return (now,)
        bills = np.maximum(
            self._later_bills((rest + np.maximum(bar, now.peak - others.cut_mw)) / top), charge.ratchet.share
        )
        return now, OwnPeak(load, shares, np.maximum(bar, top * others.binds_above_mw[0] - rest), price * bills)

    def _later_bills(self, demand_mw: np.ndarray) -> np.ndarray:
        """The MW that coming months are billed for each MW more of this month's demand."""
        ratchet = self.others.demand.charge.ratchet
        return (ratchet.share if ratchet else 0.0) * np.searchsorted(self.others.binds_above_mw, demand_mw)


def _by_interval(load: np.ndarray, quarters: int, others: OtherDays) -> np.ndarray:
    """From paths at any step to intervals of `quarters`. Each path takes its finer detail from a recent day."""
    day_quarters = QUARTERS_AN_HOUR * len(others.wall_hours)
    given = day_quarters // len(load)
    if given == quarters:
        return load
    if given > quarters:
        recent = others.within_hour[:, others.wall_hours].reshape(-1, len(load), given)
        detail = (recent - recent.mean(axis=2, keepdims=True)).reshape(-1, day_quarters).T
        load = load.repeat(given, axis=0) + detail.take(np.arange(load.shape[1]), axis=1, mode="wrap")
    return load.reshape(day_quarters // quarters, -1, load.shape[1]).mean(axis=1)
