"""A linear programme, built in blocks of variables and rows, and solved by HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ..errors import FitFailed
from .resources import Battery

_OPTIONS = {"output_flag": False, "threads": 1, "simplex_iteration_limit": 200_000}
_WHOLE_NUMBER_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-4, "mip_max_nodes": 200}
"""The search is bounded by work, not time, so that the same input always gives the same answer."""
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rens", "rins", "root_reduced_cost")},
}
Term = tuple[np.ndarray, ArrayLike]
"""Variables shaped (rows,) or (rows, several), and their coefficients, which are broadcast to that shape."""


class Programme:
    """Minimise cost · x within bounds on x and on linear rows of x. Callers scale their figures to be near 1."""

    def __init__(self, small: bool = False) -> None:
        """A `small` programme is solved sooner without presolving or heuristics."""
        self._highs = highspy.Highs()
        self._count, self._whole = 0, False
        for name, value in (
            _OPTIONS | _WHOLE_NUMBER_OPTIONS | ({"presolve": "off"} | _NO_HEURISTICS if small else {})
        ).items():
            self._highs.setOptionValue(name, value)

    def variables(
        self, count: int, cost: ArrayLike = 0, low: ArrayLike = 0, high: ArrayLike = np.inf, whole: bool = False
    ) -> np.ndarray:
        """Add `count` variables, and return their positions in the solution."""
        none, added = np.empty(0, dtype=np.int32), np.arange(self._count, self._count + count, dtype=np.int32)
        costs, lows, highs = (np.full(count, values, dtype=float) for values in (cost, low, high))
        self._accept(self._highs.addCols(count, costs, lows, highs, 0, none, none, np.empty(0)))
        if whole and count:
            self._highs.changeColsIntegrality(count, added, np.ones(count, dtype=np.uint8))
            self._whole = True
        self._count += count
        return added

    def rows(self, terms: list[Term], low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """Require low <= the sum of the terms <= high, row by row. A row names each variable at most once."""
        if not (count := len(terms[0][0])):
            return
        columns = np.hstack([variables.reshape(count, -1) for variables, _ in terms])
        values = np.hstack([np.full(each.shape, factor, dtype=float).reshape(count, -1) for each, factor in terms])
        kept = values != 0
        firsts = np.append(0, kept.sum(axis=1).cumsum()[:-1]).astype(np.int32)
        lows, highs = (np.full(count, bound, dtype=float) for bound in (low, high))
        self._accept(self._highs.addRows(count, lows, highs, kept.sum(), firsts, columns[kept], values[kept]))

    def cap(self, variables: np.ndarray, high: np.ndarray) -> None:
        """Hold variables between 0 and a new upper bound. The next solution starts from the last."""
        self._accept(self._highs.changeColsBounds(len(variables), variables, np.zeros(len(variables)), high))

    def solve(self) -> np.ndarray:
        """The best solution; with whole numbers, the best that a bounded search finds. Raises FitFailed."""
        self._highs.run()
        status, solution = self._highs.getModelStatus(), self._highs.getSolution()
        cut_short = self._whole and status == highspy.HighsModelStatus.kSolutionLimit and solution.value_valid
        if status != highspy.HighsModelStatus.kOptimal and not cut_short:
            raise FitFailed(f"the solver stopped without an answer ({self._highs.modelStatusToString(status).lower()})")
        return np.array(solution.col_value)

    @property
    def objective(self) -> float:
        """The cost of the last solution."""
        return self._highs.getObjectiveValue()

    @staticmethod
    def _accept(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise FitFailed("the solver refused its input")


@dataclass(frozen=True)
class Storage:
    """A battery's variables, one of each kind a step. Power is counted in `unit_mw`, and energy in that × hours."""

    discharge: np.ndarray
    charge: np.ndarray

    @classmethod
    def add(
        cls,
        programme: Programme,
        battery: Battery,
        stored_mwh: float,
        hours: np.ndarray,
        unit_mw: float,
        discharge_cost: ArrayLike,
        charge_cost: ArrayLike = 0,
        most_discharge_mw: ArrayLike = np.inf,
        most_charge_mw: ArrayLike = np.inf,
    ) -> "Storage":
        """stored[t] = stored[t − 1] + (efficiency × charge[t] − discharge[t]) × hours[t], from reserve to full.

        A battery that starts below its reserve does not discharge until it has been planned again from above it.
        """
        steps, short = len(hours), stored_mwh < battery.reserve_mwh
        most_out = 0 if short else np.minimum(most_discharge_mw, battery.mw)
        discharge = programme.variables(steps, discharge_cost, high=most_out / unit_mw)
        charge = programme.variables(steps, charge_cost, high=np.minimum(most_charge_mw, battery.mw) / unit_mw)
        low = np.append(stored_mwh, np.full(steps, min(battery.reserve_mwh, stored_mwh))) / unit_mw
        high = np.append(stored_mwh, np.full(steps, max(battery.mwh, stored_mwh))) / unit_mw
        stored = programme.variables(steps + 1, low=low, high=high)
        flows = [(discharge, hours), (charge, -battery.efficiency * hours)]
        programme.rows([(stored[1:], 1), (stored[:-1], -1), *flows], low=0, high=0)
        return cls(discharge, charge)

    def output(self, steps: np.ndarray, shares: ArrayLike) -> list[Term]:
        """The terms of the mean net output over intervals, given the steps that each spans and their shares of it."""
        return [(self.discharge[steps], shares), (self.charge[steps], np.negative(shares))]
