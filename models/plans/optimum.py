"""The output that minimises the expected bill, plus wear and the cost of calls.

This is a linear programme once the paths are drawn, with one whole number for each call that may be made.
"""

from collections.abc import Sequence

import numpy as np

from ..bills.programme import Programme, Storage, Term
from .charging import headroom_mw
from .runs import Runs
from .stakes import OwnPeak, Stakes
from .steps import QUARTERS_AN_HOUR
from .stores import Store

MOST_PATHS = 128
"""Of the paths on which the day sets a charge, the programme takes this many, evenly from the highest to the lowest."""
TIE_BREAK = 1e-5
"""The cost of an hour's charging, as a share of the value of a peak. It grows through the day, to charge early."""
_ROUNDS = 3
_NOISE = 1e-6


def best_output(stakes: Stakes, stores: Sequence[Store], runs: Sequence[Runs]) -> np.ndarray:
    """MW shaped (batteries and then curtailments, steps). Batteries charge only as far as that pays on the day.

    Raises FitFailed.
    """
    most_mw = sum(store.battery.mw for store in stores) + sum(each.curtailment.mw for each in runs)
    worth, hours = stakes.worth(most_mw), stakes.steps.hours
    options = [each.options[each.firm | (each.curtailment.mw * (each.options @ worth) > each.cost)] for each in runs]
    # The bill is convex in the output, so if no first MW pays for its wear then no plan does.
    if not any(map(len, options)):
        first_mw = stakes.worth(0)
        if not any((first_mw > store.wear_per_mwh * hours).any() for store in stores):
            return np.zeros((len(stores) + len(runs), len(hours)))
    return _Optimum(stakes, stores, runs, options, most_mw, worth).output()


