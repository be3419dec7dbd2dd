"""Whether a plan has moved so far from what the operators last heard that they have to be told.

The plan changes with every reading, and most of those changes are to hours that will change again. Pages, the API and
Modbus always have it exactly. An alert waits until someone who follows only alerts is about to do the wrong thing.
"""

from datetime import timedelta

import numpy as np

from ...models.bills import Battery
from ...models.load import QUARTER_SECONDS
from ...models.plans.steps import QUARTERS_AN_HOUR
from ..runner.plans import Schedule, Step, quarters_of
from ..store.alerts import Alert
from ..store.calls import Cause

LIKELY = 0.05
"""An issue tells of a battery's run from this chance of setting a charge. Below it, most runs never come."""
MUCH = 0.25
"""The share of a battery's power, or of its energy, that is worth an alert."""
OVERRULED = 0.05
"""The share of its energy that an override must move."""
SOON = 2
"""In quarter-hours, the present one included: how far an update looks ahead."""
QUIET = timedelta(hours=1)
"""The least time from any word on a battery to an update's next."""


def is_news(schedule: Schedule, last: Alert | None, cause: Cause) -> bool:
    """`last` is the newest alert that quoted the day's plan."""
    bill, plan, now = schedule.zone.bill, schedule.plan, schedule.now
    heard = [Step.from_json(each) for each in (last.facts["plan"] if last else ())]
    first = max(int(now.timestamp() - plan.first) // QUARTER_SECONDS, 0)

    def ahead(resource: str) -> tuple[np.ndarray, np.ndarray]:
        return quarters_of(schedule.steps, resource, plan).mw[first:], quarters_of(heard, resource, plan).mw[first:]

    # The call's own alerts say all about a lone curtailment. One of several can join or leave it unannounced.
    if len(bill.curtailments) > 1 and not all(np.array_equal(*ahead(each.name)) for each in bill.curtailments):
        return True
    batteries = [(each, *ahead(each.name)) for each in bill.batteries if each.name in plan.stored_mwh]
    if cause == "operator":
        return any(_mwh(abs(mw - told)) >= OVERRULED * each.mwh for each, mw, told in batteries)
    if cause == "forecast":
        is_likely = max(schedule.stored.chances.values(), default=0) >= LIKELY
        return is_likely and any(_mwh(mw) >= MUCH * each.mwh and not _mwh(told) for each, mw, told in batteries)
    if (last and now < last.created_at + QUIET) or not plan.first <= now.timestamp() < plan.starts[-1]:
        return False
    return any(_goes_wrong(each, mw, told, plan.stored_mwh[each.name][first:]) for each, mw, told in batteries)


def _goes_wrong(battery: Battery, mw: np.ndarray, told_mw: np.ndarray, stored_mwh: np.ndarray) -> bool:
    """Whether a battery that runs as it was told would soon do harm. Each array starts with the present quarter-hour.

    It can give too little; or spend what is needed later, or much that need not be spent; or charge where the plan now
    leaves it short sooner than raise the load.
    """
    lacking_mw = float(np.mean(mw[:SOON].clip(min=0) - told_mw[:SOON].clip(min=0)))
    left_mwh = stored_mwh[0] - battery.reserve_mwh - _mwh(told_mw[:SOON])
    is_wasteful = _mwh(mw[SOON:]) > max(left_mwh, 0) or _mwh(told_mw) - _mwh(mw) >= MUCH * battery.mwh
    has_room = stored_mwh[1] < 0.95 * battery.mwh
    return bool(
        lacking_mw >= MUCH * battery.mw
        or (-lacking_mw >= MUCH * battery.mw and is_wasteful)
        or (told_mw[0] < 0 and mw[0] - told_mw[0] >= 2 * MUCH * battery.mw and has_room)
    )


def _mwh(mw: np.ndarray) -> float:
    """Given out over these quarter-hours."""
    return float(mw.clip(min=0).sum()) / QUARTERS_AN_HOUR
