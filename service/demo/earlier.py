"""The weeks before the demo's own replay, so that a zone with a bill has last month's statement.

They are planned by the backtest, which is quicker than the stages, and stored as if the daemon had made them.
"""

from datetime import date, timedelta

from ...models.backtest.plans import PlanReplay, Supplier
from ...models.backtest.replay import Issuer
from ...models.history import History
from ..alerts.planning import wanted_call
from ..config.schema import Zone
from ..runner.runtime import Runtime
from ..store import calls
from ..store.plans import StoredPlan, save_plan

ONE_FIT = 366


def plan_earlier_days(runtime: Runtime, zone: Zone, first: date, last: date) -> None:
    """Each day runs as it was planned the night before."""

    def issuer(of: Zone) -> tuple[History, Issuer]:
        history = runtime.history(of, runtime.now())
        return history, Issuer(history, of.issue_minutes[-1:], of.forecast, of.rules, ONE_FIT)

    history, own = issuer(zone)
    suppliers = {name: Supplier(*issuer(runtime.config.zone(name))) for name in zone.bill.suppliers}
    replay, zone_id = PlanReplay(zone.bill, history, suppliers), runtime.zone_ids[zone.name]
    for step in range((last - first).days + 1):
        replay.follow(own.day(first + timedelta(days=step)))
    with runtime.store.write() as connection:
        for day, plan in replay.plans.items():
            save_plan(connection, zone_id, StoredPlan(plan, plan.made_at, {}))
            if wanted := wanted_call(zone, plan, None, plan.made_at):
                change = calls.Change(plan.made_at, "ended", *wanted[1], "forecast", "The plan called for it.")
                calls.make(connection, zone_id, day, change)