class _Optimum:
    """Power is counted in the resources' total MW, and money in what the best step's could save."""

    def __init__(
        self,
        stakes: Stakes,
        stores: Sequence[Store],
        runs: Sequence[Runs],
        options: Sequence[np.ndarray],
        unit_mw: float,
        worth: np.ndarray,
    ) -> None:
        self.stakes, self.stores, self.runs, self.options, self.unit_mw = stakes, stores, runs, options, unit_mw
        self.programme = programme = Programme(small=True)
        self.unit_price = float(worth.max()) or 1.0
        hours = stakes.steps.hours
        pays = [worth > store.wear_per_mwh * hours for store in stores]
        self.most_charge_mw = self._most_charge_mw(np.any(pays, axis=0)) if stores else np.zeros(len(hours))

        charge_cost = TIE_BREAK * hours * (1 + np.arange(len(hours)) / len(hours))
        self.storage = [
            Storage.add(
                programme,
                store.battery,
                store.stored_mwh,
                hours,
                unit_mw,
                discharge_cost=(store.wear_per_mwh / self.unit_price + TIE_BREAK) * hours,
                charge_cost=charge_cost,
                most_discharge_mw=np.where(useful, np.inf, 0),
            )
            for store, useful in zip(stores, pays, strict=True)
        ]
        self.charging = programme.variables(len(hours), high=self.most_charge_mw / unit_mw)
        programme.rows([(self.charging, -1), *((each.charge, 1) for each in self.storage)], low=0, high=0)

        self.total = programme.variables(len(hours), -stakes.coincident / self.unit_price, low=-np.inf)
        terms: list[Term] = [(self.total, -1), (self.charging, -1), *((each.discharge, 1) for each in self.storage)]
        self.calls = [self._calls(each, offered, terms) for each, offered in zip(runs, options, strict=True)]
        programme.rows(terms, low=0, high=0)
        for own in stakes.own:
            self._own_peak(own)

    def output(self) -> np.ndarray:
        """The expected billed peak limits charging but depends on the plan, so the limit is lowered until it holds."""
        for _ in range(_ROUNDS):
            mw = self._solved()
            charging = np.maximum(-mw[: len(self.stores)], 0).sum(axis=0)
            if not charging.any():
                break
            allowed = headroom_mw(self.stakes, mw.sum(axis=0))
            if (charging <= allowed + _NOISE * self.unit_mw).all():
                break
            self.most_charge_mw = np.minimum(self.most_charge_mw, allowed)
            self.programme.cap(self.charging, self.most_charge_mw / self.unit_mw)
        else:
            # No plan expects a lower peak than one that runs everything all day, so this limit always holds.
            everything = np.full(len(self.total), self.unit_mw)
            safe = np.minimum(self.most_charge_mw, headroom_mw(self.stakes, everything))
            self.programme.cap(self.charging, safe / self.unit_mw)
            mw = self._solved()
        self._shorten_calls(mw)
        return mw

    def _most_charge_mw(self, pays: np.ndarray) -> np.ndarray:
        """Charging is of use only before a discharge that may pay and, if the batteries are full, after one."""
        useful = pays[::-1].cumsum()[::-1] > pays
        if all(store.full for store in self.stores):
            useful &= pays.cumsum() > pays
        if not useful.any():
            return np.zeros(len(pays))
        most_mw = sum(store.battery.mw for store in self.stores)
        return useful * np.minimum(headroom_mw(self.stakes, np.zeros(len(pays))), most_mw)

    def _calls(self, runs: Runs, options: np.ndarray, total: list[Term]) -> np.ndarray:
        """A variable for each option, whose shed is added to the terms of the total output."""
        cost = 0 if runs.firm else runs.cost / self.unit_price / self.unit_mw + TIE_BREAK
        calls = self.programme.variables(len(options), cost, low=runs.firm, high=1, whole=not runs.firm)
        if len(options):
            self.programme.rows([(calls[None], 1)], high=1)
            total.append((np.tile(calls, (len(self.total), 1)), options.T * runs.curtailment.mw / self.unit_mw))
        return calls

    def _own_peak(self, own: OwnPeak) -> None:
        """On each path, billed demand is at least the bar and each interval's load less the output."""
        gaps = own.peak - own.bar
        paths = np.flatnonzero(gaps > 0)
        if not (count := len(paths)):
            return
        if count > MOST_PATHS:
            paths = paths[np.argsort(gaps[paths])[((np.arange(MOST_PATHS) + 0.5) * count / MOST_PATHS).astype(int)]]
        price = own.price[paths] * count / len(paths) / len(gaps) / self.unit_price
        lowest = own.lowest(self.unit_mw)[paths]
        billed = self.programme.variables(len(paths), price)
        above = (own.load[:, paths] - lowest) / self.unit_mw
        intervals, columns = np.nonzero(above + (own.shares @ self.most_charge_mw / self.unit_mw)[:, None] > 0)
        output = (np.tile(self.total, (len(intervals), 1)), own.shares[intervals])
        self.programme.rows([(billed[columns], 1), output], low=above[intervals, columns])

    def _solved(self) -> np.ndarray:
        solution = self.programme.solve()
        batteries = [solution[each.discharge] - solution[each.charge] for each in self.storage]
        sheds = [
            runs.curtailment.mw * (solution[calls].round() @ options)
            for runs, calls, options in zip(self.runs, self.calls, self.options, strict=True)
        ]
        return np.array([*(self.unit_mw * np.where(abs(mw) > _NOISE, mw, 0) for mw in batteries), *sheds])

    def _shorten_calls(self, mw: np.ndarray) -> None:
        """Customers are not shed for an hour that saves nothing. Whole hours go, from the end and then the start."""
        hours = self.stakes.steps.starts // QUARTERS_AN_HOUR
        for shed, runs in zip(mw[len(self.stores) :], self.runs, strict=True):
            slight = runs.least_saving + _NOISE * self.unit_price * self.unit_mw
            for end in (-1,) if runs.firm else (-1, 0):
                while len(running := hours[shed > 0]) and not runs.promised[hour := hours == running[end]].any():
                    total = mw.sum(axis=0)
                    if self.stakes.saving(total) - self.stakes.saving(total - shed * hour) > slight:
                        break
                    shed[hour] = 0
