"""The energy that a battery holds when a plan starts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..bills import Battery
from ..load import QUARTER_SECONDS
from .plan import Plan


@dataclass(frozen=True)
class Store:
    """A battery as it stands at the first step."""

    battery: Battery
    stored_mwh: float
    wear_per_mwh: float

    @property
    def full(self) -> bool:
        return self.stored_mwh >= self.battery.mwh * (1 - 1e-9)


def expected_mwh(
    battery: Battery, plans: Mapping[date, Plan], now: float, start: int, measured_mwh: float | None
) -> float:
    """At the epoch second `start`: as measured `now` and then moved as the plans say, or else as the plans expect.

    With neither the battery is full. On a day without a plan it stood idle.
    """
    name = battery.name
    earlier = sorted(day for day, plan in plans.items() if plan.first <= start and name in plan.stored_mwh)
    known = [plans[day] for day in earlier[-2:]]
    if measured_mwh is not None and math.isfinite(measured_mwh):
        mwh = min(max(measured_mwh, 0), battery.mwh)
        for plan in known:
            hours = (np.minimum(plan.starts + QUARTER_SECONDS, start) - np.maximum(plan.starts, now)) / 3600
            mwh = [mwh, *battery.possible(mwh, plan.mw[name][hours > 0], hours[hours > 0])[1]][-1]
    elif known:
        # At midnight the day before's last plan is newer than what this day's plan assumed of it.
        plan = known[0] if known[-1].first == start else known[-1]
        mwh = plan.stored_mwh[name].take((start - plan.first) // QUARTER_SECONDS, mode="clip")
    else:
        mwh = battery.mwh
    return min(max(float(mwh), 0.0), battery.mwh)
