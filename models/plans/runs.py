"""The calls that a curtailment may still make on a day."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..bills import Bill, Charge, Curtailment
from ..dispatch.limits import tightest_limit
from ..dispatch.simulation import Simulation
from .steps import QUARTERS_AN_HOUR, Steps


@dataclass(frozen=True)
class Runs:
    """At most one of `options` is run."""

    curtailment: Curtailment
    options: np.ndarray
    """Shaped (options, steps): whether it sheds."""
    cost: float
    promised: np.ndarray
    """The steps in which it must shed, since it is too late to say otherwise. There is then only one option."""

    @classmethod
    def of(
        cls, curtailment: Curtailment, cost: float, hours: int, steps: Steps, standing: np.ndarray, free_from: int
    ) -> "Runs":
        """`standing` is the last plan's MW by quarter-hour. It holds before the quarter-hour `free_from`.

        A call starts on the hour and is offered at its longest, since a shorter one costs the same.
        """
        count, longest = len(standing), QUARTERS_AN_HOUR * hours
        free_from = QUARTERS_AN_HOUR * math.ceil(free_from / QUARTERS_AN_HOUR)
        shed = np.flatnonzero(standing[:free_from] > 0)
        if len(shed):
            promised = (steps.starts >= shed[0]) & (steps.starts <= shed[-1])
            end = shed[0] + longest if shed[-1] + 1 == free_from else 0
            option = promised | ((steps.starts >= shed[0]) & (steps.starts < end))
            return cls(curtailment, option[None][: int(option.any())], 0.0, promised)
        firsts = np.arange(free_from, count if math.isfinite(cost) else 0, QUARTERS_AN_HOUR)[:, None]
        options = (steps.starts >= firsts) & (steps.starts < firsts + longest)
        return cls(curtailment, options, cost, np.zeros(len(steps), dtype=bool))


def call_cost(
    bill: Bill, curtailment: Curtailment, charge: Charge, simulation: Simulation, calls: Collection[date]
) -> float:
    """Of a call on the day after the issue: its own, plus the later call that a limit would then rule out.

    The limits follow the calendar of `charge`. The cost is infinite once one of them is reached. `calls` holds
    the other days that are called, among which may be the next.
    """
    settings = bill.settings(charge, curtailment)
    limit = tightest_limit(simulation, settings, calls)
    return bill.cost(curtailment) + (limit.price * curtailment.mw * charge.value_per_mw if limit else 0.0)
