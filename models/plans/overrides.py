"""A plan as an operator's order leaves it. It needs no forecast."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from ..bills import Battery, Bill
from ..live import Call, Override
from ..load import QUARTER_SECONDS
from .plan import Plan
from .steps import QUARTERS_AN_HOUR


def obeyed(bill: Bill, plan: Plan, override: Override, call: Call | None, now: datetime) -> Plan:
    """From the quarter-hour that `now` is in. `call` is the day's newest, with the override carried out.

    hold, stop   nothing runs or charges until the order expires
    force        every curtailment runs for the call's window, and no battery charges in it
    extend       the same, for the curtailments that the call was running

    Where there is no curtailment, the batteries answer a call instead, and spread what they hold over it.
    """

    def quarters(start: datetime, end: datetime) -> slice:
        first, last = ((edge.timestamp() - plan.first) / QUARTER_SECONDS for edge in (max(start, now), end))
        return slice(max(math.floor(first), 0), max(math.ceil(last), 0))

    mw = {each.name: plan.mw.get(each.name, np.zeros(len(plan.starts))).copy() for each in bill.resources}
    first = min(quarters(now, now).start, len(plan.starts))
    if override.kind in ("hold", "stop"):
        for output in mw.values():
            output[quarters(now, override.expires_at)] = 0
    elif call is not None and call.is_firm:
        window = quarters(call.starts_at, call.ends_at)
        running = [each for each in bill.curtailments if override.kind == "extend" and mw[each.name][window].any()]
        for each in running or bill.curtailments:
            output = mw[each.name]
            start = window.start + (int(output[window].argmax()) if running else 0)
            output[first:] = 0
            output[start : window.stop] = each.mw
        for battery in bill.batteries:
            output = mw[battery.name]
            output[window] = np.maximum(output[window], 0)
            if not bill.curtailments and (hours := len(output[window]) / QUARTERS_AN_HOUR):
                held_mwh = _followed(battery, plan, output, first)[1][window.start]
                output[window] = min(battery.mw, max(held_mwh - battery.reserve_mwh, 0) / hours)
    stored = {}
    for battery in bill.batteries:
        mw[battery.name], stored[battery.name] = _followed(battery, plan, mw[battery.name], first)
    return replace(plan, mw=mw, stored_mwh=stored, expected_saving=None)


def _followed(battery: Battery, plan: Plan, asked_mw: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
    """What a battery can do of the output asked from quarter-hour `first` on, and its energy as a plan holds it."""
    before = plan.stored_mwh.get(battery.name, np.full(len(asked_mw) + 1, battery.mwh))[: first + 1]
    done, stored = battery.possible(before[-1], asked_mw[first:], np.full(len(asked_mw) - first, 1 / QUARTERS_AN_HOUR))
    return np.append(asked_mw[:first], done), np.append(before, stored)
