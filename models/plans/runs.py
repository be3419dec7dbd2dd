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

SLIGHT = 0.01
"""An hour at either end of a call is dropped if it saves less than this share of a call's own cost."""


@dataclass(frozen=True)
class Runs:
    """At most one of `options` is run."""

    curtailment: Curtailment
    options: np.ndarray
    """Shaped (options, steps): whether it sheds."""
    cost: float
    """Of running one. It is 0 once the call is firm."""
    to_pay: float
    """What the call itself costs, until it has started. A plan's expected saving is net of this."""
    least_saving: float
    """Of an hour that is worth shedding customers for."""
    firm: bool
    """Whether it is too late to change the call's start. Any one option is then the rest of its longest run."""
    promised: np.ndarray
    """The steps in which it must shed."""

    @classmethod
    def of(
        cls, bill: Bill, curtailment: Curtailment, cost: float, steps: Steps, standing: np.ndarray, free_from: int
    ) -> "Runs":
        """`standing` is the last plan's MW by quarter-hour. It holds before the quarter-hour `free_from`.

        A call starts on the hour and is offered at its longest, since a shorter one costs the same.
        """
        count, longest = len(standing), QUARTERS_AN_HOUR * bill.longest_run(curtailment)
        free_from = QUARTERS_AN_HOUR * math.ceil(free_from / QUARTERS_AN_HOUR)
        shed, least = np.flatnonzero(standing[:free_from] > 0), SLIGHT * bill.cost(curtailment)
        if len(shed):
            promised = (steps.starts >= shed[0]) & (steps.starts <= shed[-1])
            end = shed[0] + longest if shed[-1] + 1 == free_from else 0
            option = promised | ((steps.starts >= shed[0]) & (steps.starts < end))
            to_pay = bill.cost(curtailment) if shed[0] >= steps.first else 0.0
            return cls(curtailment, option[None][: int(option.any())], 0.0, to_pay, least, True, promised)
        firsts = np.arange(free_from, count if math.isfinite(cost) else 0, QUARTERS_AN_HOUR)[:, None]
        options = (steps.starts >= firsts) & (steps.starts < firsts + longest)
        return cls(curtailment, options, cost, bill.cost(curtailment), least, False, np.zeros(len(steps), dtype=bool))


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
